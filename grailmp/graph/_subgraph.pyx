"""The edges that lie on a way from some sources to some targets, in time linear in what the searches visit.

One breadth-first search goes out from the sources, and one back from the targets. The second keeps to the vertices
that the first has found and that are near enough. Distances are stored plus one, so that 0 means "not found".
"""

from libc.stdint cimport uint32_t, uint64_t

from grailmp.support.native cimport AHEAD, Csr, as_csr, prefetch, vertex_t, words_of


def search_within_hops(adjacency, const vertex_t[::1] starts, uint64_t max_hops, other_hops, own_hops, queue):
    """Fill `own_hops`, and list the vertices found in `queue`. Returns their number.

    `other_hops` are those of the search from the other end, or None.
    """
    cdef Csr csr = as_csr(adjacency)
    cdef const uint32_t* other = NULL if other_hops is None else words_of(other_hops)
    cdef uint32_t* hops = words_of(own_hops)
    cdef vertex_t* found = words_of(queue)
    cdef size_t head, e
    cdef size_t tail = 0
    cdef uint64_t distance
    cdef vertex_t u, v
    cdef uint32_t is_new
    with nogil:
        for head in range(<size_t>starts.shape[0]):
            v = starts[head]
            if not hops[v] and (not other or other[v]):
                hops[v] = 1
                found[tail] = v
                tail += 1
        head = 0
        while head < tail:
            if head + AHEAD < tail:
                prefetch(csr.indptr + found[head + AHEAD])
                prefetch(csr.indices + csr.indptr[found[head + AHEAD // 2]])
            u = found[head]
            head += 1
            distance = hops[u]
            if distance > max_hops:
                break
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                v = csr.indices[e]
                is_new = hops[v] == 0
                if other:  # For a vertex that the other search has not found, the subtraction wraps round.
                    is_new &= <uint32_t>(other[v] - 1) + distance <= max_hops
                hops[v] += (distance + 1) * is_new  # The product avoids a branch that could not be predicted.
                found[tail] = v
                tail += is_new
    return tail


def keep_edges(adjacency, const vertex_t[::1] kept, uint64_t max_hops, from_sources, to_targets, numbers, subgraph):
    """Copy the edges among the `kept` vertices, which ascend. Either array of hops may be None, for all 1."""
    cdef Csr csr = as_csr(adjacency)
    cdef const uint32_t* before = NULL if from_sources is None else words_of(from_sources)
    cdef const uint32_t* after = NULL if to_targets is None else words_of(to_targets)
    cdef vertex_t* number = words_of(numbers)  # plus one, and 0 for the others
    cdef uint32_t* indptr = words_of(subgraph.indptr)
    cdef vertex_t* indices = words_of(subgraph.indices)
    cdef size_t i, e
    cdef size_t size = 0
    cdef bint is_limited = max_hops < 2 * csr.count
    cdef bint is_near
    cdef uint64_t distance
    cdef vertex_t v
    with nogil:
        for i in range(<size_t>kept.shape[0]):
            number[kept[i]] = i + 1
        for i in range(<size_t>kept.shape[0]):
            distance = before[kept[i]] if before and is_limited else 1
            for e in range(csr.indptr[kept[i]], csr.indptr[kept[i] + 1]):
                v = csr.indices[e]
                indices[size] = number[v] - 1
                is_near = not is_limited or distance + (after[v] - 1 if after else 0) <= max_hops
                size += (number[v] != 0) & is_near  # This keeps or drops the edge without a branch.
            indptr[i + 1] = size
    return size
