"""The commonest rows of all: two numbers of up to eight digits, one separator, and a line feed."""

from libc.stdint cimport uint64_t

from grailmp.formats._row cimport NOT_GIVEN, Row
from grailmp.formats._text cimport read_digits, value_of_digits
from grailmp.graph._directory cimport VertexName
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
