"""The GRAIL authors' format: an optional `graph_for_greach`, the vertex count, then rows `u: v1 v2 ... #`."""

import re

import numpy as np

from grailmp.formats._lists import read_gra_rows
from grailmp.formats.dialect import shown
from grailmp.formats.lists import check_promise, read_lists, starts_of_rows
from grailmp.formats.sample import Line, first_rows
from grailmp.formats.source import Source
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.support.options import GraphOptions

_MAGIC = b"graph_for_greach"
_ROW = re.compile(rb"\d+\s*:(\s|#|$|[\d\s]*#)")


def looks_like_gra(rows: list[Line], suffix: str) -> bool:
    if not rows or rows[0].text == _MAGIC:
        return bool(rows) or suffix == ".gra"
    if rows[0].text.isdigit() and len(rows) == 1:
        return True
    return any(_ROW.match(row.text) for row in rows[:2]) or (suffix == ".gra" and len(rows[0].text.split()) == 1)


def read_gra(source: Source, _options: GraphOptions, threads: int) -> Digraph:
    rows = first_rows(source)
    if rows and rows[0].text == _MAGIC:
        source.skip(rows[0].end)
        rows = first_rows(source)
    if not rows or not re.fullmatch(rb"\d{1,30}", rows[0].text):
        found = f'found "{shown(rows[0].text)}"' if rows else "the file ends"
        raise source.error(f"expected the number of vertices, but {found}.")
    count = int(rows[0].text)
    check_promise(source, count)
    source.skip(rows[0].end)

    vertices = Vertices.numbered(count)
    owners, degrees, targets = read_lists(
        source, vertices, lambda text, room: read_gra_rows(text, count, *room), threads
    )
    if np.all(owners[1:] > owners[:-1]):
        forward = Adjacency(starts_of_rows(count, degrees, slice(None) if len(owners) == count else owners), targets)
    else:
        forward = Adjacency.from_edges(np.repeat(owners, degrees), targets, count, threads)
    return Digraph(vertices, forward, format="gra")
