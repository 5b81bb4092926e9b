"""Reachability for blocks of pairs, in passes that each prefetch for the pairs ahead.

1. The keys settle most (`_filters.pxd`).
2. The records settle most of the rest. Under `auto`, a pair one level apart then looks for its edge.
3. Under `auto`, what is left is searched in waves, all pairs together. In each wave a query takes one pair from its
   stack, and puts back the pairs of the cheaper end's neighbours with the other end. Waves keep no marks, so each
   query has a small budget.
4. A query over budget gets a search of its own: from both ends (`_sweep.pxd`), or GRAIL's pruned depth-first one.
   Far apart in a deep, sparse graph, `auto` first tries a short depth-first search, which skips most of the way.
5. Once those searches cost more than one pass over the graph for many pairs (`_bit_parallel.pxd`), `auto` does that.

Every edge must lead to a higher number, and every row must be sorted. `structures/_kernels.pyx` includes this file
after `_judge.pyx`, from which it has `Judge`, `CHUNK` and the verdicts.
"""

cimport cython
from libc.stdint cimport int8_t, int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from grailmp.index.structures.filters._bit_parallel cimport PAIRS_A_PASS, SET_WORDS, Pair, answer_together
from grailmp.index.structures.filters._filters cimport (
    Filters, Key, as_filters, height, is_cut_off, is_one_step, judge_keys, judge_records, prefetch_record, proves,
    rules_out,
)
from grailmp.index.structures.filters._sweep cimport Side, sweep
from grailmp.support.native cimport AHEAD, Csr, address, degree, prefetch, vertex_t

import numpy as np

from grailmp.support.memory import allocate

cdef enum:
    BUDGET = 64  # The most pairs that one query may add to the waves.
    LONGEST_ROW = 16  # The most neighbours that a wave scans for one pair.
    DEEP = 32  # The least difference in height that is worth a depth-first try.
    STEPS_A_LEVEL = 4  # The number of vertices that such a try may expand for each level of that difference.
    SPARSE_DEGREE = 8  # The number of edges per vertex below which a graph is sparse.
    STEP_COST = 6  # The cost of a vertex in a search of its own, in vertices or edges of a bit-parallel pass.
    CACHED_KEYS = 1 << 15  # The most vertices whose keys need no prefetching.
    REMEMBERED = 32  # The number of recent searches that their mean cost is taken over.


cdef inline bint has_edge(const Csr* csr, vertex_t u, vertex_t v) noexcept nogil:
    """A binary search of u's row, which is not empty."""
    cdef const vertex_t* row = csr.indices + csr.indptr[u]
    cdef size_t half
    cdef size_t size = degree(csr, u)
    while size > 1:
        half = size // 2
        row += half if row[half] <= v else 0
        size -= half
    return row[0] == v


cdef inline uint32_t choose(uint32_t condition, uint32_t if_one, uint32_t if_zero) noexcept nogil:
    """A choice without a branch, for a `condition` that is 0 or 1."""
    return if_zero ^ ((if_zero ^ if_one) & -condition)


@cython.final
cdef class FilterJudge(Judge):
    """`judge` and `fetch` work at once. `answer` may search, and so needs `prepare` to have been called."""

    cdef Filters filters
    cdef bint in_waves, depth_first, tries_depth_first, allows_bit_parallel, prefetches_keys
    cdef Side down, up
    cdef uint32_t* visits  # The epoch of the last depth-first search that visited each component.
    cdef uint32_t epoch
    cdef Pair[CHUNK] undecided, one_step
    cdef uint8_t[CHUNK] spent
    cdef Pair[CHUNK] wave
    cdef Pair* following
    cdef Pair* stacks  # These are linked lists: in place of its query, a pair has the one below it, or 0.
    cdef uint32_t[CHUNK] tops
    cdef uint64_t* sets
    cdef size_t visited  # The number of vertices that the latest search has visited.
    cdef size_t recently_visited  # The sum of `visited` over about the last REMEMBERED searches.

    def __init__(self, filters, forward, backward, bint plain):
        self.kept = [filters, forward, backward]
        self.filters = as_filters(filters, forward, backward, plain)
        self.prefetches_keys = len(filters.keys) > CACHED_KEYS

    def prepare(self, bint depth_first, bint is_auto):
        """Take the scratch memory for searches. Only if the kind of search `is_auto` are all the passes used."""
        self.depth_first = depth_first
        self.in_waves = is_auto and not self.filters.plain
        self.allows_bit_parallel = is_auto and not depth_first
        count = self.filters.forward.count + 1
        self.down.found = <vertex_t*>self.scratch(count, np.uint32)
        self.tries_depth_first = self.in_waves and self.filters.forward.indptr[count - 1] < SPARSE_DEGREE * count
        self.visits = <uint32_t*>self.scratch(count, np.uint32)
        if not self.depth_first:
            self.up.found = <vertex_t*>self.scratch(count, np.uint32)
            self.down.marks = <uint64_t*>self.scratch(count // 64 + 1, np.uint64)
            self.up.marks = <uint64_t*>self.scratch(count // 64 + 1, np.uint64)
            self.following = <Pair*>self.scratch((CHUNK * LONGEST_ROW + 1) * sizeof(Pair), np.uint8)
            self.stacks = <Pair*>self.scratch((CHUNK * BUDGET + 2) * sizeof(Pair), np.uint8)
        if self.allows_bit_parallel:
            self.sets = <uint64_t*>self.scratch(SET_WORDS * count, np.uint64)

    cdef void* scratch(self, count, dtype) except NULL:
        array = allocate(count, dtype, sparse=True)
        self.kept.append(array)
        return address(array)

    cdef int judge(self, size_t u, size_t v) noexcept nogil:
        cdef Key a = self.filters.keys[u]
        cdef Key b = self.filters.keys[v]
        cdef uint32_t marks = self.filters.leaf_marks
        if is_cut_off(a.component & marks, b.component & marks):
            return YES if u == v else NO
        a.component &= ~marks
        b.component &= ~marks
        cdef int verdict = YES if a.component == b.component else MAYBE
        if not self.filters.plain:
            verdict = judge_keys(a.component, b.component, a.summary, b.summary)
        return judge_records(&self.filters, a.component, b.component) if verdict == MAYBE else verdict

    cdef void fetch(self, size_t v) noexcept nogil:
        prefetch(self.filters.keys + v)

    cdef void answer(self, const vertex_t* us, const vertex_t* vs, size_t count, int8_t* answers) noexcept nogil:
        cdef const Key* keys = self.filters.keys
        cdef int32_t[CHUNK] u, v, u_summaries, v_summaries
        cdef uint32_t[CHUNK] queries
        cdef Pair* pairs = self.undecided
        cdef int8_t[CHUNK] is_leaf_pair
        cdef uint32_t marks = self.filters.leaf_marks
        cdef size_t i
        cdef size_t left = 0
        cdef size_t open_count
        cdef size_t one_step_count = 0
        cdef size_t fetched = count if self.prefetches_keys else 0
        for i in range(count):
            if i + 3 * AHEAD < fetched:
                prefetch(keys + us[i + 3 * AHEAD])
                prefetch(keys + vs[i + 3 * AHEAD])
            u[i], u_summaries[i] = keys[us[i]].component, keys[us[i]].summary
            v[i], v_summaries[i] = keys[vs[i]].component, keys[vs[i]].summary
        if marks:
            for i in range(count):
                is_leaf_pair[i] = is_cut_off(u[i], v[i])
                u[i] &= ~marks
                v[i] &= ~marks
        if self.filters.plain:
            for i in range(count):
                answers[i] = YES if u[i] == v[i] else MAYBE
        else:
            for i in range(count):
                answers[i] = judge_keys(u[i], v[i], u_summaries[i], v_summaries[i])
        if marks:
            for i in range(count):
                answers[i] = choose(is_leaf_pair[i], us[i] == vs[i], answers[i])
        for i in range(count):
            queries[left] = i
            left += is_open(answers[i])
        open_count = self.judge_by_records(u, v, queries, left, answers)
        self.searches += open_count
        for i in range(open_count):
            # The pair goes to both lists, and only one of them grows. That avoids a branch.
            self.one_step[one_step_count] = pairs[i - one_step_count] = Pair(u[queries[i]], v[queries[i]], queries[i])
            one_step_count += self.in_waves & is_one_step(u_summaries[queries[i]], v_summaries[queries[i]])
        self.look_for_edges(one_step_count, answers)
        self.search(open_count - one_step_count, answers)

    cdef inline size_t judge_by_records(
        self, const int32_t* u, const int32_t* v, uint32_t* queries, size_t count, int8_t* answers
    ) noexcept nogil:
        """Keep the queries that stay open, and return how many. The proofs come first, since they cost less.

        The answers are computed without a branch: MAYBE less 1 is YES, and MAYBE less 2 is NO.
        """
        cdef const Filters* f = &self.filters
        cdef size_t i
        cdef size_t left = 0
        cdef uint32_t query
        cdef bint is_settled
        if not f.plain:
            for i in range(count):
                prefetch_record(f, u[queries[min(i + AHEAD // 2, count - 1)]])
                prefetch_record(f, v[queries[min(i + AHEAD // 2, count - 1)]])
                queries[left] = query = queries[i]
                is_settled = proves(f, u[query], v[query])
                answers[query] = MAYBE - is_settled
                left = left + 1 - is_settled
            count = left
        left = 0
        for i in range(count):
            queries[left] = query = queries[i]
            is_settled = rules_out(f, u[query], v[query])
            answers[query] = MAYBE - 2 * is_settled
            left = left + 1 - is_settled
        return left

    cdef void look_for_edges(self, size_t count, int8_t* answers) noexcept nogil:
        cdef const Csr* csr = &self.filters.forward
        cdef const Pair* pairs = self.one_step
        cdef size_t i
        for i in range(count):
            if i + AHEAD < count:
                prefetch(csr.indptr + pairs[i + AHEAD].u)
                prefetch(csr.indices + csr.indptr[pairs[i + AHEAD // 2].u])
            answers[pairs[i].query] = has_edge(csr, pairs[i].u, pairs[i].v)

    cdef void search(self, size_t left, int8_t* answers) noexcept nogil:
        """Replace the MAYBE of each pair in `undecided`."""
        cdef Pair* pairs = self.undecided
        cdef size_t i, count
        if self.in_waves:
            self.search_in_waves(left, answers)
        count = 0
        for i in range(left):
            pairs[count] = pairs[i]
            count += is_open(answers[pairs[i].query])
        self.search_hard_pairs(pairs, count, answers)

    cdef void search_hard_pairs(self, const Pair* pairs, size_t count, int8_t* answers) noexcept nogil:
        cdef const Csr* dag = &self.filters.forward
        cdef size_t together
        cdef size_t done = 0
        cdef size_t pass_cost = dag.count + dag.indptr[dag.count]
        while done < count:
            self.visited = 0
            answers[pairs[done].query] = self.search_alone(pairs[done].u, pairs[done].v)
            self.recently_visited += self.visited - self.recently_visited // REMEMBERED
            done += 1
            together = min(count - done, <size_t>PAIRS_A_PASS)
            if self.allows_bit_parallel and together * STEP_COST * self.recently_visited > REMEMBERED * pass_cost:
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
            self.visited += self.down.count + self.up.count
        return verdict

    cdef void search_in_waves(self, size_t count, int8_t* answers) noexcept nogil:
        """While a query's answer is NO it is being searched; MAYBE means that it went over budget."""
        cdef Pair* wave = self.wave
        cdef size_t i, left
        cdef size_t stacked = 1
        cdef uint32_t query
        cdef const Pair* top
        for i in range(count):
            wave[i] = self.undecided[i]
            answers[wave[i].query] = NO
            self.spent[wave[i].query] = 0
            self.tops[wave[i].query] = 0
        while count:
            left = self.expand_wave(wave, count, self.following, answers)
            stacked = self.judge_wave(self.following, left, stacked, answers)
            left = 0
            for i in range(count):
                query = wave[i].query
                top = self.stacks + self.tops[query]
                wave[left] = Pair(top.u, top.v, query)
                left += (top != self.stacks) & (answers[query] == NO)
                self.tops[query] = top.query
            count = left

    cdef size_t expand_wave(self, const Pair* wave, size_t count, Pair* following, int8_t* answers) noexcept nogil:
        cdef const Filters* f = &self.filters
        cdef size_t i, e, first
        cdef size_t size = 0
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
            first = size
            out_degree = degree(&f.forward, pair.u)
            in_degree = degree(&f.backward, pair.v)
            # The shorter row must fit both a wave and what is left of the query's budget.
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
                for e in range(in_degree):  # Either way, the pair with the smallest gap ends on top.
                    w = f.backward.indices[f.backward.indptr[pair.v + 1] - 1 - e]
                    answers[pair.query] |= w == pair.u
                    following[size] = Pair(pair.u, w, pair.query)
                    size += w > pair.u
            size = first if answers[pair.query] else size
            self.spent[pair.query] += size - first
        return size

    cdef size_t judge_wave(self, const Pair* pairs, size_t count, size_t stacked, int8_t* answers) noexcept nogil:
        """Push the pairs that stay open. Returns how much of `stacks` is then in use."""
        cdef const Filters* f = &self.filters
        cdef size_t i
        cdef uint32_t query, is_kept
        cdef int verdict
        for i in range(count):
            prefetch_record(f, pairs[min(i + AHEAD // 2, count - 1)].u)
            prefetch_record(f, pairs[min(i + AHEAD // 2, count - 1)].v)
            verdict = judge_records(f, pairs[i].u, pairs[i].v)
            query = pairs[i].query
            answers[query] = choose(verdict == YES, YES, answers[query])
            # Every pair is written to the stack, but only an open one becomes its top. That avoids a branch.
            is_kept = is_open(verdict)
            self.stacks[stacked] = Pair(pairs[i].u, pairs[i].v, self.tops[query])
            self.tops[query] = choose(is_kept, stacked, self.tops[query])
            stacked += is_kept
        return stacked

    cdef int search_depth_first(self, vertex_t u, vertex_t v, size_t steps_left) noexcept nogil:
        """MAYBE if it would have to expand more than `steps_left` vertices."""
        cdef const Filters* f = &self.filters
        cdef vertex_t* stack = self.down.found
        cdef size_t e
        cdef size_t depth = 1
        cdef vertex_t w
        cdef int verdict
        self.epoch += 1
        if self.epoch == 0:
            memset(self.visits, 0, f.forward.count * sizeof(uint32_t))
            self.epoch = 1
        stack[0] = u
        while depth and steps_left:
            depth -= 1
            steps_left -= 1
            self.visited += 1
            u = stack[depth]
            for e in range(f.forward.indptr[u], f.forward.indptr[u + 1]):
                w = f.forward.indices[e]
                if w == v:
                    return YES
                if w > v and not f.plain:
                    break
                if self.visits[w] != self.epoch:
                    self.visits[w] = self.epoch
                    verdict = judge_records(f, w, v)
                    if verdict == YES:
                        return YES
                    stack[depth] = w
                    depth += is_open(verdict)
        return MAYBE if depth else NO
