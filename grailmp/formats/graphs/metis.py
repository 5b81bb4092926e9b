"""METIS: a header `n m [fmt [ncon]]`, then a line of neighbours for each of the vertices 1 to n."""

import itertools
import re
from typing import NamedTuple

from grailmp.formats.graphs._adjacency_rows import read_metis_rows
from grailmp.formats.graphs.adjacency_rows import check_declared_size, read_adjacency_rows, starts_of_rows
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.sample import SAMPLE_LINES, first_rows, pending_lines
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.support.errors import InputError

_HEADER = re.compile(rb"(\d{1,30})\s+(\d{1,30})(?:\s+([01]{1,3})(?:\s+(\d{1,6}))?)?")


class _Header(NamedTuple):
    vertices: int
    edges: int  # or arcs
    vertex_weights: int
    edge_weights: bool


def recognise(start: FileStart) -> bool:
    """An edge list of numbers looks much the same, so the header's counts or ragged rows must speak for METIS."""
    source, rows, suffix = start.source, start.rows, start.extension
    header = _parse_header(rows[0].text) if rows else None
    if header is None or suffix == ".metis":
        return suffix == ".metis"
    if not suffix and re.match(rb"(?:\d+[ \t]\d+\r?\n){%d}" % (10 * SAMPLE_LINES + 1), source.pending):
        return False
    lines = (
        line for line in pending_lines(source, with_empty=True) if line.start > rows[0].start and not line.is_comment
    )
    body = [line.text.split() for line in itertools.islice(lines, 10 * SAMPLE_LINES)]
    step = 1 + header.edge_weights
    neighbours = [word for words in body for word in words[header.vertex_weights :: step]]
    if not all(word.isdigit() for word in neighbours):
        return False
    widths = {len(words) for words in body if words}
    counted = header.edges in (len(neighbours), len(neighbours) / 2) and not any(body[header.vertices :])
    if suffix == ".graph":
        return counted or not (widths <= {2} or widths == {len(rows[0].text.split())})
    in_range = all(len(word) < 11 and 0 < int(word) <= header.vertices for word in neighbours)
    like_header = widths <= {len(rows[0].text.split())}
    whole = counted and len(body) >= header.vertices
    unseen = len(body) == 10 * SAMPLE_LINES < header.vertices and not widths & {2, 3}
    return in_range and not like_header and (whole or unseen or len(widths) > 3)


def read(source: Source, _options: GraphOptions, threads: int) -> Digraph:
    rows = first_rows(source)
    header = _parse_header(rows[0].text) if rows else None
    if header is None:
        found = f'found "{shown(rows[0].text)}"' if rows else "the file ends"
        raise source.error(f'expected a METIS header, "vertices edges [format]", but {found}.')
    count, header_line = header.vertices, source.line
    check_declared_size(source, count, header.edges)
    source.skip(rows[0].end)

    vertices = Vertices.numbered(count, 1)
    _, degrees, targets = read_adjacency_rows(
        source, vertices, lambda text, room: read_metis_rows(text, 1, count, *header[2:], *room[1:]), threads
    )
    # Editors drop blank lines at the end, so too few lines are an error only if edges are missing too.
    if degrees[count:].any() or len(targets) not in (header.edges, 2 * header.edges):
        raise InputError(
            source.name,
            header_line,
            f"the METIS header promises {count:,} vertices and {header.edges:,} edges, but {len(degrees):,} lines with "
            f"{len(targets):,} neighbours follow.\nIf this is an edge list, use --graph-format edges.",
        )
    degrees = degrees[:count]
    forward = Adjacency(starts_of_rows(count, degrees, None, threads), targets)
    return Digraph(vertices, forward, undirected=len(targets) != header.edges)


def _parse_header(text: bytes) -> _Header | None:
    if not (found := _HEADER.fullmatch(text)):
        return None
    sizes, weights, edge_weights = (flag == ord("1") for flag in (found[3] or b"").rjust(3, b"0"))
    return _Header(int(found[1]), int(found[2]), sizes + weights * max(int(found[4] or 1), 1), edge_weights)
