"""Putting a caller's pairs to the judge of an index.

The ids may have any stride, and 32 or 64 bits. They are copied in chunks, and their range is tested on the way.
"""

cimport cython
from libc.stdint cimport int8_t, uint32_t, uint64_t

from grailmp.index.structures._kernels cimport CHUNK, MAYBE, YES, Judge
from grailmp.support.native cimport byte_t, vertex_t

from grailmp.support.options import Search

ctypedef fused id_t:
    uint32_t
    uint64_t

cdef enum:
    UNKNOWN = -1


cdef inline id_t id_at(const id_t* ids, Py_ssize_t stride, size_t i) noexcept nogil:
    return (<const id_t*>(<const byte_t*>ids + stride * <Py_ssize_t>i))[0]


cdef inline bint narrow(const id_t* ids, Py_ssize_t stride, size_t count, id_t last, vertex_t* copy) noexcept nogil:
    """False if an id is beyond `last`. With a constant stride, the compiler makes this a loop of vectors."""
    cdef id_t vertex
    cdef id_t beyond = 0
    cdef size_t i
    for i in range(count):
        copy[i] = vertex = id_at(ids, stride, i)
        beyond |= vertex | (last - vertex)  # `last` is below 2³¹, so a greater id sets a higher bit in one of the two.
    return not beyond >> 31


cdef inline bint copy_ids(const id_t* ids, Py_ssize_t stride, size_t count, id_t last, vertex_t* copy) noexcept nogil:
    if stride == sizeof(id_t):
        return narrow(ids, sizeof(id_t), count, last, copy)
    if stride == 2 * sizeof(id_t):  # as in an array of pairs
        return narrow(ids, 2 * sizeof(id_t), count, last, copy)
    return narrow(ids, stride, count, last, copy)


@cython.final
cdef class Searcher:
    """Answers queries on one thread. It owns scratch memory, and only reads the index."""

    cdef Judge judge
    cdef size_t vertices

    def __init__(self, index, search=Search.AUTO, bint plain=False):
        self.judge = index.judge(search, plain)
        self.vertices = index.vertices

    @property
    def searched(self):
        """The queries so far that the labels did not settle."""
        return self.judge.searches

    def answer(self, const id_t[:] sources, const id_t[:] targets, int8_t[::1] answers):
        """Write 1 or 0 for each pair, or -1 where a vertex is out of range. Returns how many are."""
        cdef Py_ssize_t u_stride = sources.strides[0]
        cdef Py_ssize_t v_stride = targets.strides[0]
        cdef size_t i, count
        cdef size_t start = 0
        cdef size_t size = answers.shape[0]
        cdef size_t unknown = 0
        cdef vertex_t[CHUNK] us, vs
        cdef bint are_known
        with nogil:
            while start < size:
                count = min(size - start, <size_t>CHUNK)
                are_known = copy_ids(&sources[start], u_stride, count, <id_t>(self.vertices - 1), us)
                are_known &= copy_ids(&targets[start], v_stride, count, <id_t>(self.vertices - 1), vs)
                are_known &= self.vertices > 0
                if not are_known:  # The judge must get only vertices that are in range.
                    for i in range(count):
                        if max(sources[start + i], targets[start + i]) >= self.vertices:
                            us[i] = vs[i] = 0
                if self.vertices:
                    self.judge.answer(us, vs, count, &answers[start])
                if not are_known:
                    for i in range(start, start + count):
                        if max(sources[i], targets[i]) >= self.vertices:
                            answers[i] = UNKNOWN
                            unknown += 1
                start += count
        return unknown

    def answer_one(self, vertex_t u, vertex_t v):
        """The answer for two vertices that are in range."""
        cdef int8_t verdict = self.judge.judge(u, v)
        if verdict == MAYBE:
            with nogil:
                self.judge.answer(&u, &v, 1, &verdict)
        return verdict == YES
