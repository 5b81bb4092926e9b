"""Applying a workload's changes in order, ahead of the workers, and deciding when to rebuild or add labels."""

from grailmp.formats.source import Source
from grailmp.formats.tables._rows import Rows
from grailmp.formats.tables.dialect import Dialect, Role
from grailmp.index.build.builder import Demand, build_index
from grailmp.index.build.hubs import HubPlanner
from grailmp.index.dynamic._changes import ChangeRecorder
from grailmp.index.dynamic.growth import find_growth
from grailmp.index.dynamic.overlay import LAST_STAMP, Overlay, with_room
from grailmp.index.indexed import IndexedGraph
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
        self._changes: tuple[Overlay, ChangeRecorder] | None = None  # from the first change that needs one on
        self._made_early = self._admitted = 0  # These count the changes before that.
        self._stamp = self._queries = self._paid = self._wasted = 0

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
        if self._is_due(len(block)):
            self.start_overlay()
        assert self._changes is not None
        first = self._stamp
        self._rows.begin(block, dialect)
        while self._rows.advance():
            self._changes[1].record(self._rows, self._stamp)
            self._stamp += self._rows.count
        return first

    def look_ahead(self, size: int) -> None:
        to_come = size * self._answered / max(self._bytes, 1)
        if self._seeks_labels and not self._changes and self._planner.is_due(to_come):
            self._publish(lambda: self._planner.step(self._threads).bundle(edges=True))

    def observe(self, size: int, seconds: float, queries: int, paid: int, wasted: int) -> None:
        self._planner.observe(seconds, queries)
        self._bytes, self._answered = self._bytes + size, self._answered + queries
        self._queries, self._paid, self._wasted = self._queries + queries, self._paid + paid, self._wasted + wasted

    def start_overlay(self) -> None:
        """Fold in the changes so far, if any, and publish an empty overlay."""
        indexed = self._indexed
        if self._changes:
            overlay, recorder = self._changes
            indexed = overlay.rebuilt(recorder, self._threads)
        bundles = [with_room(indexed, self._block_size, self._threads)]
        overlay = Overlay(self._publish(bundles.pop))
        self._indexed, self._changes = overlay.indexed, (overlay, ChangeRecorder(overlay))
        self._stamp, self._queries, self._paid, self._wasted = 1, 0, 0, 0

    def _count_changes(self, block: Bytes, dialect: Dialect) -> int:
        self._rows.begin(block, dialect)
        while self._rows.advance():
            pass
        return self._rows.changes

    def _is_due(self, size: int) -> bool:
        if self._changes is None:
            return True
        overlay, recorder = self._changes
        paying = overlay.is_wasteful(self._threshold, self._queries, self._paid, self._wasted, self._block_size)
        return paying or self._stamp > LAST_STAMP or not overlay.has_room(recorder, size)
