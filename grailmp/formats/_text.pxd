"""Line ends, padding and decimal numbers in raw bytes. A line ends with LF, CR LF or a lone CR."""

from libc.stdint cimport uint64_t

from grailmp.support.native cimport byte_t, load_word, lowest_bit

cdef enum:
    MAX_ROW = 65536  # The most bytes that a row of a table may have.
    SAFE_DIGITS = 19  # Any number with at most this many digits fits in 64 bits.
    NO_BREAK_SPACE = 0xA0  # This is its byte in Windows-1252. In UTF-8, 0xC2 comes before it.


cdef inline bint is_digit(byte_t c) noexcept nogil:
    return <byte_t>(c - c'0') <= 9


cdef inline bint is_blank(byte_t c) noexcept nogil:
    return c == c' ' or c == c'\t'


cdef inline bint is_line_end(byte_t c) noexcept nogil:
    return c == c'\n' or c == c'\r'


cdef inline bint is_comment(byte_t c) noexcept nogil:
    """Whether a line that starts with this byte is a comment."""
    return c == c'#' or c == c'%'


cdef inline bint ends_line(const byte_t* at, const byte_t* end) noexcept nogil:
    return at == end or is_line_end(at[0])


cdef inline const byte_t* line_end(const byte_t* at, const byte_t* end) noexcept nogil:
    while not ends_line(at, end):
        at += 1
    return at


cdef inline const byte_t* past_line_end(const byte_t* at, const byte_t* end) noexcept nogil:
    if at == end:
        return at
    if at[0] == c'\r' and at + 1 < end and at[1] == c'\n':
        return at + 2
    return at + 1


cdef inline bint is_wide_blank(const byte_t* at) noexcept nogil:
    """Whether three bytes are one of Unicode's spaces, such as the thin or the ideographic one."""
    cdef unsigned int code = at[0] << 16 | at[1] << 8 | at[2]
    return 0xE28080 <= code <= 0xE2808A or code == 0xE280AF or code == 0xE2819F or code == 0xE38080 or code == 0xE19A80


cdef inline const byte_t* past_padding(const byte_t* at, const byte_t* end, byte_t separator) noexcept nogil:
    """Skip blanks of any kind, and the byte-order marks that joined files carry. A separating tab stays."""
    while at < end:
        if at[0] == c' ' or (at[0] == c'\t' and separator != c'\t') or at[0] == NO_BREAK_SPACE:
            at += 1
        elif at[0] == 0xC2 and at + 1 < end and at[1] == NO_BREAK_SPACE:
            at += 2
        elif at[0] == 0xEF and at + 2 < end and at[1] == 0xBB and at[2] == 0xBF:  # a byte-order mark
            at += 3
        elif at[0] >= 0xE1 and at + 2 < end and is_wide_blank(at):
            at += 3
        else:
            break
    return at


cdef inline size_t leading_digits(uint64_t word) noexcept nogil:
    """The number of digits with which eight bytes start."""
    word ^= 0x3030303030303030ULL
    cdef uint64_t others = ((word + 0x7676767676767676ULL) | word) & 0x8080808080808080ULL
    return lowest_bit(others) >> 3 if others else 8


cdef inline uint64_t value_of_digits(uint64_t word, size_t count) noexcept nogil:
    """The value of the first `count` digits, from 1 to 8 of them. They are added up in pairs, fours and eights."""
    word = (word << (64 - 8 * count)) & 0x0F0F0F0F0F0F0F0FULL
    word = (word * 2561 >> 8) & 0x00FF00FF00FF00FFULL
    word = (word * 6553601 >> 16) & 0x0000FFFF0000FFFFULL
    return word * 42949672960001ULL >> 32


cdef inline size_t read_digits(const byte_t* at, const byte_t* end, uint64_t* number) noexcept nogil:
    """Read up to SAFE_DIGITS digits, and return how many there were."""
    cdef size_t count = 0
    number[0] = 0
    if end - at >= 8:
        count = leading_digits(load_word(at))
        if count == 0:
            return 0
        number[0] = value_of_digits(load_word(at), count)
        if count < 8:
            return count
    while count < SAFE_DIGITS and at + count < end and is_digit(at[count]):
        number[0] = 10 * number[0] + (at[count] - c'0')
        count += 1
    return count
