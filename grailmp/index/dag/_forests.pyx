"""Spanning forests of a DAG and their ranks, in three sweeps over its levels. Each is O(n + m).

A depth-first search waits for one cache miss after another, but a sweep can fetch what it needs ahead (compare Naumov,
Vrielink and Garland, "Parallel depth-first search for directed acyclic graphs", 2017).

1. Going down, a vertex takes as its parent the predecessor of least priority, and inherits that priority. The roots
   have random priorities. This is done for all the forests at once, with a lane of a vector for each.
2. Going up, each subtree's size is added to its parent's, which also gives it an offset within its parent's range.
3. Going down, the offsets become ranks in pre-order.

In the reversed graph, whose order is `descending`, predecessors and successors change places.
"""

from libc.stdint cimport int16_t, uint32_t, uint64_t

from grailmp.index.dag._schedule cimport Task, Tasks, as_tasks, neighbour_ahead, next_task, vertex_at
from grailmp.support.native cimport (
    AHEAD, NO_VERTEX, Csr, address, as_csr, degree, find_least, prefetch, scramble, vertex_t, words_of
)

cdef enum:
    MOST_LANES = 32
    MOST_PARENTS = 0x7FFF  # Only so many of the nearest predecessors are looked at.
    RUN_SHIFT = 4  # Roots whose numbers agree after this shift keep together, which spares cache misses.
    PRIORITY_BITS = 12

cdef struct Span:
    uint32_t rank, size


cdef inline size_t priority_of(size_t root, uint64_t seed, bint mirrored) noexcept nogil:
    return (scramble((root >> RUN_SHIFT) + seed) ^ -<uint64_t>mirrored) >> (64 - PRIORITY_BITS)


def choose_parents(
    against, size_t top, const uint64_t[::1] seeds, uint32_t mirrored, priorities, vertex_t[:, ::1] parents, schedule
):
    """`against` lists the predecessors. A tie goes to the nearest.

    The first `top` steps are roots all the same, except in the first forest, whose subtrees are to prove paths.

    Each forest has a seed, and a bit in `mirrored` that reverses its priorities. `priorities` is scratch for a half
    word for each vertex and forest, and eight more.
    """
    cdef Csr csr = as_csr(against)
    cdef int16_t* priority = <int16_t*>address(priorities)
    cdef Tasks pool = as_tasks(schedule)
    cdef const Task* task = NULL
    cdef int16_t[MOST_LANES] least, chosen
    cdef const vertex_t* nearest
    cdef Py_ssize_t step = 1 if pool.descending else -1
    cdef size_t i, k, v, e, inheriting, lanes = seeds.shape[0]
    with nogil:
        while next_task(&pool, &task):
            for i in range(task.first, task.last):
                v = vertex_at(&pool, &csr, i)
                inheriting = 0 if not degree(&csr, v) else 1 if i < top else lanes
                for k in range(inheriting, lanes):
                    priority[lanes * v + k], parents[k, v] = priority_of(v, seeds[k], mirrored >> k & 1), NO_VERTEX
                for e in range(csr.indptr[v], csr.indptr[v + 1]):
                    prefetch(priority + lanes * neighbour_ahead(&pool, &csr, e))
                nearest = csr.indices + (csr.indptr[v] if pool.descending else csr.indptr[v + 1] - 1)
                find_least(least, chosen, priority, lanes, nearest, step, min(degree(&csr, v), <uint32_t>MOST_PARENTS))
                for k in range(inheriting):
                    priority[lanes * v + k], parents[k, v] = least[k], nearest[step * chosen[k]]


def rank_forest(parents, bint descending, seed, bint mirrored, spans):
    """Give each component its rank in pre-order and the size of its subtree. `spans` starts as zeros.

    With a `seed`, the roots come by falling priority, and each parent tosses a coin for the direction of its children.
    If it is None, both come in the order of the sweep down.
    """
    cdef const vertex_t* parent = words_of(parents)
    cdef Span* span = <Span*>address(spans)
    cdef size_t i, v, count = len(parents)
    cdef Py_ssize_t lead = -2 * AHEAD if descending else 2 * AHEAD
    cdef bint is_random = seed is not None
    cdef uint64_t key = seed or 0
    cdef uint32_t[1 << PRIORITY_BITS] ends  # of the ranks of the roots of each priority
    cdef uint32_t* total
    cdef uint32_t start, size, after, is_turned
    cdef Span above
    with nogil:
        for i in range(1 << PRIORITY_BITS):
            ends[i] = 0
        for i in range(count):  # Until the last sweep, `rank` is how much of the parent's range follows this subtree.
            v = i if descending else count - 1 - i
            if v - lead < count:
                prefetch(span + parent[v - lead])
            if parent[v] != NO_VERTEX:
                total = &span[parent[v]].size
            else:
                total = ends + (priority_of(v, key, mirrored) if is_random else 0)
            size, after = span[v].size + 1, total[0]
            span[v], total[0] = Span(after, size), after + size
        start = count
        for i in range(1 << PRIORITY_BITS):
            ends[i], start = start, start - ends[i]
        for i in range(count):
            v = count - 1 - i if descending else i
            if v + lead < count:
                prefetch(span + parent[v + lead])
            after, size = span[v].rank, span[v].size
            if parent[v] == NO_VERTEX:
                span[v].rank = ends[priority_of(v, key, mirrored) if is_random else 0] - after - size
            else:
                above = span[parent[v]]
                is_turned = -(is_random & (mirrored ^ ((parent[v] + key) * (2 * key + 1) >> 47 & 1)))
                span[v].rank = above.rank + ((1 + after) & is_turned | (above.size - after - size) & ~is_turned)


def to_post_order(spans, uint32_t[::1] post, tree):
    """Mirror the ranks, as `_traverse.pyx` gives them. `tree` may be None."""
    cdef const Span* span = <Span*>address(spans)
    cdef uint32_t* least = NULL if tree is None else words_of(tree)
    cdef size_t v, count = post.shape[0]
    with nogil:
        for v in range(count):
            post[v] = count - 1 - span[v].rank
            if least:
                least[v] = count - span[v].rank - span[v].size
