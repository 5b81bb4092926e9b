"""What the two adjacency-list formats share: parsing in parallel pieces, and naming a bad line."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from grailmp.formats.edges import edge_rows
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import shown
from grailmp.graph.adjacency import check_size
from grailmp.graph.vertices import Vertices
from grailmp.support.errors import LimitError
from grailmp.support.memory import Array, allocate, concatenate
from grailmp.support.threads import map_threads

if TYPE_CHECKING:
    from grailmp.formats.graphs._adjacency_rows import Scanned


class AdjacencyRows(NamedTuple):
    owners: Array
    degrees: Array
    targets: Array


def check_declared_size(source: Source, vertices: int, edge_count: int = 0) -> None:
    """Refuse a header, on the first pending line, that promises too much."""
    try:
        check_size(vertices, edge_count)
    except LimitError as error:
        raise LimitError(f"{source.name}, line {source.line}: {error}") from None


def read_adjacency_rows(
    source: Source, vertices: Vertices, scan: Callable[[memoryview, AdjacencyRows], Scanned], threads: int
) -> AdjacencyRows:
    def parse(text: memoryview) -> tuple[AdjacencyRows, int, str | None]:
        room = AdjacencyRows(*(allocate(len(text) // least + 1, np.uint32, sparse=True) for least in (3, 1, 2)))
        rows, count, lines, fault = scan(text, room)
        found = AdjacencyRows(room.owners[:rows], room.degrees[:rows], room.targets[:count])
        return found, lines, _describe(*fault, text, vertices) if fault else None

    parts: list[list[Array]] = [[], [], []]
    for found, lines, fault in map_threads(parse, source.pieces(edge_rows.PIECE_SIZE, longest=None), threads):
        source.line += lines
        if fault:
            raise source.error(fault)
        for part, array in zip(parts, found, strict=True):
            part.append(array)
    check_size(vertices.count, sum(map(len, parts[-1])))
    return AdjacencyRows(*(concatenate(part, np.uint32, threads) for part in parts))


def starts_of_rows(count: int, degrees: Array, owners: Array | slice) -> Array:
    indptr = allocate(count + 1, np.uint32)
    indptr[1:][owners] = degrees
    return np.cumsum(indptr, out=indptr)


def _describe(problem: str, place: int, text: memoryview, vertices: Vertices) -> str:
    word = shown(re.split(rb"\s", bytes(text[place : place + 80]))[0])
    return {
        "range": f"vertex {word.rstrip(':#')} is not in the graph ({vertices.describe()}, as the header says).",
        "number": f'expected a vertex number, but found "{word}".',
        "colon": 'expected a colon after the row\'s vertex, as in "0: 1 2 #".',
        "open": "the row does not end with #" + ("; the file is cut off." if place == len(text) else "."),
        "rest": f'"{word}" follows the # that ends the row.',
        "weight": "a weight that the header's format flags promise is missing.",
    }[problem]
