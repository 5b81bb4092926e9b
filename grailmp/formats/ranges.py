"""Parsing a regular file in ranges, each of which a thread reads for itself."""

import os
from collections.abc import Callable, Iterator
from typing import TypeVar

from grailmp.formats.source import Source
from grailmp.support.arrays import Buffers
from grailmp.support.memory import MIB, Array
from grailmp.support.threads import Span, map_in_order, task_scale

Parsed = TypeVar("Parsed")

PIECE_SIZE = MIB // 2
_PADDING = 128  # Each text is followed in its buffer by so many bytes, which a parser may read.
_FEWEST_RANGES, _SMALLEST_RANGE = 64, 1 << 16
_LOOKS = (512, 1 << 16, 1 << 22)  # So far is looked for the end of a line, each time that it was not found.


def parse_ranges(
    source: Source,
    parse: Callable[[memoryview], Parsed | None],
    take: Callable[[Parsed, float], Callable[[], object] | None],
    threads: int,
) -> None:
    """Take as much of the source as can be read so, in ranges of whole lines.

    `parse` gives None for a text that cannot be understood alone, which is then left in the source with all after it.
    The text expires once its result has been taken. `take` gets the results in order, as in `map_in_order`, and how
    many times as much text as so far is still to come.
    """
    source.fill(1)
    if not (source.is_plain and source.file.is_regular()) or source.failure:
        return
    fd, buffers, is_over = source.file.fileno(), Buffers(), False
    first = taken = source.shift() + source.offset
    end = os.fstat(fd).st_size
    size = min(PIECE_SIZE * task_scale(threads), max((end - first) // _FEWEST_RANGES, _SMALLEST_RANGE))

    def ranges() -> Iterator[Span]:
        start = first
        while not is_over and start < end and (stop := _line_end(fd, min(start + size, end) - 1)):
            yield start, (start := stop)

    def read(span: Span) -> tuple[Parsed | None, Array, int]:
        length = span[1] - span[0]
        buffer = buffers.borrow((length + _PADDING) // 4 + 1)
        text = buffer.data.cast("B")[:length]
        return parse(text) if not is_over and _read_into(fd, text, span[0]) else None, buffer, span[1]

    def take_in_turn(result: tuple[Parsed | None, Array, int]) -> Callable[[], object] | None:
        nonlocal is_over, taken
        parsed, buffer, stop = result
        if is_over or parsed is None:
            is_over = True
            return None
        taken, rest = stop, take(parsed, max(end - stop, 0) / (stop - first))
        buffers.give_back(buffer)
        return rest

    map_in_order(read, take_in_turn, ranges(), threads)
    source.pass_bytes(taken - first)


def _line_end(fd: int, start: int) -> int | None:
    """Past the next line feed."""
    for size in _LOOKS:
        try:
            if (found := os.pread(fd, size, start).find(b"\n")) >= 0:
                return start + found + 1
        except OSError:
            break
    return None


def _read_into(fd: int, text: memoryview, start: int) -> bool:
    """Any trouble is left for the source to find again, and to report."""
    try:
        return os.preadv(fd, [text], start) == len(text) and text[-1] == ord("\n")
    except OSError:
        return False
