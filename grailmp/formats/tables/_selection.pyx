"""What a table of edges holds beside its two ends: conditions on rows, further targets, types and flags.

The parser leaves a row's cells in `cells`. The different cells of the columns of types and of flags are gathered in
`seen`, as long as there is room, each behind one byte: 0 for a type, and 1 or more for the flags in their order.
"""

from libc.stdint cimport int32_t, uint16_t, uint64_t
from libc.string cimport memmove

from grailmp.formats.tables._fields cimport Field, copy_field, fill_code_page
from grailmp.graph._directory cimport VertexName, as_directory, find, intern
from grailmp.support.native cimport NO_VERTEX, address, byte_t

import numpy as np

FLAG_COLUMNS = MOST_FLAGS

cdef uint16_t[128] WINDOWS_1252
fill_code_page(WINDOWS_1252)


cdef class Selector:
    def __init__(self, selection, seen):
        """`selection` is as in edges/selection.py. One selector serves one thread."""
        values, wanted = selection.values, selection.wanted
        tests = [(column, values.find(value), is_equal) for column, value, is_equal in selection.where]
        arrays = [np.array(items, np.int32) for items in (selection.targets, selection.flags, tests)]
        cells = np.zeros(selection.width * sizeof(Field), np.uint8)
        self.kept, self.cells, self.width = [selection, seen, arrays, cells], <Field*>address(cells), selection.width
        self.targets, self.flags = <int32_t*>address(arrays[0]), <int32_t*>address(arrays[1])
        self.tests = <Test*>address(arrays[2])
        self.target_count, self.flag_count, self.test_count = map(len, arrays)
        self.own, self.type_column = selection.own, selection.type_column
        self.values, self.wanted, self.seen = as_directory(values), as_directory(wanted), as_directory(seen)
        self.seen_room = len(seen.text)
        self.is_simple = self.flag_count < 2 and not (self.target_count or self.test_count or self.wanted.count)

    @property
    def seen_count(self):
        return self.seen.count

    cdef void start_row(self, int columns, bint is_plain, byte_t* room) noexcept nogil:
        """`room` can hold any cell of the row, and is free until the row's names are read."""
        self.columns, self.is_plain, self.room = columns, is_plain, room

    cdef const Field* cell(self, int column) noexcept nogil:
        """NULL if it is empty."""
        if 0 <= column < self.columns and self.cells[column].stop > self.cells[column].start:
            return self.cells + column
        return NULL

    cdef VertexName text_of(self, int column, byte_t* room) noexcept nogil:
        cdef const Field* cell = self.cell(column)
        if cell and self.is_plain:
            return VertexName(cell.start, 0, cell.stop - cell.start, True)
        return VertexName(room, 0, max(copy_field(cell, WINDOWS_1252, room), 0) if cell else 0, True)

    cdef bint keeps_row(self) noexcept nogil:
        cdef VertexName text
        cdef int i
        for i in range(self.test_count):
            text = self.text_of(self.tests[i].column, self.room)
            if (<int32_t>find(&self.values, &text) == self.tests[i].value) != self.tests[i].is_equal:
                return False
        return True

    cdef bint note_row(self) noexcept nogil:
        """Gather its flags and its type, and say whether its edges are followed."""
        cdef VertexName text
        cdef int i
        for i in range(self.flag_count):
            text = self.text_of(self.flags[i], self.room + 1)
            self.note_flag(&text, i)
        if not self.wanted.count:
            return True
        text = self.text_of(self.type_column, self.room + 1)
        cdef bint is_wanted = find(&self.wanted, &text) != NO_VERTEX
        # The room that is left over is for the types that were asked for, whose absence is an error.
        self.note(&text, 0, self.seen_room if is_wanted else self.seen_room // 2)
        return is_wanted

    cdef void note_flag(self, const VertexName* text, int flag) noexcept nogil:
        """Most rows have the same few bytes as the row before, and need no look-up."""
        cdef uint64_t packed = text.size < 8
        cdef size_t i
        for i in range(text.size if packed else 0):
            packed = packed << 8 | text.text[i]
        if not packed or packed != self.last_flags[flag]:
            self.last_flags[flag] = packed
            self.note(text, flag + 1, self.seen_room * 3 // 4)

    cdef void note(self, const VertexName* text, byte_t tag, size_t room) noexcept nogil:
        cdef VertexName tagged = VertexName(self.room, 0, text.size + 1, True)
        memmove(self.room + 1, text.text, text.size)
        self.room[0] = tag
        if self.seen.keys[self.seen.count] + tagged.size < room and 64 * self.seen.count < room:
            intern(&self.seen, &tagged)
