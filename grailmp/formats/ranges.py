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
_PADDING = 128  # The number of bytes after each text in its buffer, which a parser may read.
_FEWEST_RANGES = 64
_SMALLEST_RANGE = 1 << 16
_SEARCH_SIZES = (512, 1 << 16, 1 << 22)  # The numbers of bytes in which the end of a line is sought, one after another.


def parse_ranges(
    source: Source,
    parse: Callable[[memoryview], Parsed | None],
    take: Callable[[Parsed, float], Callable[[], object] | None],
    threads: int,
) -> None:
    """Take as much of the source as can be read in ranges of whole lines.

    `parse` gives None for a text that cannot be understood alone, which is then left in the source with all after it.
    The text expires once its result has been taken. `take` gets the results in order, as in `map_in_order`, each with
    the ratio of the text that is still to come to the text so far.
    """
    source.fill(1)
    if not source.is_plain_file or source.failure:
        return
    fd = source.file.fileno()
    first = source.start_in_file() + source.offset
    end = os.fstat(fd).st_size
    even_share = max((end - first) // _FEWEST_RANGES, _SMALLEST_RANGE)
    size = min(PIECE_SIZE * task_scale(threads), even_share)
    buffers = Buffers()
    taken_up_to = first
    has_stopped = False

    def ranges() -> Iterator[Span]:
        start = first
        while start < end and not has_stopped:
            stop = _line_end(fd, min(start + size, end) - 1)
            if stop is None:
                return
            yield start, stop
            start = stop

    def read(span: Span) -> tuple[Parsed | None, Array, int]:
        start, stop = span
        buffer = buffers.borrow((stop - start + _PADDING) // 4 + 1)  # Its items have 4 bytes.
        text = buffer.data.cast("B")[: stop - start]
        if has_stopped or not _read_into(fd, text, start):
            return None, buffer, stop
        return parse(text), buffer, stop

    def take_in_turn(result: tuple[Parsed | None, Array, int]) -> Callable[[], object] | None:
        nonlocal has_stopped, taken_up_to
        parsed, buffer, stop = result
        if has_stopped or parsed is None:
            has_stopped = True
            return None
        remaining_work = take(parsed, max(end - stop, 0) / (stop - first))
        taken_up_to = stop
        buffers.give_back(buffer)
        return remaining_work

    map_in_order(read, take_in_turn, ranges(), threads)
    source.seek_forward(taken_up_to - first)


def _line_end(fd: int, start: int) -> int | None:
    """The position after the next line feed."""
    for size in _SEARCH_SIZES:
        try:
            found = os.pread(fd, size, start).find(b"\n")
        except OSError:
            return None
        if found >= 0:
            return start + found + 1
    return None


def _read_into(fd: int, text: memoryview, start: int) -> bool:
    """Whether whole lines have filled the `text`. Any trouble is left for the source to find again, and to report."""
    try:
        return os.preadv(fd, [text], start) == len(text) and text[-1] == ord("\n")
    except OSError:
        return False
