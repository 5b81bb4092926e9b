"""Counting sorts over compressed sparse rows: the successors of u are indices[indptr[u]:indptr[u + 1]].

Each kernel is O(n + m). Those that take a range touch only that range's cells, so threads can share the work.
"""

from libc.stdint cimport uint32_t

from grailmp.support.native cimport AHEAD, Csr, address, as_csr, degree, edge_t, prefetch, vertex_t


def count_vertices(const vertex_t[::1] listed, uint32_t[::1] counts):
    """Add to counts[v] how often v is listed."""
    cdef Py_ssize_t i, size = listed.shape[0]
    with nogil:
        for i in range(size):
            if i + 2 * AHEAD < size:
                prefetch(&counts[listed[i + 2 * AHEAD]])
            counts[listed[i]] += 1


def counts_to_cursors(uint32_t[:, ::1] counts, edge_t[::1] indptr):
    """Fill `indptr`, and turn each part's count for a row into the place where that part starts writing it."""
    cdef Py_ssize_t part, v
    cdef edge_t total = 0, count
    with nogil:
        for v in range(counts.shape[1]):
            for part in range(counts.shape[0]):
                count = counts[part, v]
                counts[part, v] = total
                total += count
            indptr[v + 1] = total


cdef inline void place(
    const vertex_t* rows, size_t i, size_t end, vertex_t value, edge_t* cursors, vertex_t* indices
) noexcept nogil:
    if i + 2 * AHEAD < end:
        prefetch(cursors + rows[i + 2 * AHEAD])
        prefetch(indices + cursors[rows[i + AHEAD]])
    indices[cursors[rows[i]]] = value
    cursors[rows[i]] += 1


def place_edges(sources, const vertex_t[::1] targets, cursors, indices):
    cdef const vertex_t* rows = <vertex_t*>address(sources)
    cdef edge_t* cursor = <edge_t*>address(cursors)
    cdef vertex_t* placed = <vertex_t*>address(indices)
    cdef size_t i, size = targets.shape[0]
    with nogil:
        for i in range(size):
            place(rows, i, size, targets[i], cursor, placed)


def place_reversed(adjacency, size_t first, size_t last, cursors, indices):
    cdef Csr csr = as_csr(adjacency)
    cdef edge_t* cursor = <edge_t*>address(cursors)
    cdef vertex_t* placed = <vertex_t*>address(indices)
    cdef size_t u, e, end = csr.indptr[last]
    with nogil:
        for u in range(first, last):
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                place(csr.indices, e, end, u, cursor, placed)


def drop_repeats(edge_t[::1] indptr, vertex_t[::1] indices):
    """Remove self-loops and duplicates from sorted rows, in place. Returns the edges left."""
    cdef size_t u, e, start = 0, kept = 0
    cdef vertex_t v, previous
    with nogil:
        for u in range(<size_t>indptr.shape[0] - 1):
            previous = u
            for e in range(start, indptr[u + 1]):
                v = indices[e]
                indices[kept] = v
                kept += (v != previous) & (v != u)
                previous = v
            start = indptr[u + 1]
            indptr[u + 1] = kept
    return kept


def reordered_indptr(adjacency, const vertex_t[::1] order, edge_t[::1] indptr):
    cdef Csr csr = as_csr(adjacency)
    cdef size_t i
    with nogil:
        for i in range(csr.count):
            if i + AHEAD < csr.count:
                prefetch(csr.indptr + order[i + AHEAD])
            indptr[i + 1] = indptr[i] + degree(&csr, order[i])


def copy_renumbered(
    adjacency, const vertex_t[::1] order, const vertex_t[::1] position, size_t first, size_t last, renumbered
):
    """Fill rows first to last of `renumbered`, in which vertex order[i] is called i."""
    cdef Csr old = as_csr(adjacency), new = as_csr(renumbered)
    cdef vertex_t* indices = <vertex_t*>new.indices
    cdef size_t i, e, at = new.indptr[first], end = new.indptr[last]
    with nogil:
        for i in range(first, last):
            if i + 2 * AHEAD < last:
                prefetch(old.indptr + order[i + 2 * AHEAD])
                prefetch(old.indices + old.indptr[order[i + AHEAD]])
            for e in range(old.indptr[order[i]], old.indptr[order[i] + 1]):
                indices[at] = old.indices[e]
                at += 1
        for e in range(new.indptr[first], end):
            if e + 2 * AHEAD < end:
                prefetch(&position[indices[e + 2 * AHEAD]])
            indices[e] = position[indices[e]]
