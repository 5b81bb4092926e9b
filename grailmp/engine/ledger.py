"""Taking answered blocks in order: writing them, counting, and turning a fault into an error with its true line."""

from __future__ import annotations

import contextlib
import json
import os
import zlib
from dataclasses import dataclass, field
from typing import NamedTuple

from grailmp.engine.feed import Ticket
from grailmp.jobs.job import COUNTS, SHOWN_MISMATCHES, Outcome
from grailmp.support.errors import InputError, RunError
from grailmp.support.files import Descriptor, writing
from grailmp.support.memory import Bytes

CHECKPOINT_AT = 4096  # within one page, so that a kill cannot tear its write
TAIL_BYTES = 256


class Receipt(NamedTuple):
    ticket: Ticket
    outcome: Outcome
    worker: int
    seconds: float
    death: str | None = None  # how the block killed its workers, instead of being answered

    def lesson(self) -> tuple[int, float, int, int, int]:
        """What `Feed.observe` wants to know."""
        counts = self.outcome.counts
        return self.ticket.end - self.ticket.start, self.seconds, counts["queries"], counts["paid"], counts["wasted"]


@dataclass
class Tally:
    """The run so far, and so also its checkpoint."""

    offset: int = 0  # in the input, and its CRC
    crc: int = 0
    size: int = 0  # of the output, and the length and CRC of its last bytes
    tail: tuple[int, int] = (0, 0)
    editions: int = 0
    counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys(COUNTS, 0))
    mismatches: list[str] = field(default_factory=list)


@dataclass
class Ledger:
    input_name: str
    output_name: str
    output: Descriptor
    checkpoints: Descriptor | None = None
    tally: Tally = field(default_factory=Tally)
    line: int = 1

    def begin(self, preamble: bytes) -> None:
        if not self.tally.size:
            self._write(preamble)

    def enter(self, receipt: Receipt, answers: Bytes) -> None:
        ticket, outcome, tally = receipt.ticket, receipt.outcome, self.tally
        self.line = ticket.line or self.line
        if receipt.death:
            lines = f"lines {self.line} to {self.line + max(outcome.lines - 1, 0)}"
            raise RunError(f"{self.input_name}, {lines}: a worker died on this block three times. It {receipt.death}.")
        self._write(answers)
        if outcome.fault:
            raise InputError(self.input_name, self.line + outcome.lines, outcome.fault)
        for name, count in outcome.counts.items():
            tally.counts[name] += count
        for line, text in outcome.mismatches[: SHOWN_MISMATCHES - len(tally.mismatches)]:
            tally.mismatches.append(f"line {self.line + line}: {text}")
        self.line += outcome.lines
        tally.offset, tally.crc, tally.editions = ticket.end, ticket.crc, (ticket.edition + 1) // 2
        if self.checkpoints:
            with writing(self.output_name):
                self.checkpoints.write(json.dumps(vars(tally), ensure_ascii=False).encode() + b"\n", CHECKPOINT_AT)

    def _write(self, answers: Bytes) -> None:
        with writing(self.output_name):
            try:
                self.output.write(answers)
            except OSError:
                if self.checkpoints:  # leave no half line behind
                    with contextlib.suppress(OSError):
                        os.ftruncate(self.output.fileno(), self.tally.size)
                raise
        if tail := answers[-TAIL_BYTES:]:
            self.tally.size += len(answers)
            self.tally.tail = len(tail), zlib.crc32(tail)
