"""Finding the hubs and the long paths that most paths of a DAG seem to cross. Its edges lead to higher numbers."""

from libc.stdint cimport uint32_t, uint64_t

from grailmp.index.dag._schedule cimport Task, Tasks, as_tasks, neighbour_ahead, next_task, vertex_at
from grailmp.support.native cimport Csr, address, as_csr, degree, has_bit, prefetch, scramble, set_bit, vertex_t

cdef enum:
    LOOKED_AT = 6  # The number of nearest neighbours among which a path's next vertex is chosen.

cdef struct Extent:
    float reach  # an estimate of the descendants: the paths, capped by the vertices that lie beyond
    uint32_t depth  # the edges on the longest of those paths


def measure_extents(along, extents, schedule):
    """Along the forward edges on a descending schedule, and else along the backward ones. O(n + m)."""
    cdef Csr csr = as_csr(along)
    cdef Extent* extent = <Extent*>address(extents)
    cdef Tasks pool = as_tasks(schedule)
    cdef const Task* task = NULL
    cdef size_t i, u, e
    cdef Extent own
    with nogil:
        while next_task(&pool, &task):
            for i in range(task.first, task.last):
                u = vertex_at(&pool, &csr, i)
                own = Extent(1, 0)
                for e in range(csr.indptr[u], csr.indptr[u + 1]):
                    prefetch(extent + neighbour_ahead(&pool, &csr, e))
                    own.reach += extent[csr.indices[e]].reach
                    own.depth = max(own.depth, extent[csr.indices[e]].depth + 1)
                extent[u] = Extent(min(own.reach, <float>(i + 1)), own.depth)


def score_hubs(forward, backward, below, above, float[::1] scores, size_t first, size_t last):
    """The product of the descendants, the ancestors and both degrees."""
    cdef Csr down = as_csr(forward)
    cdef Csr up = as_csr(backward)
    cdef const Extent* descendants = <Extent*>address(below)
    cdef const Extent* ancestors = <Extent*>address(above)
    cdef size_t v
    with nogil:
        for v in range(first, last):
            scores[v] = descendants[v].reach * ancestors[v].reach * (degree(&down, v) + 1) * (degree(&up, v) + 1)


def follow_path(along, bint upward, extents, vertex_t u, uint64_t seed, vertex_t[::1] path):
    """List a path from u to its end, and return its length. Each step goes to a neighbour from which it can go far.

    The seed lets a path lose a level or two, so that paths do not all run together.
    """
    cdef Csr csr = as_csr(along)
    cdef const Extent* extent = <Extent*>address(extents)
    cdef size_t k
    cdef size_t length = 1
    cdef uint64_t best
    cdef vertex_t v
    with nogil:
        path[0] = u
        while degree(&csr, u):
            best = 0
            for k in range(min(degree(&csr, u), <uint32_t>LOOKED_AT)):
                v = csr.indices[csr.indptr[u + 1] - 1 - k if upward else csr.indptr[u] + k]
                prefetch(csr.indptr + v)
                best = max(best, (2 * <uint64_t>extent[v].depth + scramble(seed + v) % 6) << 31 | v)
            path[length] = u = best & 0x7FFFFFFF
            length += 1
    return length


def count_reached(along, const uint32_t[::1] edges, size_t limit, seen, vertex_t[::1] queue):
    """Search from the owner of each of the `edges`, and add up the vertices found, stopping beyond `limit`.

    `seen` is a clear bitmap, and `queue` has room for one more than the limit.
    """
    cdef Csr csr = as_csr(along)
    cdef uint64_t* marks = <uint64_t*>address(seen)
    cdef size_t i, e, head, first
    cdef size_t tail = 0
    cdef vertex_t v
    with nogil:
        for i in range(<size_t>edges.shape[0]):
            if tail > limit:
                break
            head = first = tail
            queue[tail] = owner_of(&csr, edges[i])
            tail += 1
            while head < tail <= limit:
                for e in range(csr.indptr[queue[head]], csr.indptr[queue[head] + 1]):
                    v = csr.indices[e]
                    if tail <= limit and not has_bit(marks, v):
                        set_bit(marks, v)
                        prefetch(csr.indptr + v)
                        queue[tail] = v
                        tail += 1
                head += 1
            for head in range(first, tail):
                marks[queue[head] >> 6] = 0
    return tail


cdef inline vertex_t owner_of(const Csr* csr, size_t edge) noexcept nogil:
    """The vertex in whose row the edge lies."""
    cdef size_t middle
    cdef size_t low = 0
    cdef size_t high = csr.count
    while low + 1 < high:
        middle = (low + high) // 2
        if csr.indptr[middle] <= edge:
            low = middle
        else:
            high = middle
    return low
