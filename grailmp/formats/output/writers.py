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

_CHUNK = 1 << 18  # The number of rows, names or edges that are written at once.
_NUMBER_BYTES = 11  # for ten digits and the byte after them
_SLACK = 64  # The kernels may write this many bytes past the end of their text.


def path_text(vertices: Vertices, path: Array, exact: int) -> Iterable[Bytes]:
    """On one line, or for a typed table in one column."""
    return table_text(vertices, path, exact=exact) if exact else [_lines(vertices, path.reshape(1, -1))]


def groups_text(vertices: Vertices, members: Array, sizes: Array) -> Iterator[Bytes]:
    """A line for each group. None may be empty."""
    endings = np.full(len(members), ord(" "), np.uint8)
    endings[np.cumsum(sizes, dtype=np.int64) - 1] = ord("\n")
    for start in range(0, len(members), _CHUNK):
        some = slice(start, start + _CHUNK)
        buffer = np.empty(_room_for_names(vertices, members[some]) + _SLACK, np.uint8)
        size = _kernels.write_names(vertices, members[some], endings[some], buffer)
        yield buffer.data[:size]


def table_text(
    vertices: Vertices, *columns: Array, values: Array | None = None, exact: int = 0, is_csv: bool = False
) -> Iterator[Bytes]:
    """`values` are a last column of numbers."""
    for start in range(0, len(columns[0]), _CHUNK):
        some = slice(start, start + _CHUNK)
        rows = np.stack([column[some] for column in columns], axis=1)
        numbers = None if values is None else values[some]
        yield _lines(vertices, rows, values=numbers, exact=exact, is_csv=is_csv)


def edge_list_text(graph: Adjacency, exact: int = 0) -> Iterator[Bytes]:
    yield from table_text(Vertices.numbered(graph.num_vertices), graph.sources(), graph.indices, exact=exact)


def gra_text(graph: Adjacency) -> Iterator[Bytes]:
    yield b"graph_for_greach\n%d\n" % graph.num_vertices
    for first, last in graph.balanced_rows(len(graph.indices) // _CHUNK + 1):
        edges = int(graph.indptr[last] - graph.indptr[first])
        row_bytes = _NUMBER_BYTES + len(" #\n")
        buffer = np.empty(row_bytes * (last - first) + _NUMBER_BYTES * edges + _SLACK, np.uint8)
        size = _kernels.write_gra_rows(graph, first, last, buffer)
        yield buffer.data[:size]


def pairs_text(graph: Digraph, count: int, kind: str, seed: int, exact: int = 0) -> Iterator[Bytes]:
    for sources, targets in generators.query_pairs(graph.forward, count, kind, seed):
        yield from table_text(graph.vertices, sources, targets, exact=exact)


def workload_text(
    graph: Digraph, count: int, additions: float, deletions: float, batch: int, seed: int, exact: int = 0
) -> Iterator[Bytes]:
    """Operations, with a line F after each `batch` of them and after the last."""
    written = 0
    for letters, sources, targets in generators.operations(graph.forward, count, additions, deletions, seed):
        rows = np.stack([sources, targets], axis=1)
        parts = []
        if not written:
            parts.append(b"DYNAMIC\n" if additions or deletions else b"STATIC\n")
        while len(rows):
            size = min(batch - written % batch, len(rows))
            parts.append(bytes(_lines(graph.vertices, rows[:size], letters, exact=exact)))
            written += size
            if written % batch == 0 or written == count:
                parts.append(b"F\n")
            rows = rows[size:]
            letters = letters[size:]
        yield b"".join(parts)


def values_text(vertices: Vertices, distinct: int, seed: int, exact: int = 0) -> Iterator[Bytes]:
    """One value a line if the vertices count from 0, and else rows "vertex value"."""
    counts_from_zero = vertices.kind == Kind.NUMBERED and vertices.base == 0
    first = 0
    for values in generators.values(vertices.count, distinct, seed):
        if counts_from_zero and not exact:
            yield from table_text(Vertices.numbered(distinct), values)
        else:
            owners = np.arange(first, first + len(values), dtype=np.uint32)
            yield _lines(vertices, owners.reshape(-1, 1), values=values, exact=exact)
        first += len(values)


def _lines(
    vertices: Vertices,
    rows: Array,
    letters: Array | None = None,
    values: Array | None = None,
    exact: int = 0,
    is_csv: bool = False,
) -> Bytes:
    row_bytes = len("Q ") + _NUMBER_BYTES  # for a letter and a value
    buffer = np.empty(_room_for_names(vertices, rows.reshape(-1)) + row_bytes * len(rows) + _SLACK, np.uint8)
    size = _kernels.write_table(vertices, letters, rows, values, buffer, exact, is_csv)
    return buffer.data[:size]


def _room_for_names(vertices: Vertices, listed: Array) -> int:
    """Any byte may be a quote, which is doubled. A name may also get two quotes, an apostrophe and a separator."""
    return 2 * vertices.longest_text(listed) + 4 * len(listed)
