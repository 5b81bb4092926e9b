"""What the processes of a run tell one another about a block of queries."""

from __future__ import annotations

import marshal
import struct
from enum import IntEnum
from typing import Any, NamedTuple

from grailmp.formats.tables.dialect import Dialect
from grailmp.jobs.job import Outcome
from grailmp.support.memory import Bytes

TICKET_LAYOUT = "<4q2I?IB2B4hiBh"  # It must fit in the cell of a worker's state.


class Storage(IntEnum):
    MEMORY = 0
    FILE = 1


class IndexVersion(NamedTuple):
    """Version 0 is the index as it was built. A workload with changes publishes versions 1, 2 and so on."""

    number: int = 0
    storage: int = Storage.MEMORY

    def following(self, storage: Storage = Storage.MEMORY) -> IndexVersion:
        return IndexVersion(self.number + 1, storage)


class Ticket(NamedTuple):
    """All that a worker needs to know of a block, besides its bytes."""

    number: int
    start: int = 0  # The block's offsets in the text of the input.
    end: int = 0
    line: int = 0  # Only the first block has its line number. The collector counts on from there.
    crc: int = 0  # The checksum of all the queries up to `end`, if one is kept.
    stamp: int = 0  # The place of the block's first row in a workload with changes.
    is_range: bool = False  # The worker then reads the block from the file.
    version: IndexVersion = IndexVersion()
    dialect: Dialect = Dialect(0)

    @property
    def own_dialect(self) -> Dialect:
        """Only the first block can start with the header."""
        if self.number > 0 and self.dialect.has_header:
            return self.dialect._replace(has_header=False)
        return self.dialect

    def flat(self) -> tuple[Any, ...]:
        """The dialect's four flags share one byte."""
        dialect = self.dialect
        flags = sum(flag << bit for bit, flag in enumerate(dialect[-5:-1]))
        return (*self[:-2], *self.version, *dialect[:-5], flags, dialect.cells)

    @staticmethod
    def from_flat(fields: tuple[Any, ...]) -> Ticket:
        number, start, end, line, crc, stamp, is_range, version, storage, *numbers, flags, cells = fields
        dialect = Dialect._make((*numbers, *(bool(flags >> bit & 1) for bit in range(4)), cells))
        return Ticket(number, start, end, line, crc, stamp, is_range, IndexVersion(version, storage), dialect)


class BlockReport(NamedTuple):
    """What a worker tells the collector about a block."""

    ticket: Ticket
    outcome: Outcome
    worker: int
    seconds: float
    death: str | None = None  # How the block's workers died, if it killed them instead of being answered.
    range_end: int = 0  # The end of the range as it was posted. The ticket has the end of its last row.

    def packed(self) -> bytes:
        """marshal takes a fraction of pickle's time, which the collector spends on every block."""
        ticket = struct.pack(TICKET_LAYOUT, *self.ticket.flat())
        return marshal.dumps((ticket, vars(self.outcome), *self[2:]))

    @staticmethod
    def unpacked(data: Bytes) -> BlockReport:
        ticket, outcome, *rest = marshal.loads(data)
        return BlockReport(Ticket.from_flat(struct.unpack(TICKET_LAYOUT, ticket)), Outcome(**outcome), *rest)

    def feedback(self) -> tuple[int, float, int, int, int]:
        """The arguments of `BlockCutter.observe`, which sizes the next blocks by them."""
        counts = self.outcome.counts
        size = self.ticket.end - self.ticket.start
        return size, self.seconds, counts["queries"], counts["paid"], counts["wasted"]
