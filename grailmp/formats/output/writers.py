"""Graphs, generated queries and lists of vertices as text, in chunks.

`exact` is the separator of a table that declares its form, and else 0. See readback.py.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from grailmp.formats import _kernels
from grailmp.graph import generators
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Kind, Vertices
from grailmp.support.memory import Array, Bytes

_CHUNK = 1 << 18


def path_text(vertices: Vertices, path: Array, exact: int) -> Iterable[Bytes]:
    """On one line, or for a typed table in one column."""
    return table_text(vertices, path, exact=exact) if exact else [_lines(vertices, path.reshape(1, -1))]


def groups_text(vertices: Vertices, members: Array, sizes: Array) -> Iterator[Bytes]:
    """A line for each group. None may be empty."""
    endings = np.full(len(members), ord(" "), np.uint8)
    endings[np.cumsum(sizes, dtype=np.int64) - 1] = ord("\n")
    for start in range(0, len(members), _CHUNK):
        some = members[start : start + _CHUNK]
        buffer = np.empty(2 * vertices.longest_text(some) + 4 * len(some) + 64, np.uint8)
        yield buffer.data[: _kernels.write_names(vertices, some, endings[start : start + _CHUNK], buffer)]


def table_text(
    vertices: Vertices, *columns: Array, values: Array | None = None, exact: int = 0, is_csv: bool = False
) -> Iterator[Bytes]:
    """`values` are a last column of numbers."""
    for some in (slice(start, start + _CHUNK) for start in range(0, len(columns[0]), _CHUNK)):
        rows, numbers = np.stack([column[some] for column in columns], axis=1), None if values is None else values[some]
        yield _lines(vertices, rows, values=numbers, exact=exact, is_csv=is_csv)


def edge_list_text(graph: Adjacency, exact: int = 0) -> Iterator[Bytes]:
    yield from table_text(Vertices.numbered(graph.num_vertices), graph.sources(), graph.indices, exact=exact)


def gra_text(graph: Adjacency) -> Iterator[Bytes]:
    yield b"graph_for_greach\n%d\n" % graph.num_vertices
    for first, last in graph.balanced_rows(len(graph.indices) // _CHUNK + 1):
        buffer = np.empty(14 * (last - first) + 11 * int(graph.indptr[last] - graph.indptr[first]) + 64, np.uint8)
        yield buffer.data[: _kernels.write_gra_rows(graph, first, last, buffer)]


def pairs_text(graph: Digraph, count: int, kind: str, seed: int, exact: int = 0) -> Iterator[Bytes]:
    for sources, targets in generators.query_pairs(graph.forward, count, kind, seed):
        yield from table_text(graph.vertices, sources, targets, exact=exact)


def workload_text(
    graph: Digraph, count: int, additions: float, deletions: float, batch: int, seed: int, exact: int = 0
) -> Iterator[Bytes]:
    written = 0
    for letters, sources, targets in generators.operations(graph.forward, count, additions, deletions, seed):
        rows = np.stack([sources, targets], axis=1)
        parts = [] if written else [b"DYNAMIC\n" if additions or deletions else b"STATIC\n"]
        while len(rows):
            size = min(batch - written % batch, len(rows))
            written += size
            parts += [
                bytes(_lines(graph.vertices, rows[:size], letters, exact=exact)),
                b"F\n" * (written % batch == 0 or written == count),
            ]
            rows, letters = rows[size:], letters[size:]
        yield b"".join(parts)


def values_text(vertices: Vertices, distinct: int, seed: int, exact: int = 0) -> Iterator[Bytes]:
    """One value a line if the vertices count from 0, and else rows "vertex value"."""
    first = 0
    for values in generators.values(vertices.count, distinct, seed):
        if vertices.kind == Kind.NUMBERED and not (vertices.base or exact):
            yield from table_text(Vertices.numbered(distinct), values)
        else:
            yield _lines(
                vertices,
                np.arange(first, first + len(values), dtype=np.uint32).reshape(-1, 1),
                values=values,
                exact=exact,
            )
        first += len(values)


def _lines(
    vertices: Vertices,
    rows: Array,
    letters: Array | None = None,
    values: Array | None = None,
    exact: int = 0,
    is_csv: bool = False,
) -> Bytes:
    buffer = np.empty(2 * vertices.longest_text(rows.reshape(-1)) + 4 * rows.size + 13 * len(rows) + 64, np.uint8)
    return buffer.data[: _kernels.write_table(vertices, letters, rows, values, buffer, exact, is_csv)]
