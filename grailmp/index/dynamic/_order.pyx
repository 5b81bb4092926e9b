"""A topological order that follows the changes to an acyclic graph, for checking additions for cycles one at a time.

Each vertex has a position, and every edge leads to a greater one. So u cannot reach v if its position is the greater.
Any other pair is searched from both ends, in the order of the positions, until the two fronts pass each other. The
vertices that they have left behind can then change sides, which makes u's position the greater.

The search is that of Haeupler, Kavitha, Mathew, Sen and Tarjan, "Incremental cycle detection, topological ordering, and
strong component maintenance", 2012. This variant uses heaps and scans whole rows, so their bound on the time is not
proved for it. It serves one thread, and sees the overlay as it is now.
"""

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

from grailmp.index._overlay cimport DELETED, Direction, Overlay, as_overlay
from grailmp.support.native cimport address, prefetch, vertex_t

import numpy as np

from grailmp.support.memory import allocate

cdef extern from *:
    const int64_t SPACING "(1LL << 29)"  # The gap between the positions of a fresh order.
    const int64_t FARTHEST "(1LL << 61)"

cdef enum:
    LINK_STEPS = 8  # The cost of following a link, in edges of a row, as in search/_distance.pyx.

cdef struct Place:
    int64_t position
    uint64_t mark  # It is 2k if search k found the vertex going forward, and 2k + 1 going backward.

cdef struct Entry:
    int64_t position  # Going backward it is negated, so that both sides take their least first.
    vertex_t vertex

cdef struct Side:
    Direction edges
    int64_t sign
    uint64_t mark
    Entry* heap
    Entry* popped  # The entries that have left the heap, in that order.
    size_t heap_size
    size_t passed  # The number of entries in `popped`.
    size_t steps


cdef inline void push(Side* side, Entry entry) noexcept nogil:
    cdef size_t at = side.heap_size
    side.heap_size += 1
    while at and side.heap[(at - 1) // 2].position > entry.position:
        side.heap[at] = side.heap[(at - 1) // 2]
        at = (at - 1) // 2
    side.heap[at] = entry


cdef inline vertex_t pop(Side* side) noexcept nogil:
    cdef size_t at = 0
    cdef size_t child = 1
    side.popped[side.passed] = side.heap[0]
    side.passed += 1
    side.heap_size -= 1
    cdef Entry last = side.heap[side.heap_size]
    while child < side.heap_size:
        # Adding the test takes the lesser child, and spares a branch on the positions.
        child += child + 1 < side.heap_size and side.heap[child + 1].position < side.heap[child].position
        if side.heap[child].position >= last.position:
            break
        side.heap[at] = side.heap[child]
        at = child
        child = 2 * child + 1
    side.heap[at] = last
    return side.popped[side.passed - 1].vertex


cdef inline int64_t front(const Side* side) noexcept nogil:
    return side.heap[0].position if side.heap_size else FARTHEST


@cython.final
cdef class TopologicalOrder:
    cdef Overlay overlay
    cdef Place* places
    cdef Side down, up
    cdef list kept
    cdef object table
    cdef readonly uint64_t wasted  # The steps along links, which a rebuild would make cheaper.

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

    def reaches_or_reorders(self, vertex_t u, vertex_t v):
        """Whether u reaches v. If not, v's position is afterwards the lesser, as an edge from v to u needs.

        That edge may have been added already, but no other edge that goes against the order.
        """
        while u != v and self.places[u].position <= self.places[v].position:
            if self.search(u, v):
                return True
            if not self.change_sides():
                self.space_evenly()
        return u == v

    cdef space_evenly(self):
        positions = self.table[:, 0]
        in_order = np.argsort(positions)
        positions[in_order] = np.arange(len(positions)) * np.int64(SPACING)

    cdef bint search(self, vertex_t u, vertex_t v) noexcept nogil:
        cdef Side* side = &self.down
        cdef Side* other = &self.up
        self.begin(side, u)
        self.begin(other, v)
        while front(&self.down) <= -front(&self.up):
            if other.steps < side.steps:
                side, other = other, side
            if self.advance(side, other):
                return True
        return False

    cdef inline void begin(self, Side* side, vertex_t end) noexcept nogil:
        side.heap_size = side.passed = side.steps = 0
        self.places[end].mark = side.mark = side.mark + 2
        push(side, Entry(side.sign * self.places[end].position, end))

    cdef inline bint advance(self, Side* side, const Side* other) noexcept nogil:
        """Pass the vertex at the front. True if it has a neighbour that the other side has found."""
        cdef vertex_t w = pop(side)
        cdef uint32_t e
        cdef uint32_t at = side.edges.heads[w]
        side.steps += 1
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
        side.steps += 1
        if place.mark == other.mark:
            return True
        if place.mark != side.mark:
            place.mark = side.mark
            prefetch(side.edges.csr.indptr + x)
            prefetch(side.edges.heads + x)
            push(side, Entry(side.sign * place.position, x))
        return False

    cdef bint change_sides(self) noexcept nogil:
        """Move what the sides have passed into a gap between their fronts. False if that has too few positions."""
        cdef int64_t middle, step, room, last_passed
        cdef int64_t low = -front(&self.up)
        cdef int64_t high = front(&self.down)
        cdef size_t i
        cdef size_t moved_ancestors = 0
        cdef size_t moved_descendants = 0
        # A side that has run out has no front. It gets just the room that it needs, or positions would run off.
        if not self.up.heap_size:
            last_passed = -self.up.popped[self.up.passed - 1].position
            room = SPACING * <int64_t>(self.up.passed + 1)
            low = max(min(last_passed, high) - room, low)
        if not self.down.heap_size:
            last_passed = self.down.popped[self.down.passed - 1].position
            room = SPACING * <int64_t>(self.down.passed + 1)
            high = min(max(last_passed, low) + room, high)
        # Only those on the wrong side of the middle move, and the others narrow the gap.
        middle = low + (high - low) // 2
        while moved_ancestors < self.up.passed and -self.up.popped[moved_ancestors].position >= middle:
            moved_ancestors += 1
        while moved_descendants < self.down.passed and self.down.popped[moved_descendants].position <= middle:
            moved_descendants += 1
        if moved_ancestors < self.up.passed:
            low = -self.up.popped[moved_ancestors].position
        if moved_descendants < self.down.passed:
            high = self.down.popped[moved_descendants].position
        if middle - low <= <int64_t>moved_ancestors or high - middle <= <int64_t>moved_descendants:
            return False
        step = (middle - low) // <int64_t>(moved_ancestors + 1)
        for i in range(moved_ancestors):
            self.places[self.up.popped[i].vertex].position = middle - step * <int64_t>(i + 1)
        step = (high - middle) // <int64_t>(moved_descendants + 1)
        for i in range(moved_descendants):
            self.places[self.down.popped[i].vertex].position = middle + step * <int64_t>(i + 1)
        return True
