"""The circular buffer. Block k has slot k mod size, from when it is read until its answers are written.

    | size of the report, 4 | report | queries | answers |

So memory is bounded, and the queries of a killed worker are still there for its successor. A slot takes
memory only as far as it has been filled.
"""

import os
from functools import cached_property
from typing import Any

from grailmp.engine.messages import BlockReport
from grailmp.engine.processes import segments
from grailmp.formats.output.answers import Style
from grailmp.support.files import Descriptor, writing
from grailmp.support.mapping import map_file, take_faults
from grailmp.support.memory import Bytes, allocate

_SIZE_BYTES = 4
_QUERIES_AT = 8192
_PAGE = 4096


class Ring:
    def __init__(self, slots: int, room: int, style: Style) -> None:
        """A slot has `room` for that many bytes of queries, and for their answers in that `style`."""
        self.slots = slots
        self._answers_at = _QUERIES_AT + room
        used = self._answers_at + style.room(room)
        self._stride = used + -used % _PAGE  # A slot takes whole pages.
        self._file = self._open()
        self._is_in_memory = segments.is_in_memory(self._file)
        # The bytes that this process knows to be reserved, by the slot and the offset of the area within it.
        self._reserved: dict[tuple[int, int], int] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_memory"}

    def put_queries(self, number: int, block: Bytes) -> None:
        self._reserve(number, _QUERIES_AT, self._answers_at, len(block))
        self.queries(number)[: len(block)] = block

    def queries(self, number: int) -> memoryview:
        return self._slot(number)[_QUERIES_AT : self._answers_at]

    def reserve_answers(self, number: int, size: int) -> None:
        self._reserve(number, self._answers_at, self._stride, size)

    def answers(self, number: int) -> memoryview:
        return self._slot(number)[self._answers_at :]

    def commit(self, report: BlockReport) -> None:
        packed = report.packed()
        self._reserve(report.ticket.number, 0, _QUERIES_AT, _QUERIES_AT)
        record = len(packed).to_bytes(_SIZE_BYTES, "little") + packed
        area = self._slot(report.ticket.number)[:_QUERIES_AT]
        area[: len(record)] = record

    def collect(self, number: int) -> tuple[BlockReport, Bytes]:
        slot = self._slot(number)
        size = int.from_bytes(slot[:_SIZE_BYTES], "little")
        report = BlockReport.unpacked(slot[_SIZE_BYTES : _SIZE_BYTES + size])
        return report, self.answers(number)[: report.outcome.size]

    def close(self) -> None:
        self._file.close()

    def _open(self) -> Descriptor:
        return segments.unreserved(self.slots * self._stride)

    def _reserve(self, number: int, start: int, end: int, size: int) -> None:
        """See to it that `size` bytes have memory behind them, in the area from `start` to `end` of a block's slot."""
        slot = number % self.slots
        reserved = self._reserved.get((slot, start), 0)
        if reserved >= size or reserved >= end - start:
            return
        size = min(size + size // 4, end - start)
        self._reserved[slot, start] = size
        first = slot * self._stride + start
        # In shared memory, mapping a page also reserves it, and takes no lock that all workers would wait for.
        is_mapped = self._is_in_memory and take_faults(self._memory, first + reserved, first + size)
        if not is_mapped:
            segments.reserve_range(self._file, first + reserved, size - reserved)

    def _slot(self, number: int) -> memoryview:
        start = number % self.slots * self._stride
        return self._memory[start : start + self._stride]

    @cached_property
    def _memory(self) -> memoryview:
        return map_file(self._file.fileno(), writable=True)


class SpillFile(Ring):
    """For workers that run far ahead of the output. Each has one private slot, and parks it in a sparse file."""

    def __init__(self, room: int, style: Style) -> None:
        super().__init__(1, room, style)

    def commit(self, report: BlockReport) -> None:
        super().commit(report)
        start = report.ticket.number * self._stride
        with writing("a temporary file"):
            self._file.write(self._memory[:_QUERIES_AT], start)
            self._file.write(self.answers(0)[: report.outcome.size], start + _QUERIES_AT)

    def collect(self, number: int) -> tuple[BlockReport, Bytes]:
        os.preadv(self._file.fileno(), [self._memory[:_QUERIES_AT]], number * self._stride)
        report, answers = super().collect(number)
        os.preadv(self._file.fileno(), [answers], number * self._stride + _QUERIES_AT)
        return report, answers

    def _open(self) -> Descriptor:
        with writing("a temporary file"):
            return segments.temporary_file()

    def _reserve(self, number: int, start: int, end: int, size: int) -> None:
        pass

    @cached_property
    def _memory(self) -> memoryview:
        return allocate(self._stride, "u1", sparse=True).data
