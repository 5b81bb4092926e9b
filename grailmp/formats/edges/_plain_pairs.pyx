"""The commonest edge list of all: in each row two ids, one separator and a line end.

An id has up to eight digits, and no leading zero. The ids go straight into two arrays, in one pass. Any other row makes
the reader give up this piece of the file, and its caller uses the general parser from there on. A processor with wide
vectors reads most of the text in windows (`_windows.pxd`). For the rest, a mask of the bytes that are no digits gives
the ends of all numbers within 64 bytes.
"""

from libc.stdint cimport UINT32_MAX, uint32_t, uint64_t

from grailmp.formats._text cimport value_of_digits
from grailmp.formats._windows cimport (
    FRESH, LOOK_BACK, STRIDE, TEXT_RESERVE, bytes_between, ends_of_first_numbers, ninth_digits, store_numbers,
    vector_bits, window_at,
)
from grailmp.formats.tables._pairs cimport WINDOW, is_short_number
from grailmp.support.native cimport (
    address, byte_t, count_bits, highest_bit, load_word, lowest_bit, non_digits, words_of
)


cdef inline size_t read_pair_windows(
    int bits, const byte_t** place, size_t size, byte_t separator, bint has_returns, uint32_t* sources,
    uint32_t* targets
) noexcept nogil:
    """Parse rows up to the first window with a fault, or nearly to the end. Move `place`, and return their number."""
    cdef byte_t[64] first_window  # The first window is a copy, since it would start before the text.
    cdef const byte_t* window
    cdef const byte_t* text = place[0]
    cdef size_t offset = 0  # The offset of the window's fresh bytes.
    cdef size_t consumed = 0  # The size of the whole rows so far.
    # A window may end within a row, so these three may differ.
    cdef size_t source_count = 0
    cdef size_t target_count = 0
    cdef size_t rows = 0
    cdef uint64_t digits, separators, line_ends, target_ends, expected, leading_zeros, faults
    cdef uint64_t digits_after_leading_zeros, misplaced_separators
    while offset + STRIDE + TEXT_RESERVE <= size:
        window = window_at(text, offset, first_window)
        digits = bytes_between(bits, window, c'0', c'9')
        separators = bytes_between(bits, window, separator, separator)
        line_ends = bytes_between(bits, window, c'\n', c'\n')
        target_ends = bytes_between(bits, window, c'\r', c'\r') if has_returns else line_ends
        # Each kind of byte may follow only certain others.
        expected = digits & ((digits | separators | line_ends) << 1)
        expected |= (separators | target_ends) & (digits << 1)
        if has_returns:
            expected |= line_ends & (target_ends << 1)
        leading_zeros = bytes_between(bits, window, c'0', c'0') & ~(digits << 1)
        digits_after_leading_zeros = digits & (leading_zeros << 1)
        misplaced_separators = separators ^ ends_of_first_numbers(digits, line_ends)
        faults = ~expected | ninth_digits(digits) | digits_after_leading_zeros | misplaced_separators
        if faults & FRESH:
            break
        store_numbers(bits, window, separators & FRESH, UINT32_MAX, sources + source_count)
        store_numbers(bits, window, target_ends & FRESH, UINT32_MAX, targets + target_count)
        source_count += count_bits(separators & FRESH)
        target_count += count_bits(target_ends & FRESH)
        rows += count_bits(line_ends & FRESH)
        consumed = offset + highest_bit(line_ends) + 1 - LOOK_BACK  # A row is short, so each window has a line end.
        offset += STRIDE
    place[0] = text + consumed
    return rows


# These prototypes let the compiler use wider vectors in the two functions below. See `_windows.pxd`.
cdef extern from *:
    """
    WITH_AVX2 static size_t read_pairs_256(const uint8_t **, size_t, uint8_t, int, uint32_t *, uint32_t *);
    WITH_AVX512 static size_t read_pairs_512(const uint8_t **, size_t, uint8_t, int, uint32_t *, uint32_t *);
    """


cdef size_t read_pairs_256 "read_pairs_256"(
    const byte_t** place, size_t size, byte_t separator, bint has_returns, uint32_t* sources, uint32_t* targets
) noexcept nogil:
    return read_pair_windows(256, place, size, separator, has_returns, sources, targets)


cdef size_t read_pairs_512 "read_pairs_512"(
    const byte_t** place, size_t size, byte_t separator, bint has_returns, uint32_t* sources, uint32_t* targets
) noexcept nogil:
    return read_pair_windows(512, place, size, separator, has_returns, sources, targets)


cdef inline size_t read_pairs_by_marks(
    const byte_t** place, const byte_t* end, byte_t separator, bint has_returns, uint32_t* sources, uint32_t* targets
) noexcept nogil:
    """Parse rows up to the first of another kind. Move `place`, and return their number. `|` and `&` save branches."""
    cdef const byte_t* window = place[0]
    cdef size_t count = 0
    cdef size_t returns = has_returns  # the number of bytes between a row's last digit and its line feed
    cdef size_t start, middle, last  # the offsets in the window of a row, its separator and its line end
    cdef uint64_t marks, later_marks
    while window < end:
        marks = non_digits(window)
        if end - window < WINDOW:
            marks &= (<uint64_t>1 << (end - window)) - 1
        later_marks = marks & (marks - 1)
        start = 0
        while later_marks:
            middle = lowest_bit(marks)
            last = lowest_bit(later_marks)
            if (window[middle] != separator) | (window[last + returns] != c'\n'):
                break
            if not (is_short_number(window, start, middle) & is_short_number(window, middle + 1, last)):
                break
            if returns:
                later_marks &= later_marks - 1
                if window[last] != c'\r':
                    break
            sources[count] = value_of_digits(load_word(window + start), middle - start)
            targets[count] = value_of_digits(load_word(window + middle + 1), last - middle - 1)
            count += 1
            start = last + returns + 1
            marks = later_marks & (later_marks - 1)
            later_marks = marks & (marks - 1)
        if start == 0:
            break
        window += start
    place[0] = window
    return count


def read_plain_pairs(text, byte_t separator, sources, targets):
    """The number of rows, or -1 if the text has any other kind.

    The text must end with a line feed, and 128 readable bytes must follow it. Each array needs `len(text) // 4 + 1`
    items, even if there are fewer rows, since whole vectors are stored.
    """
    cdef const byte_t* at = <byte_t*>address(text)
    cdef const byte_t* end = at + len(text)
    cdef uint32_t* source = words_of(sources)
    cdef uint32_t* target = words_of(targets)
    cdef bint has_returns = len(text) > 1 and (end - 2)[0] == c'\r'
    cdef size_t count = 0
    with nogil:
        if vector_bits() == 512:
            count = read_pairs_512(&at, end - at, separator, has_returns, source, target)
        elif vector_bits() == 256:
            count = read_pairs_256(&at, end - at, separator, has_returns, source, target)
        count += read_pairs_by_marks(&at, end, separator, has_returns, source + count, target + count)
    return <Py_ssize_t>count if at == end else -1
