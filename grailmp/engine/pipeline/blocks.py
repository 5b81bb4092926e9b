"""Cutting the input into blocks that each take about the same time, as one query can cost a thousand of another."""

from __future__ import annotations

import os

from grailmp.engine.messages import IndexVersion, Ticket
from grailmp.engine.output.checkpoint import ResumePoint
from grailmp.engine.processes.segments import free_shared_memory
from grailmp.formats._lines import whole_rows
from grailmp.formats.source import Source
from grailmp.formats.tables._rows import LONGEST_ROW
from grailmp.formats.tables.dialect import Dialect, Role
from grailmp.graph.vertices import Vertices
from grailmp.jobs.job import Job, Publish, Sequencer
from grailmp.support.bundle import Bundle
from grailmp.support.errors import InputError
from grailmp.support.machine import free_memory, threads_for
from grailmp.support.options import MAX_BLOCK, EngineOptions

_FIRST_BLOCK = 1024
_USUAL_BLOCK = 128 << 10
_LARGEST_RANGE = 3 << 19
_RING_BYTES = 8 << 20  # The queries in all slots together may take this much, or else
_RING_SHARE = 16  # one part in this many of the free memory. The room for their answers comes on top.
_LEAST_SHARE = 0.02  # of its usual time: less work is not worth a block of its own
_BRIEF = 8  # times that: such a block is over too soon for the others to wait long for it


class BlockCutter:
    def __init__(self, source: Source, job: Job, engine: EngineOptions, resume_point: ResumePoint) -> None:
        self.source, self._job, self._engine, self._resume_point = source, job, engine, resume_point
        self.seconds = 0.025  # that a block should take
        self.largest = engine.block_size or _largest_block(source, job, engine)
        self.largest_streamed = MAX_BLOCK  # More would leave the cache while it is copied.
        self.consumers = threads_for(engine.processes)  # that work at the same time
        self.dialect, self.sequencer, self.version = Dialect(0), Sequencer(), IndexVersion()
        self.file_size = os.fstat(source.file.fileno()).st_size
        self._next = self._end = 0  # of the ranges that are still to be posted
        self._size, self._least_size, self._number = _FIRST_BLOCK, _FIRST_BLOCK, 0

    @property
    def room(self) -> int:
        """The bytes that a slot must hold: the last row of a block may exceed its size."""
        return self.largest + LONGEST_ROW + 8

    def prepare(self, bundle: Bundle, publish: Publish) -> None:
        """Let the job change the graph."""
        self.sequencer = self._job.sequencer(bundle, publish, self.room, self.consumers)

    def open(self, bundle: Bundle, *, in_sequence: bool) -> None:
        """Skip the header, and all that is answered already."""
        source, answered = self.source, self._resume_point.offset
        source.keeps_line_ends = self._job.keeps_rows
        source.crc = None if self._resume_point.crc is None else 0
        self.dialect = self._job.open(source, Vertices.from_bundle(bundle), in_sequence)
        self.sequencer.begin(source, self.dialect)
        while (left := answered - source.offset) > 0:
            source.fill(min(left, self.room))
            left = answered - source.offset
            size = whole_rows(source.pending, self.largest, self.dialect.separator) if left > self.largest else left
            if not (block := source.pending[: min(size or left, left, self.room)]):
                break
            self.sequencer.admit(block, self.dialect)
            source.skip(len(block))
        self.dialect = self.dialect._replace(has_header=self.dialect.has_header and not answered)
        if answered and (source.offset, source.crc) != self._resume_point:
            raise InputError(source.name, None, "cannot resume: these are not the queries of the interrupted run.")

    def use_ranges(self) -> bool:
        """From here on give ranges without their bytes, if nothing needs to see those in order."""
        source = self.source
        if source.file.is_regular() and source.is_plain and self.dialect.role != Role.DYNAMIC:
            source.fill(1)
            if (
                not source.ended
                and not source.shift()
                and (size := os.fstat(source.file.fileno()).st_size) > source.offset
            ):
                self._next, self._end = source.offset, size
        return bool(self._end)

    def next_range(self) -> Ticket | None:
        start, left = self._next, self._end - self._next
        if not left:
            return None
        self.sequencer.look_ahead(left)
        last_share = max(left // (2 * self.consumers), self._least_size) if self.consumers > 1 else left
        self._next += min(self._engine.block_size or min(self._size, last_share), left)
        line, self._number = 0 if self._number else self.source.line, self._number + 1
        return Ticket(
            self._number - 1, start, self._next, line, is_range=True, version=self.version, dialect=self.dialect
        )

    def next_block(self) -> tuple[Ticket, memoryview] | None:
        source, size = self.source, self._engine.block_size or min(self._size, self.largest_streamed)
        self.sequencer.look_ahead(max(self.file_size - source.offset, len(source.pending)))
        if self._engine.block_size or self.consumers == 1 or size < _BRIEF * self._least_size:
            source.fill(size, wait=False)
        else:
            size = self._tapered(size)
        if not (block := source.take_rows(size, self.dialect.separator)):
            return None
        stamp = self.sequencer.admit(block, self.dialect)
        start, line, crc = source.offset - len(block), 0 if self._number else source.line, source.crc or 0
        self._number += 1
        return Ticket(
            self._number - 1, start, source.offset, line, crc, stamp, False, self.version, self.dialect
        ), block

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
        if size:
            rate = size / max(seconds, 1e-6)
            self._size = max(min(int(rate * self.seconds), 2 * self._size, self.largest), 1)
            self._least_size = int(rate * self.seconds * _LEAST_SHARE) + 1
        else:  # The range lay within one long row, so it says nothing about the speed.
            self._size = min(2 * self._size, self.largest)
        self.sequencer.observe(size, seconds, queries, paid, wasted)


def _largest_block(source: Source, job: Job, engine: EngineOptions) -> int:
    """Large blocks spare easy queries the cost of handing them on, but their slots take memory."""
    if not source.file.is_regular():
        return _USUAL_BLOCK
    most = _USUAL_BLOCK if job.needs_edges else _LARGEST_RANGE  # room for changes grows with the block
    ring = os.fstat(source.file.fileno()).st_size
    if ring > _RING_BYTES:
        ring = min(ring, max(_RING_BYTES, free_shared_memory() // _RING_SHARE), free_memory() // _RING_SHARE)
    wanted = ring // engine.slots
    return min(max(wanted, _USUAL_BLOCK // 4), most)
