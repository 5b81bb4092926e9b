"""Finding a few cells and the end of a row of many columns, 64 bytes at a time.

Each kind of special byte gives a mask of bits. The parity of the quotes before a bit says whether it lies within a
quoted cell (Langdale and Lemire, "Parsing gigabytes of JSON per second", 2019). A row that is in any way unusual, as
with a stray quote or a quoted line break, is left to `next_field`.
"""

from libc.stdint cimport uint64_t

from grailmp.formats._row cimport Row
from grailmp.formats._text cimport MAX_ROW, is_comment, is_line_end
from grailmp.formats.tables._fields cimport past_plain_text
from grailmp.formats.tables._pairs cimport read_number
from grailmp.graph._directory cimport VertexName, classify
from grailmp.support.native cimport byte_t, equal_bytes, lowest_bit

cdef enum:
    MARGIN = 128  # bytes that may be read from the start of a window
    MOST_ROWS = 16  # that a window can hold

cdef struct Cell:
    const byte_t* start  # with its quotes, or NULL if the row is too short
    const byte_t* stop


cdef inline uint64_t running_parity(uint64_t bits) noexcept nogil:
    cdef int step
    for step in range(6):
        bits ^= bits << (1 << step)
    return bits


cdef inline const byte_t* scan_row(
    const byte_t* at, const byte_t* end, byte_t separator, int first, int second, int third, Cell* cells
) noexcept nogil:
    """The end of the row's line, or NULL. `cells` get the three columns, where -1 asks for none."""
    cdef const byte_t* row = at
    cdef const byte_t* start = at
    cdef const byte_t* stop
    cdef uint64_t marks, quotes, line_end, within, closing, is_inside = 0, follows_a_cell = 1
    cdef int column = 0, last = max(first, second, third)
    cells[0] = cells[1] = cells[2] = Cell(NULL, NULL)
    if end - at < MARGIN or at[0] == c' ' or is_comment(at[0]):
        return NULL
    while end - at >= MARGIN and at - row < MAX_ROW - MARGIN:
        line_end = equal_bytes(at, c'\n') | equal_bytes(at, c'\r')
        line_end &= -line_end
        marks, quotes = equal_bytes(at, separator) & (line_end - 1), equal_bytes(at, c'"') & (line_end - 1)
        closing = 0
        if quotes | is_inside:
            within = running_parity(quotes) ^ is_inside
            if separator == c'\t' and marks & within:  # These quotes may be ditto marks.
                return NULL
            closing, marks = quotes & ~within, marks & ~within
            if within & line_end or quotes & within & ~((marks | closing) << 1 | follows_a_cell):
                return NULL
            if closing << 1 & ~(marks | quotes | line_end):
                return NULL
            if closing >> 63 and not (at[64] == separator or at[64] == c'"' or is_line_end(at[64])):
                return NULL
            is_inside = -(within >> 63)
        follows_a_cell = (marks | closing) >> 63
        marks |= line_end
        while marks and column <= last:
            stop = at + lowest_bit(marks)
            if column == first:
                cells[0] = Cell(start, stop)
            if column == second:
                cells[1] = Cell(start, stop)
            if column == third:
                cells[2] = Cell(start, stop)
            start, column, marks = stop + 1, column + 1, marks & (marks - 1)
        if line_end:
            return at + lowest_bit(line_end)
        at += 64
    return NULL


cdef inline size_t read_leading_pairs(
    const byte_t** place, const byte_t* end, byte_t separator, Row* rows, size_t room, size_t line, const byte_t* text
) noexcept nogil:
    """As `read_pairs`, for short rows without quotes that have further cells. One window serves all the rows in it.

    As in every TABLE, a row's `expected` is its place in the `text`.
    """
    cdef const byte_t* window = place[0]
    cdef size_t count = 0, start = 1, first, second, last
    cdef uint64_t line_ends, marks, unusual
    cdef Row* row
    while start and end - window >= MARGIN and count + MOST_ROWS <= room:
        unusual = equal_bytes(window, c'"') | equal_bytes(window, c'\r')
        line_ends = equal_bytes(window, c'\n') & ((unusual & -unusual) - 1)
        marks, start = equal_bytes(window, separator), 0
        while line_ends:
            row, last = rows + count, lowest_bit(line_ends)
            marks &= ~0ULL << start
            if not marks & (marks - 1) or is_comment(window[start]):
                break
            first, second = lowest_bit(marks), lowest_bit(marks & (marks - 1))
            if second > last:
                break
            if not read_plain_name(Cell(window + start, window + first), end, separator, &row.u):
                break
            if not read_plain_name(Cell(window + first + 1, window + second), end, separator, &row.v):
                break
            row.letter, row.line, row.expected = c'Q', line + count, window + start - text
            start, count, line_ends = last + 1, count + 1, line_ends & (line_ends - 1)
        window += start
    place[0] = window
    return count


cdef inline bint read_plain_name(Cell cell, const byte_t* end, byte_t separator, VertexName* name) noexcept nogil:
    """Whether the cell is a name that can be used where it lies."""
    if not cell.start:
        return False
    if read_number(cell.start, end, name) == cell.stop:
        return True
    cdef bint is_quoted = cell.start[0] == c'"'
    cdef const byte_t* start = cell.start + is_quoted
    cdef const byte_t* stop = cell.stop - is_quoted
    if stop <= start or past_plain_text(start, end, c'"' if is_quoted else separator) != stop:
        return False
    name.text, name.size = start, stop - start
    classify(name)
    return start[0] != c' ' and (stop - 1)[0] != c' '
