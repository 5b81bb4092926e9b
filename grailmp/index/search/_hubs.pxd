"""Two-hop distance labels (Cohen, Halperin, Kaplan and Zwick, 2002): how they are laid out and read.

Each vertex has an "out" label, of hubs that it reaches, and an "in" label, of hubs that reach it, each with its
distance. A shortest path from u to v that passes any hub passes one that is in both u's out and v's in label. If the
labels are complete, every vertex is a hub. Otherwise a search must still look for a shorter path that avoids the hubs.
"""

from libc.stdint cimport uint32_t, uint64_t

from grailmp.support.native cimport address, prefetch

cdef enum:
    FAR = 0x7FFFFFFF

cdef struct Entry:
    uint32_t hub, hops  # A hub is known by its rank.

cdef struct Hubs:
    const uint64_t* starts  # Label 2v is v's out label, and 2v + 1 its in label.
    const Entry* entries
    const uint64_t* is_hub
    bint is_complete


cdef inline Hubs as_hubs(object labels) except *:
    if labels is None:
        return Hubs(NULL, NULL, NULL, False)
    return Hubs(
        <uint64_t*>address(labels.starts), <Entry*>address(labels.entries), <uint64_t*>address(labels.is_hub),
        labels.is_complete,
    )


cdef inline void spread(const Entry* label, size_t size, uint32_t* nearness) noexcept nogil:
    """`nearness` has FAR less the distance for each hub of one label, and so 0 for any other."""
    cdef size_t i
    for i in range(size):
        nearness[label[i].hub] = FAR - label[i].hops


cdef inline void unspread(const Entry* label, size_t size, uint32_t* nearness) noexcept nogil:
    cdef size_t i
    for i in range(size):
        nearness[label[i].hub] = 0


cdef inline void prefetch_label(const Hubs* hubs, size_t label) noexcept nogil:
    cdef size_t i = hubs.starts[label]
    cdef size_t end = min(hubs.starts[label + 1], i + 64)
    while i < end:
        prefetch(hubs.entries + i)
        i += 8


cdef inline uint32_t hops_through_hubs(const Hubs* hubs, size_t u, size_t v, uint32_t* nearness) noexcept nogil:
    """FAR if no path passes a hub."""
    cdef const Entry* out = hubs.entries + hubs.starts[2 * u]
    cdef size_t i
    cdef size_t size = hubs.starts[2 * u + 1] - hubs.starts[2 * u]
    cdef uint32_t least = FAR
    spread(out, size, nearness)
    for i in range(hubs.starts[2 * v + 1], hubs.starts[2 * v + 2]):
        least = min(least, FAR - nearness[hubs.entries[i].hub] + hubs.entries[i].hops)
    unspread(out, size, nearness)
    return least
