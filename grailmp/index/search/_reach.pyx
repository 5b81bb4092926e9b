"""Reachability for blocks of pairs, in passes that each prefetch for the pairs ahead.

1. The keys settle most pairs (`_filters.pxd`).
2. The records settle most of the rest. Under `auto`, a pair one level apart looks for its edge instead.
3. Under `auto`, what is left is searched in waves, all pairs together: a pair becomes the pairs of its cheaper
   end's neighbours with its other end. Waves keep no marks, so each query has a small budget.
4. A query over budget gets a search of its own: from both ends (`_sweep.pxd`), or GRAIL's pruned depth-first one.
   Far apart in a deep, sparse graph, `auto` first tries the second briefly, as it need not visit all that lies between.
"""

cimport cython
from libc.stdint cimport int8_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from grailmp.index._filters cimport (
    MAYBE, NO, SATURATED, YES, ClosureKey, Filters, Summary, as_filters, height, is_open, judge_closure, judge_records,
    judge_summaries, judge_vertices, prefetch_record,
)
from grailmp.index.search._sweep cimport Side, sweep
from grailmp.support.native cimport AHEAD, Csr, address, degree, prefetch, vertex_t

import numpy as np

from grailmp.support.memory import allocate

ctypedef fused id_t:
    uint32_t
    uint64_t

cdef enum:
    CHUNK = 1024  # queries that go through the passes together
    BUDGET = 24  # pairs that one query may add to the waves
    LONGEST_ROW = 16  # that a wave scans
    DEEP = 32  # a difference in height that is worth a depth-first try,
    STEPS_A_LEVEL = 4  # and the vertices that the try may expand for each
    SPARSE = 8  # edges a vertex
    UNKNOWN = -1

cdef struct Pair:
    vertex_t u, v
    uint32_t query

cdef struct KeyPair:
    const Summary* u
    const Summary* v
    uint32_t query


cdef inline bint is_one_step(const Summary* u, const Summary* v) noexcept nogil:
    """Whether only an edge can join them: a longer path would set their levels and heights further apart."""
    return ((v.level == u.level + 1) & (v.level < SATURATED)) | ((u.height == v.height + 1) & (u.height < SATURATED))


cdef inline bint has_edge(const Csr* csr, vertex_t u, vertex_t v) noexcept nogil:
    """A binary search of u's row, which is not empty."""
    cdef const vertex_t* row = csr.indices + csr.indptr[u]
    cdef size_t half, size = degree(csr, u)
    while size > 1:
        half = size // 2
        row += half if row[half] <= v else 0
        size -= half
    return row[0] == v


cdef size_t look_up(const Filters* f, const id_t[:] sources, const id_t[:] targets, int8_t[::1] answers) noexcept nogil:
    cdef const ClosureKey* keys = f.closure_keys
    cdef const uint64_t* closure = f.closure
    cdef size_t i, u, v, vertices = f.vertices, unknown = 0
    for i in range(<size_t>answers.shape[0]):
        u, v = sources[i], targets[i]
        if u < vertices and v < vertices:
            answers[i] = judge_closure(keys + u, keys + v, closure)
        else:
            answers[i] = UNKNOWN
            unknown += 1
    return unknown


@cython.final
cdef class Searcher:
    """Answers queries on one thread. It owns scratch memory, and only reads the labels."""

    cdef Filters filters
    cdef bint in_waves, depth_first, tries_depth_first
    cdef Side down, up
    cdef uint32_t* stamps  # a component is visited if its stamp is the current epoch
    cdef uint32_t epoch
    cdef KeyPair[CHUNK] unsettled
    cdef Pair[CHUNK] undecided, one_step
    cdef uint8_t[CHUNK] spent
    cdef Pair* waves
    cdef list kept
    cdef readonly uint64_t searched  # queries so far that the labels did not settle

    def __init__(self, index, str search="auto", bint plain=False, bint wide=True):
        self.kept, self.filters = [index], as_filters(index, plain)
        plain = self.filters.plain
        self.filters.wide &= wide
        self.depth_first = plain or search == "dfs"
        self.in_waves = not plain and search == "auto"
        count = self.filters.forward.count + 1
        self.down.found = <vertex_t*>self.scratch(count, np.uint32)
        self.tries_depth_first = self.in_waves and len(index.forward.indices) < SPARSE * count
        self.stamps = <uint32_t*>self.scratch(count, np.uint32)
        if not self.depth_first:
            self.up.found = <vertex_t*>self.scratch(count, np.uint32)
            self.down.marks = <uint64_t*>self.scratch(count // 64 + 1, np.uint64)
            self.up.marks = <uint64_t*>self.scratch(count // 64 + 1, np.uint64)
            self.waves = <Pair*>self.scratch(2 * CHUNK * BUDGET * sizeof(Pair), np.uint8)

    cdef void* scratch(self, count, dtype) except NULL:
        array = allocate(count, dtype, sparse=True)
        self.kept.append(array)
        return address(array)

    def answer(self, const id_t[:] sources, const id_t[:] targets, int8_t[::1] answers):
        """Write 1 or 0 for each pair, or -1 where a vertex is out of range. Returns how many are."""
        cdef const Filters* f = &self.filters
        cdef const Summary* keys = f.keys
        cdef size_t start = 0, end, i, u, v, size = answers.shape[0], vertices = f.vertices, unknown = 0, left
        cdef int verdict
        with nogil:
            if self.in_waves and f.closure:
                unknown, start = look_up(f, sources, targets, answers), size
            while start < size:
                end, left = min(start + CHUNK, size), 0
                for i in range(start, end):
                    if i + AHEAD < size:
                        prefetch(keys + sources[i + AHEAD])
                        prefetch(keys + targets[i + AHEAD])
                    u, v = sources[i], targets[i]
                    if u >= vertices or v >= vertices:
                        answers[i] = UNKNOWN
                        unknown += 1
                        continue
                    answers[i] = verdict = self.judge_keys(keys + u, keys + v)
                    self.unsettled[left] = KeyPair(keys + u, keys + v, i - start)
                    left += is_open(verdict)
                self.decide(left, &answers[start])
                start = end
        return unknown

    def answer_one(self, size_t u, size_t v):
        """The answer for two vertices that are in range."""
        cdef const Summary* keys = self.filters.keys
        if self.in_waves and self.filters.closure:
            return judge_vertices(&self.filters, u, v) == YES
        cdef int8_t verdict = self.judge_keys(keys + u, keys + v)
        if verdict == MAYBE:
            self.unsettled[0] = KeyPair(keys + u, keys + v, 0)
            with nogil:
                self.decide(1, &verdict)
        return verdict == YES

    cdef inline int judge_keys(self, const Summary* u, const Summary* v) noexcept nogil:
        if not self.filters.plain:
            return judge_summaries(u, v)
        return YES if u.component == v.component else MAYBE

    cdef size_t settle_single_steps(self, size_t count, int8_t* answers) noexcept nogil:
        """Move the other pairs from `unsettled` to `undecided`, and return how many they are."""
        cdef const Csr* csr = &self.filters.forward
        cdef const KeyPair* keys = self.unsettled
        cdef Pair* pairs = self.one_step
        cdef size_t i, steps = 0
        for i in range(count):
            pairs[steps] = self.undecided[i - steps] = Pair(keys[i].u.component, keys[i].v.component, keys[i].query)
            steps += self.in_waves & is_one_step(keys[i].u, keys[i].v)
        for i in range(steps):
            if i + AHEAD < steps:
                prefetch(csr.indptr + pairs[i + AHEAD].u)
                prefetch(csr.indices + csr.indptr[pairs[i + AHEAD // 2].u])
            answers[pairs[i].query] = has_edge(csr, pairs[i].u, pairs[i].v)
        self.searched += steps
        return count - steps

    cdef void decide(self, size_t count, int8_t* answers) noexcept nogil:
        """Replace the MAYBE of each pair in `unsettled`."""
        cdef const Filters* f = &self.filters
        cdef Pair* pairs = self.undecided
        cdef size_t i, left = 0
        cdef int verdict
        count = self.settle_single_steps(count, answers)
        for i in range(count):
            if i + AHEAD // 2 < count:
                prefetch_record(f, pairs[i + AHEAD // 2].u)
                prefetch_record(f, pairs[i + AHEAD // 2].v)
            answers[pairs[i].query] = verdict = judge_records(f, pairs[i].u, pairs[i].v)
            pairs[left] = pairs[i]
            left += is_open(verdict)
        self.searched += left
        if self.in_waves:
            self.search_in_waves(left, answers)
        for i in range(left):
            if answers[pairs[i].query] == MAYBE:
                answers[pairs[i].query] = self.search_alone(pairs[i].u, pairs[i].v)

    cdef inline int search_alone(self, vertex_t u, vertex_t v) noexcept nogil:
        cdef const Filters* f = &self.filters
        if self.depth_first:
            return self.search_depth_first(u, v, f.forward.count)
        cdef size_t levels = height(f, u) - height(f, v)
        cdef int verdict = MAYBE
        if self.tries_depth_first and levels >= DEEP:
            verdict = self.search_depth_first(u, v, STEPS_A_LEVEL * levels)
        return sweep(f, &self.down, &self.up, u, v) if verdict == MAYBE else verdict

    cdef void search_in_waves(self, size_t count, int8_t* answers) noexcept nogil:
        """While a query's answer is NO it is being searched; MAYBE means that it went over budget."""
        cdef Pair* wave = self.waves
        cdef Pair* following = self.waves + CHUNK * BUDGET
        cdef size_t i
        for i in range(count):
            wave[i] = self.undecided[i]
            answers[wave[i].query] = NO
            self.spent[wave[i].query] = 0
        while count:
            count = self.expand_wave(wave, count, following, answers)
            count = self.judge_wave(following, count, wave, answers)

    cdef size_t expand_wave(self, const Pair* wave, size_t count, Pair* following, int8_t* answers) noexcept nogil:
        cdef const Filters* f = &self.filters
        cdef size_t i, e, first, size = 0
        cdef Pair pair
        cdef vertex_t w, out_degree, in_degree
        for i in range(count):
            if i + AHEAD < count:
                prefetch(f.forward.indptr + wave[i + AHEAD].u)
                prefetch(f.backward.indptr + wave[i + AHEAD].v)
            if i + AHEAD // 2 < count:
                pair = wave[i + AHEAD // 2]
                prefetch(
                    f.forward.indices + f.forward.indptr[pair.u]
                    if degree(&f.forward, pair.u) <= degree(&f.backward, pair.v)
                    else f.backward.indices + f.backward.indptr[pair.v]
                )
            pair = wave[i]
            if answers[pair.query] != NO:
                continue
            first, out_degree, in_degree = size, degree(&f.forward, pair.u), degree(&f.backward, pair.v)
            if min(out_degree, in_degree) > min(<uint32_t>LONGEST_ROW, <uint32_t>BUDGET - self.spent[pair.query]):
                answers[pair.query] = MAYBE
                continue
            if out_degree <= in_degree:
                for e in range(f.forward.indptr[pair.u], f.forward.indptr[pair.u + 1]):
                    w = f.forward.indices[e]
                    answers[pair.query] |= w == pair.v
                    following[size] = Pair(w, pair.v, pair.query)
                    size += w < pair.v
            else:
                for e in range(f.backward.indptr[pair.v], f.backward.indptr[pair.v + 1]):
                    w = f.backward.indices[e]
                    answers[pair.query] |= w == pair.u
                    following[size] = Pair(pair.u, w, pair.query)
                    size += w > pair.u
            size = first if answers[pair.query] else size
            self.spent[pair.query] += size - first
        return size

    cdef size_t judge_wave(self, const Pair* wave, size_t count, Pair* survivors, int8_t* answers) noexcept nogil:
        cdef const Filters* f = &self.filters
        cdef size_t i, left = 0
        cdef int verdict
        for i in range(count):
            if i + AHEAD // 2 < count:
                prefetch_record(f, wave[i + AHEAD // 2].u)
                prefetch_record(f, wave[i + AHEAD // 2].v)
            verdict = judge_records(f, wave[i].u, wave[i].v)
            answers[wave[i].query] = YES if verdict == YES else answers[wave[i].query]
            survivors[left] = wave[i]
            left += is_open(verdict)
        return left

    cdef int search_depth_first(self, vertex_t u, vertex_t v, size_t steps) noexcept nogil:
        """MAYBE if it would have to expand more than `steps` vertices."""
        cdef const Filters* f = &self.filters
        cdef vertex_t* stack = self.down.found
        cdef size_t e, depth = 1
        cdef vertex_t w
        cdef int verdict
        self.epoch += 1
        if self.epoch == 0:
            memset(self.stamps, 0, f.forward.count * sizeof(uint32_t))
            self.epoch = 1
        stack[0] = u
        while depth and steps:
            depth, steps = depth - 1, steps - 1
            u = stack[depth]
            for e in range(f.forward.indptr[u], f.forward.indptr[u + 1]):
                w = f.forward.indices[e]
                if w == v:
                    return YES
                if w > v and not f.plain:
                    break
                if self.stamps[w] != self.epoch:
                    self.stamps[w] = self.epoch
                    verdict = judge_records(f, w, v)
                    if verdict == YES:
                        return YES
                    stack[depth] = w
                    depth += is_open(verdict)
        return MAYBE if depth else NO
