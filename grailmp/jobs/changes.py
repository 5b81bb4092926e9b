"""Applying a workload's changes in order, ahead of the workers, and deciding when to add distance labels."""

from grailmp.formats.source import Source
from grailmp.formats.tables._rows import Rows
from grailmp.formats.tables.dialect import Dialect, Role
from grailmp.index.builder import Demand, build_index
from grailmp.index.dynamic.changing import ChangingGraph
from grailmp.index.dynamic.growth import find_growth
from grailmp.index.indexed import IndexedGraph
from grailmp.index.search.hubs import HubPlanner
from grailmp.jobs.job import Publish, Sequencer
from grailmp.support.memory import Bytes


class ChangeSequencer(Sequencer):
    def __init__(
        self,
        indexed: IndexedGraph,
        publish: Publish,
        threshold: float,
        block_size: int,
        threads: int,
        seeks_labels: bool,
    ) -> None:
        self._indexed, self._publish, self._threshold = indexed, publish, threshold
        self._block_size, self._threads = block_size, threads
        self._rows, self._planner = Rows(), HubPlanner(indexed)
        self._bytes = self._answered = 0
        self._seeks_labels = seeks_labels
        self._changes: ChangingGraph | None = None  # from the first change that needs one on
        self._made_early = self._admitted = 0  # These count the changes before that.

    def begin(self, source: Source, dialect: Dialect) -> None:
        if dialect.role != Role.DYNAMIC or self._changes:
            return
        if growth := find_growth(self._indexed.digraph, source.rows_ahead(dialect.separator), dialect, self._threads):
            demand = Demand(records=not self._seeks_labels)
            grown = build_index(growth.graph, self._indexed.options, self._threads, demand)
            self._publish(lambda: grown.bundle(edges=True, threads=self._threads))
            self._indexed, self._planner, self._made_early = grown, HubPlanner(grown), growth.additions

    def admit(self, block: Bytes, dialect: Dialect) -> int:
        if dialect.role != Role.DYNAMIC:
            return 0
        if not self._changes:
            before, self._admitted = self._admitted, self._admitted + self._count_changes(block, dialect)
            if self._admitted <= self._made_early:
                return int(self._admitted and not before)  # The first stamp tells the checkpoint of the changes.
        changes = self._changes or self.start_overlay()
        changes.make_ready(len(block))
        first = changes.stamp
        self._rows.begin(block, dialect)
        while self._rows.advance():
            changes.recorder.record(self._rows, changes.stamp)
            changes.stamp += self._rows.count
        return first

    def look_ahead(self, size: int) -> None:
        to_come = size * self._answered / max(self._bytes, 1)
        if self._seeks_labels and not self._changes and self._planner.is_due(to_come):
            self._publish(lambda: self._planner.step(self._threads).bundle(edges=True))

    def observe(self, size: int, seconds: float, queries: int, paid: int, wasted: int) -> None:
        self._planner.observe(seconds, queries)
        self._bytes, self._answered = self._bytes + size, self._answered + queries
        if self._changes:
            self._changes.observe(queries, paid, wasted)

    def start_overlay(self) -> ChangingGraph:
        self._changes = ChangingGraph(self._indexed, self._block_size, self._threshold, self._threads, self._publish)
        return self._changes

    def _count_changes(self, block: Bytes, dialect: Dialect) -> int:
        self._rows.begin(block, dialect)
        while self._rows.advance():
            pass
        return self._rows.changes
