"""The ways in which blocks get to workers. The workers, the collector and the supervisor are the same for all."""

from __future__ import annotations

import os
import re
import signal

from grailmp.engine.messages import TICKET_LAYOUT, BlockReport, Ticket
from grailmp.engine.pipeline.blocks import BlockCutter
from grailmp.engine.pipeline.ring import Ring, SpillFile
from grailmp.engine.processes.queues import Queue
from grailmp.formats.output.answers import Style
from grailmp.formats.source import Source
from grailmp.formats.tables._rows import LONGEST_ROW
from grailmp.support.errors import InputError, OptionError
from grailmp.support.options import EngineOptions
from grailmp.support.threads import even_ranges

END = -1  # The reader posts this to the collector after the last block.
_LINE_END = re.compile(rb"\r\n|\n|\r(?=[^\n])")
_PIECES_A_WORKER = 64


class Schedule:
    """`ring`: the reader fills a slot and posts its ticket; the collector tells it when the slot is free again."""

    def __init__(self, ring: Ring) -> None:
        self.ring, self.blocks = ring, END  # how many there are, if that is known beforehand
        self.tickets, self.done, self.freed = Queue(TICKET_LAYOUT), Queue("<q"), Queue("<qd3q")

    def start(self) -> None:
        """Called by the collector before all else."""

    def claim(self, worker: int, cell: memoryview) -> None:
        self.tickets.take_into(cell)

    def load(self, cell: memoryview) -> tuple[Ticket, memoryview]:
        ticket = Ticket.from_flat(self.tickets.unpack(cell))
        return ticket, self.ring.queries(ticket.number)[: ticket.end - ticket.start]

    def release(self, report: BlockReport) -> None:
        self.freed.post(*report.feedback())

    def close(self) -> None:
        for resource in (self.ring, self.tickets, self.done, self.freed):
            resource.close()


class _Pieces(Schedule):
    """No reader: the file is cut at fixed offsets, and a piece has the lines that start within it."""

    def __init__(self, ring: Ring, cutter: BlockCutter, engine: EngineOptions) -> None:
        super().__init__(ring)
        source = cutter.source
        check_input(source, engine)
        self._file, self._name, self._dialect, self._line = source.file, source.name, cutter.dialect, source.line
        self._start = os.lseek(source.file.fileno(), 0, os.SEEK_CUR) - len(source.pending)
        self._offset, self._end = source.offset, os.fstat(source.file.fileno()).st_size
        size = self._end - self._start
        self._piece = engine.block_size or min(max(size // (_PIECES_A_WORKER * engine.workers), 4096), cutter.largest)
        self.blocks = -(-size // self._piece)

    def load(self, cell: memoryview) -> tuple[Ticket, memoryview]:
        number = cell.cast("q")[0]
        start, end = self._line_start(number), self._line_start(number + 1)
        block = self.ring.queries(number)[: max(end - start, 0)]
        if os.preadv(self._file.fileno(), [block], start) < len(block):
            raise InputError(self._name, None, "the file was cut short while it was being read.")
        start, end = (self._offset + place - self._start for place in (start, start + len(block)))
        return Ticket(number, start, end, 0 if number else self._line, dialect=self._dialect), block

    def _line_start(self, number: int) -> int:
        cut = min(self._start + number * self._piece, self._end)
        if cut in (self._start, self._end):
            return cut
        for window in (256, LONGEST_ROW + 3):
            if found := _LINE_END.search(os.pread(self._file.fileno(), window, cut - 1)):
                return min(cut - 1 + found.end(), self._end)
        return min(cut + LONGEST_ROW + 2, self._end)  # the parser will refuse a line this long


class _SharedFile(_Pieces):
    """Each worker takes the number of the next piece from the queue, under the lock that the kernel keeps on it."""

    def start(self) -> None:
        for number in range(min(self.ring.slots, self.blocks)):
            self.tickets.post(*Ticket(number).flat())

    def release(self, report: BlockReport) -> None:
        if (number := report.ticket.number + self.ring.slots) < self.blocks:
            self.tickets.post(*Ticket(number).flat())


class _Split(_Pieces):
    """Each worker has one of C equal parts, and goes through it piece by piece."""

    def __init__(self, ring: Ring, cutter: BlockCutter, engine: EngineOptions) -> None:
        super().__init__(ring, cutter, engine)
        self._parts = even_ranges(self.blocks, engine.workers)

    def claim(self, worker: int, cell: memoryview) -> None:
        claimed, (first, last) = cell.cast("q"), self._parts[worker]
        while max(claimed[0] + 1, first) >= last:
            signal.pause()
        claimed[0] = max(claimed[0] + 1, first)

    def release(self, report: BlockReport) -> None:
        pass


def file_schedule(cutter: BlockCutter, engine: EngineOptions, style: Style) -> Schedule:
    if engine.mode == "split":
        return _Split(SpillFile(cutter.room, style), cutter, engine)
    return _SharedFile(Ring(engine.slots, cutter.room, style), cutter, engine)


def check_input(source: Source, engine: EngineOptions) -> None:
    """Refuse, before any long work, an input that the schedule cannot cut."""
    if engine.mode in ("shared-file", "split"):
        if source.file.is_regular():
            source.fill(1)
        if not source.file.is_regular() or not source.is_plain:
            lack = "is compressed, in UTF-16 or in a form of its own" if source.file.is_regular() else "is not one"
            raise OptionError(
                f"--mode {engine.mode} needs a regular file of plain text, and {source.name} {lack}. Use --mode ring."
            )
