"""Seeded random graphs and walks. The same seed gives the same result on every machine."""

from libc.stdint cimport uint32_t, uint64_t

from grailmp.support.native cimport Csr, as_csr, degree, edge_t, next_random, random_below, scramble, vertex_t


cdef inline double random_fraction(uint64_t* state) noexcept nogil:
    return (next_random(state) >> 11) / 9007199254740992.0


cdef class Random:
    cdef uint64_t state

    def __init__(self, uint64_t seed):
        self.state = scramble(seed)

    def fill_below(self, uint32_t[::1] values, uint32_t bound):
        cdef Py_ssize_t i
        with nogil:
            for i in range(values.shape[0]):
                values[i] = random_below(&self.state, bound)

    def shuffle(self, uint32_t[::1] values):
        cdef Py_ssize_t i, j
        with nogil:
            for i in range(1, values.shape[0]):
                j = random_below(&self.state, i + 1)
                values[i], values[j] = values[j], values[i]

    def ascending_pairs(self, uint32_t count, vertex_t[::1] sources, vertex_t[::1] targets):
        """Uniform pairs u < v among `count` vertices."""
        cdef Py_ssize_t i
        cdef vertex_t u, v
        with nogil:
            for i in range(sources.shape[0]):
                u = random_below(&self.state, count)
                v = random_below(&self.state, count - 1)
                v += v >= u  # This skips u without a branch.
                sources[i], targets[i] = min(u, v), max(u, v)

    def later_successors(self, const edge_t[::1] indptr, vertex_t[::1] indices, vertex_t[::1] chosen_by):
        """Fill each row with distinct later vertices, by Floyd's sampling. `chosen_by` starts as zeros."""
        cdef size_t u, e, top
        cdef size_t count = indptr.shape[0] - 1
        cdef vertex_t v
        with nogil:
            for u in range(count):
                for e in range(indptr[u], indptr[u + 1]):
                    top = count - (indptr[u + 1] - e)
                    v = u + 1 + random_below(&self.state, top - u)
                    if chosen_by[v] == u + 1:
                        v = top
                    chosen_by[v] = u + 1
                    indices[e] = v

    def rmat_pairs(self, int scale, vertex_t[::1] sources, vertex_t[::1] targets):
        """R-MAT with the Graph 500 quadrant weights: 0.57, 0.19, 0.19 and 0.05."""
        cdef Py_ssize_t i
        cdef vertex_t u, v, draw
        cdef int _
        with nogil:
            for i in range(sources.shape[0]):
                u = v = 0
                for _ in range(scale):
                    draw = random_below(&self.state, 100)
                    # The quadrants end at 57, 76, 95 and 100. Each adds a bit to u and to v, without a branch.
                    u = 2 * u + (draw >= 76)
                    v = 2 * v + ((draw >= 57) ^ (draw >= 76) ^ (draw >= 95))
                sources[i] = u
                targets[i] = v

    def walk(self, adjacency, const vertex_t[::1] starts, vertex_t[::1] ends, double going_on):
        """Walk one step from each start, which must have a successor, and then on while the coin says so."""
        cdef Csr csr = as_csr(adjacency)
        cdef Py_ssize_t i
        cdef vertex_t v
        with nogil:
            for i in range(starts.shape[0]):
                v = starts[i]
                while True:
                    v = csr.indices[csr.indptr[v] + random_below(&self.state, degree(&csr, v))]
                    if degree(&csr, v) == 0 or random_fraction(&self.state) >= going_on:
                        break
                ends[i] = v
