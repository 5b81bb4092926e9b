"""Breadth-first searches from single vertices, each of which costs only what it finds."""

cimport cython
from libc.stdint cimport uint64_t
from libc.stdlib cimport qsort

from grailmp.graph._directory cimport Directory, as_directory
from grailmp.graph._objects cimport objects_of, vertex_of
from grailmp.support.native cimport NO_VERTEX, Csr, address, as_csr, degree, has_bit, set_bit, vertex_t, words_of

import numpy as np

from grailmp.support.memory import allocate

cdef enum:
    SMALL_SEARCH = 1 << 18  # The most edges that a search scans without letting other threads and Ctrl-C in.
    SHORT_LEVEL = 48  # The most vertices that are sorted by insertion.


cdef int compare(const void* a, const void* b) noexcept nogil:
    return ((<vertex_t*>a)[0] > (<vertex_t*>b)[0]) - ((<vertex_t*>a)[0] < (<vertex_t*>b)[0])


cdef inline void sort(vertex_t* level, size_t count) noexcept nogil:
    cdef size_t i, k
    cdef vertex_t v
    if count > SHORT_LEVEL:
        qsort(level, count, sizeof(vertex_t), compare)
        return
    for i in range(1, count):
        v = level[i]
        k = i
        while k and level[k - 1] > v:
            level[k] = level[k - 1]
            k -= 1
        level[k] = v


@cython.final
cdef class Walker:
    """Threads may share it for `relatives`, `reached` and `lengths`, which keep the GIL."""

    cdef Csr csr
    cdef Directory d
    cdef uint64_t* marks
    cdef vertex_t* found
    cdef vertex_t* level_ends  # in `found`, for each number of hops
    cdef bint is_busy  # Making a list may run the garbage collector, and so let another thread in.
    cdef tuple kept

    def __init__(self, adjacency, vertices):
        self.csr = as_csr(adjacency)
        self.d = as_directory(vertices)
        marks = allocate(self.csr.count // 64 + 1, np.uint64, sparse=True)
        found = allocate(self.csr.count + 1, np.uint32, sparse=True)
        level_ends = allocate(self.csr.count + 1, np.uint32, sparse=True)
        self.kept = adjacency, vertices, marks, found, level_ends
        self.marks = <uint64_t*>address(marks)
        self.found = words_of(found)
        self.level_ends = words_of(level_ends)

    cdef size_t walk(self, vertex_t source, size_t hops, size_t most_edges, bint sorts) noexcept nogil:
        """Fill `found`, from the source on, and return how many it holds. 0 if there were too many edges."""
        cdef Csr csr = self.csr
        cdef uint64_t* marks = self.marks
        cdef vertex_t* found = self.found
        cdef size_t i, e, end
        cdef size_t head = 0
        cdef size_t tail = 1
        cdef size_t edges = 0
        cdef size_t level = 0
        found[0] = source
        set_bit(marks, source)
        while hops and head < tail and edges <= most_edges:
            end = self.level_ends[level] = tail
            level += 1
            for i in range(head, end):
                edges += degree(&csr, found[i])
                if edges > most_edges:
                    break
                for e in range(csr.indptr[found[i]], csr.indptr[found[i] + 1]):
                    found[tail] = csr.indices[e]
                    tail += not has_bit(marks, csr.indices[e])  # This keeps only a new vertex, without a branch.
                    set_bit(marks, csr.indices[e])
            if sorts and edges <= most_edges:
                sort(found + end, tail - end)
            head = end
            hops -= 1
        for i in range(tail):
            marks[found[i] >> 6] = 0
        return tail if edges <= most_edges else 0

    def relatives(self, given, size_t hops):
        """The names that `given` reaches, nearest first. None if it is unusual or reaches very many."""
        cdef vertex_t source = vertex_of(&self.d, given)
        cdef size_t count = 0 if source == NO_VERTEX or self.is_busy else self.walk(source, hops, SMALL_SEARCH, True)
        if count:
            self.is_busy = True
            names = objects_of(&self.d, self.found + 1, count - 1)
            self.is_busy = False
            return names

    def reached(self, vertex_t source, size_t hops):
        """As `relatives`, but from a vertex to the bytes of an array of vertices."""
        cdef size_t count = 0 if self.is_busy else self.walk(source, hops, SMALL_SEARCH, True)
        return (<char*>(self.found + 1))[:(count - 1) * sizeof(vertex_t)] if count else None

    def lengths(self, vertex_t source, list nodes):
        """A dict from the item of `nodes` for each vertex that `source` reaches to its hops. None as in `relatives`."""
        cdef size_t i
        cdef size_t hops = 0
        cdef size_t count = 0 if self.is_busy else self.walk(source, NO_VERTEX, SMALL_SEARCH, True)
        if not count:
            return None
        self.is_busy = True
        try:
            lengths = {}
            for i in range(count):
                if i == self.level_ends[hops]:
                    hops += 1
                lengths[nodes[self.found[i]]] = hops
            return lengths
        finally:
            self.is_busy = False

    def list_pairs(self, sources, size_t first, wanted, starts, ends):
        """Pair each source from `first` on with the others that it reaches and that are `wanted`, a byte for each.

        It stops when the arrays, which are longer than there are vertices, may be too short for another source, or
        after a while. Returns the next source and the number of pairs.
        """
        cdef const vertex_t* source = words_of(sources)
        cdef const char* is_wanted = <char*>address(wanted)
        cdef vertex_t* start = words_of(starts)
        cdef vertex_t* end = words_of(ends)
        cdef size_t i, count
        cdef size_t last = len(sources)
        cdef size_t room = len(starts) - self.csr.count
        cdef size_t size = 0
        cdef size_t work = 0
        with nogil:
            while first < last and size < room and work < 16 * room:
                count = self.walk(source[first], NO_VERTEX, NO_VERTEX, False)
                for i in range(1, count):
                    start[size] = source[first]
                    end[size] = self.found[i]
                    size += is_wanted[self.found[i]]
                first += 1
                work += count
        return first, size
