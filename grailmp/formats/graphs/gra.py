"""The GRAIL authors' format: an optional `graph_for_greach`, the vertex count, then rows `u: v1 v2 ... #`."""

from __future__ import annotations

import re
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from grailmp.formats._kernels import read_gra_rows
from grailmp.formats.graphs.adjacency_rows import check_declared_size, read_adjacency_rows, starts_of_rows
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import describe_found
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.support.memory import Array
from grailmp.support.threads import map_pieces

if TYPE_CHECKING:
    from grailmp.formats.graphs.start import FileStart

_MAGIC = b"graph_for_greach"
_ROW_START = rb"\d+\s*:(\s|#|$|[\d\s]*#)"
_LONGEST_COUNT = 30  # digits


def recognise(start: FileStart) -> bool:
    rows = [row.text for row in start.rows]
    if not rows:
        return bool(start.suggesting_extension)
    if rows[0] == _MAGIC or (len(rows) == 1 and rows[0].isdigit()):
        return True
    if start.suggesting_extension and len(rows[0].split()) == 1:
        return True
    return any(re.match(_ROW_START, row) for row in rows)


def read(source: Source, _options: GraphOptions, threads: int) -> Digraph:
    count = _take_count(source)
    vertices = Vertices.numbered(count)
    owners, degrees, targets = read_adjacency_rows(
        source, vertices, lambda text, room: read_gra_rows(text, count, *room), threads
    )
    are_rows_in_order = all(map_pieces(partial(_ascend, owners), len(owners), threads))
    if are_rows_in_order:
        has_every_row = len(owners) == count
        starts = starts_of_rows(count, degrees, None if has_every_row else owners, threads)
        forward = Adjacency(starts, targets)
    else:
        forward = Adjacency.from_edges(np.repeat(owners, degrees), targets, count, threads)
    return Digraph(vertices, forward, format="gra")


def _take_count(source: Source) -> int:
    text, end = _next_row(source)
    if text == _MAGIC:
        source.skip(end)
        text, end = _next_row(source)
    if not text.isdigit() or len(text) > _LONGEST_COUNT:
        raise source.error(f"expected the number of vertices, but {describe_found(text or None)}.")
    check_declared_size(source, int(text))
    source.skip(end)
    return int(text)


def _next_row(source: Source) -> tuple[bytes, int]:
    """Its text and its end. Only comments, padding and the like need the general search for rows."""
    line, line_end, _ = bytes(source.pending[:64]).partition(b"\n")
    text = line.removesuffix(b"\r")
    if line_end and (text == _MAGIC or text.isdigit()):
        return text, len(line) + 1
    from grailmp.formats.tables.sample import first_rows

    rows = first_rows(source, most=1)
    return (rows[0].text, rows[0].end) if rows else (b"", 0)


def _ascend(owners: Array, first: int, last: int) -> bool:
    part = owners[first : last + 1]  # It overlaps the next piece by one.
    return bool(np.all(part[1:] > part[:-1]))
