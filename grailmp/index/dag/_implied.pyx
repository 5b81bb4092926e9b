"""Dropping the edges of a dense DAG that longer paths imply.

The witnesses are 16 hubs and one long path. `below[u]` has a bit for each hub that u reaches, and in its upper half the
number of the path's vertices that u reaches. `above[v]` has the same for those that reach v. The vertex itself is left
out of both. A hub in both, or more vertices than the path has, lie strictly between u and v, so the edge from u to v
adds nothing. All such edges can go at once, as none is in the transitive reduction.

The witnesses are spread along only the few shortest edges of each vertex, which carry nearly all paths. So the whole
graph is read twice and no more. `position` is each vertex's place in a topological order, or None if that is its
number.
"""

from libc.stdint cimport int32_t, uint32_t, uint64_t

from grailmp.support.native cimport (
    AHEAD, FAR_AHEAD, NO_VERTEX, Csr, as_csr, degree, lanes_above, lowest_bit, prefetch, vertex_t, words_of
)

cdef enum:
    NEAR = 6  # The number of short edges of each vertex that the witnesses are spread along.
    HUB_BITS = 0xFFFF
    LOOKED_AT = 64  # The number of successors that each step of the path looks at.


cdef inline int32_t place_of(const uint32_t* position, vertex_t v) noexcept nogil:
    return position[v] if position else v


cdef inline size_t copy_near(const Csr* csr, const uint32_t* position, size_t u, vertex_t* near) noexcept nogil:
    """If the successors were spread evenly up to the farthest, about NEAR would lie within the bound."""
    cdef const vertex_t* row = csr.indices + csr.indptr[u]
    cdef size_t i
    cdef size_t size = degree(csr, u)
    cdef size_t count = 0
    cdef size_t start = 0
    cdef size_t spare = csr.indptr[csr.count] - csr.indptr[u + 1]
    cdef uint64_t within
    cdef int32_t own = place_of(position, u)
    cdef int32_t farthest = own
    for i in range(size if size <= NEAR else min(size, <size_t>16)):
        farthest = max(farthest, place_of(position, row[i * size // 16 if size > 16 else i]))
    cdef uint32_t bound = <uint64_t>(farthest - own) * NEAR // max(size, <size_t>NEAR)
    while not position and start + 64 <= size + spare and start < size:
        within = 0
        for i in range(4):
            within |= <uint64_t>(lanes_above(row + start + 16 * i, own + bound) ^ 0xFFFF) << 16 * i
        within &= ~(<uint64_t>0) >> (64 - min(size - start, <size_t>64))
        while within:
            near[count] = row[start + lowest_bit(within)]
            within &= within - 1
            count += near[count] != u
        start += 64
    for i in range(start, size):  # Each successor is written, and counted only if it is near, which avoids a branch.
        near[count] = row[i]
        count += <uint32_t>(place_of(position, row[i]) - own - 1) < bound
    return min(count, <size_t>3 * NEAR)


def keep_near(dag, position, degrees, indices, size_t first, size_t last):
    """Copy the shortest edges of each row, as `Adjacency.filtered` asks."""
    cdef Csr csr = as_csr(dag)
    cdef const uint32_t* places = NULL if position is None else words_of(position)
    cdef uint32_t* size = words_of(degrees)
    cdef vertex_t* near = words_of(indices)
    cdef size_t u
    cdef size_t kept = 0
    with nogil:
        for u in range(first, last):
            size[u] = copy_near(&csr, places, u, near + kept) if places else copy_near(&csr, NULL, u, near + kept)
            kept += size[u]
    return kept


def follow_path(dag, position, vertex_t u, vertex_t[::1] path):
    """Go on from u to the successor whose nearest successor is nearest, while there is room. Returns the length."""
    cdef Csr csr = as_csr(dag)
    cdef const uint32_t* places = NULL if position is None else words_of(position)
    cdef size_t e, k
    cdef size_t length = 0
    cdef uint64_t best, nearest
    cdef vertex_t v
    with nogil:
        while u != NO_VERTEX and length < <size_t>path.shape[0]:
            path[length] = u
            length += 1
            best = <uint64_t>-1
            for e in range(csr.indptr[u], csr.indptr[u] + min(degree(&csr, u), <uint32_t>LOOKED_AT)):
                v = csr.indices[e]
                nearest = NO_VERTEX
                for k in range(csr.indptr[v], csr.indptr[v] + min(degree(&csr, v), <uint32_t>LOOKED_AT)):
                    nearest = min(nearest, <uint64_t>place_of(places, csr.indices[k]))
                best = min(best, nearest << 32 | v)
            u = <vertex_t>best
    return length


cdef inline uint32_t joined(uint32_t a, uint32_t b) noexcept nogil:
    return max(a, b) | ((a | b) & HUB_BITS)


def spread_witnesses(near, order, bint downward, const uint32_t[::1] own, uint32_t[::1] sets):
    """Fill `below` if `downward`, and else `above`. `own` holds what each vertex itself adds for its neighbours."""
    cdef Csr csr = as_csr(near)
    cdef const vertex_t* ordered = NULL if order is None else words_of(order)
    cdef size_t i, u, e, ahead
    cdef uint32_t held
    with nogil:
        for i in range(csr.count):
            u = csr.count - 1 - i if downward else i
            if ordered and i + AHEAD < csr.count:
                prefetch(csr.indptr + ordered[u - AHEAD if downward else u + AHEAD])
                ahead = ordered[u - AHEAD // 2 if downward else u + AHEAD // 2]
                prefetch(csr.indices + csr.indptr[ahead])
            u = ordered[u] if ordered else u
            if downward:
                held = own[u]
                for e in range(csr.indptr[u], csr.indptr[u + 1]):
                    held = joined(held, sets[csr.indices[e]])
                sets[u] = held
            else:
                held = joined(own[u], sets[u])
                for e in range(csr.indptr[u], csr.indptr[u + 1]):
                    sets[csr.indices[e]] = joined(held, sets[csr.indices[e]])


def keep_needed(dag, below, above, uint32_t length, degrees, indices, size_t first, size_t last):
    """Copy the edges that no witness implies, as `Adjacency.filtered` asks. The path has `length` vertices."""
    cdef Csr csr = as_csr(dag)
    cdef const uint32_t* reached = words_of(below)
    cdef const uint32_t* reaching = words_of(above)
    cdef uint32_t* size = words_of(degrees)
    cdef vertex_t* needed = words_of(indices)
    cdef size_t u, e, before
    cdef size_t kept = 0
    cdef size_t end = csr.indptr[last]
    cdef uint32_t hubs, most, other
    cdef vertex_t v
    with nogil:
        for u in range(first, last):
            before = kept
            hubs = reached[u] & HUB_BITS
            most = (length - (reached[u] >> 16)) << 16 | HUB_BITS
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                if e + FAR_AHEAD < end:
                    prefetch(reaching + csr.indices[e + FAR_AHEAD])
                needed[kept] = v = csr.indices[e]
                other = reaching[v]
                kept += (other <= most) & (other & hubs == 0)  # Adding the test of both witnesses avoids a branch.
            size[u] = kept - before
    return kept
