"""Topological order (Kahn) and strong components (Tarjan, with Pearce's single array). O(n + m), no recursion."""

from libc.stdint cimport uint8_t, uint32_t

from grailmp.support.native cimport AHEAD, Csr, as_csr, degree, edge_t, prefetch, vertex_t


def order_by_level(adjacency, uint32_t[::1] waiting, vertex_t[::1] order, uint32_t[::1] level_starts):
    """List the vertices by their longest distance from a source. Returns the number of levels, or -1 for a cycle.

    `waiting` comes in as the in-degrees and goes out as each vertex's place in `order`, which has one spare cell.
    Self-loops are no cycles.
    """
    cdef Csr csr = as_csr(adjacency)
    cdef size_t u, e, head = 0, tail = 0, level_end = 0
    cdef Py_ssize_t levels = 0
    cdef vertex_t v
    with nogil:
        for u in range(csr.count):
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                if csr.indices[e] == u:
                    waiting[u] -= 1
            order[tail] = u
            tail += waiting[u] == 0
        while head < tail:
            if head == level_end:
                level_starts[levels] = head
                levels += 1
                level_end = tail
            if head + AHEAD < tail:
                prefetch(csr.indptr + order[head + AHEAD])
                prefetch(csr.indices + csr.indptr[order[head + AHEAD // 2]])
                u = order[head + AHEAD // 4]
                for e in range(csr.indptr[u], csr.indptr[u] + min(degree(&csr, u), 8U)):
                    prefetch(&waiting[csr.indices[e]])
            u = order[head]
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                v = csr.indices[e]
                waiting[v] -= 1
                order[tail] = v
                tail += waiting[v] == 0
            waiting[u] = head
            head += 1
        level_starts[levels] = head
    return levels if head == csr.count else -1


def strong_components(adjacency, uint32_t[::1] rank, vertex_t[::1] stack, edge_t[::1] cursors, uint8_t[::1] is_root):
    """Turn the zeros in `rank` into component numbers from 0, and return how many there are.

    `stack` holds the search's path from its bottom, and the vertices that await their root from its top.
    A finished vertex gets a number above every rank in use, so that it never lowers one.
    """
    cdef Csr csr = as_csr(adjacency)
    cdef size_t start, depth, top = csr.count
    cdef uint32_t next_rank = 1, component = csr.count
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


def crossing_edges(adjacency, const vertex_t[::1] component, vertex_t[::1] sources, vertex_t[::1] targets):
    """List the edges between different components, as pairs of components. Returns how many there are."""
    cdef Csr csr = as_csr(adjacency)
    cdef size_t u, e, kept = 0
    with nogil:
        for u in range(csr.count):
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                sources[kept], targets[kept] = component[u], component[csr.indices[e]]
                kept += sources[kept] != targets[kept]
    return kept
