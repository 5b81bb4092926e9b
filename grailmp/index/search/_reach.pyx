"""Reachability for blocks of pairs, in passes that each prefetch for the pairs ahead.

Under `auto`, the closure or the interval lists answer if there are any (`_look_up.pxd`). For all other pairs:

1. The keys settle most (`_filters.pxd`).
2. The records settle most of the rest. Under `auto`, a pair one level apart looks for its edge instead.
3. Under `auto`, what is left is searched in waves, all pairs together: a pair becomes the pairs of its cheaper
   end's neighbours with its other end. Waves keep no marks, so each query has a small budget.
4. A query over budget gets a search of its own: from both ends (`_sweep.pxd`), or GRAIL's pruned depth-first one.
   Far apart in a deep, sparse graph, `auto` first tries the second briefly, as it need not visit all that lies between.
5. Once those searches cost more than one pass over the graph for many pairs (`_bit_parallel.pxd`), `auto` does that.
"""

cimport cython
from libc.stdint cimport int8_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from grailmp.graph._directory cimport Directory, as_directory
from grailmp.graph._objects cimport vertex_of
from grailmp.index._filters cimport (
    MAYBE, NO, SATURATED, YES, Filters, Summary, as_filters, height, is_open, judge_records, judge_summaries,
    judge_vertices, prefetch_record,
)
from grailmp.index.search._bit_parallel cimport PAIRS_A_PASS, SET_WORDS, Pair, answer_together
from grailmp.index.search._look_up cimport CHUNK, UNKNOWN, id_at, id_t, look_up_closure, look_up_lists
from grailmp.index.search._sweep cimport Side, sweep
from grailmp.support.native cimport AHEAD, NO_VERTEX, Csr, address, degree, prefetch, vertex_t

import functools

import numpy as np

from grailmp.support.memory import allocate

cdef enum:
    BUDGET = 24  # pairs that one query may add to the waves
    LONGEST_ROW = 16  # that a wave scans
    DEEP = 32  # a difference in height that is worth a depth-first try,
    STEPS_A_LEVEL = 4  # and the vertices that the try may expand for each
    SPARSE = 8  # edges a vertex
    STEP_COST = 6  # A vertex in a search of its own costs as much as so many vertices or edges in a bit-parallel pass.
    REMEMBERED = 32  # searches that their mean cost is taken over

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


@cython.final
cdef class SingleLookUp:
    """From two names to the answer in one call. It has no scratch memory, so threads may share it."""

    cdef Filters filters
    cdef Directory d
    cdef tuple kept

    def __init__(self, index, vertices):
        self.kept, self.filters, self.d = (index, vertices), as_filters(index, False, True), as_directory(vertices)

    cpdef answer(self, first, second):
        """None if a name is unknown or unusual, or if the pair needs a search."""
        cdef vertex_t u = vertex_of(&self.d, first), v = NO_VERTEX if u == NO_VERTEX else vertex_of(&self.d, second)
        cdef int verdict = MAYBE if v == NO_VERTEX else judge_vertices(&self.filters, u, v)
        return None if verdict == MAYBE else verdict == YES


@cython.binding(True)
def with_look_up(method):
    """Let a method of (u, v) first try its object's `_look_up`, since even entering Python would double the time."""
    omitted = method.__defaults__[0]

    @functools.wraps(method)
    def looked_up(self, u, v=omitted, **options):
        if not options and (answer := (<SingleLookUp?>self._look_up).answer(u, v)) is not None:
            return answer
        return method(self, u, v, **options)

    return looked_up


@cython.final
cdef class Searcher:
    """Answers queries on one thread. It owns scratch memory, and only reads the labels."""

    cdef Filters filters
    cdef bint in_waves, depth_first, tries_depth_first, may_pass
    cdef Side down, up
    cdef uint32_t* stamps  # a component is visited if its stamp is the current epoch
    cdef uint32_t epoch
    cdef KeyPair[CHUNK] unsettled
    cdef Pair[CHUNK] undecided, one_step
    cdef uint8_t[CHUNK] spent
    cdef Pair* waves
    cdef uint64_t* sets
    cdef size_t steps, recent_steps  # The second adds up the first over about the last REMEMBERED searches.
    cdef list kept
    cdef readonly uint64_t searched  # queries so far that the labels did not settle

    def __init__(self, index, str search="auto", bint plain=False, bint wide=True):
        self.kept, self.filters = [index], as_filters(index, plain, search == "auto")
        if self.filters.is_exact:
            return
        self.filters.wide &= wide
        self.depth_first = (self.filters.plain and index.layout.labels > 0) or search == "dfs"
        self.in_waves = not self.filters.plain and search == "auto"
        self.may_pass = not self.depth_first and search == "auto"
        count = self.filters.forward.count + 1
        self.down.found = <vertex_t*>self.scratch(count, np.uint32)
        self.tries_depth_first = self.in_waves and len(index.forward.indices) < SPARSE * count
        self.stamps = <uint32_t*>self.scratch(count, np.uint32)
        if not self.depth_first:
            self.up.found = <vertex_t*>self.scratch(count, np.uint32)
            self.down.marks = <uint64_t*>self.scratch(count // 64 + 1, np.uint64)
            self.up.marks = <uint64_t*>self.scratch(count // 64 + 1, np.uint64)
            self.waves = <Pair*>self.scratch(2 * CHUNK * BUDGET * sizeof(Pair), np.uint8)
        if self.may_pass:
            self.sets = <uint64_t*>self.scratch(SET_WORDS * count, np.uint64)

    cdef void* scratch(self, count, dtype) except NULL:
        array = allocate(count, dtype, sparse=True)
        self.kept.append(array)
        return address(array)

    def answer(self, const id_t[:] sources, const id_t[:] targets, int8_t[::1] answers):
        """Write 1 or 0 for each pair, or -1 where a vertex is out of range. Returns how many are."""
        cdef const Filters* f = &self.filters
        cdef Py_ssize_t u_stride = sources.strides[0], v_stride = targets.strides[0]
        cdef size_t start = 0, count, size = answers.shape[0], unknown = 0
        cdef const id_t* us
        cdef const id_t* vs
        with nogil:
            while start < size:
                us, vs, count = &sources[start], &targets[start], min(size - start, <size_t>CHUNK)
                if f.closure:
                    unknown += look_up_closure(f, us, u_stride, vs, v_stride, count, &answers[start])
                elif f.lists.spans:
                    unknown += look_up_lists(f, us, u_stride, vs, v_stride, count, &answers[start])
                if not f.is_exact:
                    unknown += filter_pairs(self, us, u_stride, vs, v_stride, count, size - start, &answers[start])
                start += count
        return unknown

    def answer_one(self, size_t u, size_t v):
        """The answer for two vertices that are in range."""
        cdef int8_t verdict = judge_vertices(&self.filters, u, v)
        if verdict == MAYBE:
            self.unsettled[0] = KeyPair(self.filters.keys + u, self.filters.keys + v, 0)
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
        count = 0
        for i in range(left):
            pairs[count] = pairs[i]
            count += is_open(answers[pairs[i].query])
        self.search_hard_pairs(pairs, count, answers)

    cdef void search_hard_pairs(self, const Pair* pairs, size_t count, int8_t* answers) noexcept nogil:
        cdef const Csr* dag = &self.filters.forward
        cdef size_t together, done = 0, pass_cost = dag.count + dag.indptr[dag.count]
        while done < count:
            self.steps = 0
            answers[pairs[done].query] = self.search_alone(pairs[done].u, pairs[done].v)
            self.recent_steps += self.steps - self.recent_steps // REMEMBERED
            done += 1
            together = min(count - done, <size_t>PAIRS_A_PASS)
            if self.may_pass and together * STEP_COST * self.recent_steps > REMEMBERED * pass_cost:
                answer_together(dag, pairs + done, together, self.sets, answers)
                done += together

    cdef inline int search_alone(self, vertex_t u, vertex_t v) noexcept nogil:
        cdef const Filters* f = &self.filters
        if self.depth_first:
            return self.search_depth_first(u, v, f.forward.count)
        cdef size_t levels = height(f, u) - height(f, v) if self.tries_depth_first else 0
        cdef int verdict = MAYBE
        if levels >= DEEP:
            verdict = self.search_depth_first(u, v, STEPS_A_LEVEL * levels)
        if verdict == MAYBE:
            verdict = sweep(f, &self.down, &self.up, u, v)
            self.steps += self.down.count + self.up.count
        return verdict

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
            depth, steps, self.steps = depth - 1, steps - 1, self.steps + 1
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


cdef size_t filter_pairs(
    Searcher searcher, const id_t* sources, Py_ssize_t source_stride, const id_t* targets, Py_ssize_t target_stride,
    size_t count, size_t remaining, int8_t* answers,
) noexcept nogil:
    """Answer the pairs that the lists, if any, left open. Returns how many it finds out of range."""
    cdef const Summary* keys = searcher.filters.keys
    cdef size_t i, u, v, vertices = searcher.filters.vertices, unknown = 0, left = 0
    cdef bint has_lists = searcher.filters.lists.spans != NULL
    cdef int verdict
    for i in range(count):
        if i + AHEAD < remaining:
            prefetch(keys + id_at(sources, source_stride, i + AHEAD))
            prefetch(keys + id_at(targets, target_stride, i + AHEAD))
        if has_lists and answers[i] != MAYBE:
            continue
        u, v = id_at(sources, source_stride, i), id_at(targets, target_stride, i)
        if u >= vertices or v >= vertices:
            answers[i] = UNKNOWN
            unknown += 1
            continue
        answers[i] = verdict = searcher.judge_keys(keys + u, keys + v)
        searcher.unsettled[left] = KeyPair(keys + u, keys + v, i)
        left += is_open(verdict)
    searcher.decide(left, answers)
    return unknown
