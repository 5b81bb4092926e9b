"""Changes laid over a graph, each with its stamp: its place in the stream, counting from 1.

One process records changes while others search. A search at stamp t sees an edge that was born before t and has
not died before t, so later changes, even half-written ones, never disturb it.

- A deleted edge of the graph has its top bit set in `indices`, and its stamp in `died`.
- An added edge is two links, 2k among its source's successors and 2k + 1 among its target's predecessors. Each
  vertex's links form a list from `heads`, newest first. Link 0 ends a list. An edge that comes back gets new links.
- Deletions leave the labels valid for ruling pairs out.
- An addition that the labels do not imply outdates them, but only from the ancestors of its source to the
  descendants of its target. `outdated` has, for each strong component, the stamp that first made it one of either.
  The edges of new vertices outdate nothing as long as no old vertex leads to a new one.
- Weak components are a union-find without path compression, whose links carry the stamp of their merge.
"""

from libc.stdint cimport uint32_t

from grailmp.support.native cimport Csr, address, as_csr, load_acquire, vertex_t

cdef extern from *:
    const uint32_t DELETED "0x80000000U"
    const uint32_t NEVER "UINT32_MAX"

cdef struct Link:
    vertex_t vertex
    uint32_t older, born, died

cdef struct Direction:
    Csr csr
    uint32_t* died  # 0 for an edge that lives
    uint32_t* heads
    uint32_t* outdated  # 0 for a component that is not outdated

cdef struct Member:
    vertex_t parent
    uint32_t merged

cdef struct Overlay:
    Direction forward, backward
    Link* links
    Member* members
    size_t vertices  # The number of vertices that the index knows.
    const vertex_t* component


cdef inline Direction as_direction(object adjacency, object arrays, str name) except *:
    cdef Direction d
    d.csr = as_csr(adjacency)
    d.outdated = <uint32_t*>address(arrays[f"{name}.outdated"])
    d.died = <uint32_t*>address(arrays[f"{name}.died"])
    d.heads = <uint32_t*>address(arrays[f"{name}.heads"])
    return d


cdef inline Overlay as_overlay(object overlay) except *:
    cdef Overlay o
    arrays = overlay.arrays
    o.forward = as_direction(overlay.forward, arrays, "forward")
    o.backward = as_direction(overlay.backward, arrays, "backward")
    o.links = <Link*>address(arrays["links"])
    o.members = <Member*>address(arrays["members"])
    o.vertices = overlay.indexed.vertices.count
    o.component = <vertex_t*>address(arrays["component"])
    return o


cdef inline bint has_happened(uint32_t when, uint32_t stamp) noexcept nogil:
    """0 stands for never."""
    return when - 1U < stamp


cdef inline vertex_t weak_component(const Overlay* o, vertex_t v, uint32_t stamp) noexcept nogil:
    cdef vertex_t parent = load_acquire(&o.members[v].parent)
    while parent != v and o.members[v].merged < stamp:
        v = parent
        parent = load_acquire(&o.members[v].parent)
    return v
