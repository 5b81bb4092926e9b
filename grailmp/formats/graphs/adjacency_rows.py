"""What the formats with a line of numbers for each vertex share: parsing in parallel pieces, and naming a bad line."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from grailmp.formats import ranges
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import shown
from grailmp.graph.adjacency import check_size
from grailmp.graph.vertices import Vertices
from grailmp.support.arrays import Buffers, GrowingArray, accumulate
from grailmp.support.errors import LimitError
from grailmp.support.memory import Array, allocate
from grailmp.support.threads import map_in_order, map_pieces

if TYPE_CHECKING:
    from grailmp.formats._kernels import Scanned


AdjacencyRows = tuple[Array, Array, Array]  # The vertex of each row, the length of each row, and all their targets.


class _Piece(NamedTuple):
    buffer: Array
    rows: AdjacencyRows  # They lie in the buffer.
    lines: int
    fault: str | None  # What is wrong with the line after the `lines`.


def check_declared_size(source: Source, vertices: int, edge_count: int = 0, lines_ahead: int = 0) -> None:
    """Refuse a header that promises too much."""
    try:
        check_size(vertices, edge_count)
    except LimitError as error:
        raise LimitError(f"{source.name}, line {source.line + lines_ahead}: {error}") from None


def read_adjacency_rows(
    source: Source, vertices: Vertices, scan: Callable[[memoryview, AdjacencyRows], Scanned], threads: int
) -> AdjacencyRows:
    buffers = Buffers()
    found = (GrowingArray(), GrowingArray(), GrowingArray())

    def parse(text: memoryview) -> _Piece:
        buffer = buffers.borrow(2 * len(text) + 5)
        owners, degrees, targets = _divided(buffer, len(text))
        rows, edges, lines, fault = scan(text, (owners, degrees, targets))
        cause = _describe(*fault, text, vertices) if fault else None
        return _Piece(buffer, (owners[:rows], degrees[:rows], targets[:edges]), lines, cause)

    def take(piece: _Piece, to_come: float = 0) -> Callable[[], None]:
        source.report_lines(piece.lines)
        if piece.fault:
            raise source.error(piece.fault)
        places = [whole.extend(len(part), to_come) for whole, part in zip(found, piece.rows, strict=True)]
        return partial(buffers.empty_into, piece.buffer, places, piece.rows)

    ranges.parse_ranges(source, parse, take, threads)
    map_in_order(parse, take, source.pieces(ranges.PIECE_SIZE, longest=None), threads)
    check_size(vertices.count, len(found[-1]))
    owners, degrees, targets = (whole.finish(threads) for whole in found)
    return owners, degrees, targets


def _divided(buffer: Array, text_size: int) -> AdjacencyRows:
    """A row with its vertex takes at least 3 bytes of text, a target 2, and an empty row 1."""
    targets_start = text_size // 3 + 1
    degrees_start = text_size * 5 // 6 + 3
    return buffer[:targets_start], buffer[degrees_start:], buffer[targets_start:degrees_start]


def starts_of_rows(count: int, degrees: Array, owners: Array | None, threads: int) -> Array:
    """Without `owners`, the rows are those of the first vertices."""
    indptr = allocate(count + 1, np.uint32)

    def place(first: int, last: int) -> None:
        vertices = slice(first, last) if owners is None else owners[first:last]
        indptr[1:][vertices] = degrees[first:last]

    map_pieces(place, len(degrees), threads)
    return accumulate(indptr, threads)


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
