"""Leaves, which need no record of their own. Each step is O(n + m), on a condensation.

A leaf is a component of one vertex with at most one edge. If that edge leads to w, no other component reaches the leaf,
and the leaf reaches what w does. If it comes from w, the leaf reaches no other, and is reached by what reaches w. So
the record of w serves the leaf, together with a mark of its side. The core is the graph of the other components.
"""

from libc.stdint cimport uint8_t, uint32_t

from grailmp.index.structures.filters._filters cimport NO_PREDECESSOR, NO_SUCCESSOR
from grailmp.support.native cimport Csr, as_csr, degree, vertex_t, words_of


def count_members(const vertex_t[::1] component, uint8_t[::1] members):
    """Count the vertices of each component, but no further than two."""
    cdef size_t v
    with nogil:
        for v in range(<size_t>component.shape[0]):
            members[component[v]] = 1 + (members[component[v]] > 0)


def count_ends(forward, backward, size_t first, size_t last):
    """The number of components that have at most one edge."""
    cdef Csr down = as_csr(forward)
    cdef Csr up = as_csr(backward)
    cdef size_t c
    cdef size_t count = 0
    with nogil:
        for c in range(first, last):
            count += degree(&down, c) + degree(&up, c) <= 1
    return count


def mark_leaves(forward, backward, const uint8_t[::1] members, uint32_t[::1] marks, size_t first, size_t last):
    """Give each leaf its marks, and leave 0 for the core. `members` may be None, if no component has two."""
    cdef Csr down = as_csr(forward)
    cdef Csr up = as_csr(backward)
    cdef bint has_cycles = members is not None
    cdef size_t c, w
    with nogil:
        for c in range(first, last):
            if degree(&down, c) + degree(&up, c) > 1 or (has_cycles and members[c] > 1):
                continue
            if not degree(&up, c):
                marks[c] = NO_PREDECESSOR if degree(&down, c) else NO_PREDECESSOR | NO_SUCCESSOR
                continue
            # Of an edge that stands alone, this end keeps its record.
            w = up.indices[up.indptr[c]]
            if degree(&down, w) + degree(&up, w) > 1:
                marks[c] = NO_SUCCESSOR


def borrow_records(forward, backward, uint32_t[::1] places, size_t first, size_t last):
    """Add to each leaf's marks the number of its neighbour in the core, which `places` has for the others."""
    cdef Csr down = as_csr(forward)
    cdef Csr up = as_csr(backward)
    cdef size_t c
    with nogil:
        for c in range(first, last):
            if places[c] == NO_PREDECESSOR:
                places[c] |= places[down.indices[down.indptr[c]]]
            elif places[c] == NO_SUCCESSOR:
                places[c] |= places[up.indices[up.indptr[c]]]


cdef inline bint is_in_core(uint32_t place) noexcept nogil:
    return not place & (NO_PREDECESSOR | NO_SUCCESSOR)


def count_core_edges(adjacency, const vertex_t[::1] core, places, uint32_t[::1] degrees, size_t first, size_t last):
    cdef Csr csr = as_csr(adjacency)
    cdef const uint32_t* place = words_of(places)
    cdef size_t i, e
    cdef uint32_t count
    with nogil:
        for i in range(first, last):
            count = 0
            for e in range(csr.indptr[core[i]], csr.indptr[core[i] + 1]):
                count += is_in_core(place[csr.indices[e]])
            degrees[i] = count


def copy_core_edges(adjacency, const vertex_t[::1] core, places, within_core, size_t first, size_t last):
    """Fill the rows of `within_core`, whose `indptr` is ready. They stay sorted."""
    cdef Csr csr = as_csr(adjacency)
    cdef Csr copy = as_csr(within_core)
    cdef const uint32_t* place = words_of(places)
    cdef vertex_t* indices = <vertex_t*>copy.indices
    cdef size_t i, e, at
    with nogil:
        for i in range(first, last):
            e = csr.indptr[core[i]]
            at = copy.indptr[i]
            while at < copy.indptr[i + 1]:
                indices[at] = place[csr.indices[e]]
                at += is_in_core(indices[at])
                e += 1
