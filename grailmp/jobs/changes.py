"""Applying a workload's changes in order, ahead of the workers, and deciding when to rebuild or add labels."""

from grailmp.formats.tables._rows import Rows
from grailmp.formats.tables.dialect import Dialect, Role
from grailmp.index.build.hubs import HubPlanner
from grailmp.index.dynamic._changes import ChangeRecorder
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
        self._changes: tuple[Overlay, ChangeRecorder] | None = None  # from the first change on
        self._stamp = self._queries = self._paid = self._wasted = 0

    def admit(self, block: Bytes, dialect: Dialect) -> int:
        if dialect.role != Role.DYNAMIC or not (self._changes or self._holds_change(block, dialect)):
            return 0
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

    def _holds_change(self, block: Bytes, dialect: Dialect) -> bool:
        self._rows.begin(block, dialect)
        while not self._rows.changes and self._rows.advance():
            pass
        return bool(self._rows.changes)

    def _is_due(self, size: int) -> bool:
        if self._changes is None:
            return True
        overlay, recorder = self._changes
        paying = overlay.is_wasteful(self._threshold, self._queries, self._paid, self._wasted, self._block_size)
        return paying or self._stamp > LAST_STAMP or not overlay.has_room(recorder, size)
