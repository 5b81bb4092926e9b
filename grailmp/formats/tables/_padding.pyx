"""How many empty cells a user's row lacks, if a further cell is to stand under the heading that follows the header."""

from libc.stdint cimport int32_t

from grailmp.formats._row cimport Span
from grailmp.formats._text cimport ends_line
from grailmp.formats.tables._fields cimport Field, next_field
from grailmp.support.native cimport address, byte_t

cdef enum:
    PADDING_PER_BYTE = 4  # The room for the answers of a block is a multiple of its size.


cdef Py_ssize_t cells_between(const byte_t* start, const byte_t* end, byte_t separator) noexcept nogil:
    """Empty cells count, but blanks at the end of a row start none."""
    cdef Py_ssize_t i, cells = 1, quotes = 0
    for i in range(end - start):
        cells += start[i] == separator
        quotes += start[i] == c'"'
    if not quotes and separator != c' ':
        return cells
    cdef Field field = next_field(start, end, separator)
    cells = 1
    while not ends_line(field.after, end):
        field = next_field(field.after + 1, end, separator)
        if separator != c' ' or field.quoted or field.start < field.stop:
            cells += 1
    return cells


def count_cells(bytes row, byte_t separator):
    cdef const byte_t* start = row
    return cells_between(start, start + len(row), separator)


def find_missing_cells(rows, dialect, int32_t[::1] missing):
    """For the parser's first rows. It is -1 for one that is wider than the header, or far too short to be padded."""
    cdef const byte_t* data = <byte_t*>address(rows.data)
    cdef const Span* spans = <Span*>address(rows.spans)
    cdef byte_t separator = dialect.separator
    cdef Py_ssize_t i, count, room, width = dialect.header_width
    cdef Py_ssize_t cell_size = 3 if separator == c' ' else 1  # Between blanks, an empty cell needs quotes.
    with nogil:
        for i in range(missing.shape[0]):
            count = width - cells_between(data + spans[i].start, data + spans[i].stop, separator)
            room = PADDING_PER_BYTE * (spans[i].stop - spans[i].start + 1)
            missing[i] = count if 0 <= count * cell_size <= room else -1
