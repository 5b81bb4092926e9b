"""Distances for arrays and single pairs on a fixed graph, with labels that are built as the queries repay them."""

import time
from functools import partial

import numpy as np

from grailmp.index.indexed import IndexedGraph
from grailmp.index.search._kernels import DistanceSearcher, Searcher
from grailmp.index.search.hubs import HubPlanner
from grailmp.support.first_use import build_lock
from grailmp.support.memory import Array
from grailmp.support.threads import Pool, call_watched, in_timed_parts

_SLOW_SEARCH_S = 10e-6  # The time of a search above which sorting the pairs, or building labels, may pay.


class Distances:
    """Threads may share it."""

    def __init__(self, indexed: IndexedGraph, searchers: Pool[Searcher]) -> None:
        self._reach_searchers = searchers
        self._planner = HubPlanner(indexed)
        self.searchers = Pool(partial(DistanceSearcher, indexed))
        self._may_build = not indexed.options.plain

    def measure_one(self, u: int, v: int, max_hops: int) -> int:
        """For a pair that has a path."""
        began = time.perf_counter()
        hops = self.searchers.use(DistanceSearcher.measure_one, u, v, max_hops)
        seconds = time.perf_counter() - began
        if seconds > _SLOW_SEARCH_S:
            self._planner.observe(seconds, 1)
            self._build_if_due(0, 1)
        return hops

    def measure(self, sources: Array, targets: Array, max_hops: int, threads: int) -> Array:
        distances = np.empty(len(sources), np.int32)
        size = len(sources)
        done = trial = min(size, 256)
        seconds = self._measure_part(sources, targets, distances, max_hops, slice(0, trial))
        is_worth_sorting = seconds > _SLOW_SEARCH_S * trial and size > 4 * trial
        order = _shared_ends_together(sources, targets, trial) if is_worth_sorting else None
        if order is not None:
            sources, targets = sources[order], targets[order]
        while done < size:
            self._build_if_due(size - done, threads)
            # While labels may yet be built, the pairs are taken in growing stretches, with a check after each.
            end = size if self._planner.is_finished else min(done + max(trial, done // 2), size)
            stretch = slice(done, end)
            done = end
            work = partial(self._measure_part, sources[stretch], targets[stretch], distances[stretch], max_hops)
            in_timed_parts(work, stretch.stop - stretch.start, threads)
        self._build_if_due(0, threads)
        if order is not None:
            distances[order] = distances.copy()
        return distances

    def _measure_part(self, sources: Array, targets: Array, distances: Array, max_hops: int, part: slice) -> float:
        began = time.thread_time()
        reachable = np.empty(part.stop - part.start, np.int8)
        self._reach_searchers.use(Searcher.answer, sources[part], targets[part], reachable)
        self.searchers.use(DistanceSearcher.measure, sources[part], targets[part], reachable, distances[part], max_hops)
        seconds = time.thread_time() - began
        self._planner.observe(seconds, len(reachable))
        return seconds

    def _build_if_due(self, to_come: int, threads: int) -> None:
        if self._may_build and self._planner.is_due(to_come):
            call_watched(partial(self._build, to_come, threads))

    def _build(self, to_come: int, threads: int) -> None:
        with build_lock(self, "labels"):
            if self._planner.is_due(to_come):
                self.searchers = Pool(partial(DistanceSearcher, self._planner.step(threads)))


def _shared_ends_together(sources: Array, targets: Array, done: int) -> Array | None:
    """An order of the pairs in which those with the same source or target follow one another, if many have."""
    distinct = [len(np.unique(end[:: len(end) // 50_000 + 1])) for end in (sources, targets)]
    if 8 * min(distinct) > min(len(sources), 25_000):
        return None
    shared = sources if distinct[0] <= distinct[1] else targets
    return np.concatenate([np.arange(done), done + np.argsort(shared[done:], kind="stable")])
