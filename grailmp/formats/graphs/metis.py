"""METIS: a header `n m [fmt [ncon]]`, then a line of neighbours for each of the vertices 1 to n.

Other programs write the same lines for vertices that count from 0. The numbers in the lines tell which is meant.
"""

import itertools
import re
from typing import NamedTuple

import numpy as np

from grailmp.formats._kernels import read_metis_rows
from grailmp.formats.graphs.adjacency_rows import check_declared_size, read_adjacency_rows, starts_of_rows
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart, extension_of
from grailmp.formats.source import Source
from grailmp.formats.tables.cells import is_counting
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.sample import SAMPLE_LINES, Line, first_rows, pending_lines
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.support.advice import Option
from grailmp.support.errors import InputError, warn

LOOKED_AT = 10 * SAMPLE_LINES
_HEADER = re.compile(rb"(\d{1,30})(?:\s+(\d{1,30})(?:\s+([01]{1,3})(?:\s+(\d{1,6}))?)?)?")


class Header(NamedTuple):
    vertices: int
    edges: int | None  # or arcs
    vertex_weights: int
    edge_weights: bool

    def neighbours(self, lines: list[list[bytes]]) -> list[bytes]:
        step = 2 if self.edge_weights else 1
        return [word for words in lines for word in words[self.vertex_weights :: step]]


def recognise(start: FileStart) -> bool:
    """An edge list of numbers looks much the same, so the header's counts or ragged rows must speak for METIS."""
    if start.extension == ".metis":
        return True
    rows = start.rows
    header = parse_header(rows[0].text) if rows else None
    if header is None or header.edges is None:
        return False
    if not start.extension and re.match(rb"(?:\d+[ \t]\d+\r?\n){%d}" % (LOOKED_AT + 1), start.source.pending):
        return False
    body = lines_below(start.source, rows[0])
    neighbours = header.neighbours(body)
    if not all(word.isdigit() for word in neighbours):
        return False
    widths = {len(words) for words in body if words}
    is_like_header = widths <= {len(rows[0].text.split())}
    is_counted = len(neighbours) in (header.edges, 2 * header.edges) and not any(body[header.vertices :])
    if start.extension:
        return is_counted or not (widths <= {2} or is_like_header)
    if is_like_header or not all(len(word) < 11 and int(word) <= header.vertices for word in neighbours):
        return False
    is_whole = is_counted and len(body) >= header.vertices
    may_be_adjacency_list = b"0" in neighbours and starts_with_own_vertices(body)
    if may_be_adjacency_list and (not is_whole or is_counting([words[0] for words in body if words])):
        return False
    is_start_of_many = len(body) == LOOKED_AT < header.vertices and widths.isdisjoint((2, 3))
    return is_whole or is_start_of_many or len(widths) > 3


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    rows = first_rows(source)
    header = parse_header(rows[0].text) if rows else None
    if header is None or header.edges is None:
        found = f'found "{shown(rows[0].text)}"' if rows else "the file ends"
        raise source.error(f'expected a METIS header, "vertices edges [format]", but {found}.')
    if options.format or extension_of(source.packaging.inner_name) == ".metis":
        return read_lines(source, header, 1, threads)
    if b"0" in header.neighbours(lines_below(source, rows[0])):
        return read_lines(source, header, 0, threads)
    return _with_likelier_base(source.name, read_lines(source, header, 1, threads))


def read_lines(source: Source, header: Header, base: int, threads: int) -> Digraph:
    """Read from the `header` on, which is the source's next row. The first vertex has the number `base`."""
    header_end = first_rows(source)[0].end
    header_line = source.line
    count = header.vertices
    check_declared_size(source, count, header.edges or 0)
    source.skip(header_end)
    vertices = Vertices.numbered(count, base)
    _, degrees, targets = read_adjacency_rows(
        source, vertices, lambda text, room: read_metis_rows(text, base, count, *header[2:], *room[1:]), threads
    )
    # Editors drop blank lines at the end, so too few lines are an error only if edges are missing too.
    has_its_edges = header.edges is None or len(targets) in (header.edges, 2 * header.edges)
    if degrees[count:].any() or not has_its_edges:
        promised = f"{count:,} vertices" if header.edges is None else f"{count:,} vertices and {header.edges:,} edges"
        raise InputError(
            source.name,
            header_line,
            f"the header promises {promised}, but {len(degrees):,} lines with {len(targets):,} neighbours follow.\n"
            f"If this is an edge list, use {Option('graph-format', 'edges')}.",
        )
    forward = Adjacency(starts_of_rows(count, degrees[:count], None, threads), targets)
    is_undirected = header.edges not in (None, len(targets))
    return Digraph(vertices, forward, format="metis" if base else "webgraph", undirected=is_undirected)


def parse_header(text: bytes) -> Header | None:
    if not (found := _HEADER.fullmatch(text)):
        return None
    has_sizes, has_weights, has_edge_weights = (flag == ord("1") for flag in (found[3] or b"").rjust(3, b"0"))
    weights = max(int(found[4] or 1), 1) if has_weights else 0
    return Header(int(found[1]), int(found[2]) if found[2] else None, has_sizes + weights, has_edge_weights)


def lines_below(source: Source, header: Line) -> list[list[bytes]]:
    """The words of the first lines, with the blank ones."""
    lines = pending_lines(source, with_empty=True)
    body = (line for line in lines if line.start > header.start and not line.is_comment)
    return [line.text.split() for line in itertools.islice(body, LOOKED_AT)]


def starts_with_own_vertices(body: list[list[bytes]]) -> bool:
    """Whether no two lines start alike and none is blank, as in an adjacency list."""
    last = max((i for i, words in enumerate(body) if words), default=0)
    return all(body[: last + 1]) and len({words[0] for words in body[: last + 1]}) == last + 1


def _with_likelier_base(path: str, graph: Digraph) -> Digraph:
    """Lines that name neither 0 nor n fit both counts. METIS has no self-loops, and lists each edge from both ends."""
    forward, count = graph.forward, graph.vertices.count
    if not len(forward.indices) or forward.indices.max() == count - 1:
        return graph
    sources = forward.sources().astype(np.int64)
    targets = forward.indices.astype(np.int64)
    has_loops = bool((sources == targets).any())
    if not has_loops and np.array_equal(np.sort(sources * count + targets), np.sort(targets * count + sources)):
        return graph
    is_from_zero = has_loops and not (sources == targets + 1).any()
    warn(
        f"{path} is read as if its vertices count from {0 if is_from_zero else 1}, but fits both. "
        f"Use {Option('graph-format', 'webgraph')} if they count from 0, "
        f"or {Option('graph-format', 'metis')} if from 1."
    )
    if not is_from_zero:
        return graph
    shifted = Adjacency(forward.indptr, forward.indices + np.uint32(1))
    return Digraph(Vertices.numbered(count), shifted, format="webgraph", undirected=graph.undirected)
