"""A graph that changes in this process, one call at a time, under the same overlay as a workload's."""

from dataclasses import replace

import numpy as np

from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import NO_VERTEX, Vertices
from grailmp.index.dynamic._changes import ChangeRecorder
from grailmp.index.dynamic.overlay import LAST_STAMP, Overlay, with_room
from grailmp.index.indexed import IndexedGraph
from grailmp.index.search._distance import DistanceSearcher
from grailmp.support.machine import usable_cpus
from grailmp.support.memory import Array
from grailmp.support.options import QueryOptions

_LEAST_ROOM = 1 << 13  # This many bytes of changes always fit, so that a small graph is not rebuilt all the time.
_QUERIES_A_CHECK = 256
_CHANGES_AT_ONCE = 1 << 16


class LiveGraph:
    """Vertices keep their numbers, and new ones get the next. It serves one thread at a time."""

    def __init__(self, indexed: IndexedGraph) -> None:
        self._stamp = self._queries = 0
        self._start(indexed, _LEAST_ROOM)

    def change_one(self, adds: bool, source: object, target: object) -> bool:
        """False if it must be left to `change`."""
        self._stamp += 1
        return self._stamp < LAST_STAMP and self.recorder.record_one(adds, source, target, self._stamp)

    def change(self, adds: bool, names: Vertices, sources: Array, targets: Array) -> None:
        while len(sources):
            size, done = min(len(sources), _CHANGES_AT_ONCE), 0
            if self._stamp < LAST_STAMP:
                first, self._stamp = self._stamp + 1, self._stamp + size
                done = self.recorder.record_many(adds, names, sources[:size], targets[:size], first)
            if done < size:
                self._rebuild(_LEAST_ROOM + names.longest_text(np.array([sources[done], targets[done]])))
            sources, targets = sources[done:], targets[done:]

    def distance(self, u: int, v: int, max_hops: int, any_path: bool) -> int:
        """With `any_path`, the result need only be -1 or not."""
        self._queries += 1
        if not self._queries % _QUERIES_A_CHECK:
            searcher, threshold = self._searcher, QueryOptions.rebuild_threshold
            if self._stamp and self._overlay.is_wasteful(
                threshold, self._queries, searcher.paid, searcher.wasted, _LEAST_ROOM
            ):
                self._rebuild(_LEAST_ROOM)
        any_path = any_path and not self.recorder.has_deletions
        return self._searcher.measure_changed(u, v, max_hops, self._stamp + 1, any_path)

    def path(self, u: int, v: int, max_hops: int) -> list[int] | None:
        return self._searcher.path(u, v, max_hops, self._stamp + 1)

    def find_vertices(self, names: Vertices) -> Array:
        known = self.known.find_vertices(names)
        new = self.new_vertices.find_vertices(names)
        return np.where((known == NO_VERTEX) & (new != NO_VERTEX), new + np.uint32(self.known.count), known)

    @property
    def known(self) -> Vertices:
        return self._overlay.indexed.vertices

    @property
    def new_vertices(self) -> Vertices:
        return replace(self._overlay.new_vertices, count=self.recorder.new_vertices)

    def graph(self) -> Digraph:
        return self._overlay.folded(self.recorder, usable_cpus(), keeps_vertices=True)

    def _rebuild(self, room: int) -> None:
        self._start(self._overlay.rebuilt(self.recorder, usable_cpus(), keeps_vertices=True), room)

    def _start(self, indexed: IndexedGraph, room: int) -> None:
        overlay = Overlay(with_room(indexed, room, usable_cpus()))
        recorder, searcher = ChangeRecorder(overlay), DistanceSearcher(overlay.indexed, False, overlay)
        self._overlay, self.recorder, self._searcher, self._stamp, self._queries = overlay, recorder, searcher, 0, 0
