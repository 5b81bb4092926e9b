"""Reading the rows of two plain ids with which an edge list starts, straight into their arrays."""

from collections.abc import Callable
from functools import partial

from grailmp.formats.edges import _plain_pairs
from grailmp.formats.ranges import parse_ranges
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import BLANKS
from grailmp.support.arrays import Buffers, GrowingArray
from grailmp.support.memory import Array

_SHORTEST_ROW = len("1 2\n")


def read_plain_pairs(source: Source, separator: int, threads: int) -> list[Array]:
    """The sources and the targets, up to the first piece that has any other kind of row."""
    buffers, ends = Buffers(), [GrowingArray(), GrowingArray()]

    def parse(text: memoryview) -> tuple[Array, list[Array]] | None:
        room = len(text) // _SHORTEST_ROW + 1
        buffer = buffers.borrow(2 * room)
        mark = ord("\t") if separator == BLANKS and ord("\t") in text[:10] else separator
        count = _plain_pairs.read_plain_pairs(text, mark, buffer, buffer[room:])
        return None if count < 0 else (buffer, [buffer[:count], buffer[room : room + count]])

    def take(piece: tuple[Array, list[Array]], to_come: float) -> Callable[[], None]:
        buffer, parts = piece
        source.line += len(parts[0])
        return partial(buffers.empty_into, buffer, [end.extend(len(parts[0]), to_come) for end in ends], parts)

    parse_ranges(source, parse, take, threads)
    return [end.finish(threads) for end in ends]
