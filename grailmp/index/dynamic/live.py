"""A graph that changes in this process, one call at a time, under the same driver as a workload's.

While it has no cycle, it keeps a topological order up to date (`_order.pyx`). The order is dropped at the first cycle,
when many edges are added in one call, and after a long run of additions that nobody checked. The next rebuild brings
it back.
"""

from dataclasses import replace

import numpy as np

from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import NO_VERTEX, Vertices
from grailmp.index.dynamic._kernels import TopologicalOrder
from grailmp.index.dynamic.changing import LAST_STAMP, ChangingGraph
from grailmp.index.indexed import IndexedGraph
from grailmp.index.search._kernels import DistanceSearcher
from grailmp.support.machine import usable_cpus
from grailmp.support.memory import Array
from grailmp.support.options import QueryOptions

_LEAST_ROOM = 1 << 13  # This many bytes of changes always fit, so that a small graph is not rebuilt all the time.
_QUERIES_A_REPORT = 256
_MOST_UNCHECKED = 1024  # The most additions in a row, with no query between them, that the order is kept for.
_CHANGES_AT_ONCE = 1 << 16


class LiveGraph(ChangingGraph):
    """Vertices keep their numbers, and new ones get the next. It serves one thread at a time."""

    def __init__(self, indexed: IndexedGraph) -> None:
        self._order: TopologicalOrder | None = None
        threshold = QueryOptions.rebuild_threshold
        self._unreported = 0
        self._unchecked = 0
        super().__init__(indexed, _LEAST_ROOM, threshold, usable_cpus(), lambda make: make(), keeps_vertices=True)

    def change_one(self, adds: bool, source: object, target: object) -> bool:
        """False if it must be left to `change`."""
        self.stamp += 1
        if self.stamp >= LAST_STAMP or not self.recorder.record_one(adds, source, target, self.stamp - 1):
            return False
        if adds and self._order:
            self._keep_order(self.recorder.find(source), self.recorder.find(target))
        return True

    def change(self, adds: bool, names: Vertices, sources: Array, targets: Array) -> None:
        while len(sources):
            self.make_ready(names.longest_text(np.array([sources[0], targets[0]])))
            size = min(len(sources), _CHANGES_AT_ONCE)
            self.stamp += size
            done = self.recorder.record_many(adds, names, sources[:size], targets[:size], self.stamp - size)
            if adds and self._order:
                found = self.find_vertices(names)
                if done != 1:  # The search for one added edge must not meet the others.
                    self._order = None
                self._keep_order(int(found[sources[0]]), int(found[targets[0]]))
            sources, targets = sources[done:], targets[done:]

    def distance(self, u: int, v: int, max_hops: int, any_path: bool) -> int:
        """With `any_path`, the result need only be -1 or not."""
        self._unreported += 1
        if self._unreported == _QUERIES_A_REPORT:
            wasted = self._searcher.wasted + (self._order.wasted if self._order else 0)
            self.observe(self._unreported, self._searcher.paid - self._paid, wasted - self._wasted)
            self._unreported = 0
            self.make_ready(0)
        if any_path and self._order:
            self._unchecked = 0
            reaches = self._searcher.settled(u, v, self.stamp, self.recorder.has_deletions)
            if reaches is None:
                reaches = self._order.reaches_or_reorders(u, v)
            return 0 if reaches else -1
        return self._searcher.measure_changed(u, v, max_hops, self.stamp, any_path and not self.recorder.has_deletions)

    def path(self, u: int, v: int, max_hops: int) -> list[int] | None:
        return self._searcher.path(u, v, max_hops, self.stamp)

    def find_vertices(self, names: Vertices) -> Array:
        known = self.known.find_vertices(names)
        new = self.new_vertices.find_vertices(names)
        return np.where((known == NO_VERTEX) & (new != NO_VERTEX), new + np.uint32(self.known.count), known)

    @property
    def count(self) -> int:
        return self.known.count + self.recorder.new_vertices

    @property
    def known(self) -> Vertices:
        return self.overlay.indexed.vertices

    @property
    def new_vertices(self) -> Vertices:
        return replace(self.overlay.new_vertices, count=self.recorder.new_vertices)

    def graph(self) -> Digraph:
        return self.overlay.folded(self.recorder, self._threads, keeps_vertices=True)

    def _keep_order(self, u: int, v: int) -> None:
        """After adding an edge. The order ends with the first cycle, or once nobody asks for it any more."""
        self._unchecked += 1
        if not self._order or u == v:
            return
        if self._unchecked > _MOST_UNCHECKED or self._order.reaches_or_reorders(v, u):
            self._order = None

    def _start(self, indexed: IndexedGraph, room: int) -> None:
        super()._start(indexed, room)
        self._searcher = DistanceSearcher(self.overlay.indexed, False, self.overlay)
        self._unreported = 0
        is_acyclic = indexed.reach.components == indexed.vertices.count and not indexed.digraph.undirected
        self._order = TopologicalOrder(self.overlay) if is_acyclic else None
        self._unchecked = 0
