"""Reading the rows of two plain ids with which an edge list starts, straight into their arrays."""

from collections.abc import Callable
from functools import partial

import numpy as np

from grailmp.formats import _kernels
from grailmp.formats.edges.edges import Edges
from grailmp.formats.ranges import parse_ranges
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import BLANKS
from grailmp.support.advice import Option
from grailmp.support.arrays import Buffers, GrowingArray
from grailmp.support.errors import warn
from grailmp.support.memory import Array

_SHORTEST_ROW = len("1 2\n")


def read_plain_pairs(source: Source, separator: int, threads: int) -> list[Array]:
    """The sources and the targets, up to the first piece that has any other kind of row."""
    buffers, ends = Buffers(), [GrowingArray(), GrowingArray()]

    def parse(text: memoryview) -> tuple[Array, list[Array]] | None:
        room = len(text) // _SHORTEST_ROW + 1
        buffer = buffers.borrow(2 * room)
        mark = ord("\t") if separator == BLANKS and ord("\t") in text[:10] else separator
        count = _kernels.read_plain_pairs(text, mark, buffer, buffer[room:])
        return None if count < 0 else (buffer, [buffer[:count], buffer[room : room + count]])

    def take(piece: tuple[Array, list[Array]], to_come: float) -> Callable[[], None]:
        buffer, parts = piece
        source.report_lines(len(parts[0]))
        return partial(buffers.empty_into, buffer, [end.extend(len(parts[0]), to_come) for end in ends], parts)

    parse_ranges(source, parse, take, threads)
    return [end.finish(threads) for end in ends]


def warn_of_counts(path: str, edges: Edges) -> None:
    """A first row that is shaped like an edge stays one, even if it would fit as the numbers of vertices and edges."""
    if edges.has_names or len(edges) < 4:
        return
    vertices, count = edges.vertices.ids(np.array([edges.sources[0], edges.targets[0]])).tolist()
    if count != len(edges) - 1:
        return
    last = max(edges.sources[1:].max(), edges.targets[1:].max())
    largest = int(edges.vertices.ids(np.array([last]))[0])
    if vertices not in (largest, largest + 1):
        return
    message = f"{path} may start with its numbers of vertices and edges. "
    message += f"If so, use {Option('header', True)} to skip them."
    if vertices == count:
        message += f" If each line lists a vertex's neighbours, use {Option('graph-format', 'metis')}."
    warn(message)
