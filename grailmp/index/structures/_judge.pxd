from libc.stdint cimport int8_t, uint64_t

from grailmp.support.native cimport vertex_t

cdef enum PairVerdict:
    NO = 0
    YES = 1
    MAYBE = 2

cdef enum:
    CHUNK = 1024  # The most pairs that a judge answers in one call.


cdef class Judge:
    cdef object kept  # Whatever owns the memory that it reads.
    cdef uint64_t searches

    cdef int judge(self, size_t u, size_t v) noexcept nogil
    cdef void fetch(self, size_t v) noexcept nogil
    cdef void answer(self, const vertex_t* us, const vertex_t* vs, size_t count, int8_t* answers) noexcept nogil


cdef inline size_t is_open(int verdict) noexcept nogil:
    """1 for MAYBE and 0 otherwise, to be added to a count."""
    return <unsigned int>verdict // MAYBE
