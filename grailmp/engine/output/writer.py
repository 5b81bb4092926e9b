"""Taking answered blocks in order: writing them, counting, and turning a fault into an error with its true line."""

from __future__ import annotations

import contextlib
import json
import os
import sys
import zlib
from dataclasses import dataclass, field
from functools import cached_property

from grailmp.engine.messages import BlockReport
from grailmp.engine.output.checkpoint import CHECKPOINT_AT, Checkpoint
from grailmp.formats.output.answers import Style
from grailmp.formats.output.packing import packer
from grailmp.jobs.job import SHOWN_MISMATCHES
from grailmp.support.errors import InputError, RunError
from grailmp.support.files import Descriptor, writing
from grailmp.support.memory import Bytes

TAIL_BYTES = 256


@dataclass(eq=False, repr=False)
class OrderedWriter:
    """Writes each block's answers in turn, and keeps the checkpoint up to date."""

    input_name: str
    output_name: str
    output: Descriptor
    checkpoints: Descriptor | None = None
    checkpoint: Checkpoint = field(default_factory=Checkpoint)
    line: int = 1
    _version: int = 0

    def begin(self, style: Style) -> None:
        """Even without a preamble, a compressed file gets a first stream, so that it is never empty."""
        if not self.checkpoint.size:
            self._write(packer(style.compression)(style.preamble) if style.compression else style.preamble)

    def write_block(self, report: BlockReport, answers: Bytes) -> None:
        ticket = report.ticket
        outcome = report.outcome
        checkpoint = self.checkpoint
        self.line = ticket.line or self.line
        if report.death:
            lines = f"lines {self.line} to {self.line + max(outcome.lines - 1, 0)}"
            raise RunError(f"{self.input_name}, {lines}: a worker died on this block three times. It {report.death}.")
        self._write(answers)
        if outcome.fault:
            raise InputError(self.input_name, self.line + outcome.lines, outcome.fault)
        for name, count in outcome.counts.items():
            checkpoint.counts[name] = checkpoint.counts.get(name, 0) + count
        for line, text in outcome.mismatches[: SHOWN_MISMATCHES - len(checkpoint.mismatches)]:
            checkpoint.mismatches.append(f"line {self.line + line}: {text}")
        self.line += outcome.lines
        checkpoint.offset = ticket.end
        checkpoint.crc = ticket.crc
        if ticket.stamp and ticket.version.number != self._version:
            checkpoint.editions += 1
        self._version = ticket.version.number
        checkpoint.promised = ticket.dialect.promised
        checkpoint.dialect = tuple(ticket.dialect)
        if self.checkpoints:
            with writing(self.output_name):
                self.checkpoints.write(json.dumps(vars(checkpoint), ensure_ascii=False).encode() + b"\n", CHECKPOINT_AT)

    @cached_property
    def _piece(self) -> int:
        """A file takes larger writes into larger pages, which cost more to find than they save."""
        return 256 << 10 if self.output.is_regular() else sys.maxsize

    def _write(self, answers: Bytes) -> None:
        try:
            for start in range(0, len(answers), self._piece):
                self.output.write(answers[start : start + self._piece])
        except OSError:
            if self.checkpoints:  # No half line may stay behind.
                with contextlib.suppress(OSError):
                    os.ftruncate(self.output.fileno(), self.checkpoint.size)
            with writing(self.output_name):
                raise
        if self.checkpoints and answers:
            tail = answers[-TAIL_BYTES:]
            self.checkpoint.size += len(answers)
            self.checkpoint.tail = len(tail), zlib.crc32(tail)
