"""One field of a table: where it ends, and its text as UTF-8 without quotes.

A field is quoted if it starts with a quote, and a separator or a line end follows the closing one. Between commas
and semicolons, as in CSV, it may then span lines, and any other field that starts with a quote is broken. Between
tabs, where a stray quote is just text, it spans lines only if no tab follows the quote on its first line, and
if the later lines do not all look like rows. Two quotes that each stand alone between tabs are ditto marks,
unless only one tab parts them. That is also how a cell that holds a tab is written.
"""

from libc.stdint cimport uint16_t, uint64_t
from libc.string cimport memchr

from grailmp.formats._text cimport (
    MAX_ROW, ends_line, is_blank, is_line_end, is_wide_blank, line_end, past_line_end, past_padding
)
from grailmp.graph._directory cimport VertexName, classify
from grailmp.support.native cimport byte_t, load_word, lowest_bit

cdef struct Field:
    const byte_t* start
    const byte_t* stop
    const byte_t* after  # the separator or line end that follows
    bint quoted, broken
    bint is_open  # Its quote may yet close in text that has not arrived.


cdef inline bint is_csv(byte_t separator) noexcept nogil:
    return separator == c',' or separator == c';'


cdef inline bint separates(byte_t c, byte_t separator) noexcept nogil:
    return c == separator or (separator == c' ' and c == c'\t')


cdef inline bint encloses_cells(const byte_t* start, const byte_t* quote) noexcept nogil:
    """Between tabs, whether two stray quotes, such as ditto marks, have cells or rows between them."""
    cdef const byte_t* at = line_end(start, quote)
    cdef bint is_alone = at == start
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
    """NULL if there can be none, and `end` if there is none so far."""
    cdef const byte_t* start = at
    cdef bint may_span = is_csv(separator) or separator == c'\t', has_spanned = False, has_tab = False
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
    """The first separator, quote, control character or byte beyond ASCII. NULL if it is within 24 bytes of the end."""
    cdef uint64_t word, special, ones = 0x0101010101010101ULL
    while end - at >= 32:
        word = load_word(at)
        special = word | (word - 0x20 * ones) | ((word ^ separator * ones) - ones) | ((word ^ 0x22 * ones) - ones)
        if special & 0x80 * ones:
            return at + (lowest_bit(special & 0x80 * ones) >> 3)
        at += 8
    return NULL


cdef inline Field next_field(const byte_t* at, const byte_t* end, byte_t separator) noexcept nogil:
    cdef Field field
    cdef const byte_t* quote
    at = past_padding(at, end, separator)
    field.start, field.quoted, field.broken, field.is_open = at, False, False, False
    if at < end and at[0] == c'"':
        quote = closing_quote(at + 1, end, separator)
        field.is_open = quote == end
        if quote and quote != end:
            field.after = quote + 1 if separator == c' ' else past_padding(quote + 1, end, separator)
            if ends_line(field.after, end) or separates(field.after[0], separator):
                field.start, field.stop, field.quoted = at + 1, quote, True
                return field
        field.broken = is_csv(separator)
    while not ends_line(at, end) and not separates(at[0], separator):
        at += 1
    field.after = at
    while at > field.start:
        if is_blank((at - 1)[0]):
            at -= 1
        elif at - field.start >= 2 and (at - 1)[0] == 0xA0 and (at - 2)[0] < 0x80:
            at -= 1
        elif at - field.start >= 2 and (at - 1)[0] == 0xA0 and (at - 2)[0] == 0xC2:
            at -= 2
        elif at - field.start >= 3 and is_wide_blank(at - 3):
            at -= 3
        else:
            break
    field.stop = at
    return field


cdef inline bint is_number(const Field* field) noexcept nogil:
    cdef VertexName name = VertexName(field.start, 0, field.stop - field.start, True)
    classify(&name)
    return not name.is_text


cdef inline bint is_letter(const Field* field, byte_t letter) noexcept nogil:
    return field.stop - field.start == 1 and field.start[0] == letter


cdef inline bint is_spreadsheet_error(const Field* field) noexcept nogil:
    """Such as #N/A, #REF!, #NAME? or #DIV/0!, in any language."""
    cdef const byte_t* at
    cdef size_t size = field.stop - field.start
    if size < 3 or field.start[0] != c'#' or not (c'A' <= field.start[1] <= c'Z' or field.start[1] >= 0x80):
        return False
    at = field.start
    while at < field.stop:
        if c'a' <= at[0] <= c'z':
            return False
        at += 1
    at -= 1
    if at[0] == c'!' or at[0] == c'?':
        return True
    return field.start[1] == c'N' and (field.start[2] == c'/' if size == 4 else size == 3 and at[0] == c'V')


cdef inline bint is_utf8(const byte_t* at, const byte_t* end) noexcept nogil:
    cdef Py_ssize_t following, i
    while at < end:
        if at[0] >= 0x80:
            following = 1 if at[0] < 0xE0 else 2 if at[0] < 0xF0 else 3
            if at[0] < 0xC2 or at[0] > 0xF4 or end - at <= following:
                return False
            if at[1] < (0xA0 if at[0] == 0xE0 else 0x90 if at[0] == 0xF0 else 0x80):
                return False
            if at[1] > (0x9F if at[0] == 0xED else 0x8F if at[0] == 0xF4 else 0xBF):
                return False
            for i in range(2, following + 1):
                if at[i] & 0xC0 != 0x80:
                    return False
            at += following
        at += 1
    return True


cdef inline void fill_code_page(uint16_t* code_page) except *:
    """The characters that the bytes from 128 on are in Windows-1252."""
    for code in range(128):
        code_page[code] = ord(bytes([code + 128]).decode("cp1252", "ignore") or chr(code + 128))


cdef inline Py_ssize_t copy_exactly(const Field* field, byte_t* into) noexcept nogil:
    """Every byte of a quoted field stands for itself, but for a doubled quote."""
    cdef const byte_t* at = field.start
    cdef Py_ssize_t size = 0
    while at < field.stop:
        into[size] = at[0]
        at, size = at + 1 + (at[0] == c'"'), size + 1
    return size


cdef inline Py_ssize_t copy_field(const Field* field, const uint16_t* code_page, byte_t* into) noexcept nogil:
    """Write at most three bytes for each one; text that is not UTF-8 is Windows-1252. -1 for a control character."""
    cdef const byte_t* at = field.start
    cdef bint legacy = not is_utf8(at, field.stop)
    cdef Py_ssize_t size = 0
    cdef unsigned int code
    while at < field.stop:
        code = at[0]
        at += 2 if field.quoted and code == c'"' else 1
        if code < 0x20 and code != c'\t' and not is_line_end(code):
            return -1
        if code == c'\r':  # a line break in a name is the same in every kind of file
            at += at < field.stop and at[0] == c'\n'
            code = c'\n'
        if legacy and code >= 0x80:
            code = code_page[code - 0x80]
            if code >= 0x800:
                into[size] = 0xE0 | code >> 12
                size += 1
            into[size] = (0x80 | (code >> 6) & 0x3F) if code >= 0x800 else (0xC0 | code >> 6)
            size += 1
            code = 0x80 | code & 0x3F
        into[size] = code
        size += 1
    return size
