"""Graphs, pairs and lists of vertices as text, in chunks."""

from collections.abc import Iterator

import numpy as np

from grailmp.formats import _write
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.vertices import Vertices
from grailmp.support.memory import Array, Bytes

_CHUNK = 1 << 18


def table_text(vertices: Vertices, *columns: Array, letters: Array | None = None) -> Iterator[Bytes]:
    for start in range(0, len(columns[0]), _CHUNK):
        rows = np.stack([column[start : start + _CHUNK] for column in columns], axis=1)
        buffer = np.empty(2 * vertices.longest_text(rows.reshape(-1)) + 5 * rows.size + 64, np.uint8)
        yield buffer.data[: _write.write_table(vertices, None if letters is None else letters[start:], rows, buffer)]


def edge_list_text(graph: Adjacency) -> Iterator[Bytes]:
    return table_text(Vertices.numbered(graph.num_vertices), graph.sources(), graph.indices)


def gra_text(graph: Adjacency) -> Iterator[Bytes]:
    yield b"graph_for_greach\n%d\n" % graph.num_vertices
    for first, last in graph.balanced_rows(len(graph.indices) // _CHUNK + 1):
        buffer = np.empty(14 * (last - first) + 11 * int(graph.indptr[last] - graph.indptr[first]) + 64, np.uint8)
        yield buffer.data[: _write.write_gra_rows(graph, first, last, buffer)]
