"""Topological order by levels (Kahn), in O(n + m). A vertex's level is its longest distance from a source.

`order` is the queue. One thread works through narrow levels alone. A wide level is shared in pieces, and whichever
thread finishes its last piece goes on to the next level.
"""

cimport cython
from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from grailmp.support.native cimport (
    AHEAD, Csr, as_csr, back_off, compare_and_set, degree, fetch_add, load_acquire, prefetch, store_release, vertex_t,
    words_of,
)

cdef enum:
    PIECE = 4096  # Vertices and edges that a thread takes at once.
    WIDE = 4  # Pieces in a level that is worth sharing.
    RELEASED_AT_ONCE = 512


def count_predecessors(adjacency, size_t first, size_t last, counts):
    """Add the edges of rows `first` to `last`, without self-loops, to the counts of their targets."""
    cdef Csr csr = as_csr(adjacency)
    cdef uint32_t* count = words_of(counts)
    cdef size_t u, e, end = csr.indptr[last]
    with nogil:
        for u in range(first, last):
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                if e + 2 * AHEAD < end:
                    prefetch(count + csr.indices[e + 2 * AHEAD])
                count[csr.indices[e]] += csr.indices[e] != u


@cython.final
cdef class LevelFinder:
    """`waiting` comes in as the in-degrees and goes out as the levels. `order` has one spare cell."""

    cdef Csr csr
    cdef uint32_t* waiting
    cdef vertex_t* order
    cdef uint32_t* level_starts
    cdef uint32_t[16] taken, finished, tail, level_end  # These are places in `order`, each in its own cache line.
    cdef uint32_t piece, is_over
    cdef bint is_shared
    cdef readonly uint32_t levels

    def __init__(self, adjacency, waiting, order, level_starts, bint is_shared):
        self.csr, self.is_shared = as_csr(adjacency), is_shared
        self.waiting, self.order, self.level_starts = words_of(waiting), words_of(order), words_of(level_starts)
        self.piece = PIECE * self.csr.count // (self.csr.count + len(adjacency.indices) + 1) + 1

    @property
    def is_acyclic(self):
        return self.tail[0] == self.csr.count

    def begin(self):
        """Work alone as far as the first wide level. If there is one, threads must then call `share`."""
        cdef size_t u, tail = 0
        with nogil:
            for u in range(self.csr.count):
                self.order[tail] = u
                tail += self.waiting[u] == 0
            self.tail[0] = tail
            self.pass_narrow_levels(0)
        return not self.is_over

    def share(self):
        cdef uint32_t first, last, end, tries = 0
        with nogil:
            while not load_acquire(&self.is_over):
                first = load_acquire(self.taken)
                end = load_acquire(self.level_end)
                last = min(first + self.piece, end)
                if first >= end:
                    back_off(&tries)
                elif compare_and_set(self.taken, first, last):
                    self.release_shared(first, last)
                    tries = 0
                    if fetch_add(self.finished, last - first) + last - first == end:
                        self.pass_narrow_levels(end)

    cdef void pass_narrow_levels(self, size_t head) noexcept nogil:
        cdef size_t end, tail = self.tail[0]
        while head < tail:
            self.level_starts[self.levels], end = head, tail
            self.levels += 1
            if self.is_shared and end - head >= WIDE * self.piece:
                self.finished[0], self.tail[0] = head, tail
                store_release(self.taken, head)
                store_release(self.level_end, end)
                return
            tail = self.release_alone(head, end)
            head = end
        self.level_starts[self.levels] = self.tail[0] = tail
        store_release(&self.is_over, True)

    cdef inline size_t release_alone(self, size_t first, size_t last) noexcept nogil:
        cdef Csr csr = self.csr
        cdef uint32_t* waiting = self.waiting
        cdef vertex_t* order = self.order
        cdef size_t i, e, u, v, tail = last, level = self.levels - 1
        for i in range(first, last):
            prefetch_successors(&csr, order, waiting, i, last)
            u = order[i]
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                v = csr.indices[e]
                waiting[v] -= 1
                order[tail] = v
                tail += waiting[v] == 0
            waiting[u] = level
        return tail

    cdef void release_shared(self, size_t first, size_t last) noexcept nogil:
        cdef Csr csr = self.csr
        cdef uint32_t* waiting = self.waiting
        cdef vertex_t[RELEASED_AT_ONCE] released
        cdef size_t i, e, u, count = 0, level = self.levels - 1
        for i in range(first, last):
            prefetch_successors(&csr, self.order, waiting, i, last)
            u = self.order[i]
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                released[count] = csr.indices[e]
                count += fetch_add(waiting + csr.indices[e], <uint32_t>-1) == 1
                if count == RELEASED_AT_ONCE:
                    memcpy(self.order + fetch_add(self.tail, count), released, sizeof(released))
                    count = 0
            waiting[u] = level
        memcpy(self.order + fetch_add(self.tail, count), released, count * sizeof(vertex_t))


cdef inline void prefetch_successors(
    const Csr* csr, const vertex_t* order, const uint32_t* waiting, size_t i, size_t last
) noexcept nogil:
    cdef size_t u, e
    if i + AHEAD < last:
        prefetch(csr.indptr + order[i + AHEAD])
        prefetch(csr.indices + csr.indptr[order[i + AHEAD // 2]])
        u = order[i + AHEAD // 4]
        for e in range(csr.indptr[u], csr.indptr[u] + min(degree(csr, u), 8U)):
            prefetch(waiting + csr.indices[e])


def sort_by_level(levels, cursors, order):
    """List each level's vertices in ascending order, whatever the threads did, and turn `levels` into their places."""
    cdef uint32_t* level = words_of(levels)
    cdef uint32_t* cursor = words_of(cursors)
    cdef vertex_t* listed = words_of(order)
    cdef size_t v, place, count = len(levels)
    with nogil:
        for v in range(count):
            place = cursor[level[v]]
            cursor[level[v]], listed[place] = place + 1, v
            level[v] = place


def find_level_starts(backward, level_starts):
    """Recover the levels of a condensation from its sorted rows of predecessors. Returns how many there are."""
    cdef Csr csr = as_csr(backward)
    cdef uint32_t* starts = words_of(level_starts)
    cdef size_t v, level = 0
    with nogil:
        for v in range(csr.count):
            if degree(&csr, v) and csr.indices[csr.indptr[v + 1] - 1] >= starts[level]:
                level += 1
                starts[level] = v
        level += csr.count > 0
        starts[level] = csr.count
    return level
