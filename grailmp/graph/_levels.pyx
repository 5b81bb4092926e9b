"""Breadth-first search, level by level.

`found` lists the visited vertices by distance, and the frontier is its last level. A small level is expanded as a
queue. A large one only sets bits in a bitmap of candidates, with no test and no branch, and `collect` keeps the
new ones: so any number of workers can each fill a bitmap of their own, and no vertex is ever found twice. With the
reverse edges at hand, a level can go bottom-up instead (Beamer, Asanović and Patterson, SC 2012).
"""

from libc.stdint cimport uint32_t, uint64_t

from grailmp.support.native cimport (
    AHEAD, Csr, address, as_csr, degree, has_bit, lowest_bit, prefetch, set_bit, vertex_t
)


cdef inline void prefetch_rows(const Csr* csr, const vertex_t* found, size_t i, size_t end) noexcept nogil:
    if i + AHEAD < end:
        prefetch(csr.indptr + found[i + AHEAD])
        prefetch(csr.indices + csr.indptr[found[i + AHEAD // 2]])


def expand_small_levels(adjacency, visited, listed, uint32_t[::1] ends, size_t hops, size_t max_hops, size_t large):
    """Expand from level `hops`, which is found[ends[hops]:ends[hops + 1]], until one has `large` edges or is empty.

    Returns that level and its number of edges.
    """
    cdef Csr csr = as_csr(adjacency)
    cdef uint64_t* marks = <uint64_t*>address(visited)
    cdef vertex_t* found = <vertex_t*>address(listed)
    cdef size_t i, e, first, end, tail
    cdef size_t edges = 0
    cdef vertex_t v
    with nogil:
        while hops < max_hops and ends[hops] < ends[hops + 1]:
            first = ends[hops]
            end = ends[hops + 1]
            edges = 0
            for i in range(first, end):
                edges += degree(&csr, found[i])
            if edges >= large:
                break
            tail = end
            for i in range(first, end):
                prefetch_rows(&csr, found, i, end)
                for e in range(csr.indptr[found[i]], csr.indptr[found[i] + 1]):
                    v = csr.indices[e]
                    found[tail] = v
                    tail += not has_bit(marks, v)  # This keeps only a new vertex, without a branch.
                    set_bit(marks, v)
            hops += 1
            ends[hops + 1] = tail
    return hops, edges


def mark_successors(adjacency, const vertex_t[::1] frontier, candidates):
    cdef Csr csr = as_csr(adjacency)
    cdef uint64_t* marks = <uint64_t*>address(candidates)
    cdef size_t i, e
    cdef size_t end = frontier.shape[0]
    with nogil:
        for i in range(end):
            prefetch_rows(&csr, &frontier[0], i, end)
            for e in range(csr.indptr[frontier[i]], csr.indptr[frontier[i] + 1]):
                set_bit(marks, csr.indices[e])


def mark_bottom_up(backward, const uint64_t[::1] visited, size_t first, size_t last, candidates):
    """Mark the unvisited vertices from `first` to `last` that have a visited predecessor."""
    cdef Csr csr = as_csr(backward)
    cdef uint64_t* marks = <uint64_t*>address(candidates)
    cdef size_t v, e
    with nogil:
        for v in range(first, last):
            if v + AHEAD < last and not has_bit(&visited[0], v + AHEAD):
                prefetch(csr.indices + csr.indptr[v + AHEAD])
            if not has_bit(&visited[0], v):
                for e in range(csr.indptr[v], csr.indptr[v + 1]):
                    if has_bit(&visited[0], csr.indices[e]):
                        set_bit(marks, v)
                        break


def collect_candidates(const uint64_t[:, ::1] candidates, uint64_t[::1] visited, vertex_t[::1] found, size_t tail):
    """Append the candidates that are not yet visited, in ascending order, and return the new end of `found`."""
    cdef Py_ssize_t word, worker
    cdef uint64_t fresh
    with nogil:
        for word in range(visited.shape[0]):
            fresh = 0
            for worker in range(candidates.shape[0]):
                fresh |= candidates[worker, word]
            fresh &= ~visited[word]
            visited[word] |= fresh
            while fresh:
                found[tail] = 64 * word + lowest_bit(fresh)
                tail += 1
                fresh &= fresh - 1
    return tail
