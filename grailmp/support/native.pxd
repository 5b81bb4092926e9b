"""The types and small helpers that every kernel shares."""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int16_t, int32_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport getenv

ctypedef uint32_t vertex_t
ctypedef uint32_t edge_t  # a place in `indices`
ctypedef uint8_t byte_t

cdef extern from "native.h" nogil:
    const vertex_t NO_VERTEX "UINT32_MAX"
    void prefetch(const void* address)
    int lowest_bit(uint64_t word)
    int highest_bit(uint64_t word)
    int count_bits(uint64_t word)
    uint32_t load_acquire(const uint32_t* cell)
    void store_release(uint32_t* cell, uint32_t value)
    uint32_t fetch_add(uint32_t* cell, uint32_t value)
    bint compare_and_set(uint32_t* cell, uint32_t old, uint32_t value)
    void back_off(uint32_t* tries)
    uint32_t lanes_above(const uint32_t* line, int32_t x)
    uint64_t non_digits(const uint8_t* data)
    uint64_t equal_bytes(const uint8_t* data, uint8_t wanted)
    uint64_t load_word(const void* data)
    void find_least(int16_t*, int16_t*, const int16_t*, size_t, const uint32_t*, Py_ssize_t, size_t)

    enum:
        MOST_WORDS
    ctypedef struct Tests:
        uint32_t[128] flip, ordered, halved, sets
    bint rules_out_narrow(const uint32_t* u, const uint32_t* v, const Tests* tests, size_t words)
    bint rules_out_wide(const uint32_t* u, const uint32_t* v, const Tests* tests, size_t words)
    void fold_words(uint32_t*, const uint32_t*, size_t, const Tests*, int32_t, size_t, size_t, const uint32_t*, size_t)
    void fold_narrow(uint32_t*, const uint32_t*, size_t, const Tests*, int32_t, size_t, size_t, const uint32_t*, size_t)
    void fold_wide(uint32_t*, const uint32_t*, size_t, const Tests*, int32_t, size_t, size_t, const uint32_t*, size_t)
    bint lanes_within(const uint32_t* words, const uint32_t* least, const uint32_t* most)
    bint lanes_meet(const uint32_t* a, const uint32_t* b, const uint32_t* bits, const uint32_t* sums, size_t words)
    bint has_wide_vectors()

cdef enum:
    AHEAD = 16  # The number of steps by which a prefetch runs ahead of its use.
    FAR_AHEAD = 96  # This is for a loop whose steps take only a few cycles.

cdef struct Csr:
    size_t count
    const edge_t* indptr
    const vertex_t* indices


cdef inline void* address(object array) except? NULL:
    """The start of a contiguous buffer, valid while the caller keeps `array` alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void* start = view.buf
    PyBuffer_Release(&view)
    return start


cdef inline uint32_t* words_of(object array) except? NULL:
    return <uint32_t*>address(array)


cdef inline bint uses_wide_vectors() noexcept nogil:
    """The variable lets the tests try the narrow ones on any processor."""
    return has_wide_vectors() and not getenv("GRAILMP_NARROW_VECTORS")


cdef inline Csr as_csr(object adjacency) except *:
    cdef Csr csr
    csr.count = len(adjacency.indptr) - 1
    csr.indptr = <edge_t*>address(adjacency.indptr)
    csr.indices = <vertex_t*>address(adjacency.indices)
    return csr


cdef inline uint32_t degree(const Csr* csr, size_t u) noexcept nogil:
    return csr.indptr[u + 1] - csr.indptr[u]


cdef inline bint has_bit(const uint64_t* bits, size_t i) noexcept nogil:
    return (bits[i >> 6] >> (i & 63)) & 1


cdef inline void set_bit(uint64_t* bits, size_t i) noexcept nogil:
    bits[i >> 6] |= (<uint64_t>1) << (i & 63)


cdef inline uint64_t scramble(uint64_t x) noexcept nogil:
    """The SplitMix64 finalizer."""
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return x ^ (x >> 31)


cdef inline uint64_t next_random(uint64_t* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    return scramble(state[0])


cdef inline uint32_t random_below(uint64_t* state, uint32_t bound) noexcept nogil:
    return ((next_random(state) >> 32) * bound) >> 32
