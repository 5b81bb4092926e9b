"""The GRAIL authors' format: an optional `graph_for_greach`, the vertex count, then rows `u: v1 v2 ... #`."""

import re
from functools import partial

import numpy as np

from grailmp.formats.graphs._adjacency_rows import read_gra_rows
from grailmp.formats.graphs.adjacency_rows import check_declared_size, read_adjacency_rows, starts_of_rows
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.sample import first_rows
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.support.memory import Array
from grailmp.support.threads import map_pieces

_MAGIC = b"graph_for_greach"
_ROW = re.compile(rb"\d+\s*:(\s|#|$|[\d\s]*#)")


def recognise(start: FileStart) -> bool:
    rows, named = start.rows, bool(start.extension)
    if not rows or rows[0].text == _MAGIC:
        return bool(rows) or named
    if rows[0].text.isdigit() and len(rows) == 1:
        return True
    return any(_ROW.match(row.text) for row in rows[:2]) or (named and len(rows[0].text.split()) == 1)


def read(source: Source, _options: GraphOptions, threads: int) -> Digraph:
    rows = first_rows(source)
    if rows and rows[0].text == _MAGIC:
        source.skip(rows[0].end)
        rows = first_rows(source)
    if not rows or not re.fullmatch(rb"\d{1,30}", rows[0].text):
        found = f'found "{shown(rows[0].text)}"' if rows else "the file ends"
        raise source.error(f"expected the number of vertices, but {found}.")
    count = int(rows[0].text)
    check_declared_size(source, count)
    source.skip(rows[0].end)

    vertices = Vertices.numbered(count)
    owners, degrees, targets = read_adjacency_rows(
        source, vertices, lambda text, room: read_gra_rows(text, count, *room), threads
    )
    if all(map_pieces(partial(_ascend, owners), len(owners), threads)):
        forward = Adjacency(starts_of_rows(count, degrees, None if len(owners) == count else owners, threads), targets)
    else:
        forward = Adjacency.from_edges(np.repeat(owners, degrees), targets, count, threads)
    return Digraph(vertices, forward)


def _ascend(owners: Array, first: int, last: int) -> bool:
    part = owners[first : last + 1]
    return bool(np.all(part[1:] > part[:-1]))
