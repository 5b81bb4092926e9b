"""METIS: a header `n m [fmt [ncon]]`, then a line of neighbours for each of the vertices 1 to n.

Other programs write the same lines for vertices that count from 0. The numbers in the lines tell which is meant.
"""

import itertools
import re
from typing import NamedTuple

import numpy as np

from grailmp.formats._kernels import read_metis_rows
from grailmp.formats.account import Account
from grailmp.formats.graphs.adjacency_rows import check_declared_size, read_adjacency_rows, starts_of_rows
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart, extension_of
from grailmp.formats.source import Source
from grailmp.formats.tables.cells import is_counting
from grailmp.formats.tables.dialect import describe_found
from grailmp.formats.tables.sample import SAMPLE_LINES, Line, first_rows, pending_lines
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.support.advice import Option
from grailmp.support.errors import InputError, warn

LOOKED_AT = 10 * SAMPLE_LINES  # The number of lines from which the format is recognised.
_EDGE_WIDTHS = (2, 3)  # A row of an edge list has two vertices, and perhaps a weight.
_MOST_TABLE_WIDTHS = 3  # Rows of more different widths than this are no table, even one with optional cells.
_HEADER = re.compile(
    rb"(?P<vertices>\d{1,30})(?:\s+(?P<edges>\d{1,30})(?:\s+(?P<fmt>[01]{1,3})(?:\s+(?P<ncon>\d{1,6}))?)?)?"
)
_ONLY_PAIRS = rb"(?:\d+[ \t]\d+\r?\n){%d}" % (LOOKED_AT + 1)

Body = list[list[bytes]]  # The words of each of the first lines below the header. A blank line has none.


class Header(NamedTuple):
    vertices: int
    edges: int | None  # It counts undirected edges or directed arcs, and is None if the header has only n.
    vertex_weights: int  # The number of words on a line before its first neighbour.
    has_edge_weights: bool  # A weight then follows each neighbour.

    def neighbours(self, body: Body) -> list[bytes]:
        step = 2 if self.has_edge_weights else 1
        return [word for words in body for word in words[self.vertex_weights :: step]]

    def allows(self, neighbours: int) -> bool:
        """Whether the lines may have that number of neighbours. An undirected edge is listed from both ends."""
        return self.edges is None or neighbours in (self.edges, 2 * self.edges)


def recognise(start: FileStart) -> bool:
    """An edge list of numbers looks much the same, so the header's counts or ragged rows must speak for METIS."""
    if start.suggesting_extension == ".metis":
        return True
    rows = start.rows
    header = parse_header(rows[0].text) if rows else None
    if header is None or header.edges is None:
        return False
    if not start.suggesting_extension and re.match(_ONLY_PAIRS, start.source.pending):
        return False
    body = lines_below(start.source, rows[0])
    neighbours = header.neighbours(body)
    if not all(word.isdigit() for word in neighbours):
        return False
    is_like_header = _widths(body) <= {len(rows[0].text.split())}  # The header may then be just the first edge.
    matches_header = header.allows(len(neighbours)) and not any(body[header.vertices :])
    if start.suggesting_extension:
        is_like_edges = is_like_header or _widths(body) <= {2}
        return matches_header or not is_like_edges
    return not is_like_header and _lists_neighbours(header, body, neighbours, matches_header)


def _lists_neighbours(header: Header, body: Body, neighbours: list[bytes], matches_header: bool) -> bool:
    """For a file whose name gives no hint. It `matches_header` if the lines agree with both its numbers."""
    if not all(len(word) < 11 and int(word) <= header.vertices for word in neighbours):
        return False
    is_whole = matches_header and len(body) >= header.vertices
    may_be_adjacency_list = b"0" in neighbours and starts_with_own_vertices(body)
    if may_be_adjacency_list and (not is_whole or is_counting([words[0] for words in body if words])):
        return False
    widths = _widths(body)
    has_more_lines = len(body) == LOOKED_AT and header.vertices > LOOKED_AT
    has_no_row_like_an_edge = widths.isdisjoint(_EDGE_WIDTHS)
    is_ragged = len(widths) > _MOST_TABLE_WIDTHS
    return is_whole or (has_more_lines and has_no_row_like_an_edge) or is_ragged


def _widths(body: Body) -> set[int]:
    return {len(words) for words in body if words}


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    rows = first_rows(source)
    header = parse_header(rows[0].text) if rows else None
    if header is None or header.edges is None:
        found = describe_found(rows[0].text if rows else None)
        raise source.error(f'expected a METIS header, "vertices edges [format]", but {found}.')
    if options.format or extension_of(source.packaging.inner_name) == ".metis":
        return read_lines(source, header, 1, options, threads)
    if b"0" in header.neighbours(lines_below(source, rows[0])):
        return read_lines(source, header, 0, options, threads)
    graph = _parse_lines(source, header, 1, threads)
    graph = _with_likelier_base(source.name, graph, threads)
    return _with_direction(source.name, header, graph, options, threads)


def read_lines(source: Source, header: Header, base: int, options: GraphOptions, threads: int) -> Digraph:
    """Read from the `header` on, which is the source's next row. The first vertex has the number `base`."""
    graph = _parse_lines(source, header, base, threads)
    return _with_direction(source.name, header, graph, options, threads)


def _parse_lines(source: Source, header: Header, base: int, threads: int) -> Digraph:
    header_end = first_rows(source)[0].end
    header_line = source.line
    count = header.vertices
    check_declared_size(source, count, header.edges or 0)
    source.skip(header_end)
    vertices = Vertices.numbered(count, base)
    weights = (header.vertex_weights, header.has_edge_weights)
    _, degrees, targets = read_adjacency_rows(
        source, vertices, lambda text, room: read_metis_rows(text, base, count, *weights, *room[1:]), threads
    )
    # Editors drop blank lines at the end, so too few lines are an error only if edges are missing too.
    if degrees[count:].any() or not header.allows(len(targets)):
        raise InputError(source.name, header_line, _describe_mismatch(header, len(degrees), len(targets)))
    forward = Adjacency(starts_of_rows(count, degrees[:count], None, threads), targets)
    graph = Digraph(vertices, forward, format="metis" if base else "webgraph")
    # The first half of an undirected graph has as many neighbours as a whole directed one, so a gap is worth a note.
    if len(degrees) < count - 1 and len(targets) == header.edges:
        account = Account()
        account.choices.append(f"the last {count - len(degrees):,} vertices have no line, and so no edges out")
        graph.reading |= account.notes(len(targets))
    return graph


def _with_direction(path: str, header: Header, graph: Digraph, options: GraphOptions, threads: int) -> Digraph:
    """Mark the graph as undirected if its header counts each edge once, and its lines list each from both ends."""
    has_two_neighbours_an_edge = header.edges not in (None, len(graph.forward.indices))
    if not has_two_neighbours_an_edge:
        return graph
    graph.undirected = graph.forward.is_symmetric(threads)
    if not (graph.undirected or options.directed or options.undirected):
        warn(
            f"in {path}, the header says that each edge is listed from both ends, but some are not, "
            f"and those are read as going one way. Use {Option('undirected', True)} to let all go both ways, "
            f"or {Option('directed', True)} if that is not meant."
        )
    return graph


def _describe_mismatch(header: Header, lines: int, neighbours: int) -> str:
    promised = f"{header.vertices:,} vertices"
    if header.edges is not None:
        promised += f" and {header.edges:,} edges"
    return (
        f"the header promises {promised}, but {lines:,} lines with {neighbours:,} neighbours follow.\n"
        f"If this is an edge list, use {Option('graph-format', 'edges')}."
    )


def parse_header(text: bytes) -> Header | None:
    """The three digits of fmt stand for a size of each vertex, ncon weights of each vertex, and weights of edges."""
    found = _HEADER.fullmatch(text)
    if not found:
        return None
    digits = (found["fmt"] or b"").rjust(3, b"0")
    has_size, has_weights, has_edge_weights = (digit == ord("1") for digit in digits)
    vertex_weights = 1 if has_size else 0
    if has_weights:
        vertex_weights += max(int(found["ncon"] or 1), 1)
    edges = int(found["edges"]) if found["edges"] else None
    return Header(int(found["vertices"]), edges, vertex_weights, has_edge_weights)


def lines_below(source: Source, header: Line) -> Body:
    lines = pending_lines(source, with_empty=True)
    body = (line for line in lines if line.start > header.start and not line.is_comment)
    return [line.text.split() for line in itertools.islice(body, LOOKED_AT)]


def starts_with_own_vertices(body: Body) -> bool:
    """Whether no two lines start alike and none is blank, as in an adjacency list."""
    last = max((i for i, words in enumerate(body) if words), default=0)
    lines = body[: last + 1]
    return all(lines) and len({words[0] for words in lines}) == last + 1


def _with_likelier_base(path: str, graph: Digraph, threads: int) -> Digraph:
    """Decide whether a `graph` that was read as counting from 1 really counts from 0.

    Lines that name neither 0 nor n fit both numberings. METIS has no self-loops, and lists each edge from both ends.
    """
    forward = graph.forward
    count = graph.vertices.count
    if not len(forward.indices):
        return graph
    names_vertex_n = forward.indices.max() == count - 1
    if names_vertex_n:
        return graph
    sources = forward.sources().astype(np.int64)
    targets = forward.indices.astype(np.int64)
    has_loops = bool((sources == targets).any())
    if not has_loops and forward.is_symmetric(threads):
        return graph
    is_from_zero = has_loops and not (sources == targets + 1).any()  # Counting from 0 would then leave no loops.
    warn(
        f"{path} is read as if its vertices count from {0 if is_from_zero else 1}, but fits both. "
        f"Use {Option('graph-format', 'webgraph')} if they count from 0, "
        f"or {Option('graph-format', 'metis')} if from 1."
    )
    if not is_from_zero:
        return graph
    shifted = Adjacency(forward.indptr, forward.indices + np.uint32(1))
    return Digraph(Vertices.numbered(count), shifted, format="webgraph", reading=graph.reading)
