"""The commonest edge list of all: in each row two ids of up to eight digits, one separator and a line end."""

from libc.stdint cimport UINT32_MAX, uint32_t, uint64_t

from grailmp.formats._text cimport value_of_digits
from grailmp.formats._windows cimport (
    FRESH, LOOK_BACK, STRIDE, bytes_between, ends_of_first_numbers, first_window, ninth_digits, store_numbers,
    uses_windows,
)
from grailmp.formats.tables._pairs cimport WINDOW, is_short_number
from grailmp.support.native cimport (
    address, byte_t, count_bits, highest_bit, load_word, lowest_bit, non_digits, words_of
)


cdef extern from *:
    """
    WITH_WINDOWS static size_t read_pair_windows(const uint8_t **, size_t, uint8_t, int, uint32_t *, uint32_t *);
    """


cdef size_t read_pair_windows "read_pair_windows"(
    const byte_t** place, size_t size, byte_t separator, bint has_returns, uint32_t* sources, uint32_t* targets
) noexcept nogil:
    """Move `place` past nearly all of the first such rows, and return their number."""
    cdef byte_t[64] room
    cdef const byte_t* window
    cdef const byte_t* text = place[0]
    cdef size_t passed = 0, started = 0, ended = 0, rows = 0, end = 0
    cdef uint64_t digits, separators, line_ends, target_ends, expected, leading_zeros, faults
    while passed + STRIDE <= size:
        window = text + passed - LOOK_BACK if passed else first_window(text, room)
        digits = bytes_between(window, c'0', c'9')
        separators = bytes_between(window, separator, separator)
        line_ends = bytes_between(window, c'\n', c'\n')
        target_ends = bytes_between(window, c'\r', c'\r') if has_returns else line_ends
        # Each kind of byte may follow only certain others.
        expected = digits & (digits | separators | line_ends) << 1 | (separators | target_ends) & digits << 1
        expected |= line_ends & target_ends << 1 if has_returns else 0
        leading_zeros = bytes_between(window, c'0', c'0') & ~(digits << 1)
        faults = ~expected | ninth_digits(digits) | digits & leading_zeros << 1
        faults |= separators ^ ends_of_first_numbers(digits, line_ends)
        if faults & FRESH:
            break
        store_numbers(window, separators & FRESH, UINT32_MAX, sources + started)
        store_numbers(window, target_ends & FRESH, UINT32_MAX, targets + ended)
        started += count_bits(separators & FRESH)
        ended += count_bits(target_ends & FRESH)
        rows += count_bits(line_ends & FRESH)
        end = passed + highest_bit(line_ends) + 1 - LOOK_BACK  # A row is short, so each window has a line end.
        passed += STRIDE
    place[0] = text + end
    return rows


def read_plain_pairs(text, byte_t separator, sources, targets):
    """The number of rows, or -1 if the text has any other kind. It must end with a line feed, and be padded."""
    cdef const byte_t* window = <byte_t*>address(text)
    cdef const byte_t* end = window + len(text)
    cdef uint32_t* source = words_of(sources)
    cdef uint32_t* target = words_of(targets)
    cdef size_t count = 0, start = 1, middle, last, returns = len(text) > 1 and (end - 2)[0] == c'\r'
    cdef uint64_t marks, later
    with nogil:
        if uses_windows():
            count = read_pair_windows(&window, end - window, separator, returns, source, target)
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
