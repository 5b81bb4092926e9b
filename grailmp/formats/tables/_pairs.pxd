"""The commonest rows of all: two short numbers or two plain names, one separator, and the end of the line.

Their names point into the text, so nothing is copied. A reader stops before the first row of another kind.
"""

from libc.stdint cimport uint64_t

from grailmp.formats._row cimport Row, start_row
from grailmp.formats._text cimport MAX_ROW, is_comment, is_line_end, past_line_end, read_digits, value_of_digits
from grailmp.formats.tables._fields cimport past_plain_text, separates
from grailmp.graph._directory cimport VertexName, classify
from grailmp.support.native cimport byte_t, load_word, lowest_bit, non_digits

cdef enum:
    WINDOW = 64  # The number of bytes in which the ends of all numbers are found at once, so no row waits for another.
    PAIRS_IN_WINDOW = WINDOW // 4  # The shortest row has four bytes.


cdef inline const byte_t* read_number(const byte_t* at, const byte_t* end, VertexName* name) noexcept nogil:
    """The place after a number in its shortest form, or NULL."""
    cdef size_t size = read_digits(at, end, &name.number)
    name.text = at
    name.size = size
    name.is_text = False
    if size == 0 or (at[0] == c'0' and size > 1):
        return NULL
    return at + size


cdef inline bint is_short_number(const byte_t* text, size_t start, size_t end) noexcept nogil:
    """Whether these digits are one to eight, without a leading zero. `|` and `&` save branches."""
    return (end - start - 1 < 8) & ((text[start] != c'0') | (end - start == 1))


cdef inline void read_short_number(const byte_t* text, size_t size, VertexName* name) noexcept nogil:
    name.number = value_of_digits(load_word(text), size)
    name.text = text
    name.size = size
    name.is_text = False


cdef inline size_t read_pairs(
    const byte_t** place, const byte_t* end, byte_t separator, Row* rows, size_t room, size_t line
) noexcept nogil:
    """Move `place` past rows of short numbers, until they end or nearly fill the room. Returns their number."""
    cdef const byte_t* window = place[0]
    cdef size_t count = 0
    cdef size_t start, middle, last  # the offsets in the window of a row, its separator and its line feed
    cdef uint64_t marks, later_marks
    cdef Row* row
    while end - window >= WINDOW + 16 and count + PAIRS_IN_WINDOW <= room:  # 16 bytes of a name must be readable.
        marks = non_digits(window)
        later_marks = marks & (marks - 1)
        start = 0
        while later_marks:
            middle = lowest_bit(marks)
            last = lowest_bit(later_marks)
            if (window[middle] != separator) | (window[last] != c'\n'):  # `|` and `&` save branches.
                break
            if not (is_short_number(window, start, middle) & is_short_number(window, middle + 1, last)):
                break
            row = rows + count
            read_short_number(window + start, middle - start, &row.u)
            read_short_number(window + middle + 1, last - middle - 1, &row.v)
            start_row(row, line + count)
            count += 1
            start = last + 1
            marks = later_marks & (later_marks - 1)
            later_marks = marks & (marks - 1)
        if start == 0:
            break
        window += start
    place[0] = window
    return count


cdef inline const byte_t* read_bare_name(
    const byte_t* at, const byte_t* end, byte_t separator, VertexName* name
) noexcept nogil:
    """The place after a name in ASCII without quotes or padding, or NULL."""
    cdef const byte_t* stop = past_plain_text(at, end, separator)
    if stop <= at or at[0] == c' ' or (stop - 1)[0] == c' ':
        return NULL
    name.text = at
    name.size = stop - at
    classify(name)
    return stop


cdef inline size_t read_named_pairs(
    const byte_t** place, const byte_t* end, byte_t separator, Row* rows, size_t room, size_t line
) noexcept nogil:
    """As `read_pairs`, for names."""
    cdef const byte_t* start = place[0]
    cdef const byte_t* at
    cdef size_t count = 0
    while count < room and start < end and not is_comment(start[0]):
        at = read_bare_name(start, end, separator, &rows[count].u)
        if not at or not separates(at[0], separator):
            break
        at = read_bare_name(at + 1, end, separator, &rows[count].v)
        if not at or not is_line_end(at[0]) or at - start > MAX_ROW:
            break
        start_row(rows + count, line + count)
        count += 1
        start = past_line_end(at, end)
    place[0] = start
    return count
