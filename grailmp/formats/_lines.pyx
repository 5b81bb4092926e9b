"""Counting lines, and finding where text can be cut between two rows.

Without quotes any line end is such a place, and it is found by looking back from the wanted size. A quoted cell may
hold line ends, so text with a quote is scanned row by row from its start, in linear time.
"""

from libc.string cimport memchr

from grailmp.formats.tables._fields cimport Field, may_quote_line_ends, next_field
from grailmp.formats.tables._wide cimport NO_COLUMN, Cell, scan_row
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
    """Where the row's last line ends, or `end` if the row may be incomplete.

    A broken row ends with its line, and the parser will refuse it.
    """
    cdef const byte_t* start = at
    cdef Field field
    cdef Cell[3] unused
    cdef const byte_t* usual_end = scan_row(at, end, separator, NO_COLUMN, NO_COLUMN, NO_COLUMN, unused)
    if usual_end:
        return usual_end
    at = past_padding(at, end, separator)
    if at < end and is_comment(at[0]):
        return line_end(at, end)
    while True:
        field = next_field(at, end, separator)
        if (field.is_broken or field.is_open) and end - start <= MAX_ROW:
            return end
        if ends_line(field.after, end):
            return field.after
        at = field.after + 1


cdef inline const byte_t* cut_after_lines(const byte_t* start, const byte_t* limit, const byte_t* end) noexcept nogil:
    """Past the last line that ends before `limit`, or else past the first line. `start` if that is incomplete."""
    cdef const byte_t* at = limit
    while at > start and not is_line_end((at - 1)[0]):
        at -= 1
    if at > start:
        return past_line_end(at - 1, end)
    at = line_end(limit, end)
    return start if at == end else past_line_end(at, end)


cdef inline const byte_t* cut_after_quoted_rows(
    const byte_t* start, const byte_t* limit, const byte_t* end, byte_t separator
) noexcept nogil:
    """As `cut_after_lines`, for rows that may span lines."""
    cdef const byte_t* cut = start
    cdef const byte_t* row_end
    while cut < limit:
        row_end = csv_row_end(cut, end, separator)
        if row_end == end or (row_end >= limit and cut > start):
            break
        cut = past_line_end(row_end, end)
    return cut


def whole_rows(data, size_t wanted, byte_t separator):
    """The size of the whole rows that fit in `wanted` bytes, or else of the first row; 0 if that is incomplete."""
    cdef const byte_t* start = <byte_t*>address(data)
    cdef const byte_t* end = start + len(data)
    cdef const byte_t* limit = start + min(wanted, <size_t>len(data))
    cdef const byte_t* cut
    with nogil:
        cut = cut_after_lines(start, limit, end)
        if may_quote_line_ends(separator) and memchr(start, c'"', cut - start):
            cut = cut_after_quoted_rows(start, limit, end, separator)
    return cut - start
