"""Reading the rows of two plain ids with which an edge list starts, straight into their arrays."""

from collections.abc import Callable
from functools import partial

import numpy as np

from grailmp.formats import _kernels
from grailmp.formats.edges.edges import Edges
from grailmp.formats.ranges import parse_ranges
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import BLANKS, TAB
from grailmp.support.advice import Option
from grailmp.support.arrays import Buffers, GrowingArray
from grailmp.support.errors import warn
from grailmp.support.memory import Array

_SHORTEST_ROW = len("1 2\n")


def read_plain_pairs(source: Source, separator: int, threads: int) -> list[Array]:
    """The sources and the targets, up to the first piece that has any other kind of row."""
    buffers = Buffers()
    columns = [GrowingArray(), GrowingArray()]

    def parse(text: memoryview) -> tuple[Array, list[Array]] | None:
        room = len(text) // _SHORTEST_ROW + 1
        buffer = buffers.borrow(2 * room)
        mark = TAB if separator == BLANKS and TAB in text[:10] else separator
        count = _kernels.read_plain_pairs(text, mark, buffer, buffer[room:])
        if count < 0:
            return None
        return buffer, [buffer[:count], buffer[room : room + count]]

    def take(piece: tuple[Array, list[Array]], to_come: float) -> Callable[[], None]:
        buffer, parts = piece
        count = len(parts[0])
        source.report_lines(count)
        places = [column.extend(count, to_come) for column in columns]
        return partial(buffers.empty_into, buffer, places, parts)

    parse_ranges(source, parse, take, threads)
    return [column.finish(threads) for column in columns]


def doubt_first_pair(path: str, edges: Edges, separator: int) -> None:
    """A first row that is shaped like an edge stays one, but draws a warning if it may be something else."""
    if edges.has_names or len(edges) < 4:
        return
    first_row = np.array([edges.sources[0], edges.targets[0]])
    first_ids = edges.vertices.ids(first_row).tolist()
    if first_ids == [0, 1] and separator != BLANKS:
        _warn_of_numbered_columns(path, edges)
    else:
        _warn_of_counts(path, edges, *first_ids)


def _warn_of_numbered_columns(path: str, edges: Edges) -> None:
    """pandas heads columns without names 0 and 1. In a graph that counts from 0, the next ids would be near."""
    for end in (2, len(edges)):  # The second row settles it for most graphs.
        least_vertex = min(edges.sources[1:end].min(), edges.targets[1:end].min())
        if edges.vertices.ids(np.array([least_vertex]))[0] <= 2:
            return
    advice = f"Use {Option('header', True)} to skip them, or {Option('header', False)} if they are an edge."
    warn(f"{path} starts with 0 and 1, which are read as an edge but may number the columns. {advice}")


def _warn_of_counts(path: str, edges: Edges, stated_vertices: int, stated_edges: int) -> None:
    if stated_edges != len(edges) - 1:
        return
    last_vertex = max(edges.sources[1:].max(), edges.targets[1:].max())
    largest_id = int(edges.vertices.ids(np.array([last_vertex]))[0])
    if stated_vertices not in (largest_id, largest_id + 1):
        return
    advice = f"If so, use {Option('header', True)} to skip them."
    if stated_vertices == stated_edges:
        advice += f" If each line lists a vertex's neighbours, use {Option('graph-format', 'metis')}."
    warn(f"{path} may start with its numbers of vertices and edges. {advice}")
