"""Hop distances, by breadth-first search from both ends, on a fixed graph or on one with an overlay.

Each round expands a whole level of the side whose frontier has fewer edges, so the first edge between the two
sides gives the distance. Where the labels hold, they settle the unreachable pairs beforehand, and a vertex is
expanded only if it can lie on a path; when both ends share a strong component, that keeps the search inside it.

Distance labels (`_hubs.pxd`) give the answer if they are complete, and otherwise a bound and the vertices to avoid.
When one pair after another has the same end, and their searches have cost enough, all distances from it are kept.
"""

cimport cython
from libc.stdint cimport int8_t, int32_t, uint32_t, uint64_t
from libc.string cimport memset

from grailmp.index.structures._kernels cimport MAYBE, NO, YES, Judge
from grailmp.index.search._hubs cimport FAR, Hubs, as_hubs, hops_through_hubs, prefetch_label
from grailmp.index._overlay cimport DELETED, Direction, Link, Overlay, as_overlay, has_happened, weak_component
from grailmp.formats.tables._kernels cimport Rows
from grailmp.support.native cimport (
    NO_VERTEX, Csr, address, as_csr, degree, has_bit, load_acquire, prefetch, set_bit, vertex_t
)

import numpy as np

from grailmp.support.memory import allocate

cdef enum:
    BATCH = 8  # The number of frontier vertices that are weighed, or fetched, together.
    LINK_STEPS = 8  # Following a link misses the cache, so it costs as much as this many edges in a row.

cdef struct Side:
    Direction edges
    uint64_t* marks  # all clear between searches
    vertex_t* found  # in order of distance; the frontier starts at `level`
    vertex_t* came_from  # if a path is wanted
    size_t level, count
    size_t weighed, weight  # the frontier up to `weighed` has `weight` edges
    vertex_t start, meeting
    bint forward
    vertex_t latest  # This side's end of the latest pair.
    vertex_t shared  # The vertex that `hops` are measured from.
    size_t spent  # The vertices found for the pairs in a row that have had the latest end.
    int32_t* hops  # They are one more than the distances, and 0 for no path.


cdef inline void begin(Side* side, vertex_t start) noexcept nogil:
    side.found[0] = side.start = start
    side.level = 0
    side.count = 1
    side.weighed = 0
    side.weight = 0
    set_bit(side.marks, start)


cdef inline void unmark(Side* side) noexcept nogil:
    cdef size_t i
    for i in range(side.count):
        side.marks[side.found[i] >> 6] = 0


cdef inline size_t least_cost(const Side* side) noexcept nogil:
    return side.weight + side.count - side.level


cdef inline void weigh(Side* side) noexcept nogil:
    cdef size_t i
    cdef size_t end = min(side.weighed + BATCH, side.count)
    for i in range(side.weighed, end):
        side.weight += degree(&side.edges.csr, side.found[i])
    side.weighed = end


cdef inline size_t discover(Side* side, size_t count, vertex_t x) noexcept nogil:
    """Mark and list x, and return the new count. That grows only if x is new, which needs no branch."""
    cdef uint64_t word = side.marks[x >> 6]
    side.marks[x >> 6] = word | (<uint64_t>1) << (x & 63)
    side.found[count] = x
    return count + (~word >> (x & 63) & 1)


cdef void measure_all(Side* side) noexcept nogil:
    cdef const Csr* csr = &side.edges.csr
    cdef size_t e
    cdef size_t head = 0
    cdef size_t tail = 1
    cdef vertex_t w, x
    memset(side.hops, 0, csr.count * sizeof(int32_t))
    side.shared = side.found[0] = side.latest
    side.hops[side.latest] = 1
    while head < tail:
        w = side.found[head]
        head += 1
        for e in range(csr.indptr[w], csr.indptr[w + 1]):
            x = csr.indices[e]
            if not side.hops[x]:
                side.hops[x] = side.hops[w] + 1
                side.found[tail] = x
                tail += 1


cdef inline void charge(Side* side, vertex_t end, size_t found) noexcept nogil:
    """Count a search against its end, and measure all distances from that end once it has cost enough."""
    side.spent = side.spent + found if end == side.latest else 0
    side.latest = end
    if side.spent > side.edges.csr.count // 2:
        measure_all(side)


@cython.final
cdef class DistanceSearcher:
    """Measures distances on one thread. It owns scratch memory, and only reads the graph."""

    cdef Judge judge
    cdef size_t vertices
    cdef Overlay overlay
    cdef Hubs hubs
    cdef uint32_t* nearness
    cdef Side down, up
    cdef bint changing, avoids_hubs
    cdef uint32_t stamp
    cdef list kept
    cdef readonly uint64_t searched  # The number of queries so far that needed a search.
    cdef readonly uint64_t paid  # The number of queries that the overlay has slowed down.
    cdef readonly uint64_t wasted  # The steps that the overlay has added to their searches.

    def __init__(self, indexed, bint plain=False, overlay=None):
        forward, backward = indexed.digraph.both_ways()
        self.kept = [indexed, overlay, forward, backward]
        self.judge = indexed.reach.judge(None, plain)
        self.vertices = indexed.vertices.count
        self.down.edges.csr = as_csr(forward)
        self.up.edges.csr = as_csr(backward)
        self.down.forward = True
        self.changing = overlay is not None
        if self.changing:
            self.overlay = as_overlay(overlay)
            self.down.edges = self.overlay.forward
            self.up.edges = self.overlay.backward
        self.hubs = as_hubs(None if plain or self.changing else indexed.hubs)
        self.nearness = <uint32_t*>self.scratch(forward.num_vertices, np.uint32)
        self.allocate_side(&self.down)
        self.allocate_side(&self.up)

    cdef void allocate_side(self, Side* side) except *:
        side.found = <vertex_t*>self.scratch(side.edges.csr.count + 1, np.uint32)
        side.marks = <uint64_t*>self.scratch(side.edges.csr.count // 64 + 1, np.uint64)
        side.hops = <int32_t*>self.scratch(side.edges.csr.count, np.int32)
        side.latest = side.shared = NO_VERTEX

    cdef void* scratch(self, count, dtype) except NULL:
        array = allocate(count, dtype, sparse=True)
        self.kept.append(array)
        return address(array)

    def measure(self, const vertex_t[::1] sources, const vertex_t[::1] targets, const int8_t[::1] reachable,
                int32_t[::1] distances, int32_t max_hops, Rows rows=None, uint32_t stamp=0):
        """`reachable` is what the labels say, wherever they hold. Row i of `rows` has the stamp `stamp` + i."""
        cdef size_t i
        cdef size_t size = distances.shape[0]
        cdef bint lettered = rows is not None
        cdef vertex_t u, v
        with nogil:
            for i in range(size):
                u = sources[i]
                v = targets[i]
                self.stamp = stamp + i
                if i + 4 < size and (reachable[i + 4] == YES or self.changing):
                    self.prefetch_ends(sources[i + 4], targets[i + 4])
                if i + 2 < size and (reachable[i + 2] == YES or self.changing):
                    self.prefetch_rows(sources[i + 2], targets[i + 2])
                if u == NO_VERTEX or v == NO_VERTEX or (lettered and rows.rows[i].letter != c'Q'):
                    distances[i] = -1
                elif u == v:
                    distances[i] = 0
                elif self.changing:
                    distances[i] = self.search_overlay(u, v, reachable[i], max_hops)
                else:
                    distances[i] = self.measure_fixed(u, v, max_hops) if reachable[i] == YES else -1

    def measure_one(self, vertex_t u, vertex_t v, int32_t max_hops):
        """On a fixed graph, for a pair that has a path."""
        cdef int32_t hops = 0
        if u != v:
            with nogil:
                hops = self.measure_fixed(u, v, max_hops)
        return hops

    def measure_changed(self, vertex_t u, vertex_t v, int32_t max_hops, uint32_t stamp, bint any_path):
        """One pair under an overlay. With `any_path`, 1 may stand for a path that the labels prove."""
        cdef int verdict = self.judge.judge(u, v) if max(u, v) < self.vertices else NO
        self.stamp = stamp
        if u == v or (any_path and verdict == YES):
            return int(u != v)
        return self.search_overlay(u, v, verdict, max_hops)

    def settled(self, vertex_t u, vertex_t v, uint32_t stamp, bint has_deletions):
        """Whether u reaches v under an overlay, if the labels still tell. Else None."""
        cdef int verdict = self.judge.judge(u, v) if max(u, v) < self.vertices else NO
        self.stamp = stamp
        if u == v or (verdict == YES and not has_deletions):
            return True
        return False if verdict == NO and not self.may_have_new_path(u, v) else None

    cdef inline int32_t measure_fixed(self, vertex_t u, vertex_t v, int32_t max_hops) noexcept nogil:
        cdef int32_t hops
        cdef int32_t bound = FAR
        if u == self.down.shared or v == self.up.shared:
            hops = (self.down.hops[v] if u == self.down.shared else self.up.hops[u]) - 1
            return hops if hops <= max_hops else -1
        if self.hubs.starts:
            bound = hops_through_hubs(&self.hubs, u, v, self.nearness)
            if self.hubs.is_complete or has_bit(self.hubs.is_hub, u) or has_bit(self.hubs.is_hub, v):
                return bound if bound <= max_hops and bound < FAR else -1
        self.avoids_hubs = self.hubs.starts != NULL
        hops = self.search(u, v, min(max_hops, bound - 1), False)
        self.avoids_hubs = False
        cdef size_t found = self.down.count + self.up.count
        charge(&self.down, u, found)
        charge(&self.up, v, found)
        return bound if hops < 0 and bound <= max_hops and bound < FAR else hops

    def path(self, vertex_t u, vertex_t v, int32_t max_hops, uint32_t stamp=0):
        """The vertices of a shortest path, or None."""
        self.stamp = stamp
        if u == v:
            return [u]
        if self.rules_out(u, v):
            return None
        if not self.down.came_from:
            self.down.came_from = <vertex_t*>self.scratch(self.down.edges.csr.count, np.uint32)
            self.up.came_from = <vertex_t*>self.scratch(self.up.edges.csr.count, np.uint32)
        cdef int32_t hops
        with nogil:
            hops = self.search(u, v, max_hops, self.changing)
        return None if hops < 0 else self.trace(&self.down)[::-1] + self.trace(&self.up)

    cdef list trace(self, const Side* side):
        cdef vertex_t w = side.meeting
        cdef list back = [w]
        while w != side.start:
            w = side.came_from[w]
            back.append(w)
        return back

    cdef inline void prefetch_ends(self, size_t u, size_t v) noexcept nogil:
        if self.hubs.starts:
            prefetch(self.hubs.starts + 2 * u)
            prefetch(self.hubs.starts + 2 * v + 1)
        prefetch(self.down.edges.csr.indptr + u)
        prefetch(self.up.edges.csr.indptr + v)
        if self.changing:
            prefetch(self.overlay.members + u)
            prefetch(self.overlay.members + v)
            prefetch(self.down.edges.heads + u)
            prefetch(self.up.edges.heads + v)
            if max(u, v) < self.vertices:
                prefetch(self.down.edges.outdated + self.overlay.component[u])
                prefetch(self.up.edges.outdated + self.overlay.component[v])

    cdef inline void prefetch_rows(self, vertex_t u, vertex_t v) noexcept nogil:
        if u != NO_VERTEX and v != NO_VERTEX and self.hubs.starts:
            prefetch_label(&self.hubs, 2 * <size_t>u)
            prefetch_label(&self.hubs, 2 * <size_t>v + 1)
        elif u != NO_VERTEX and v != NO_VERTEX:
            self.prefetch_row(&self.down, u)
            self.prefetch_row(&self.up, v)

    cdef inline void prefetch_row(self, const Side* side, vertex_t w) noexcept nogil:
        prefetch(side.edges.csr.indices + side.edges.csr.indptr[w])
        self.judge.fetch(w)
        if self.changing:
            prefetch(self.overlay.component + w)
            prefetch(self.overlay.links + side.edges.heads[w])

    cdef inline bint is_outdated(self, const Side* side, vertex_t w) noexcept nogil:
        return w >= self.vertices or has_happened(side.edges.outdated[self.overlay.component[w]], self.stamp)

    cdef inline bint may_have_new_path(self, vertex_t u, vertex_t v) noexcept nogil:
        """A new vertex may lead anywhere, since its edges outdate nothing until an old vertex leads to a new one."""
        return u >= self.vertices or (self.is_outdated(&self.down, u) and self.is_outdated(&self.up, v))

    cdef inline bint rules_out(self, vertex_t u, vertex_t v) noexcept nogil:
        if self.changing and self.may_have_new_path(u, v):
            return False
        return v >= self.vertices or self.judge.judge(u, v) == NO

    cdef inline int32_t search_overlay(self, vertex_t u, vertex_t v, int verdict, int32_t max_hops) noexcept nogil:
        if verdict != YES and verdict != MAYBE and not self.may_have_new_path(u, v):
            return -1
        if weak_component(&self.overlay, u, self.stamp) != weak_component(&self.overlay, v, self.stamp):
            return -1
        cdef uint64_t before = self.wasted
        cdef int32_t hops = self.search(u, v, max_hops, True)
        if hops < 0:  # fresh labels would have said so at once
            self.wasted += self.down.count + self.up.count
        if self.wasted > before:
            self.paid += 1
        return hops

    cdef inline int32_t search(self, vertex_t u, vertex_t v, int32_t max_hops, bint changing) noexcept nogil:
        cdef Side* side = &self.down
        cdef Side* other = &self.up
        cdef int32_t hops = 0
        cdef bint met = False
        self.searched += 1
        begin(side, u)
        begin(other, v)
        while not met and hops < max_hops and side.level < side.count:
            while True:  # weigh no more of either frontier than it takes to know the cheaper
                if least_cost(other) < least_cost(side):
                    side, other = other, side
                if side.weighed == side.count:
                    break
                weigh(side)
            met = self.expand(side, other, changing)
            hops += 1
        unmark(side)
        unmark(other)
        return hops if met else -1

    cdef inline bint expand(self, Side* side, Side* other, bint changing) noexcept nogil:
        cdef size_t i, k, before
        cdef size_t end = side.count
        cdef vertex_t w
        for i in range(side.level, min(side.level + BATCH, end)):
            self.prefetch_row(side, side.found[i])
        for i in range(side.level, end):
            if i + BATCH < end:
                self.prefetch_row(side, side.found[i + BATCH])
            w = side.found[i]
            before = side.count
            if i and self.is_off_path(side, w, other.start):
                continue
            if self.scan_row(side, other, w, changing) or (changing and self.scan_links(side, other, w)):
                side.meeting = w
                return True
            if side.came_from:
                for k in range(before, side.count):
                    side.came_from[side.found[k]] = w
        side.level = side.weighed = end
        side.weight = 0
        return False

    cdef inline bint is_off_path(self, const Side* side, vertex_t w, vertex_t goal) noexcept nogil:
        if self.avoids_hubs and has_bit(self.hubs.is_hub, w):
            return True
        return self.rules_out(w, goal) if side.forward else self.rules_out(goal, w)

    cdef inline bint scan_row(self, Side* side, Side* other, vertex_t w, bint changing) noexcept nogil:
        cdef Side local = side[0]  # lets the compiler keep the pointers in registers
        cdef const uint64_t* met = other.marks
        cdef size_t e
        cdef size_t count = local.count
        cdef vertex_t x
        for e in range(local.edges.csr.indptr[w], local.edges.csr.indptr[w + 1]):
            x = local.edges.csr.indices[e]
            if changing and x & DELETED:
                x &= ~DELETED
                if has_happened(local.edges.died[e], self.stamp):
                    self.wasted += 1
                    continue
            if has_bit(met, x):
                side.count = count
                other.meeting = x
                return True
            count = discover(&local, count, x)
        side.count = count
        return False

    cdef inline bint scan_links(self, Side* side, Side* other, vertex_t w) noexcept nogil:
        cdef uint32_t at = load_acquire(side.edges.heads + w)
        cdef const Link* link
        while at:
            link = self.overlay.links + at
            at = link.older
            self.wasted += LINK_STEPS
            if link.born < self.stamp and not has_happened(link.died, self.stamp):
                if has_bit(other.marks, link.vertex):
                    other.meeting = link.vertex
                    return True
                side.count = discover(side, side.count, link.vertex)
        return False
