"""Cutting the input into blocks that each take about the same time, as one query can cost a thousand of another."""

from __future__ import annotations

import os

from grailmp.engine.messages import IndexVersion, Ticket
from grailmp.engine.output.checkpoint import ResumePoint
from grailmp.engine.processes.segments import free_shared_memory
from grailmp.formats._kernels import whole_rows
from grailmp.formats.source import Source
from grailmp.formats.tables._kernels import LONGEST_ROW
from grailmp.formats.tables.dialect import Dialect, Role
from grailmp.graph.vertices import Vertices
from grailmp.jobs.job import Job, Publish, Sequencer
from grailmp.support.bundle import Bundle
from grailmp.support.errors import InputError
from grailmp.support.machine import free_memory, threads_for
from grailmp.support.memory import MIB
from grailmp.support.options import MAX_BLOCK, EngineOptions

_FIRST_BLOCK = 1024
_USUAL_BLOCK = 128 << 10
_LARGEST_RANGE = 3 * MIB // 2
_RING_BYTES = 8 * MIB  # The room for the queries in all slots, unless memory is short. Their answers come on top.
_RING_DIVISOR = 16  # The ring's queries may also take the free shared memory divided by this.
_LEAST_SHARE = 0.02  # Work that takes less than this share of a block's usual time is not worth a block of its own.
_BRIEF = 8  # A block of less than this multiple of the least tapered size ends too soon to keep others waiting.


class BlockCutter:
    """Gives the blocks of one file of queries, as ranges of its bytes or as the bytes themselves.

    Call `prepare` and `open`, and then `use_ranges` to learn whether `next_range` or `next_block` gives the blocks.
    A back end may first set its own `seconds`, `largest` and `largest_streamed`.
    """

    def __init__(self, source: Source, job: Job, engine: EngineOptions, resume_point: ResumePoint) -> None:
        self.source = source
        self.seconds = 0.025  # The time that a block should take.
        self.largest = engine.block_size or _largest_block(source, job, engine)
        self.largest_streamed = MAX_BLOCK  # More would leave the cache while it is copied.
        self.consumers = threads_for(engine.processes)  # The number of workers that can work at the same time.
        self.dialect = Dialect(0)
        self.sequencer = Sequencer()
        self.version = IndexVersion()
        self.file_size = os.fstat(source.file.fileno()).st_size
        self._job = job
        self._engine = engine
        self._resume_point = resume_point
        self._next = 0  # The offset at which the next range starts.
        self._end = 0  # The offset at which the last range ends. It stays 0 unless ranges are used.
        self._size = _FIRST_BLOCK  # The bytes that are expected to take `seconds`.
        self._least_tapered_size = _FIRST_BLOCK
        self._number = 0  # The number of the next block.

    @property
    def room(self) -> int:
        """The bytes that a slot must hold: the last row of a block may exceed its size."""
        return self.largest + LONGEST_ROW + 8

    def prepare(self, bundle: Bundle, publish: Publish) -> None:
        """Make the job's sequencer, which may change the graph and `publish` a new index."""
        self.sequencer = self._job.sequencer(bundle, publish, self.room, self.consumers)

    def open(self, bundle: Bundle, *, in_sequence: bool) -> None:
        """Skip the header, and all that is answered already."""
        source = self.source
        answered = self._resume_point.offset
        source.keeps_line_ends = self._job.keeps_rows
        source.crc = None if self._resume_point.crc is None else 0
        self.dialect = self._job.open(source, Vertices.from_bundle(bundle), in_sequence)
        self.sequencer.begin(source, self.dialect)
        self._skip_to(answered)
        self.dialect = self.dialect._replace(has_header=self.dialect.has_header and not answered)
        if answered and (source.offset, source.crc) != self._resume_point:
            raise InputError(source.name, None, "cannot resume: these are not the queries of the interrupted run.")

    def _skip_to(self, offset: int) -> None:
        """The sequencer still sees the rows that are skipped, since they may change the graph."""
        source = self.source
        while source.offset < offset:
            source.fill(min(offset - source.offset, self.room))
            left = offset - source.offset
            size = left
            if left > self.largest:
                size = whole_rows(source.pending, self.largest, self.dialect.separator) or left
            block = source.pending[: min(size, left, self.room)]
            if not block:
                break
            self.sequencer.admit(block, self.dialect)
            source.skip(len(block))

    def use_ranges(self) -> bool:
        """From here on give ranges without their bytes, if nothing needs to see those in order."""
        source = self.source
        if not source.is_plain_file or self.dialect.role == Role.DYNAMIC:
            return False
        source.fill(1)
        is_all_read = source.ended
        starts_within_file = source.start_in_file() != 0
        if is_all_read or starts_within_file:
            return False
        size = os.fstat(source.file.fileno()).st_size
        if size <= source.offset:
            return False
        self._next = source.offset
        self._end = size
        return True

    def next_range(self) -> Ticket | None:
        start = self._next
        left = self._end - start
        if not left:
            return None
        self.sequencer.look_ahead(left)
        size = self._size
        if self.consumers > 1:
            size = min(size, self._share_of_rest(left))
        self._next += min(self._engine.block_size or size, left)
        number, line = self._number_block()
        return Ticket(number, start, self._next, line, is_range=True, version=self.version, dialect=self.dialect)

    def next_block(self) -> tuple[Ticket, memoryview] | None:
        source = self.source
        size = self._engine.block_size or min(self._size, self.largest_streamed)
        self.sequencer.look_ahead(max(self.file_size - source.offset, len(source.pending)))
        is_brief = size < _BRIEF * self._least_tapered_size
        if self._engine.block_size or self.consumers == 1 or is_brief:
            source.fill(size, wait=False)
        else:
            size = self._tapered(size)
        block = source.take_rows(size, self.dialect.separator)
        if not block:
            return None
        stamp = self.sequencer.admit(block, self.dialect)
        start = source.offset - len(block)
        number, line = self._number_block()
        ticket = Ticket(
            number,
            start,
            source.offset,
            line,
            crc=source.crc or 0,
            stamp=stamp,
            is_range=False,
            version=self.version,
            dialect=self.dialect,
        )
        return ticket, block

    def _number_block(self) -> tuple[int, int]:
        """The number of a new block, and its line if it is the first."""
        number = self._number
        self._number += 1
        return number, self.source.line if number == 0 else 0

    def _share_of_rest(self, left: int) -> int:
        """The largest block that leaves work for all the other workers, when only `left` bytes remain."""
        return max(left // (2 * self.consumers), self._least_tapered_size)

    def _tapered(self, size: int) -> int:
        """As the input runs dry, at its end or after a batch, ever smaller blocks let all workers finish together."""
        source = self.source
        ample = min(2 * self.consumers * size, 8 * self.largest)
        if len(source.pending) < ample:
            source.fill(2 * ample, wait=False)
        if len(source.pending) >= ample:
            return size
        return min(size, self._share_of_rest(len(source.pending)))

    def observe(self, size: int, seconds: float, queries: int, slowed: int, extra_steps: int) -> None:
        """Learn from an answered block. Sizes grow warily, as the next queries may be harder."""
        if size:
            rate = size / max(seconds, 1e-6)
            self._size = max(min(int(rate * self.seconds), 2 * self._size, self.largest), 1)
            self._least_tapered_size = int(rate * self.seconds * _LEAST_SHARE) + 1
        else:  # The range lay within one long row, so it says nothing about the speed.
            self._size = min(2 * self._size, self.largest)
        self.sequencer.observe(size, seconds, queries, slowed, extra_steps)


def _largest_block(source: Source, job: Job, engine: EngineOptions) -> int:
    """Large blocks spare easy queries the cost of handing them on, but their slots take memory."""
    if not source.file.is_regular():
        return _USUAL_BLOCK
    most = _USUAL_BLOCK if job.needs_edges else _LARGEST_RANGE  # The room for changes grows with the block.
    ring = os.fstat(source.file.fileno()).st_size
    if ring > _RING_BYTES:
        ring = min(ring, max(_RING_BYTES, free_shared_memory() // _RING_DIVISOR), free_memory() // _RING_DIVISOR)
    wanted = ring // engine.slots
    return min(max(wanted, _USUAL_BLOCK // 4), most)
