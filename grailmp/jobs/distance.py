"""How many edges has the shortest path from u to v, as the graph stands at this line?"""

import contextlib
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from grailmp.formats.output.answers import DISTANCE_STYLES
from grailmp.formats.queries.pairs import most_pairs
from grailmp.formats.queries.workloads import open_workload
from grailmp.formats.source import Source
from grailmp.formats.tables import _kernels
from grailmp.formats.tables._kernels import ROWS_AT_ONCE
from grailmp.formats.tables.dialect import Dialect, Role
from grailmp.graph.vertices import Vertices
from grailmp.index.dynamic._kernels import find_operands
from grailmp.index.dynamic.overlay import Overlay
from grailmp.index.indexed import IndexedGraph
from grailmp.index.search._kernels import DistanceSearcher, Searcher
from grailmp.index.search.hubs import HubPlanner
from grailmp.jobs.changes import ChangeSequencer
from grailmp.jobs.job import Answerer, Job, Publish, Sequencer
from grailmp.support.bundle import Bundle
from grailmp.support.errors import InputError
from grailmp.support.memory import Array, allocate
from grailmp.support.threads import call_watched

_TRIAL_BYTES = 1 << 15


@dataclass(frozen=True, eq=False, repr=False)
class DistanceJob(Job):
    expects_changes: bool = False  # If so, room is made for them before the first block comes.
    styles = DISTANCE_STYLES
    needs_edges = True
    heading = "distance"

    def open(self, source: Source, vertices: Vertices, in_sequence: bool) -> Dialect:
        return open_workload(source, vertices, self.options, in_sequence, self.expects_changes)

    def answerer(self, bundle: Bundle) -> Answerer:
        indexed = IndexedGraph.from_bundle(bundle)
        overlay = Overlay(bundle) if "links" in bundle.arrays else None
        return _DistanceAnswerer(self, indexed, overlay)

    def prepared(self, indexed: IndexedGraph, source: Source, threads: int, tick: Callable[[], object]) -> IndexedGraph:
        return call_watched(lambda: self._with_labels(indexed, source, threads), tick)

    def _with_labels(self, indexed: IndexedGraph, source: Source, threads: int) -> IndexedGraph:
        """Add distance labels step by step, for as long as timing the first queries shows that they would pay.

        A fault in those queries is left for the run itself to report.
        """
        start = source.stored.first_bytes(_TRIAL_BYTES) or b""
        planner = HubPlanner(indexed)
        if len(start) < _TRIAL_BYTES or self.options.needs_records:
            return indexed
        output = allocate(self.style.room(_TRIAL_BYTES), np.uint8, sparse=True).data
        with contextlib.suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            trial = Source.of_text(source.name, start[: start.rfind(b"\n") + 1])
            dialect = self.open(trial, indexed.vertices, in_sequence=False)
            to_come = most_pairs(source) or 0
            while not planner.is_finished:
                answerer = _DistanceAnswerer(self, indexed, None)
                began = time.thread_time()
                queries = answerer.answer(trial.pending, dialect, 0, output).counts["queries"]
                planner.observe(time.thread_time() - began, queries)
                if not planner.is_due(to_come):
                    break
                indexed = planner.step(threads)
        return indexed

    def sequencer(self, bundle: Bundle, publish: Publish, block_size: int, threads: int) -> Sequencer:
        sequencer = ChangeSequencer(
            IndexedGraph.from_bundle(bundle),
            publish,
            self.options.rebuild_threshold,
            block_size,
            threads,
            seeks_labels=not self.options.needs_records,
        )
        if self.expects_changes:
            sequencer.start_overlay()
        return sequencer


class _DistanceAnswerer(Answerer):
    least_expected_answer = -1

    def __init__(self, job: Job, indexed: IndexedGraph, overlay: Overlay | None) -> None:
        super().__init__(job, indexed.vertices)
        self._new_vertices = overlay.new_vertices if overlay else Vertices.no_names()
        self._searcher = Searcher(indexed.reach, job.options.search, job.options.plain)
        self._distance_searcher = DistanceSearcher(indexed, job.options.plain, overlay)
        self._reachable = np.zeros(ROWS_AT_ONCE, np.int8)
        self._distances = np.empty(ROWS_AT_ONCE, np.int32)
        self._has_pairs = True  # Otherwise the rows are the operations of a workload with changes.

    def locate(self, dialect: Dialect) -> int:
        self._has_pairs = dialect.role == Role.DISTANCE
        if self._has_pairs:
            return super().locate(dialect)
        if _kernels.find_vertices(self.rows, self.vertices, self.sources, self.targets) < self.rows.count:
            find_operands(self.rows, self.vertices, self._new_vertices, self.sources, self.targets)
        return self.rows.count

    def solve(self, count: int, stamp: int, counts: dict[str, int]) -> Array:
        distance_searcher = self._distance_searcher
        distances = self._distances[:count]
        unknown = self._searcher.answer(self.sources, self.targets, self._reachable[:count])
        if self._has_pairs:
            counts["unknown"] += unknown
            self.try_reverse(self._searcher, self._reachable[:count], counts)
        before = {name: getattr(distance_searcher, name) for name in ("searched", "paid", "wasted")}
        distance_searcher.measure(
            self.sources, self.targets, self._reachable, distances, self.options.max_hops, self.rows, stamp
        )
        for name, earlier in before.items():
            counts[name] += getattr(distance_searcher, name) - earlier
        return distances
