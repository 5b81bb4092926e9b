"""How many edges has the shortest path from u to v, as the graph stands at this line?"""

from dataclasses import dataclass

import numpy as np

from grailmp.formats import _columns
from grailmp.formats._rows import ROWS_AT_ONCE
from grailmp.formats.answers import DISTANCE_STYLES
from grailmp.formats.dialect import Dialect, Role
from grailmp.formats.queries import open_workload
from grailmp.formats.source import Source
from grailmp.graph.vertices import Vertices
from grailmp.index._hops import Measurer
from grailmp.index._reach import Searcher
from grailmp.index._record import find_operands
from grailmp.index.indexed import Indexed
from grailmp.index.overlay import Overlay
from grailmp.jobs.changes import ChangeSequencer
from grailmp.jobs.job import Answerer, Job, Publish, Sequencer
from grailmp.support.bundle import Bundle
from grailmp.support.memory import Array


@dataclass(frozen=True)
class DistanceJob(Job):
    expects_changes: bool = False  # so make room for them before the first block comes
    styles = DISTANCE_STYLES
    needs_edges = True

    def open(self, source: Source, vertices: Vertices, in_sequence: bool) -> Dialect:
        return open_workload(source, vertices, self.options, in_sequence)

    def answerer(self, bundle: Bundle) -> Answerer:
        return _DistanceAnswerer(
            self, Indexed.from_bundle(bundle), Overlay(bundle) if "links" in bundle.arrays else None
        )

    def sequencer(self, bundle: Bundle, publish: Publish, block_size: int, threads: int) -> Sequencer:
        sequencer = ChangeSequencer(
            Indexed.from_bundle(bundle), publish, self.options.rebuild_threshold, block_size, threads
        )
        if self.expects_changes:
            sequencer.start_afresh()
        return sequencer


class _DistanceAnswerer(Answerer):
    least_expected = -1

    def __init__(self, job: Job, indexed: Indexed, overlay: Overlay | None) -> None:
        super().__init__(job, indexed.vertices)
        self._newcomers = overlay.newcomers if overlay else Vertices.no_names()
        self._searcher = Searcher(indexed.labels, job.options.search, job.options.plain)
        self._measurer = Measurer(indexed, job.options.plain, overlay)
        self._reachable, self._distances = np.zeros(ROWS_AT_ONCE, np.int8), np.empty(ROWS_AT_ONCE, np.int32)
        self._has_pairs = True

    def locate(self, dialect: Dialect) -> int:
        self._has_pairs = dialect.role == Role.DISTANCE
        if self._has_pairs:
            return super().locate(dialect)
        if _columns.find_vertices(self.rows, self.vertices, self.sources, self.targets) < self.rows.count:
            find_operands(self.rows, self.vertices, self._newcomers, self.sources, self.targets)
        return self.rows.count

    def solve(self, count: int, stamp: int, counts: dict[str, int]) -> Array:
        measurer, distances = self._measurer, self._distances[:count]
        unknown = self._searcher.answer(self.sources, self.targets, self._reachable[:count])
        counts["unknown"] += unknown * self._has_pairs
        before = {name: getattr(measurer, name) for name in ("searched", "paid", "wasted")}
        measurer.measure(
            self.sources, self.targets, self._reachable, distances, self.options.max_hops, self.rows, stamp
        )
        for name, earlier in before.items():
            counts[name] += getattr(measurer, name) - earlier
        return distances
