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

    def as_numbers(self) -> tuple[int, ...]:
        """The fields in the order of TICKET_LAYOUT."""
        own = (self.number, self.start, self.end, self.line, self.crc, self.stamp, self.is_range)
        return (*own, *self.version, *_dialect_as_numbers(self.dialect))

    @staticmethod
    def from_numbers(numbers: tuple[Any, ...]) -> Ticket:
        number, start, end, line, crc, stamp, is_range, version, storage, *dialect = numbers
        index_version = IndexVersion(version, storage)
        return Ticket(number, start, end, line, crc, stamp, is_range, index_version, _dialect_from_numbers(dialect))


def _dialect_as_numbers(dialect: Dialect) -> tuple[int, ...]:
    """The four flags share one byte, since a ticket has no room for more."""
    flags = dialect.has_ids | dialect.is_exact << 1 | dialect.has_header << 2 | dialect.has_row_names << 3
    columns = (dialect.source, dialect.target, dialect.expected, dialect.width)
    return (dialect.role, dialect.separator, *columns, dialect.promised, flags, dialect.cells)


def _dialect_from_numbers(numbers: list[int]) -> Dialect:
    role, separator, source, target, expected, width, promised, flags, cells = numbers
    return Dialect(
        role,
        separator,
        source,
        target,
        expected,
        width,
        promised,
        has_ids=bool(flags & 1),
        is_exact=bool(flags & 2),
        has_header=bool(flags & 4),
        has_row_names=bool(flags & 8),
        cells=cells,
    )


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
        ticket = struct.pack(TICKET_LAYOUT, *self.ticket.as_numbers())
        return marshal.dumps((ticket, vars(self.outcome), *self[2:]))

    @staticmethod
    def unpacked(data: Bytes) -> BlockReport:
        ticket, outcome, *rest = marshal.loads(data)
        return BlockReport(Ticket.from_numbers(struct.unpack(TICKET_LAYOUT, ticket)), Outcome(**outcome), *rest)

    def feedback(self) -> tuple[int, float, int, int, int]:
        """The arguments of `BlockCutter.observe`, which sizes the next blocks by them."""
        counts = self.outcome.counts
        size = self.ticket.end - self.ticket.start
        return size, self.seconds, counts["queries"], counts["paid"], counts["wasted"]
