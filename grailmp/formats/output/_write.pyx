"""Answers, pairs and adjacency lists as text. The caller's buffer has room for the worst case, and 64 bytes more."""

cimport cython
from libc.stdint cimport int8_t, int32_t, uint32_t
from libc.string cimport memcpy

from grailmp.formats._row cimport Row, Span, rows_of
from grailmp.formats._text cimport is_blank, is_comment
from grailmp.graph._directory cimport Directory, VertexName, as_directory, name_of, spell
from grailmp.support.native cimport Csr, address, as_csr, byte_t, vertex_t

ctypedef fused answer_t:
    int8_t
    int32_t

cdef enum:  # as `Quoting` in answers.py
    NO_NAMES, BLANKS, PROSE, CSV, JSON, EXACT, ROWS

cdef struct Phrase:
    byte_t[31] text
    byte_t size

cdef struct Pattern:  # before u between v after
    Phrase before, between, after


cdef inline byte_t* put_phrase(byte_t* out, const Phrase* phrase) noexcept nogil:
    memcpy(out, phrase, sizeof(Phrase))
    return out + phrase.size


cdef inline byte_t* put_word(byte_t* out, const byte_t* text, size_t size) noexcept nogil:
    """Up to eight bytes."""
    memcpy(out, text, 8)
    return out + size


cdef inline byte_t* put_byte(byte_t* out, byte_t c) noexcept nogil:
    out[0] = c
    return out + 1


cdef inline byte_t* put_number(byte_t* out, size_t number) noexcept nogil:
    cdef byte_t[40] room
    if number < 10:
        return put_byte(out, c'0' + number)
    cdef VertexName name = spell(number, room)
    memcpy(out, name.text, 20)
    return out + name.size


cdef inline bint needs_quotes(const VertexName* name, int quoting) noexcept nogil:
    cdef size_t i
    cdef byte_t c
    if quoting == JSON or name.size == 0:
        return True
    for i in range(name.size):
        c = name.text[i]
        if c < 0x20 or (quoting != PROSE and c == c'"') or (quoting == BLANKS and c == c' '):
            return True
        if quoting == EXACT and (c == c' ' or c == c',' or c == c';' or c >= 0x80):
            return True
        if quoting == CSV and (c == c',' or c == c';'):
            return True
    return quoting != PROSE and (
        is_comment(name.text[0]) or is_blank(name.text[0]) or is_blank(name.text[name.size - 1])
    )


cdef inline bint is_formula(const VertexName* name) noexcept nogil:
    """Whether a spreadsheet would run it. A negative integer is harmless."""
    cdef byte_t c = name.text[0]
    cdef size_t i
    if c == c'-':
        for i in range(1, name.size):
            if not c'0' <= name.text[i] <= c'9':
                return True
    return c == c'=' or c == c'+' or c == c'@' or c < 0x20


cdef byte_t* put_text(byte_t* out, const VertexName* name, int quoting) noexcept nogil:
    cdef bint quoted = needs_quotes(name, quoting)
    cdef size_t i
    cdef byte_t c
    if quoted:
        out = put_byte(out, c'"')
    if quoting == CSV and name.size and is_formula(name):
        out = put_byte(out, c"'")
    for i in range(name.size):
        c = name.text[i]
        if quoting == JSON and (c == c'"' or c == c'\\' or c < 0x20):
            out = put_byte(out, c'\\')
            c = c't' if c == c'\t' else c'n' if c == c'\n' else c
            if c < 0x20:
                out = put_byte(put_word(out, b"u00\0\0\0\0", 3), c'0' + (c >> 4))
                c = (c & 15) + (c'0' if c & 15 < 10 else c'a' - 10)
        elif quoted and c == c'"':
            out = put_byte(out, c'"')
        out = put_byte(out, c)
    return put_byte(out, c'"') if quoted else out


cdef inline byte_t* put_name(byte_t* out, const VertexName* name, int quoting, bint always_text) noexcept nogil:
    if name.is_text or always_text or name.size > 16:
        return put_text(out, name, quoting if name.is_text or always_text else PROSE)
    memcpy(out, name.text, 16)
    return out + name.size


cdef Phrase as_phrase(bytes text) except *:
    cdef Phrase phrase
    if <size_t>len(text) > sizeof(phrase.text):
        raise ValueError(text)
    memcpy(phrase.text, <const char*>text, len(text))
    phrase.size = len(text)
    return phrase


@cython.final
cdef class AnswerWriter:
    """Writes a line for each query. `style` has patterns for the answers -1, 0 and 1 or more."""

    cdef Pattern[3] patterns
    cdef Phrase ending
    cdef int quoting
    cdef bint counts
    cdef bint[3] keeps

    def __init__(self, style):
        for i, (before, between, after) in enumerate(style.patterns):
            self.patterns[i].before = as_phrase(before)
            self.patterns[i].between = as_phrase(between)
            self.patterns[i].after = as_phrase(after)
            self.keeps[i] = style.keeps[i]
        self.ending = as_phrase(style.ending)
        self.quoting, self.counts = style.quoting, bool(style.ending)

    def write(self, rows, const answer_t[::1] answers, buffer, size_t offset, dialect):
        """Returns the new offset, the queries among the rows, and how many of those have a path.

        Unless the graph has ids, JSON gives even a number as a string.
        """
        cdef byte_t* start = <byte_t*>address(buffer)
        cdef byte_t* out = start + offset
        cdef const Pattern* patterns = self.patterns
        cdef const Pattern* pattern
        cdef bint terse = self.quoting == BLANKS or self.quoting == CSV  # u, one byte, v, and a short ending
        cdef const Row* row = rows_of(rows)
        cdef size_t i, queries = 0, reachable = 0
        cdef int answer, quoting = self.quoting
        cdef bint counts = self.counts, always_text = not dialect.has_ids and quoting == JSON
        cdef bint keeps_all = self.keeps[0] and self.keeps[1] and self.keeps[2]
        cdef const Span* spans = <Span*>address(rows.spans) if quoting == ROWS else NULL
        cdef const byte_t* data = <byte_t*>address(rows.data)
        cdef byte_t separator = dialect.separator
        with nogil:
            for i in range(<size_t>answers.shape[0]):
                if row[i].letter != c'Q':
                    continue
                answer = answers[i]
                pattern = patterns + (answer >= 0) + (answer > 0)
                queries += 1
                reachable += answer + counts > 0
                if not (keeps_all or self.keeps[pattern - patterns]):
                    continue
                if spans:
                    out = self.put_row(out, data, spans[i], separator, pattern, answer)
                    continue
                if terse and not (row[i].u.is_text | row[i].v.is_text) and (row[i].u.size | row[i].v.size) < 8:
                    out = put_word(out, row[i].u.text, row[i].u.size)
                    out = put_byte(out, pattern.between.text[0])
                    out = put_word(out, row[i].v.text, row[i].v.size)
                    out = put_word(out, pattern.after.text, pattern.after.size)
                elif quoting != NO_NAMES:
                    out = put_name(put_phrase(out, &pattern.before), &row[i].u, quoting, always_text)
                    out = put_name(put_phrase(out, &pattern.between), &row[i].v, quoting, always_text)
                    out = put_phrase(out, &pattern.after)
                else:
                    out = put_word(out, pattern.after.text, pattern.after.size)
                if counts and answer >= 0:
                    out = put_phrase(put_number(out, answer), &self.ending)
        return out - start, queries, reachable

    cdef inline byte_t* put_row(
        self, byte_t* out, const byte_t* data, Span span, byte_t separator, const Pattern* pattern, int answer
    ) noexcept nogil:
        """The row as it was, with the answer as a last cell if the style has one, and with the row's own line end."""
        memcpy(out, data + span.start, span.stop - span.start)
        out += span.stop - span.start
        if self.counts and answer >= 0:
            out = put_number(put_byte(out, separator), answer)
        elif pattern.after.size:
            out = put_word(put_byte(out, separator), pattern.after.text, pattern.after.size)
        if span.after - span.stop == 2:
            out = put_byte(out, c'\r')
        return put_byte(out, data[span.after - 1] if span.after > span.stop else <byte_t>c'\n')


def write_table(
    vertices, const byte_t[::1] letters, const vertex_t[:, ::1] columns, const uint32_t[::1] values, buffer,
    byte_t exact, bint is_csv
):
    """A line of names for each row of `columns`, between its letter and its value if any. Returns the size.

    `exact` is the separator of a table that declares its form, and else 0.
    """
    cdef Directory d = as_directory(vertices)
    cdef byte_t* start = <byte_t*>address(buffer)
    cdef byte_t* out = start
    cdef byte_t[40] room
    cdef VertexName name
    cdef bint lettered = letters is not None, valued = values is not None
    cdef Py_ssize_t i, k, width = columns.shape[1]
    cdef byte_t separator = exact or (c',' if is_csv else c' ')
    cdef int quoting = EXACT if exact else CSV if is_csv else BLANKS if width > 1 or valued else PROSE
    with nogil:
        for i in range(columns.shape[0]):
            if lettered:
                out = put_byte(put_byte(out, letters[i]), separator)
            for k in range(width):
                name = name_of(&d, columns[i, k], room)
                out = put_name(out, &name, quoting, False)
                out = put_byte(out, separator if k + 1 < width or valued else c'\n')
            if valued:
                out = put_byte(put_number(out, values[i]), c'\n')
    return out - start


def write_names(vertices, const vertex_t[::1] listed, const byte_t[::1] endings, buffer):
    """Each name, as it stands between blanks, and then its own byte of `endings`. Returns the size."""
    cdef Directory d = as_directory(vertices)
    cdef byte_t* start = <byte_t*>address(buffer)
    cdef byte_t* out = start
    cdef byte_t[40] room
    cdef VertexName name
    cdef Py_ssize_t i
    with nogil:
        for i in range(listed.shape[0]):
            name = name_of(&d, listed[i], room)
            out = put_byte(put_name(out, &name, BLANKS, False), endings[i])
    return out - start


def write_gra_rows(adjacency, size_t first, size_t last, buffer):
    cdef Csr csr = as_csr(adjacency)
    cdef byte_t* start = <byte_t*>address(buffer)
    cdef byte_t* out = start
    cdef size_t u, e
    with nogil:
        for u in range(first, last):
            out = put_byte(put_byte(put_number(out, u), c':'), c' ')
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                out = put_byte(put_number(out, csr.indices[e]), c' ')
            out = put_byte(put_byte(out, c'#'), c'\n')
    return out - start
