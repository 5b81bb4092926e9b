"""Finding a few cells and the end of a row of many columns, 64 bytes at a time.

Each kind of special byte gives a mask of bits. The parity of the quotes before a bit says whether it lies within a
quoted cell (Langdale and Lemire, "Parsing gigabytes of JSON per second", 2019). A row that is in any way unusual, as
with a stray quote or a quoted line break, is left to `next_field`.
"""

from libc.stdint cimport uint64_t

from grailmp.formats._row cimport Row, start_row
from grailmp.formats._text cimport MAX_ROW, is_comment, is_line_end
from grailmp.formats.tables._fields cimport past_plain_text
from grailmp.formats.tables._pairs cimport PAIRS_IN_WINDOW, WINDOW, read_number
from grailmp.graph._directory cimport VertexName, classify
from grailmp.support.native cimport byte_t, equal_bytes, lowest_bit

cdef enum:
    MARGIN = 128  # The number of bytes that may be read from the start of a window.
    NO_COLUMN = -1

cdef struct Cell:
    const byte_t* start  # with its quotes, or NULL if the row is too short
    const byte_t* stop


cdef inline uint64_t running_parity(uint64_t bits) noexcept nogil:
    """Each bit of the result says whether an odd number of bits is set up to that one."""
    cdef int step
    for step in range(6):
        bits ^= bits << (1 << step)
    return bits


cdef inline bint may_follow_quote(byte_t c, byte_t separator) noexcept nogil:
    return c == separator or c == c'"' or is_line_end(c)


cdef inline const byte_t* scan_row(
    const byte_t* at, const byte_t* end, byte_t separator, int first, int second, int third, Cell* cells
) noexcept nogil:
    """The end of the row's line, or NULL if it is unusual. `cells` get the three columns, which may be NO_COLUMN."""
    cdef const byte_t* row = at
    cdef const byte_t* start = at  # of the present cell
    cdef const byte_t* stop
    cdef uint64_t row_end, in_row, cell_ends, quotes, quoted, opening, closing
    # These two carry over from the window before.
    cdef uint64_t starts_quoted = 0  # It has every bit set if the window starts within quotes.
    cdef uint64_t may_open = 1  # It is 1 if the window's first byte may be an opening quote.
    cdef int column = 0
    cdef int last = max(first, second, third)
    cells[0] = cells[1] = cells[2] = Cell(NULL, NULL)
    if end - at < MARGIN or at[0] == c' ' or is_comment(at[0]):
        return NULL
    while end - at >= MARGIN and at - row < MAX_ROW - MARGIN:
        row_end = equal_bytes(at, c'\n') | equal_bytes(at, c'\r')
        row_end &= -row_end  # Only the lowest bit stays.
        in_row = row_end - 1
        cell_ends = equal_bytes(at, separator) & in_row
        quotes = equal_bytes(at, c'"') & in_row
        closing = 0
        if quotes | starts_quoted:
            quoted = running_parity(quotes) ^ starts_quoted
            if separator == c'\t' and cell_ends & quoted:  # These quotes may be ditto marks.
                return NULL
            opening = quotes & quoted
            closing = quotes & ~quoted
            cell_ends &= ~quoted
            if quoted & row_end:
                return NULL
            if opening & ~((cell_ends | closing) << 1 | may_open):  # A quote opens in the middle of a cell.
                return NULL
            if closing << 1 & ~(cell_ends | quotes | row_end):  # Text follows a closing quote.
                return NULL
            if closing >> 63 and not may_follow_quote(at[WINDOW], separator):
                return NULL
            starts_quoted = -(quoted >> 63)
        may_open = (cell_ends | closing) >> 63
        cell_ends |= row_end
        while cell_ends and column <= last:
            stop = at + lowest_bit(cell_ends)
            if column == first:
                cells[0] = Cell(start, stop)
            if column == second:
                cells[1] = Cell(start, stop)
            if column == third:
                cells[2] = Cell(start, stop)
            start = stop + 1
            column += 1
            cell_ends &= cell_ends - 1
        if row_end:
            return at + lowest_bit(row_end)
        at += WINDOW
    return NULL


cdef inline size_t read_leading_pairs(
    const byte_t** place, const byte_t* end, byte_t separator, Row* rows, size_t room, size_t line, const byte_t* text
) noexcept nogil:
    """As `read_pairs`, for short rows without quotes that have further cells. One window serves all the rows in it.

    As in every TABLE, a row's `expected` is its offset in the `text`.
    """
    cdef const byte_t* window = place[0]
    cdef size_t count = 0
    cdef size_t start, first, second, last  # the offsets in the window of a row, two separators and its line feed
    cdef uint64_t line_ends, separators, later_separators, unusual
    cdef Row* row
    while end - window >= MARGIN and count + PAIRS_IN_WINDOW <= room:
        unusual = equal_bytes(window, c'"') | equal_bytes(window, c'\r')
        line_ends = equal_bytes(window, c'\n') & ((unusual & -unusual) - 1)  # those before the first unusual byte
        separators = equal_bytes(window, separator)
        start = 0
        while line_ends:
            separators &= ~0ULL << start
            later_separators = separators & (separators - 1)
            if not later_separators or is_comment(window[start]):
                break
            first = lowest_bit(separators)
            second = lowest_bit(later_separators)
            last = lowest_bit(line_ends)
            if second > last:
                break
            row = rows + count
            if not read_plain_name(Cell(window + start, window + first), end, separator, &row.u):
                break
            if not read_plain_name(Cell(window + first + 1, window + second), end, separator, &row.v):
                break
            start_row(row, line + count)
            row.expected = window + start - text
            count += 1
            start = last + 1
            line_ends &= line_ends - 1
        if start == 0:
            break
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
    cdef const byte_t* start = cell.start + is_quoted  # Adding the flag saves a branch.
    cdef const byte_t* stop = cell.stop - is_quoted
    if stop <= start or past_plain_text(start, end, c'"' if is_quoted else separator) != stop:
        return False
    name.text = start
    name.size = stop - start
    classify(name)
    return start[0] != c' ' and (stop - 1)[0] != c' '
