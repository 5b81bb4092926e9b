"""Exact rows, the text from which a typed table is made. They leave nothing to guess.

Cells lie between commas, and a row ends in a line feed. A cell may be quoted, and then every byte stands for itself,
but for a doubled quote. No line is a comment, and none is skipped.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t

from grailmp.formats._row cimport Span
from grailmp.formats._text cimport ends_line, is_digit
from grailmp.formats.tables._fields cimport Field, copy_exactly, copy_field, is_filled, next_field
from grailmp.support.native cimport address, byte_t

cdef enum:
    MOST_SIGNED_DIGITS = 18  # Any number with at most this many digits fits in 64 bits with its sign.


cdef size_t copy_with_controls(const Field* field, byte_t* into) noexcept nogil:
    """As `copy_field`, but control characters are kept. No name may hold them, but any other cell may."""
    cdef Field part = field[0]
    cdef Py_ssize_t size = copy_field(field, into)
    if size >= 0:
        return size
    size = 0
    while part.start < field.stop:
        part.stop = part.start
        while part.stop < field.stop and part.stop[0] >= 0x20:
            part.stop += 1
        size += copy_field(&part, into + size)
        if part.stop < field.stop:
            into[size] = part.stop[0]
            size += 1
        part.start = part.stop + 1
    return size


cdef byte_t* put_cell(byte_t* out, const Field* field, bint is_exact) noexcept nogil:
    """The text is copied first. Its quotes are then doubled where it lies, from the end backwards."""
    cdef byte_t* text = out + 1
    cdef size_t i, quotes = 0
    cdef size_t size = copy_exactly(field, text) if is_exact and field.is_quoted else copy_with_controls(field, text)
    for i in range(size):
        quotes += text[i] == c'"'  # Adding the comparison saves a branch.
    cdef byte_t* end = text + size + quotes
    while quotes:
        size -= 1
        text[size + quotes] = text[size]
        if text[size] == c'"':
            quotes -= 1
            text[size + quotes] = c'"'
    out[0] = end[0] = c'"'
    return end + 1


cdef byte_t* put_cells(
    byte_t* out, const byte_t* at, const byte_t* end, byte_t separator, bint is_exact
) noexcept nogil:
    """Blanks at the end of a row, and the bar that closes a box, start no further cell."""
    cdef Field field = next_field(at, end, separator)
    cdef bint may_close = separator == c' ' or separator == c'|'
    cdef bint is_missing
    out = put_cell(out, &field, is_exact)
    while not ends_line(field.after, end):
        field = next_field(field.after + 1, end, separator)
        is_missing = not is_filled(&field) and not field.is_quoted
        if may_close and is_missing and ends_line(field.after, end):
            break
        out[0] = c','
        out = put_cell(out + 1, &field, is_exact)
    return out


def rewrite_rows(rows, const uint8_t[::1] is_wanted, bint is_exact, text, spans):
    """Write the parser's wanted rows to `text` as exact rows, and their places to `spans`.

    A row takes at most three bytes for each of its own, and three more.
    """
    cdef const byte_t* data = <byte_t*>address(rows.data)
    cdef const Span* given = <Span*>address(rows.spans)
    cdef Span* written = <Span*>address(spans)
    cdef byte_t* start = <byte_t*>address(text)
    cdef byte_t* out = start
    cdef Py_ssize_t i
    with nogil:
        for i in range(is_wanted.shape[0]):
            if is_wanted[i]:
                written[i].start = out - start
                out = put_cells(out, data + given[i].start, data + given[i].stop, given[i].separator, is_exact)
                written[i].stop = written[i].after = out - start


def split_rows(const byte_t[::1] data, byte_t[::1] texts, int32_t[::1] cell_starts, int32_t[::1] row_starts):
    """Split the whole rows at the start of `data`, and return their number and their size.

    Cell c is `texts[cell_starts[c]:cell_starts[c + 1]]`, and row r has the cells from `row_starts[r]` to `[r + 1]`.
    """
    cdef size_t i, size = 0, cells = 0, rows = 0, consumed = 0
    cdef bint is_quoted = False
    cdef byte_t c, previous = 0
    cell_starts[0] = row_starts[0] = 0
    with nogil:
        for i in range(<size_t>data.shape[0]):
            c = data[i]
            if c == c'"':
                is_quoted = not is_quoted
                if is_quoted and previous == c'"':  # This is the second of a doubled quote.
                    texts[size] = c
                    size += 1
            elif is_quoted or (c != c',' and c != c'\n'):
                texts[size] = c
                size += 1
            else:
                cells += 1
                cell_starts[cells] = size
                if c == c'\n':
                    rows += 1
                    row_starts[rows] = cells
                    consumed = i + 1
            previous = c
    return rows, consumed


cdef inline bint read_integer(const byte_t* at, const byte_t* end, int64_t* value) noexcept nogil:
    """False unless the text is a whole number that would be written the same way again, unlike 007 or -0."""
    cdef bint is_negative = at[0] == c'-'
    cdef const byte_t* first = at + 1 if is_negative else at
    cdef int64_t number = 0
    if not 1 <= end - first <= MOST_SIGNED_DIGITS:
        return False
    if first[0] == c'0' and end - at > 1:
        return False
    at = first
    while at < end:
        if not is_digit(at[0]):
            return False
        number = 10 * number + (at[0] - c'0')
        at += 1
    value[0] = -number if is_negative else number
    return True


def read_integers(cells, const int32_t[::1] places, const int32_t[::1] ends, int64_t[::1] values, uint8_t[::1] is_gap):
    """Read the cell at each place, and return whether all are whole numbers or gaps.

    A gap is an empty cell, or a place that is not before the end of its row.
    """
    cdef const byte_t* texts = <byte_t*>address(cells.texts)
    cdef const int32_t* starts = <int32_t*>address(cells.starts)
    cdef Py_ssize_t i, cell
    for i in range(places.shape[0]):
        cell = places[i]
        values[i] = 0
        is_gap[i] = cell >= ends[i] or starts[cell] == starts[cell + 1]
        if not is_gap[i] and not read_integer(texts + starts[cell], texts + starts[cell + 1], &values[i]):
            return False
    return True
