"""The ways in which blocks get to workers. The workers, the collector and the supervisor are the same for all."""

from __future__ import annotations

import os
import signal
import time
from collections.abc import Iterator

from grailmp.engine.messages import TICKET_LAYOUT, BlockReport, Ticket
from grailmp.engine.pipeline.blocks import BlockCutter
from grailmp.engine.pipeline.ring import Ring, SpillFile
from grailmp.engine.processes.queues import Queue
from grailmp.formats.lookahead import probed
from grailmp.formats.output.answers import Style
from grailmp.formats.source import Source
from grailmp.support.advice import Option
from grailmp.support.errors import OptionError
from grailmp.support.options import EngineOptions, Mode
from grailmp.support.threads import even_ranges

END = -1  # The reader posts this to the collector after the last block.
_PIECES_A_WORKER = 64
_LEAST_PIECE = 4096


class Schedule:
    """`ring`: the reader fills a slot and posts its ticket; the collector tells it when the slot is free again."""

    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self.blocks = END  # The number of blocks, if that is known beforehand.
        self.tickets = Queue(TICKET_LAYOUT)
        self.done = Queue("<q")  # It carries the numbers of the blocks that are answered.
        self.freed = Queue("<qd3q")  # It carries the `BlockReport.feedback` of the blocks that are written.

    def start(self) -> None:
        """Called by the collector before all else."""

    def claim(self, worker: int, cell: memoryview) -> None:
        self.tickets.take_into(cell)

    def ticket(self, cell: memoryview) -> Ticket:
        return Ticket.from_numbers(self.tickets.unpack(cell))

    def take_done(self, pause: float) -> Iterator[int]:
        """The blocks that have been answered. The collector must never block on anything else, or all could.

        If there are none yet, it waits for `pause` seconds first, since waking once for several blocks costs less.
        """
        for queue in (self.tickets, self.freed):
            queue.flush_until_ready(self.done)
        if pause and not self.done.is_ready():
            time.sleep(pause)
        return (number for (number,) in self.done.take_all())

    def release(self, report: BlockReport) -> None:
        self.freed.post_soon(*report.feedback())

    def close(self) -> None:
        for resource in (self.ring, self.tickets, self.done, self.freed):
            resource.close()


class _Pieces(Schedule):
    """No reader: the file is cut at fixed offsets, and a piece has the rows that start within it."""

    def __init__(self, ring: Ring, cutter: BlockCutter, engine: EngineOptions) -> None:
        super().__init__(ring)
        source = cutter.source
        check_input(source, engine)
        source.fill(1)
        self._first = Ticket(0, source.offset, line=source.line, is_range=True, dialect=cutter.dialect)
        self._end = os.fstat(source.file.fileno()).st_size - source.start_in_file()
        size = self._end - source.offset
        even_piece = max(size // (_PIECES_A_WORKER * engine.workers), _LEAST_PIECE)
        self._piece = engine.block_size or min(even_piece, cutter.largest)
        self.blocks = -(-size // self._piece)

    def ticket(self, cell: memoryview) -> Ticket:
        number = cell.cast("q")[0]
        start = self._first.start + number * self._piece
        end = min(start + self._piece, self._end)
        line = self._first.line if number == 0 else 0
        return self._first._replace(number=number, start=start, end=end, line=line)


class _SharedFile(_Pieces):
    """Each worker takes the number of the next piece from the queue, under the lock that the kernel keeps on it."""

    def start(self) -> None:
        for number in range(min(self.ring.slots, self.blocks)):
            self.tickets.post_soon(*Ticket(number).as_numbers())

    def release(self, report: BlockReport) -> None:
        number = report.ticket.number + self.ring.slots
        if number < self.blocks:
            self.tickets.post_soon(*Ticket(number).as_numbers())


class _Split(_Pieces):
    """Each worker has one of C equal parts, and goes through it piece by piece."""

    def __init__(self, ring: Ring, cutter: BlockCutter, engine: EngineOptions) -> None:
        super().__init__(ring, cutter, engine)
        self._parts = even_ranges(self.blocks, engine.workers)

    def claim(self, worker: int, cell: memoryview) -> None:
        claimed = cell.cast("q")
        first, last = self._parts[worker]
        number = max(claimed[0] + 1, first)
        while number >= last:  # Its part is done, so it waits to be killed.
            signal.pause()
        claimed[0] = number

    def release(self, report: BlockReport) -> None:
        pass


def file_schedule(cutter: BlockCutter, engine: EngineOptions, style: Style) -> Schedule:
    if engine.mode == Mode.SPLIT:
        return _Split(SpillFile(cutter.room, style), cutter, engine)
    return _SharedFile(Ring(engine.slots, cutter.room, style), cutter, engine)


def check_input(source: Source, engine: EngineOptions) -> None:
    """Refuse, before any long work, an input that the schedule cannot cut."""
    if not engine.mode.cuts_the_file:
        return
    if not source.file.is_regular():
        lack = "is not one"
    elif not _is_plain(source):
        lack = "is compressed, in UTF-16 or in a form of its own"
    else:
        return
    raise OptionError(
        f"{Option('mode', engine.mode)} needs a regular file of plain text, and {source.name} {lack}. "
        f"Use {Option('mode', 'ring')}."
    )


def _is_plain(source: Source) -> bool:
    """The source stays unread, since a resumed run may yet hand it to a reader process."""
    with probed(source) as probe:
        return probe.packaging.is_plain
