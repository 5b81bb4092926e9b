"""Spanning forests of a DAG and their ranks, in three sweeps over its levels. Each is O(n + m).

A depth-first search waits for one cache miss after another, but a sweep can fetch what it needs ahead (compare Naumov,
Vrielink and Garland, "Parallel depth-first search for directed acyclic graphs", 2017).

1. Going down, a vertex takes as its parent the predecessor of least priority, and inherits that priority. The roots
   have random priorities. This is done for all the forests at once, with a lane of a vector for each.
2. Going up, each subtree's size is added to its parent's, which also gives it an offset within its parent's range.
3. Going down, the offsets become ranks. The ranks of a subtree lie together, with that of its root at one end.

Any number of threads share the first and the third sweep. The second has one thread for each forest.

In the reversed graph, whose order is `descending`, predecessors and successors change places.
"""

from libc.stdint cimport int16_t, uint32_t, uint64_t

from grailmp.index.dag._schedule cimport Task, Tasks, as_tasks, neighbour_ahead, next_task, vertex_at
from grailmp.support.native cimport (
    AHEAD, FAR_AHEAD, NO_VERTEX, Csr, address, as_csr, degree, find_least, prefetch, scramble, vertex_t, words_of
)

cdef enum:
    MOST_LANES = 32
    MOST_PARENTS = 0x7FFF  # The most predecessors that are looked at, nearest first.
    RUN_SHIFT = 4  # Roots whose numbers agree after this shift keep together, which spares cache misses.
    PRIORITY_BITS = 12

cdef struct Span:
    uint32_t rank, size

PRIORITIES = 1 << PRIORITY_BITS


cdef inline size_t priority_of(size_t root, uint64_t seed, bint mirrored) noexcept nogil:
    return (scramble((root >> RUN_SHIFT) + seed) ^ -<uint64_t>mirrored) >> (64 - PRIORITY_BITS)


def choose_parents(
    against, size_t top, const uint64_t[::1] seeds, uint32_t mirrored, priorities, vertex_t[:, ::1] parents, schedule
):
    """`against` lists the predecessors. A tie goes to the nearest.

    The parent of a root is a place beyond the vertices, of which there is one for each of the PRIORITIES.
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
    cdef size_t i, k, v, e, inheriting
    cdef size_t lanes = seeds.shape[0]
    cdef size_t last_read = (lanes - 1) | 7  # Whole vectors are read, which may end in the next cache line.
    cdef const int16_t* ahead
    with nogil:
        while next_task(&pool, &task):
            for i in range(task.first, task.last):
                v = vertex_at(&pool, &csr, i)
                if not degree(&csr, v):
                    inheriting = 0  # The number of forests in which v has a parent.
                elif i < top:
                    inheriting = 1
                else:
                    inheriting = lanes
                for k in range(inheriting, lanes):
                    priority[lanes * v + k] = priority_of(v, seeds[k], mirrored >> k & 1)
                    parents[k, v] = csr.count + priority[lanes * v + k]
                for e in range(csr.indptr[v], csr.indptr[v + 1]):
                    ahead = priority + lanes * neighbour_ahead(&pool, &csr, e)
                    prefetch(ahead)
                    prefetch(ahead + last_read)
                nearest = csr.indices + (csr.indptr[v] if pool.descending else csr.indptr[v + 1] - 1)
                find_least(least, chosen, priority, lanes, nearest, step, min(degree(&csr, v), <uint32_t>MOST_PARENTS))
                for k in range(inheriting):
                    priority[lanes * v + k], parents[k, v] = least[k], nearest[step * chosen[k]]


cdef inline uint32_t coin(size_t v, uint64_t seed) noexcept nogil:
    """All ones if the subtree of v lies above its rank, and 0 if it lies below. With the seed 0 it always does."""
    return -<uint32_t>(v * seed >> 63)


def find_offsets(forest, bint descending, uint64_t seed, offsets, subtree_sizes):
    """Fill `offsets`, which start as zeros, with each rank less the parent's, and `subtree_sizes` unless it is None.

    `forest` is a row of `choose_parents`. Its places beyond the vertices get their ranks.
    """
    cdef uint32_t* parent = words_of(forest)
    cdef uint32_t* cell = words_of(offsets)  # Until the sweep comes to a vertex, this adds up its children's sizes.
    cdef uint32_t* sizes = NULL if subtree_sizes is None else words_of(subtree_sizes)
    cdef size_t i, v
    cdef size_t count = len(forest) - PRIORITIES
    cdef Py_ssize_t lead = -FAR_AHEAD if descending else FAR_AHEAD
    cdef uint32_t size, nearer, is_above, distance
    cdef uint32_t start = 0
    with nogil:
        for i in range(count):
            v = i if descending else count - 1 - i
            if v - lead < count:
                prefetch(cell + parent[v - lead])
            size = cell[v] + 1
            nearer = cell[parent[v]]
            cell[parent[v]] = nearer + size
            # The masks choose without a branch, since no coin could be predicted.
            is_above = coin(parent[v], seed)
            distance = nearer + 1 + ((size - 1) & (is_above ^ coin(v, seed)))
            cell[v] = (distance ^ ~is_above) - ~is_above
            if sizes:
                sizes[v] = size
        for v in range(count, count + (1 << PRIORITY_BITS)):
            parent[v] = start - 1 if coin(v, seed) else start + cell[v]
            start += cell[v]


def add_offsets(forest, offsets, schedule):
    """Replace each parent in `forest` by the rank of the vertex itself."""
    cdef uint32_t* cell = words_of(forest)
    cdef const uint32_t* offset = words_of(offsets)
    cdef Tasks pool = as_tasks(schedule)
    cdef const Task* task = NULL
    cdef size_t i, v
    cdef size_t count = len(forest) - PRIORITIES
    cdef Py_ssize_t lead = -2 * AHEAD if pool.descending else 2 * AHEAD
    with nogil:
        while next_task(&pool, &task):
            for i in range(task.first, task.last):
                v = count - 1 - i if pool.descending else i
                if i + 2 * AHEAD < task.last:
                    prefetch(cell + cell[v + lead])
                cell[v] = cell[cell[v]] + offset[v]


def rank_in_pre_order(parents, bint descending, spans):
    """Give each component its rank and the size of its subtree, in the order of the sweep down.

    A root has the parent NO_VERTEX, and `spans` starts as zeros.
    """
    cdef const vertex_t* parent = words_of(parents)
    cdef Span* span = <Span*>address(spans)
    cdef size_t i, v
    cdef size_t count = len(parents)
    cdef Py_ssize_t lead = -FAR_AHEAD if descending else FAR_AHEAD
    cdef Span whole = Span(0, 0)  # This stands for the parent of the roots.
    cdef Span* above
    cdef uint32_t size, after
    with nogil:
        for i in range(count):  # Until the last sweep, `rank` is how much of the parent's range follows this subtree.
            v = i if descending else count - 1 - i
            if v - lead < count:
                prefetch(span + parent[v - lead])
            above = &whole if parent[v] == NO_VERTEX else span + parent[v]
            size = span[v].size + 1
            after = above.size
            span[v] = Span(after, size)
            above.size = after + size
        for i in range(count):
            v = count - 1 - i if descending else i
            if v + lead < count:
                prefetch(span + parent[v + lead])
            above = &whole if parent[v] == NO_VERTEX else span + parent[v]
            span[v].rank = above.rank + above.size - span[v].rank - span[v].size
