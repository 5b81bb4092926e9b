"""What a table of edges holds beside its two ends: conditions on rows, further targets, types and flags.

The parser leaves a row's cells in `cells`. The different cells of the columns of types and of flags are gathered in
`seen`, as long as there is room, each behind one byte: 0 for a type, and 1 or more for the flags in their order.
"""

from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memmove

from grailmp.formats._row cimport text_name
from grailmp.formats.tables._fields cimport Field, copy_field, is_filled
from grailmp.graph._directory cimport VertexName, as_directory, find, intern
from grailmp.support.native cimport NO_VERTEX, address, byte_t

import numpy as np

cdef enum:
    TYPE_TAG = 0
    FIRST_FLAG_TAG = 1

FLAG_COLUMNS = MOST_FLAGS


cdef class Selector:
    def __init__(self, selection, seen):
        """`selection` is as in edges/selection.py. One selector serves one thread."""
        conditions = [(column, selection.values.find(value), is_equal) for column, value, is_equal in selection.where]
        tests = np.array(conditions, np.int32)
        targets = np.array(selection.targets, np.int32)
        flags = np.array(selection.flags, np.int32)
        cells = np.zeros(selection.width * sizeof(Field), np.uint8)
        self.kept = [selection, seen, tests, targets, flags, cells]

        self.width = selection.width
        self.own = selection.own
        self.type_column = selection.type_column
        self.targets = <int32_t*>address(targets)
        self.target_count = len(targets)
        self.flags = <int32_t*>address(flags)
        self.flag_count = len(flags)
        self.tests = <RowTest*>address(tests)
        self.test_count = len(tests)
        self.values = as_directory(selection.values)
        self.wanted = as_directory(selection.wanted)
        self.is_simple = self.flag_count < 2 and not (self.target_count or self.test_count or self.wanted.count)
        self.cells = <Field*>address(cells)
        self.seen = as_directory(seen)
        self.seen_room = len(seen.text)

    @property
    def seen_count(self):
        return self.seen.count

    cdef void look_at_row(self, int columns, bint is_plain, byte_t* room) noexcept nogil:
        """`room` can hold any cell of the row, and is free until the row's names are read."""
        self.columns = columns
        self.is_plain = is_plain
        self.room = room

    cdef const Field* cell(self, int column) noexcept nogil:
        """NULL if it is empty."""
        if 0 <= column < self.columns and is_filled(self.cells + column):
            return self.cells + column
        return NULL

    cdef VertexName text_of(self, int column, byte_t* room) noexcept nogil:
        cdef const Field* cell = self.cell(column)
        if not cell:
            return text_name(room, 0)
        if self.is_plain:
            return text_name(cell.start, cell.stop - cell.start)
        return text_name(room, max(copy_field(cell, room), 0))

    cdef bint keeps_row(self) noexcept nogil:
        cdef VertexName text
        cdef bint is_equal
        cdef int i
        for i in range(self.test_count):
            text = self.text_of(self.tests[i].column, self.room)
            is_equal = <int32_t>find(&self.values, &text) == self.tests[i].value
            if is_equal != self.tests[i].is_equal:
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
        self.note(&text, TYPE_TAG, self.seen_room if is_wanted else self.seen_room // 2)
        return is_wanted

    cdef void note_flag(self, const VertexName* text, int flag) noexcept nogil:
        """Most rows have the same few bytes as the row before, and need no look-up."""
        cdef uint64_t packed = 0  # A short text is packed behind a 1, and a longer one stays 0.
        cdef size_t i
        if text.size < 8:
            packed = 1
            for i in range(text.size):
                packed = packed << 8 | text.text[i]
        if not packed or packed != self.last_flags[flag]:
            self.last_flags[flag] = packed
            self.note(text, FIRST_FLAG_TAG + flag, self.seen_room * 3 // 4)

    cdef void note(self, const VertexName* text, byte_t tag, size_t room) noexcept nogil:
        """Add the tagged text to `seen`, if that then takes less than `room` bytes."""
        cdef VertexName tagged = text_name(self.room, text.size + 1)
        memmove(self.room + 1, text.text, text.size)
        self.room[0] = tag
        cdef bint has_room_for_text = self.seen.keys[self.seen.count] + tagged.size < room
        cdef bint has_room_for_key = 64 * self.seen.count < room
        if has_room_for_text and has_room_for_key:
            intern(&self.seen, &tagged)
