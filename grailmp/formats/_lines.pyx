"""Counting lines, and finding where text can be cut between two rows."""

from libc.string cimport memchr

from grailmp.formats.tables._fields cimport Field, is_csv, next_field
from grailmp.formats.tables._wide cimport Cell, scan_row
from grailmp.formats._text cimport MAX_ROW, ends_line, is_comment, is_line_end, line_end, past_line_end, past_padding
from grailmp.support.native cimport address, byte_t


def count_lines(data):
    """A last line counts even without its end."""
    cdef const byte_t* at = <byte_t*>address(data)
    cdef const byte_t* end = at + len(data)
    cdef size_t lines = 0
    with nogil:
        while at < end:
            at = past_line_end(line_end(at, end), end)
            lines += 1
    return lines


cdef const byte_t* csv_row_end(const byte_t* at, const byte_t* end, byte_t separator) noexcept nogil:
    """`end` if the row may be incomplete. A broken row ends with its line, and the parser will refuse it."""
    cdef const byte_t* start = at
    cdef Field field
    cdef Cell[3] unused
    cdef const byte_t* usual_end = scan_row(at, end, separator, -1, -1, -1, unused)
    if usual_end:
        return usual_end
    at = past_padding(at, end, separator)
    if at < end and is_comment(at[0]):
        return line_end(at, end)
    while True:
        field = next_field(at, end, separator)
        if (field.broken or field.is_open) and end - start <= MAX_ROW:
            return end
        if ends_line(field.after, end):
            return field.after
        at = field.after + 1


def whole_rows(data, size_t wanted, byte_t separator):
    """The size of the whole rows that fit in `wanted` bytes, or else of the first row; 0 if that is incomplete."""
    cdef const byte_t* start = <byte_t*>address(data)
    cdef const byte_t* end = start + len(data)
    cdef const byte_t* limit = start + min(wanted, <size_t>len(data))
    cdef const byte_t* cut = limit
    cdef const byte_t* at
    with nogil:
        while cut > start and not is_line_end((cut - 1)[0]):
            cut -= 1
        at = cut - 1 if cut > start else line_end(limit, end)
        cut = start if at == end else past_line_end(at, end)
        if (is_csv(separator) or separator == c'\t') and memchr(start, c'"', cut - start):
            cut = start
            while cut < limit:
                at = csv_row_end(cut, end, separator)
                if at == end or (at >= limit and cut > start):
                    break
                cut = past_line_end(at, end)
    return cut - start
