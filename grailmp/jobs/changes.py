"""Applying a workload's changes in order, ahead of the workers, and deciding when to rebuild."""

from grailmp.formats.tables._rows import Rows
from grailmp.formats.tables.dialect import Dialect, Role
from grailmp.index.build.builder import build_index
from grailmp.index.dynamic._changes import ChangeRecorder
from grailmp.index.dynamic.overlay import Overlay, with_room
from grailmp.index.indexed import IndexedGraph
from grailmp.jobs.job import Publish, Sequencer
from grailmp.support.memory import Bytes

_LAST_STAMP = 2**31
# A rebuild costs about 16 search steps for each vertex and edge. At the default threshold, 0.25, it waits until
# twice that has been wasted, so that rebuilding never costs more than half of what it is meant to save.
_WASTE_BEFORE_REBUILD = 128


class ChangeSequencer(Sequencer):
    def __init__(
        self, indexed: IndexedGraph, publish: Publish, threshold: float, block_size: int, threads: int
    ) -> None:
        self._indexed, self._publish, self._threshold = indexed, publish, threshold
        self._block_size, self._threads = block_size, threads
        self._rows = Rows()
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

    def observe(self, queries: int, paid: int, wasted: int) -> None:
        self._queries, self._paid, self._wasted = self._queries + queries, self._paid + paid, self._wasted + wasted

    def start_overlay(self) -> None:
        """Fold in the changes so far, if any, and publish an empty overlay."""
        indexed = self._indexed
        if self._changes:
            overlay, recorder = self._changes
            indexed = build_index(overlay.folded(recorder, self._threads), indexed.options, self._threads)
        overlay = Overlay(self._publish(with_room(indexed, self._block_size, self._threads)))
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
        work = self._indexed.vertices.count + len(overlay.forward.indices) + self._block_size
        paying = (
            self._paid > self._threshold * self._queries
            and self._wasted >= _WASTE_BEFORE_REBUILD * self._threshold * work
        )
        return paying or self._stamp > _LAST_STAMP or not overlay.has_room(recorder, size)
