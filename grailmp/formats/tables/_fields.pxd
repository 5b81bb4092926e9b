"""One field of a table: where it ends, and its text as UTF-8 without quotes.

A field is quoted if it starts with a quote, and a separator or a line end follows the closing one. Between commas
and semicolons, as in CSV, it may then span lines, and any other field that starts with a quote is broken. Between
tabs, where a stray quote is just text, it spans lines only if no tab follows the quote on its first line, and
if the later lines do not all look like rows. Two quotes that each stand alone between tabs are ditto marks,
unless only one tab parts them. That is also how a cell that holds a tab is written.
"""

from libc.stdint cimport uint16_t, uint64_t
from libc.string cimport memchr

from grailmp.formats._row cimport text_name
from grailmp.formats._text cimport (
    MAX_ROW, NO_BREAK_SPACE, ends_line, is_blank, is_line_end, is_wide_blank, line_end, past_line_end, past_padding
)
from grailmp.graph._directory cimport VertexName, classify
from grailmp.support.native cimport byte_t, load_word, lowest_bit

cdef extern from *:
    """
    static const uint16_t WINDOWS_1252[32] = {
        0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160, 0x2039, 0x0152, 0x008D,
        0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022, 0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A,
        0x0153, 0x009D, 0x017E, 0x0178};
    """
    const uint16_t* WINDOWS_1252  # The code points of its bytes from 0x80 to 0x9F. Any other byte is its own.

cdef struct Field:
    const byte_t* start  # The text from `start` to `stop` has neither the enclosing quotes nor padding.
    const byte_t* stop
    const byte_t* after  # the separator or line end that follows
    bint is_quoted
    bint is_broken
    bint is_open  # Its quote may yet close in text that has not arrived.


cdef inline bint is_csv(byte_t separator) noexcept nogil:
    return separator == c',' or separator == c';'


cdef inline bint may_quote_line_ends(byte_t separator) noexcept nogil:
    return is_csv(separator) or separator == c'\t'


cdef inline bint separates(byte_t c, byte_t separator) noexcept nogil:
    return c == separator or (separator == c' ' and c == c'\t')


cdef inline bint is_filled(const Field* field) noexcept nogil:
    return field.stop > field.start


cdef inline bint encloses_cells(const byte_t* start, const byte_t* quote) noexcept nogil:
    """Between tabs, whether two stray quotes, such as ditto marks, have cells or rows between them."""
    cdef const byte_t* at = line_end(start, quote)
    cdef bint is_alone = at == start  # The first quote ends its line.
    cdef int rows = 0
    if quote - start > 1 and start[0] == c'\t' and (quote - 1)[0] == c'\t':
        return True
    while at < quote:
        start = past_line_end(at, quote)
        at = line_end(start, quote)
        if at - start < 2 or not memchr(start + 1, c'\t', at - start - 1):
            return False
        rows += 1
    return rows > 1 or (rows == 1 and is_alone)


cdef inline const byte_t* closing_quote(const byte_t* at, const byte_t* end, byte_t separator) noexcept nogil:
    """The quote that closes the text from `at` on. NULL if there can be none, and `end` if there is none so far."""
    cdef const byte_t* start = at
    cdef bint may_span = may_quote_line_ends(separator)
    cdef bint has_spanned = False
    cdef bint has_tab = False
    while at < end:
        if at[0] == c'"':
            if at + 1 == end or at[1] != c'"':
                if has_tab and encloses_cells(start, at):
                    return NULL
                return at
            at += 1
        elif is_line_end(at[0]):
            if not may_span or at - start > MAX_ROW:
                return NULL
            has_spanned = True
        elif at[0] == c'\t' and separator == c'\t':
            may_span = has_spanned
            has_tab = True
        at += 1
    return end


cdef inline const byte_t* past_plain_text(const byte_t* at, const byte_t* end, byte_t separator) noexcept nogil:
    """The first separator, quote, control character or byte beyond ASCII. NULL if it is within 24 bytes of the end.

    Eight bytes are tested at once. Each subtraction sets the top bit of the first byte that it looks for.
    """
    cdef uint64_t ones = 0x0101010101010101ULL
    cdef uint64_t word, controls, separators, quotes, special
    while end - at >= 32:
        word = load_word(at)
        controls = word - c' ' * ones
        separators = (word ^ separator * ones) - ones
        quotes = (word ^ c'"' * ones) - ones
        special = (word | controls | separators | quotes) & 0x80 * ones
        if special:
            return at + (lowest_bit(special) >> 3)
        at += 8
    return NULL


cdef inline const byte_t* before_padding(const byte_t* start, const byte_t* stop) noexcept nogil:
    """The end of the text without the blanks of any kind that follow it."""
    while stop > start:
        if is_blank((stop - 1)[0]):
            stop -= 1
        elif stop - start >= 2 and (stop - 1)[0] == NO_BREAK_SPACE and (stop - 2)[0] < 0x80:  # in Windows-1252
            stop -= 1
        elif stop - start >= 2 and (stop - 1)[0] == NO_BREAK_SPACE and (stop - 2)[0] == 0xC2:  # in UTF-8
            stop -= 2
        elif stop - start >= 3 and is_wide_blank(stop - 3):
            stop -= 3
        else:
            break
    return stop


cdef inline Field next_field(const byte_t* at, const byte_t* end, byte_t separator) noexcept nogil:
    cdef Field field
    cdef const byte_t* quote
    at = past_padding(at, end, separator)
    field.start = at
    field.is_quoted = field.is_broken = field.is_open = False
    if at < end and at[0] == c'"':
        quote = closing_quote(at + 1, end, separator)
        field.is_open = quote == end
        if quote and quote != end:
            field.after = quote + 1 if separator == c' ' else past_padding(quote + 1, end, separator)
            if ends_line(field.after, end) or separates(field.after[0], separator):
                field.start = at + 1
                field.stop = quote
                field.is_quoted = True
                return field
        field.is_broken = is_csv(separator)
    while not ends_line(at, end) and not separates(at[0], separator):
        at += 1
    field.after = at
    field.stop = before_padding(field.start, at)
    return field


cdef inline bint is_number(const Field* field) noexcept nogil:
    cdef VertexName name = text_name(field.start, field.stop - field.start)
    classify(&name)
    return not name.is_text


cdef inline bint is_letter(const Field* field, byte_t letter) noexcept nogil:
    return field.stop - field.start == 1 and field.start[0] == letter


cdef inline bint is_spreadsheet_error(const Field* field) noexcept nogil:
    """Whether it is like #N/A, #REF!, #NAME? or #DIV/0!, in any language."""
    cdef const byte_t* text = field.start
    cdef size_t size = field.stop - text
    cdef size_t i
    if size < 3 or text[0] != c'#':
        return False
    if not (c'A' <= text[1] <= c'Z' or text[1] >= 0x80):
        return False
    for i in range(size):
        if c'a' <= text[i] <= c'z':
            return False
    if text[size - 1] == c'!' or text[size - 1] == c'?':
        return True
    if size == 4:
        return text[1] == c'N' and text[2] == c'/'  # #N/A or #N/D
    return size == 3 and text[1] == c'N' and text[2] == c'V'


cdef inline Py_ssize_t continuation_bytes(byte_t lead) noexcept nogil:
    """The number of bytes that follow this first byte of a character in UTF-8."""
    if lead < 0xE0:
        return 1
    return 2 if lead < 0xF0 else 3


cdef inline bint may_follow_lead(byte_t lead, byte_t second) noexcept nogil:
    """Four first bytes allow a narrower range of second ones than the others."""
    if lead == 0xE0:  # A lower one would spell a character at needless length.
        return 0xA0 <= second <= 0xBF
    if lead == 0xF0:  # The same holds here.
        return 0x90 <= second <= 0xBF
    if lead == 0xED:  # A higher one would be a surrogate.
        return 0x80 <= second <= 0x9F
    if lead == 0xF4:  # A higher one would lie beyond Unicode.
        return 0x80 <= second <= 0x8F
    return 0x80 <= second <= 0xBF


cdef inline bint is_utf8(const byte_t* at, const byte_t* end) noexcept nogil:
    cdef Py_ssize_t following, i
    while at < end:
        if at[0] >= 0x80:
            following = continuation_bytes(at[0])
            if at[0] < 0xC2 or at[0] > 0xF4 or end - at <= following:
                return False
            if not may_follow_lead(at[0], at[1]):
                return False
            for i in range(2, following + 1):
                if at[i] & 0xC0 != 0x80:
                    return False
            at += following
        at += 1
    return True


cdef inline Py_ssize_t copy_legacy_character(byte_t c, byte_t* into) noexcept nogil:
    """Write a byte of Windows-1252 beyond ASCII as UTF-8, and return the size of that."""
    cdef unsigned int code = WINDOWS_1252[c - 0x80] if c < 0xA0 else c
    if code < 0x800:
        into[0] = 0xC0 | code >> 6
        into[1] = 0x80 | code & 0x3F
        return 2
    into[0] = 0xE0 | code >> 12
    into[1] = 0x80 | (code >> 6) & 0x3F
    into[2] = 0x80 | code & 0x3F
    return 3


cdef inline Py_ssize_t copy_exactly(const Field* field, byte_t* into) noexcept nogil:
    """Copy a quoted field and return its size. Every byte stands for itself, but for a doubled quote."""
    cdef const byte_t* at = field.start
    cdef Py_ssize_t size = 0
    while at < field.stop:
        into[size] = at[0]
        size += 1
        at += 2 if at[0] == c'"' else 1
    return size


cdef inline Py_ssize_t copy_field(const Field* field, byte_t* into) noexcept nogil:
    """Copy a field as UTF-8 and return its size, or -1 if it has a control character.

    Text that is not UTF-8 is taken for Windows-1252, so a byte can become three.
    """
    cdef const byte_t* at = field.start
    cdef bint is_legacy = not is_utf8(at, field.stop)
    cdef Py_ssize_t size = 0
    cdef byte_t c
    while at < field.stop:
        c = at[0]
        at += 2 if field.is_quoted and c == c'"' else 1
        if c < 0x20 and c != c'\t' and not is_line_end(c):
            return -1
        if c == c'\r':  # A line break in a name is the same in every kind of file.
            if at < field.stop and at[0] == c'\n':
                at += 1
            c = c'\n'
        if is_legacy and c >= 0x80:
            size += copy_legacy_character(c, into + size)
        else:
            into[size] = c
            size += 1
    return size
