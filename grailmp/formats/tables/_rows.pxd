from grailmp.formats._row cimport Row
from grailmp.formats.tables._fields cimport Field
from grailmp.graph._directory cimport VertexName
from grailmp.support.native cimport byte_t

cdef enum:
    CAPACITY = 4096


cdef class Rows:
    cdef Row* rows
    cdef readonly size_t count, lines, changes
    cdef readonly bint closed
    cdef const char* problem
    cdef Field offender
    cdef const byte_t* start
    cdef const byte_t* at
    cdef const byte_t* end
    cdef byte_t* texts
    cdef size_t used
    cdef byte_t separator
    cdef int role, source, target, expected, width
    cdef object data
    cdef readonly object storage  # starts with the rows

    cdef void read_usual_rows(self) noexcept nogil
    cdef void read_row(self) noexcept nogil
    cdef bint split(self, byte_t separator, Field* picked, int* columns) noexcept nogil
    cdef bint read_letter(self, const Field* field, Row* row) noexcept nogil
    cdef bint read_name(self, const Field* field, VertexName* name) noexcept nogil
    cdef bint read_expected(self, const Field* field, Row* row) noexcept nogil
    cdef bint fail(self, const char* problem, const Field* offender) noexcept nogil
