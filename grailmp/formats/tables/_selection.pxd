from libc.stdint cimport int32_t, uint64_t

from grailmp.formats.tables._fields cimport Field
from grailmp.graph._directory cimport Directory, VertexName
from grailmp.support.native cimport byte_t

cdef enum:  # as in edges/selection.py
    REFUSED = -2

cdef enum:
    MOST_FLAGS = 4  # columns

cdef struct Test:
    int32_t column, value, is_equal


cdef class Selector:
    cdef Field* cells
    cdef int width, columns, own, type_column, target_count, test_count, flag_count
    cdef bint is_plain
    cdef bint is_simple  # Each row is one edge, with at most one flag.
    cdef byte_t* room
    cdef const int32_t* targets
    cdef const int32_t* flags
    cdef const Test* tests
    cdef Directory values, wanted, seen
    cdef size_t seen_room
    cdef uint64_t[MOST_FLAGS] last_flags
    cdef object kept

    cdef void start_row(self, int columns, bint is_plain, byte_t* room) noexcept nogil
    cdef const Field* cell(self, int column) noexcept nogil
    cdef VertexName text_of(self, int column, byte_t* room) noexcept nogil
    cdef bint keeps_row(self) noexcept nogil
    cdef bint note_row(self) noexcept nogil
    cdef void note_flag(self, const VertexName* text, int flag) noexcept nogil
    cdef void note(self, const VertexName* text, byte_t tag, size_t room) noexcept nogil
