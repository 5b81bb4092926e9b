"""The fields and C methods of the selector, for the parser that calls it. `_selection.pyx` explains its work."""

from libc.stdint cimport int32_t, uint64_t

from grailmp.formats.tables._fields cimport Field
from grailmp.graph._directory cimport Directory, VertexName
from grailmp.support.native cimport byte_t

cdef enum:  # as in edges/selection.py
    REFUSED = -2

cdef enum:
    MOST_FLAGS = 4  # The most columns of flags.

cdef struct RowTest:
    int32_t column
    int32_t value  # its number in `values`
    int32_t is_equal  # Otherwise the cell must differ from the value.


cdef class Selector:
    # These are as in `Selection` of edges/selection.py.
    cdef int width, own, type_column
    cdef const int32_t* targets
    cdef const int32_t* flags
    cdef const RowTest* tests
    cdef int target_count, flag_count, test_count
    cdef Directory values, wanted
    cdef bint is_simple  # Each row is one edge, with at most one flag.

    # These describe the present row.
    cdef Field* cells
    cdef int columns
    cdef bint is_plain  # Its cells can be used where they lie.
    cdef byte_t* room  # scratch memory for one cell

    cdef Directory seen
    cdef size_t seen_room  # the number of bytes that `seen` has for its texts
    cdef uint64_t[MOST_FLAGS] last_flags  # each flag's short cell in the row before, packed into a word
    cdef object kept  # the owners of the memory that the fields above point to

    cdef void look_at_row(self, int columns, bint is_plain, byte_t* room) noexcept nogil
    cdef const Field* cell(self, int column) noexcept nogil
    cdef VertexName text_of(self, int column, byte_t* room) noexcept nogil
    cdef bint keeps_row(self) noexcept nogil
    cdef bint note_row(self) noexcept nogil
    cdef void note_flag(self, const VertexName* text, int flag) noexcept nogil
    cdef void note(self, const VertexName* text, byte_t tag, size_t room) noexcept nogil
