"""Cutting the input into blocks that each take about the same time."""

from __future__ import annotations

import os

from grailmp.engine.messages import IndexVersion, Ticket
from grailmp.engine.output.checkpoint import ResumePoint
from grailmp.formats._lines import whole_rows
from grailmp.formats.source import Source
from grailmp.formats.tables._rows import LONGEST_ROW
from grailmp.formats.tables.dialect import Dialect
from grailmp.graph.vertices import Vertices
from grailmp.jobs.job import Job, Publish, Sequencer
from grailmp.support.bundle import Bundle
from grailmp.support.errors import InputError
from grailmp.support.machine import threads_for
from grailmp.support.options import MAX_BLOCK, EngineOptions

_FIRST_BLOCK = 1024
_USUAL_BLOCK = 128 << 10
_RING_BYTES = 8 << 20  # of queries in all slots together; the room for their answers comes on top
_LEAST_SHARE = 0.02  # of its usual time: less work is not worth a block of its own
_BRIEF = 8  # times that: such a block is over too soon for the others to wait long for it


class BlockCutter:
    def __init__(self, source: Source, job: Job, engine: EngineOptions, resume_point: ResumePoint) -> None:
        self.source, self._job, self._engine, self._resume_point = source, job, engine, resume_point
        self.seconds = 0.025  # that a block should take
        self.largest = engine.block_size or _largest_block(source, job, engine.slots)
        self.consumers = threads_for(engine.processes)  # that work at the same time
        self.dialect, self.sequencer, self.version = Dialect(0), Sequencer(), IndexVersion()
        self._size, self._least_size, self._number = _FIRST_BLOCK, _FIRST_BLOCK, 0

    @property
    def room(self) -> int:
        """The bytes that a slot must hold: the last row of a block may pass its size."""
        return self.largest + LONGEST_ROW + 4

    def prepare(self, bundle: Bundle, publish: Publish) -> None:
        """Let the job change the graph."""
        self.sequencer = self._job.sequencer(bundle, publish, self.room, self.consumers)

    def open(self, bundle: Bundle, *, in_sequence: bool) -> None:
        """Pass the header, and all that is answered already."""
        source, answered = self.source, self._resume_point.offset
        source.crc = None if self._resume_point.crc is None else 0
        self.dialect = self._job.open(source, Vertices.from_bundle(bundle), in_sequence)
        while (left := answered - source.offset) > 0:
            source.fill(min(left, self.room))
            left = answered - source.offset
            size = whole_rows(source.pending, self.largest, self.dialect.separator) if left > self.largest else left
            if not (block := source.pending[: min(size or left, left, self.room)]):
                break
            self.sequencer.admit(block, self.dialect)
            source.skip(len(block))
        if answered and (source.offset, source.crc) != self._resume_point:
            raise InputError(source.name, None, "cannot resume: these are not the queries of the interrupted run.")

    def next_block(self) -> tuple[Ticket, memoryview] | None:
        source, size = self.source, self._engine.block_size or self._size
        if self._engine.block_size or self.consumers == 1 or size < _BRIEF * self._least_size:
            source.fill(size, wait=False)
        else:
            size = self._tapered(size)
        if not (block := source.take_rows(size, self.dialect.separator)):
            return None
        stamp = self.sequencer.admit(block, self.dialect)
        start, line, crc = source.offset - len(block), 0 if self._number else source.line, source.crc or 0
        self._number += 1
        return Ticket(self._number - 1, start, source.offset, line, crc, stamp, self.version, self.dialect), block

    def _tapered(self, size: int) -> int:
        """As the input runs dry, at its end or after a batch, ever smaller blocks let all workers finish together."""
        source, ample = self.source, min(2 * self.consumers * size, 8 * self.largest)
        if len(source.pending) < ample:
            source.fill(2 * ample, wait=False)
        if len(source.pending) >= ample:
            return size
        return min(size, max(len(source.pending) // (2 * self.consumers), self._least_size))

    def observe(self, size: int, seconds: float, queries: int, paid: int, wasted: int) -> None:
        """Learn from an answered block. Sizes grow warily, as the next queries may be harder."""
        rate = size / max(seconds, 1e-6)
        self._size = max(min(int(rate * self.seconds), 2 * self._size, self.largest), 1)
        self._least_size = int(rate * self.seconds * _LEAST_SHARE) + 1
        self.sequencer.observe(queries, paid, wasted)


def _largest_block(source: Source, job: Job, slots: int) -> int:
    """Large blocks spare easy queries the cost of handing them on, but their slots take time to reserve."""
    if not source.file.is_regular():
        return _USUAL_BLOCK
    most = _USUAL_BLOCK if job.needs_edges else MAX_BLOCK  # room for changes grows with the block
    wanted = min(os.fstat(source.file.fileno()).st_size // 2, _RING_BYTES) // slots
    return min(max(wanted, _USUAL_BLOCK // 4), most)
