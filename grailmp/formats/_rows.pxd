from libc.stdint cimport int64_t, uint32_t

from grailmp.formats._fields cimport Field
from grailmp.graph._directory cimport Label
from grailmp.support.native cimport byte_t

cdef enum:
    CAPACITY = 4096
    NO_NOTE = -2

cdef struct Row:
    Label u, v  # sixteen bytes can be read from where either text starts
    int64_t note  # the expected answer
    uint32_t line  # counting from 0 at the start of the data
    byte_t letter  # Q, A or D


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
    cdef int role, source, target, note, width
    cdef object data, storage

    cdef void read_usual_rows(self) noexcept nogil
    cdef void read_row(self) noexcept nogil
    cdef bint split(self, byte_t separator, Field* picked, int* columns) noexcept nogil
    cdef bint read_letter(self, const Field* field, Row* row) noexcept nogil
    cdef bint read_label(self, const Field* field, Label* label) noexcept nogil
    cdef bint read_note(self, const Field* field, Row* row) noexcept nogil
    cdef bint fail(self, const char* problem, const Field* offender) noexcept nogil
