"""Questions about the whole closure, on a condensation whose edges lead to higher numbers. None stores the closure."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from grailmp.index.structures._kernels cimport MAYBE, YES, Judge
from grailmp.support.native cimport (
    Csr, address, as_csr, count_bits, degree, highest_bit, lowest_bit, set_bit, vertex_t, words_of
)

import numpy as np

from grailmp.support.memory import allocate

cdef enum:
    SET_WORDS = 8

cdef enum:  # what reaches a component in the search for common ancestors
    FIRST = 1
    SECOND = 2
    BOTH = 3
    HIGHER = 4  # It reaches a common ancestor that has been found.

SOURCES_A_PASS = 64 * SET_WORDS


def count_sources(dag, bint descending, size_t first, sizes, scratch, waiting, totals):
    """Add to each component's total the vertices that reach it among the SOURCES_A_PASS components from `first` on.

    Each of those has a bit. The pass visits only what they reach, and leaves `scratch` and `waiting` clear.
    """
    cdef Csr csr = as_csr(dag)
    cdef const int64_t* size = <int64_t*>address(sizes)
    cdef int64_t* total = <int64_t*>address(totals)
    cdef uint64_t* sets = <uint64_t*>address(scratch)
    cdef uint64_t* marks = <uint64_t*>address(waiting)
    cdef uint64_t[SET_WORDS] own, large
    cdef size_t i, k, e, u, v, word
    cdef size_t last = min(first + 64 * SET_WORDS, csr.count)
    cdef uint64_t left
    with nogil:
        for k in range(SET_WORDS):
            large[k] = 0
        for u in range(first, last):
            set_bit(sets + SET_WORDS * u, u - first)
            set_bit(marks, u)
            if size[u] > 1:
                set_bit(large, u - first)
        for i in range((last + 63) // 64 if descending else (csr.count + 63) // 64 - first // 64):
            word = (last - 1) // 64 - i if descending else first // 64 + i
            while marks[word]:
                u = 64 * word + (highest_bit(marks[word]) if descending else lowest_bit(marks[word]))
                marks[word] ^= (<uint64_t>1) << (u & 63)
                for k in range(SET_WORDS):
                    own[k] = sets[SET_WORDS * u + k]
                    sets[SET_WORDS * u + k] = 0
                    total[u] += count_bits(own[k])
                    left = own[k] & large[k]
                    while left:
                        total[u] += size[first + 64 * k + lowest_bit(left)] - 1
                        left &= left - 1
                for e in range(csr.indptr[u], csr.indptr[u + 1]):
                    v = csr.indices[e]
                    set_bit(marks, v)
                    for k in range(SET_WORDS):
                        sets[SET_WORDS * v + k] |= own[k]


cdef inline bint reaches(Judge judge, vertex_t u, vertex_t v, object search) except -1:
    cdef int verdict = judge.judge(u, v)
    return search(u, v) if verdict == MAYBE else verdict == YES


def mark_needed(index, vertex_of, level_ends, search, size_t first, size_t last, needed):
    """Mark the edges of the components `first` to `last` that no longer path replaces, in an acyclic graph.

    Such a path leaves by another successor and arrives by another predecessor, so the shorter of those rows is tried.
    `level_ends` has the end of each component's level. `search` answers what the labels leave open.
    """
    cdef Judge judge = index.judge()
    cdef Csr forward = as_csr(index.forward), backward = as_csr(index.backward)
    cdef const vertex_t* vertex = words_of(vertex_of)
    cdef const uint32_t* level_end = words_of(level_ends)
    cdef uint8_t* is_needed = <uint8_t*>address(needed)
    cdef size_t u, v, w, e, k
    cdef bint is_replaced
    for u in range(first, last):
        for e in range(forward.indptr[u], forward.indptr[u + 1]):
            v = forward.indices[e]
            is_replaced = False
            if e - forward.indptr[u] <= degree(&backward, v):
                for k in range(forward.indptr[u], e):
                    w = forward.indices[k]
                    is_replaced = is_needed[k] and level_end[w] <= v and reaches(judge, vertex[w], vertex[v], search)
                    if is_replaced or level_end[w] > v:
                        break
            else:
                for k in range(degree(&backward, v)):
                    w = backward.indices[backward.indptr[v + 1] - 1 - k]
                    is_replaced = level_end[u] <= w and reaches(judge, vertex[u], vertex[w], search)
                    if is_replaced or level_end[u] > w:
                        break
            is_needed[e] = not is_replaced


@cython.final
cdef class AncestorSearcher:
    """Walks up from two components together, highest number first, until all that is left lies above an answer."""

    cdef Csr backward
    cdef uint8_t* flags  # They are all clear between searches, as are the bits of `waiting`.
    cdef uint64_t* waiting
    cdef tuple kept

    def __init__(self, backward):
        self.backward = as_csr(backward)
        flags = allocate(self.backward.count, np.uint8, sparse=True)
        waiting = allocate(self.backward.count // 64 + 1, np.uint64, sparse=True)
        self.kept = backward, flags, waiting
        self.flags = <uint8_t*>address(flags)
        self.waiting = <uint64_t*>address(waiting)

    def lowest_common(self, vertex_t u, vertex_t v):
        cdef Py_ssize_t[HIGHER + BOTH + 1] counts = [0, 0, 0, 0, 0, 0, 0, 0]  # of the waiting components, by flags
        cdef size_t e, w
        cdef size_t word = max(u, v) // 64
        cdef size_t left = 0
        cdef uint8_t flag
        cdef bint goes_on = True
        lowest = []
        left += self.paint(u, FIRST, counts) + self.paint(v, SECOND, counts)
        while left:
            while not self.waiting[word]:
                word -= 1
            goes_on = goes_on and (counts[BOTH] or (counts[FIRST] and counts[SECOND]))
            w = 64 * word + highest_bit(self.waiting[word])
            self.waiting[word] ^= (<uint64_t>1) << (w & 63)
            flag = self.flags[w]
            self.flags[w] = 0
            left -= 1
            counts[flag] -= 1
            if flag == BOTH:
                lowest.append(w)
                flag |= HIGHER
            if not goes_on:  # The loop then only clears what is still waiting.
                continue
            for e in range(self.backward.indptr[w], self.backward.indptr[w + 1]):
                left += self.paint(self.backward.indices[e], flag, counts)
        return lowest

    cdef inline bint paint(self, size_t w, uint8_t flag, Py_ssize_t* counts) noexcept:
        """True if the component was not waiting yet."""
        cdef uint8_t before = self.flags[w]
        self.flags[w] |= flag
        counts[before] -= 1
        counts[self.flags[w]] += 1
        set_bit(self.waiting, w)
        return not before
