"""The commonest edge list of all: in each row two ids of up to eight digits, one separator and a line end."""

from libc.stdint cimport uint32_t, uint64_t

from grailmp.formats._text cimport value_of_digits
from grailmp.formats.tables._pairs cimport WINDOW, is_short_number
from grailmp.support.native cimport address, byte_t, load_word, lowest_bit, non_digits, words_of


def read_plain_pairs(text, byte_t separator, sources, targets):
    """The number of rows, or -1 if the text has any other kind. It must end with a line feed, and be padded."""
    cdef const byte_t* window = <byte_t*>address(text)
    cdef const byte_t* end = window + len(text)
    cdef uint32_t* source = words_of(sources)
    cdef uint32_t* target = words_of(targets)
    cdef size_t count = 0, start = 1, middle, last, returns = len(text) > 1 and (end - 2)[0] == c'\r'
    cdef uint64_t marks, later
    with nogil:
        while start and window < end:
            marks, start = non_digits(window), 0
            marks &= ~(<uint64_t>0) if end - window >= WINDOW else (<uint64_t>1 << (end - window)) - 1
            later = marks & (marks - 1)
            while later:
                middle, last = lowest_bit(marks), lowest_bit(later)
                if (window[middle] != separator) | (window[last + returns] != c'\n'):
                    break
                if not (is_short_number(window, start, middle) & is_short_number(window, middle + 1, last)):
                    break
                if returns:
                    later &= later - 1
                    if window[last] != c'\r':
                        break
                source[count] = value_of_digits(load_word(window + start), middle - start)
                target[count] = value_of_digits(load_word(window + middle + 1), last - middle - 1)
                start, count, marks = last + returns + 1, count + 1, later & (later - 1)
                later = marks & (marks - 1)
            window += start
    return <Py_ssize_t>count if window == end else -1
