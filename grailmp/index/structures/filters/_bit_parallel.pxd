"""The bound on the worst case: one pass along the topological order answers 256 pairs, each with a bit of its own.

It costs O(n + m) whatever the graph's shape, so it wins where single searches would each cover much of the graph.
"""

from libc.stdint cimport int8_t, uint32_t, uint64_t
from libc.string cimport memset

from grailmp.support.native cimport NO_VERTEX, Csr, has_bit, set_bit, vertex_t

cdef enum:
    SET_WORDS = 4
    PAIRS_A_PASS = 64 * SET_WORDS

cdef struct Pair:
    vertex_t u, v
    uint32_t query


cdef inline void answer_together(
    const Csr* dag, const Pair* pairs, size_t count, uint64_t* sets, int8_t* answers
) noexcept nogil:
    """`sets` has SET_WORDS words for each component, which are all clear between calls."""
    cdef size_t i, u, e, k
    cdef size_t first = NO_VERTEX
    cdef size_t last = 0
    cdef uint64_t[SET_WORDS] own
    cdef uint64_t held
    for i in range(count):
        first, last = min(first, pairs[i].u, pairs[i].v), max(last, pairs[i].u, pairs[i].v)
        set_bit(sets + SET_WORDS * <size_t>pairs[i].u, i)
    for u in range(first, last):
        held = 0
        for k in range(SET_WORDS):
            own[k] = sets[SET_WORDS * u + k]
            held |= own[k]
        for e in range(dag.indptr[u], dag.indptr[u + 1] if held else 0):
            if dag.indices[e] > last:
                break
            for k in range(SET_WORDS):
                sets[SET_WORDS * <size_t>dag.indices[e] + k] |= own[k]
    for i in range(count):
        answers[pairs[i].query] = has_bit(sets + SET_WORDS * <size_t>pairs[i].v, i)
    memset(sets + SET_WORDS * first, 0, (last + 1 - first) * SET_WORDS * sizeof(uint64_t))
