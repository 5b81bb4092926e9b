"""The commonest rows of all: two short numbers or two plain names, one separator, and the end of the line."""

from libc.stdint cimport uint64_t

from grailmp.formats._row cimport NOT_GIVEN, Row
from grailmp.formats._text cimport MAX_ROW, is_comment, is_line_end, past_line_end, read_digits, value_of_digits
from grailmp.formats.tables._fields cimport past_plain_text, separates
from grailmp.graph._directory cimport VertexName, classify
from grailmp.support.native cimport byte_t, load_word, lowest_bit, non_digits

cdef enum:
    WINDOW = 64  # The ends of the numbers are found for so many bytes at once, so no row waits for another.


cdef inline const byte_t* read_number(const byte_t* at, const byte_t* end, VertexName* name) noexcept nogil:
    """Past a number in its shortest form, or NULL."""
    cdef size_t size = read_digits(at, end, &name.number)
    name.text, name.size, name.is_text = at, size, False
    if size == 0 or (at[0] == c'0' and size > 1):
        return NULL
    return at + size


cdef inline bint is_short_number(const byte_t* text, size_t start, size_t end) noexcept nogil:
    return (end - start - 1 < 8) & ((text[start] != c'0') | (end - start == 1))


cdef inline void read_short_number(const byte_t* text, size_t size, VertexName* name) noexcept nogil:
    name.number = value_of_digits(load_word(text), size)
    name.text, name.size, name.is_text = text, size, False


cdef inline size_t read_pairs(
    const byte_t** place, const byte_t* end, byte_t separator, Row* rows, size_t room, size_t line
) noexcept nogil:
    """Move `place` past as many such rows as there are, or as nearly fill the room, and return their number."""
    cdef const byte_t* window = place[0]
    cdef size_t count = 0, start = 1, middle, last
    cdef uint64_t marks, later
    cdef Row* row
    while start and end - window >= WINDOW + 16 and count + WINDOW // 4 <= room:
        marks, start = non_digits(window), 0
        later = marks & (marks - 1)
        while later:
            middle, last, row = lowest_bit(marks), lowest_bit(later), rows + count
            if (window[middle] != separator) | (window[last] != c'\n'):
                break
            if not (is_short_number(window, start, middle) & is_short_number(window, middle + 1, last)):
                break
            read_short_number(window + start, middle - start, &row.u)
            read_short_number(window + middle + 1, last - middle - 1, &row.v)
            row.expected, row.line, row.letter = NOT_GIVEN, line + count, c'Q'
            start, count, marks = last + 1, count + 1, later & (later - 1)
            later = marks & (marks - 1)
        window += start
    place[0] = window
    return count


cdef inline const byte_t* read_bare_name(
    const byte_t* at, const byte_t* end, byte_t separator, VertexName* name
) noexcept nogil:
    """Past a name in ASCII without quotes or padding, or NULL."""
    cdef const byte_t* stop = past_plain_text(at, end, separator)
    if stop <= at or at[0] == c' ' or (stop - 1)[0] == c' ':
        return NULL
    name.text, name.size = at, stop - at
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
        rows[count].expected, rows[count].line, rows[count].letter = NOT_GIVEN, line + count, c'Q'
        start, count = past_line_end(at, end), count + 1
    place[0] = start
    return count
