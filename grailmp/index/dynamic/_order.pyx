"""A topological order that follows the changes to an acyclic graph, for checking additions for cycles one at a time.

Each vertex has a key, and every edge leads to a greater one. A pair in the wrong order has no path. Any other is
searched from both ends, in the order of the keys, until the two fronts pass each other. The vertices that they have
left behind can then change sides, which puts the pair in the wrong order. That takes O(√m) steps for each addition on
average (Haeupler, Kavitha, Mathew, Sen and Tarjan, "Incremental cycle detection, topological ordering, and strong
component maintenance", 2012). It serves one thread, and sees the overlay as it is now.
"""

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

from grailmp.index._overlay cimport DELETED, Direction, Overlay, as_overlay
from grailmp.support.native cimport address, prefetch, vertex_t

import numpy as np

from grailmp.support.memory import allocate

cdef extern from *:
    const int64_t SPACING "(1LL << 29)"  # between the keys of a fresh order
    const int64_t FARTHEST "(1LL << 61)"

cdef enum:
    LINK_STEPS = 8  # The cost of following a link, in edges of a row, as in search/_distance.pyx.

cdef struct Place:
    int64_t key
    uint64_t mark  # twice the number of the last search that found the vertex, and 1 more from its far end

cdef struct Entry:
    int64_t key  # Going backward it is negated, so that both sides take their least first.
    vertex_t vertex

cdef struct Side:
    Direction edges
    int64_t sign
    uint64_t mark
    Entry* heap
    Entry* popped  # The entries that have left the heap, in that order.
    size_t waiting, count, work


cdef inline void push(Side* side, Entry entry) noexcept nogil:
    cdef size_t at = side.waiting
    side.waiting += 1
    while at and side.heap[(at - 1) // 2].key > entry.key:
        side.heap[at] = side.heap[(at - 1) // 2]
        at = (at - 1) // 2
    side.heap[at] = entry


cdef inline vertex_t pop(Side* side) noexcept nogil:
    cdef size_t at = 0
    cdef size_t child = 1
    side.popped[side.count] = side.heap[0]
    side.count += 1
    side.waiting -= 1
    cdef Entry last = side.heap[side.waiting]
    while child < side.waiting:
        # Adding the test takes the lesser child, and spares a branch on the keys.
        child += child + 1 < side.waiting and side.heap[child + 1].key < side.heap[child].key
        if side.heap[child].key >= last.key:
            break
        side.heap[at] = side.heap[child]
        at = child
        child = 2 * child + 1
    side.heap[at] = last
    return side.popped[side.count - 1].vertex


cdef inline int64_t front(const Side* side) noexcept nogil:
    return side.heap[0].key if side.waiting else FARTHEST


@cython.final
cdef class TopologicalOrder:
    cdef Overlay overlay
    cdef Place* places
    cdef Side down, up
    cdef list kept
    cdef object table
    cdef readonly uint64_t wasted  # steps along links, which a rebuild would make cheaper

    def __init__(self, overlay):
        """The overlay is still empty, and each of its components is one vertex."""
        count = overlay.forward.num_vertices + 1
        component = overlay.indexed.reach.component
        self.table = allocate(2 * count, np.int64).reshape(count, 2)
        self.overlay = as_overlay(overlay)
        self.table[: len(component), 0] = component * np.int64(SPACING)
        self.kept = [overlay]
        self.places = <Place*>address(self.table)
        self.down.edges = self.overlay.forward
        self.down.sign = 1
        self.down.mark = 0
        self.up.edges = self.overlay.backward
        self.up.sign = -1
        self.up.mark = 1
        self.down.heap = self.scratch(count)
        self.down.popped = self.scratch(count)
        self.up.heap = self.scratch(count)
        self.up.popped = self.scratch(count)

    cdef Entry* scratch(self, count) except NULL:
        array = allocate(count * sizeof(Entry), np.uint8, sparse=True)
        self.kept.append(array)
        return <Entry*>address(array)

    def reaches(self, vertex_t u, vertex_t v):
        """If u does not reach v, v's key is afterwards the lesser, so that the edge from v to u may be added."""
        while u != v and self.places[u].key <= self.places[v].key:
            if self.search(u, v):
                return True
            if not self.change_sides():
                self.table[np.argsort(self.table[:, 0]), 0] = np.arange(len(self.table)) * np.int64(SPACING)
        return u == v

    cdef bint search(self, vertex_t u, vertex_t v) noexcept nogil:
        cdef Side* side = &self.down
        cdef Side* other = &self.up
        self.begin(side, u)
        self.begin(other, v)
        while front(&self.down) <= -front(&self.up):
            if other.work < side.work:
                side, other = other, side
            if self.advance(side, other):
                return True
        return False

    cdef inline void begin(self, Side* side, vertex_t end) noexcept nogil:
        side.waiting = side.count = side.work = 0
        self.places[end].mark = side.mark = side.mark + 2
        push(side, Entry(side.sign * self.places[end].key, end))

    cdef inline bint advance(self, Side* side, const Side* other) noexcept nogil:
        """Pass the vertex at the front. True if it has a neighbour that the other side has found."""
        cdef vertex_t w = pop(side)
        cdef uint32_t e
        cdef uint32_t at = side.edges.heads[w]
        side.work += 1
        for e in range(side.edges.csr.indptr[w], side.edges.csr.indptr[w + 1]):
            if not side.edges.csr.indices[e] & DELETED and self.find(side, other, side.edges.csr.indices[e]):
                return True
        while at:
            self.wasted += LINK_STEPS
            if not self.overlay.links[at].died and self.find(side, other, self.overlay.links[at].vertex):
                return True
            at = self.overlay.links[at].older
        return False

    cdef inline bint find(self, Side* side, const Side* other, vertex_t x) noexcept nogil:
        cdef Place* place = self.places + x
        side.work += 1
        if place.mark == other.mark:
            return True
        if place.mark != side.mark:
            place.mark = side.mark
            prefetch(side.edges.csr.indptr + x)
            prefetch(side.edges.heads + x)
            push(side, Entry(side.sign * place.key, x))
        return False

    cdef bint change_sides(self) noexcept nogil:
        """Move what the sides have passed into a gap between their fronts. False if that has too few keys."""
        cdef int64_t middle, step
        cdef int64_t low = -front(&self.up)
        cdef int64_t high = front(&self.down)
        cdef size_t i
        cdef size_t sinking = 0
        cdef size_t rising = 0
        if not self.up.waiting:  # Keys must not run off to the limits.
            low = max(min(-self.up.popped[self.up.count - 1].key, high) - SPACING * <int64_t>(self.up.count + 1), low)
        if not self.down.waiting:
            step = SPACING * <int64_t>(self.down.count + 1)
            high = min(max(self.down.popped[self.down.count - 1].key, low) + step, high)
        # Only those on the wrong side of the middle move, and the others narrow the gap.
        middle = low + (high - low) // 2
        while sinking < self.up.count and -self.up.popped[sinking].key >= middle:
            sinking += 1
        while rising < self.down.count and self.down.popped[rising].key <= middle:
            rising += 1
        if sinking < self.up.count:
            low = -self.up.popped[sinking].key
        if rising < self.down.count:
            high = self.down.popped[rising].key
        if middle - low <= <int64_t>sinking or high - middle <= <int64_t>rising:
            return False
        step = (middle - low) // <int64_t>(sinking + 1)
        for i in range(sinking):
            self.places[self.up.popped[i].vertex].key = middle - step * <int64_t>(i + 1)
        step = (high - middle) // <int64_t>(rising + 1)
        for i in range(rising):
            self.places[self.down.popped[i].vertex].key = middle + step * <int64_t>(i + 1)
        return True
