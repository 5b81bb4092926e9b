"""Answers, pairs and adjacency lists as text.

Nothing checks for room: the caller's buffer holds the worst case, and 64 bytes more. A short piece is copied at a
fixed size, which takes one or two instructions, and the next piece overwrites the excess. Each `put_` function returns
the place after what it wrote.
"""

cimport cython
from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from grailmp.formats._row cimport Row, Span, answer_t, rows_of
from grailmp.formats._text cimport is_blank, is_comment, is_digit
from grailmp.graph._directory cimport Directory, VertexName, as_directory, name_of, spell
from grailmp.support.native cimport Csr, address, as_csr, byte_t, vertex_t

cdef enum:  # as `Quoting` in answers.py
    NO_NAMES, BLANKS, PROSE, CSV, JSON, EXACT, ROWS

cdef struct Phrase:  # a piece of fixed text
    byte_t[31] text
    byte_t size

cdef struct Pattern:  # the text before u, between u and v, and after v
    Phrase before, between, after


cdef inline byte_t* put_phrase(byte_t* out, const Phrase* phrase) noexcept nogil:
    memcpy(out, phrase, sizeof(Phrase))
    return out + phrase.size


cdef inline byte_t* put_word(byte_t* out, const byte_t* text, size_t size) noexcept nogil:
    """For up to eight bytes. All eight must be readable."""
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


cdef inline bint byte_needs_quotes(byte_t c, int quoting) noexcept nogil:
    if c < 0x20:
        return True
    if quoting == PROSE:
        return False
    if c == c'"':
        return True
    if quoting == BLANKS:
        return c == c' '
    if quoting == CSV:
        return c == c',' or c == c';'
    return quoting == EXACT and (c == c' ' or c == c',' or c == c';' or c >= 0x80)


cdef inline bint needs_quotes(const VertexName* name, int quoting) noexcept nogil:
    cdef size_t i
    if name.size == 0:
        return True
    for i in range(name.size):
        if byte_needs_quotes(name.text[i], quoting):
            return True
    if quoting == PROSE:
        return False
    return is_comment(name.text[0]) or is_blank(name.text[0]) or is_blank(name.text[name.size - 1])


cdef inline bint is_formula(const VertexName* name) noexcept nogil:
    """Whether a spreadsheet would run it. A negative integer is harmless."""
    cdef byte_t c = name.text[0]
    cdef size_t i
    if c == c'-':
        for i in range(1, name.size):
            if not is_digit(name.text[i]):
                return True
    return c == c'=' or c == c'+' or c == c'@' or c < 0x20


cdef inline byte_t* put_json_escape(byte_t* out, byte_t c) noexcept nogil:
    """For a quote, a backslash or a control character."""
    cdef const char* hex_digits = "0123456789abcdef"
    out = put_byte(out, c'\\')
    if c == c'\t':
        return put_byte(out, c't')
    if c == c'\n':
        return put_byte(out, c'n')
    if c >= 0x20:
        return put_byte(out, c)
    memcpy(out, b"u00", 3)
    out[3] = hex_digits[c >> 4]
    out[4] = hex_digits[c & 15]
    return out + 5


cdef inline byte_t* put_json_string(byte_t* out, const VertexName* name) noexcept nogil:
    cdef size_t i
    cdef byte_t c
    out = put_byte(out, c'"')
    for i in range(name.size):
        c = name.text[i]
        if c == c'"' or c == c'\\' or c < 0x20:
            out = put_json_escape(out, c)
        else:
            out = put_byte(out, c)
    return put_byte(out, c'"')


cdef byte_t* put_text(byte_t* out, const VertexName* name, int quoting) noexcept nogil:
    if quoting == JSON:
        return put_json_string(out, name)
    cdef bint is_quoted = needs_quotes(name, quoting)
    cdef size_t i
    cdef byte_t c
    if is_quoted:
        out = put_byte(out, c'"')
    if quoting == CSV and name.size and is_formula(name):
        out = put_byte(out, c"'")
    for i in range(name.size):
        c = name.text[i]
        if is_quoted and c == c'"':
            out = put_byte(out, c'"')
        out = put_byte(out, c)
    return put_byte(out, c'"') if is_quoted else out


cdef inline byte_t* put_name(byte_t* out, const VertexName* name, int quoting, bint quotes_numbers) noexcept nogil:
    if name.is_text or quotes_numbers:
        return put_text(out, name, quoting)
    if name.size > 16:  # No style quotes a number, however long.
        return put_text(out, name, PROSE)
    memcpy(out, name.text, 16)
    return out + name.size


cdef inline bint has_short_numbers(const Row* row) noexcept nogil:
    """Whether both names are numbers of under eight digits. `|` saves branches."""
    return not (row.u.is_text | row.v.is_text) and (row.u.size | row.v.size) < 8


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
    cdef bint[3] keeps  # Whether the queries of each pattern are written.
    cdef Phrase ending  # It follows a distance.
    cdef int quoting
    cdef bint is_distance

    def __init__(self, style):
        for i, (before, between, after) in enumerate(style.patterns):
            self.patterns[i].before = as_phrase(before)
            self.patterns[i].between = as_phrase(between)
            self.patterns[i].after = as_phrase(after)
            self.keeps[i] = style.keeps[i]
        self.ending = as_phrase(style.ending)
        self.quoting = style.quoting
        self.is_distance = style.is_distance

    def write(self, rows, const answer_t[::1] answers, buffer, size_t offset, dialect):
        """Returns the new offset, the number of queries among the rows, and how many of those have a path.

        Unless the graph has ids, JSON gives even a number as a string.
        """
        cdef byte_t* start = <byte_t*>address(buffer)
        cdef byte_t* out = start + offset
        cdef const Row* row = rows_of(rows)
        cdef const byte_t* data = <byte_t*>address(rows.data)
        cdef byte_t separator = dialect.separator
        cdef int quoting = self.quoting
        cdef const Span* spans = <Span*>address(rows.spans) if quoting == ROWS else NULL
        cdef bint is_distance = self.is_distance
        cdef bint is_terse = quoting == BLANKS or quoting == CSV  # A line is u, one byte, v and a short ending.
        cdef bint quotes_numbers = quoting == JSON and not dialect.has_ids
        cdef bint keeps_all = self.keeps[0] and self.keeps[1] and self.keeps[2]
        cdef int least_with_path = 0 if is_distance else 1
        cdef const Pattern* patterns = self.patterns
        cdef const Pattern* pattern
        cdef size_t i, queries = 0, reachable = 0
        cdef int answer
        with nogil:
            for i in range(<size_t>answers.shape[0]):
                if row[i].letter != c'Q':
                    continue
                answer = answers[i]
                queries += 1
                # A branch on the answer would be mispredicted, so its comparisons are added instead.
                pattern = patterns + (answer >= 0) + (answer > 0)
                reachable += answer >= least_with_path
                if not (keeps_all or self.keeps[pattern - patterns]):
                    continue
                if spans:
                    out = self.put_row(out, data, spans[i], separator, pattern, answer)
                    continue
                if is_terse and has_short_numbers(row + i):
                    out = put_word(out, row[i].u.text, row[i].u.size)
                    out = put_byte(out, pattern.between.text[0])
                    out = put_word(out, row[i].v.text, row[i].v.size)
                    out = put_word(out, pattern.after.text, pattern.after.size)
                elif quoting != NO_NAMES:
                    out = put_phrase(out, &pattern.before)
                    out = put_name(out, &row[i].u, quoting, quotes_numbers)
                    out = put_phrase(out, &pattern.between)
                    out = put_name(out, &row[i].v, quoting, quotes_numbers)
                    out = put_phrase(out, &pattern.after)
                else:
                    out = put_word(out, pattern.after.text, pattern.after.size)
                if is_distance and answer >= 0:
                    out = put_number(out, answer)
                    out = put_phrase(out, &self.ending)
        return out - start, queries, reachable

    cdef inline byte_t* put_row(
        self, byte_t* out, const byte_t* data, Span span, byte_t separator, const Pattern* pattern, int answer
    ) noexcept nogil:
        """The row as it was, with the answer as a last cell if the style has one, and with the row's own line end."""
        memcpy(out, data + span.start, span.stop - span.start)
        out += span.stop - span.start
        if self.is_distance and answer >= 0:
            out = put_byte(out, separator)
            out = put_number(out, answer)
        elif pattern.after.size:
            out = put_byte(out, separator)
            out = put_word(out, pattern.after.text, pattern.after.size)
        if span.after == span.stop:  # The last row of a file may lack its line end.
            return put_byte(out, c'\n')
        if span.after - span.stop == 2:
            out = put_byte(out, c'\r')
        return put_byte(out, data[span.after - 1])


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
    cdef bint has_letters = letters is not None
    cdef bint has_values = values is not None
    cdef Py_ssize_t width = columns.shape[1]
    cdef Py_ssize_t i, k
    cdef byte_t separator
    cdef int quoting
    if exact:
        separator = exact
        quoting = EXACT
    elif is_csv:
        separator = c','
        quoting = CSV
    else:
        separator = c' '
        quoting = BLANKS if width > 1 or has_values else PROSE
    with nogil:
        for i in range(columns.shape[0]):
            if has_letters:
                out = put_byte(out, letters[i])
                out = put_byte(out, separator)
            for k in range(width):
                name = name_of(&d, columns[i, k], room)
                out = put_name(out, &name, quoting, False)
                out = put_byte(out, separator if k + 1 < width or has_values else c'\n')
            if has_values:
                out = put_number(out, values[i])
                out = put_byte(out, c'\n')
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
            out = put_name(out, &name, BLANKS, False)
            out = put_byte(out, endings[i])
    return out - start


def write_gra_rows(adjacency, size_t first, size_t last, buffer):
    """A line `u: v1 v2 ... #` for each vertex from `first` up to `last`, which is left out. Returns the size."""
    cdef Csr csr = as_csr(adjacency)
    cdef byte_t* start = <byte_t*>address(buffer)
    cdef byte_t* out = start
    cdef size_t u, e
    with nogil:
        for u in range(first, last):
            out = put_number(out, u)
            out = put_byte(out, c':')
            out = put_byte(out, c' ')
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                out = put_number(out, csr.indices[e])
                out = put_byte(out, c' ')
            out = put_byte(out, c'#')
            out = put_byte(out, c'\n')
    return out - start
