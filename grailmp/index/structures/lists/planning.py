"""Finding out from a sample whether interval lists fit, and building them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from grailmp.index.dag import _kernels
from grailmp.index.dag.condensation import Condensation
from grailmp.index.dag.schedule import LevelSchedule, run_passes
from grailmp.index.structures._kernels import SAMPLED_ROWS, ListMerger, ListSampler
from grailmp.support.arrays import allocate_touched, gather
from grailmp.support.machine import affordable_threads, free_memory
from grailmp.support.memory import MIB, Array, allocate

_LINE_BYTES = 64
INTERVAL_BYTES = 9  # That includes a share of the padding and of the levels above the leaves.
MERGE_NS = 3  # The time to merge one interval along one edge.
_SHORT = 2  # The mean length of a list at or below which the other direction is not worth a sample.
_DEEP = 64  # In fewer levels no search is long enough to repay lists for only part of the graph.
_DENSE = 8  # With more edges per component, no large part can be sparse enough to gain from them.
_COMPRESSED = 64  # The members per interval above which an owner is cheap to list and slow to search.
_NO_LIMIT = 2**62


class ListSample(NamedTuple):
    """A spanning forest, and the intervals and members of some owners in it."""

    upward: bool
    parents: Array
    intervals: Array
    members: Array


class ListPlan(NamedTuple):
    sample: ListSample
    longest: int | None = None  # If only some lists fit, this is the most intervals in one.


def plan_lists(dag: Condensation, memory: int, nanoseconds: float) -> ListPlan | None:
    """The lists that fit in `memory` and can be built in about that time: all, those of a part, or none."""
    memory -= 8 * len(dag.component)
    if memory < 0:
        return None
    affordable = min(memory / INTERVAL_BYTES / max(dag.count, 1), nanoseconds / MERGE_NS / max(dag.edges, 1))
    allowed = int(affordable * SAMPLED_ROWS)
    samples = []
    may_serve_part = dag.depth >= _DEEP and dag.edges <= _DENSE * dag.count
    limit = _NO_LIMIT if may_serve_part else allowed
    first = dag.forest_edges(True) >= dag.forest_edges(False)
    for upward in (first, not first):
        sample = _take_sample(dag, upward, allowed, limit)
        if not sample:
            continue
        samples.append(sample)
        total = int(sample.intervals.sum())
        if total <= allowed:
            limit = total  # The other direction is of use only if it does better.
        if limit == total and total <= _SHORT * SAMPLED_ROWS:
            break
    best = min(samples, key=lambda sample: int(sample.intervals.sum()), default=None)
    if best and best.intervals.sum() <= allowed:
        return ListPlan(best)
    parts = [(*_serve_part(sample, allowed), sample) for sample in samples]
    served, longest, best = max(parts, key=lambda part: part[0], default=(0, 0, None))
    return ListPlan(best, longest) if best and 8 * served >= SAMPLED_ROWS else None


def _take_sample(dag: Condensation, upward: bool, row_limit: int, total_limit: int) -> ListSample | None:
    intervals, members = np.zeros((2, SAMPLED_ROWS), np.uint32)
    parents, scratch = (allocate_touched(dag.count, kind, dag.threads) for kind in (np.uint32, np.uint64))
    sampler = ListSampler(dag.along(not upward), row_limit, total_limit, scratch, parents, intervals, members)
    run_passes({dag.schedule(descending=upward): sampler.run}, dag.threads)
    counted = np.minimum(intervals.astype(np.int64), row_limit + 1)
    return ListSample(upward, parents, counted, members) if counted.sum() <= total_limit else None


def _serve_part(sample: ListSample, allowed: int) -> tuple[int, int]:
    """How many sampled owners would gain much from the shortest lists that fit, and the longest of those lists."""
    cuts = [int(count) * 3 // 2 + 16 for count in sample.intervals]
    longest = max((cut for cut in cuts if sample.intervals[sample.intervals <= cut].sum() <= allowed), default=0)
    fits = sample.intervals <= longest
    is_compressed = sample.members > _COMPRESSED * (sample.intervals + 4)
    gaining = sample.intervals[fits & is_compressed]
    return len(gaining), min(longest, 3 * int(gaining.max(initial=0)) + 16)


def build_lists(dag: Condensation, plan: ListPlan, memory: int) -> tuple[bool, Array, Array, Array]:
    """Whether they are complete, and their arrays.

    A list that would take the whole beyond `memory` is left out, with those of the owners that reach it.
    """
    sample = plan.sample
    vertices = len(dag.component)
    threads = dag.threads
    spans = allocate_touched(dag.count, np.uint64, threads)
    _kernels.rank_in_pre_order(sample.parents, sample.upward, spans)
    heads = allocate(0, np.uint64)
    lines = allocate(0, np.uint32)
    missing = 0
    if dag.forest_edges(sample.upward) < dag.edges:
        expected = INTERVAL_BYTES * dag.count * int(sample.intervals.mean() + 1)
        room = min(memory - 16 * vertices, 8 * expected + 64 * (dag.count + dag.edges), 1 << 36)
        if room > 256 * MIB:
            room = min(room, free_memory() // 2)
        heads, lines, missing = _merge(dag, plan, spans, max(room // _LINE_BYTES, 1), threads)
        heads = gather(heads, dag.component, threads)
    return not missing, gather(spans, dag.component, threads), heads, lines


def _merge(dag: Condensation, plan: ListPlan, spans: Array, lines: int, threads: int) -> tuple[Array, Array, int]:
    upward = plan.sample.upward
    longest = min(plan.longest or _NO_LIMIT, dag.count // 2 + 1)
    heads = allocate(dag.count, np.uint64)
    words = allocate(16 * lines, np.uint32)
    filled = np.zeros(1, np.uint32)
    schedule = dag.schedule(descending=not upward)
    sizes = np.zeros(len(schedule.tasks), np.uint32)
    stack_size = 9 * longest + 256
    missing = []

    def merge(schedule: LevelSchedule) -> None:
        stack = allocate(stack_size, np.uint64, sparse=True)
        merger = ListMerger(dag.along(upward), schedule, spans, heads, words, filled, sizes, longest, stack)
        merger.run()
        missing.append(merger.missing)

    run_passes({schedule: merge}, affordable_threads(threads, 8 * stack_size, is_sparse=True))
    return heads, words[: 16 * max(int(filled[0]), 1)], sum(missing)
