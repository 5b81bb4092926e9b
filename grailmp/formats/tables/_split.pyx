"""Splitting single rows into fields, for the code that has to look at a row as a whole.

The fields are those that the parser would find (`_fields.pxd`), and the time is linear in the text.
"""

from libc.string cimport memcpy

from grailmp.formats._text cimport ends_line
from grailmp.formats.tables._fields cimport Field, copy_field, is_filled, next_field
from grailmp.support.native cimport address, byte_t


def split_line(bytes line, byte_t separator):
    """The fields of one row, as the parser sees them, without the empty ones at its end."""
    cdef const byte_t* at = line
    cdef const byte_t* end = at + len(line)
    cdef bytearray text = bytearray(3 * len(line) + 1)
    cdef Field field
    cdef Py_ssize_t size
    fields = []
    while True:
        field = next_field(at, end, separator)
        size = copy_field(&field, text)
        if size >= 0:
            fields.append(bytes(text[:size]))
        else:  # It has a control character. Even so it may become a name, which must be UTF-8.
            fields.append(field.start[:field.stop - field.start].decode("utf-8", "replace").encode())
        if ends_line(field.after, end):
            break
        at = field.after + 1
    while fields and not fields[len(fields) - 1]:
        fields.pop()
    return fields


cdef inline size_t put_field(
    byte_t* out, size_t offset, const byte_t* start, const Field* field, byte_t ending
) noexcept nogil:
    """Write the field as it stands from `start` on, with its quotes, and return the new offset."""
    cdef size_t size = field.after - start
    if out:
        memcpy(out + offset, start, size)
        out[offset + size] = ending
    return offset + size + 1


cdef size_t put_pairs(
    const byte_t* data, const OddRow* rows, size_t count, byte_t separator, int first, byte_t* out
) noexcept nogil:
    """Write the lines of `further_pairs`, and return their size. If `out` is NULL, they are only measured."""
    cdef const byte_t* start
    cdef const byte_t* at
    cdef const byte_t* end
    cdef Field source, field
    cdef size_t i, size = 0
    cdef int column
    for i in range(count):
        start = data + rows[i].start
        end = start + rows[i].size
        source = field = next_field(start, end, rows[i].separator)
        for column in range(1, <int>rows[i].columns):
            if field.after == end:
                break
            at = field.after + 1
            field = next_field(at, end, rows[i].separator)
            if column >= first and is_filled(&field):
                size = put_field(out, size, start, &source, separator)
                size = put_field(out, size, at, &field, c'\n')
    return size


def further_pairs(data, wide_rows, byte_t separator, int first):
    """A line for each field of the rows from column `first` on: the row's first field, and that one."""
    cdef const byte_t* text = <byte_t*>address(data)
    cdef const OddRow* rows = <OddRow*>address(wide_rows)
    cdef size_t count = len(wide_rows)
    pairs = bytearray(put_pairs(text, rows, count, separator, first, NULL))
    cdef byte_t* out = <byte_t*>address(pairs)
    with nogil:
        put_pairs(text, rows, count, separator, first, out)
    return pairs
