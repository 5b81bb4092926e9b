"""Strong components: Tarjan's search with Pearce's single array, in O(n + m) and without recursion."""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from grailmp.support.native cimport (
    AHEAD, Csr, address, as_csr, edge_t, has_bit, lowest_bit, prefetch, set_bit, vertex_t, words_of
)


def strong_components(adjacency, ranks, path, edges, roots, bint has_giant):
    """Turn the zeros in `ranks` into component numbers from 0, and return how many there are.

    If one whole component is known already (`has_giant`), its vertices come with the rank n.
    `path` holds the search's path from its bottom, and the vertices that await their root from its top.
    A finished vertex gets a number above every rank in use, so that it never lowers one.
    """
    cdef Csr csr = as_csr(adjacency)
    cdef uint32_t* rank = words_of(ranks)
    cdef vertex_t* stack = words_of(path)
    cdef edge_t* cursors = words_of(edges)
    cdef uint8_t* is_root = <uint8_t*>address(roots)
    cdef size_t start, depth, top = csr.count
    cdef uint32_t next_rank = 1, component = csr.count - has_giant
    cdef vertex_t u, v
    cdef edge_t e
    with nogil:
        for start in range(csr.count):
            depth = 0
            v = start
            while depth or not rank[v]:
                if not rank[v]:
                    rank[v] = next_rank
                    next_rank += 1
                    stack[depth], cursors[depth], is_root[depth] = v, csr.indptr[v], True
                    depth += 1
                u, e = stack[depth - 1], cursors[depth - 1]
                while e < csr.indptr[u + 1]:
                    v = csr.indices[e]
                    if not rank[v]:
                        break
                    if rank[v] < rank[u]:
                        rank[u], is_root[depth - 1] = rank[v], False
                    e += 1
                cursors[depth - 1] = e
                if not rank[v]:
                    continue
                depth -= 1
                if not is_root[depth]:
                    top -= 1
                    stack[top] = u
                    continue
                while top < csr.count and rank[stack[top]] >= rank[u]:
                    rank[stack[top]] = component
                    top += 1
                    next_rank -= 1
                rank[u] = component
                next_rank -= 1
                component -= 1
        for start in range(csr.count):
            rank[start] -= component + 1
    return csr.count - component


def mark_predecessors(adjacency, candidates, members, size_t first, size_t last):
    """Within words `first` to `last` of the bitmaps, make a member of each candidate that has an edge to a member.

    Returns the new members and the edges scanned. Other threads may be setting bits in other words meanwhile.
    """
    cdef Csr csr = as_csr(adjacency)
    cdef const uint64_t* candidate = <uint64_t*>address(candidates)
    cdef uint64_t* member = <uint64_t*>address(members)
    cdef size_t word, u, e, found = 0, scanned = 0
    cdef uint64_t left
    with nogil:
        for word in range(first, last):
            left = candidate[word] & ~member[word]
            while left:
                u, left = 64 * word + lowest_bit(left), left & (left - 1)
                if u + 2 * AHEAD < csr.count:
                    prefetch(csr.indices + csr.indptr[u + 2 * AHEAD])
                for e in range(csr.indptr[u], csr.indptr[u + 1]):
                    scanned += 1
                    if has_bit(member, csr.indices[e]):
                        set_bit(member, u)
                        found += 1
                        break
    return found, scanned


def crossing_edges(adjacency, components, giant, size_t first, size_t last, sources, targets):
    """List the edges of rows `first` to `last` that join two components, as components. Returns how many there are.

    `giant` is a bitmap of one component, or of none. It stays in the cache, where the components would not.
    """
    cdef Csr csr = as_csr(adjacency)
    cdef const vertex_t* component = words_of(components)
    cdef const uint64_t* member = <uint64_t*>address(giant)
    cdef vertex_t* source = words_of(sources)
    cdef vertex_t* target = words_of(targets)
    cdef size_t u, e, listed = 0, kept = 0
    cdef bint is_member
    with nogil:
        for u in range(first, last):
            is_member = has_bit(member, u)
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                source[listed], target[listed] = component[u], csr.indices[e]
                listed += not (is_member & has_bit(member, csr.indices[e]))
        for e in range(listed):
            source[kept], target[kept] = source[e], component[target[e]]
            kept += source[kept] != target[kept]
    return kept
