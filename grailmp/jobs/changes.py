"""Applying a workload's changes in order, ahead of the workers, and deciding when to add distance labels."""

from grailmp.formats.lookahead import upcoming_rows
from grailmp.formats.source import Source
from grailmp.formats.tables._kernels import Rows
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
        self._indexed = indexed
        self._publish = publish
        self._threshold = threshold
        self._block_size = block_size
        self._threads = threads
        self._seeks_labels = seeks_labels
        self._rows = Rows()
        self._planner = HubPlanner(indexed)
        self._answered_bytes = 0
        self._answered_queries = 0
        self._changes: ChangingGraph | None = None  # It is made for the first change that the index lacks.
        self._made_early = 0  # The number of the workload's first changes that `begin` has built into the index.
        self._admitted = 0  # The number of changes that have been seen while there was no overlay.

    def begin(self, source: Source, dialect: Dialect) -> None:
        """If the workload starts by only adding to the graph, index the grown graph at once."""
        if dialect.role != Role.DYNAMIC or self._changes:
            return
        rows_ahead = upcoming_rows(source, dialect.separator)
        growth = find_growth(self._indexed.digraph, rows_ahead, dialect, self._threads)
        if not growth:
            return
        demand = Demand(records=not self._seeks_labels)
        grown = build_index(growth.graph, self._indexed.options, self._threads, demand)
        self._publish(lambda: grown.bundle(edges=True, threads=self._threads))
        self._indexed = grown
        self._planner = HubPlanner(grown)
        self._made_early = growth.additions

    def admit(self, block: Bytes, dialect: Dialect) -> int:
        if dialect.role != Role.DYNAMIC:
            return 0
        if not self._changes:
            before = self._admitted
            self._admitted += self._count_changes(block, dialect)
            if self._admitted <= self._made_early:
                # One block needs a stamp above 0, which tells the checkpoint that the graph has changed.
                has_first_change = self._admitted > 0 and before == 0
                return 1 if has_first_change else 0
        changes = self._changes or self.start_overlay()
        changes.make_ready(len(block))
        first = changes.stamp
        self._rows.begin(block, dialect)
        while self._rows.advance():
            changes.recorder.record(self._rows, changes.stamp)
            changes.stamp += self._rows.count
        return first

    def look_ahead(self, size: int) -> None:
        to_come = size * self._answered_queries / max(self._answered_bytes, 1)
        if self._seeks_labels and not self._changes and self._planner.is_due(to_come):
            self._publish(lambda: self._planner.step(self._threads).bundle(edges=True))

    def observe(self, size: int, seconds: float, queries: int, slowed: int, extra_steps: int) -> None:
        self._planner.observe(seconds, queries)
        self._answered_bytes += size
        self._answered_queries += queries
        if self._changes:
            self._changes.observe(queries, slowed, extra_steps)

    def start_overlay(self) -> ChangingGraph:
        self._changes = ChangingGraph(self._indexed, self._block_size, self._threshold, self._threads, self._publish)
        return self._changes

    def _count_changes(self, block: Bytes, dialect: Dialect) -> int:
        self._rows.begin(block, dialect)
        while self._rows.advance():
            pass
        return self._rows.changes
