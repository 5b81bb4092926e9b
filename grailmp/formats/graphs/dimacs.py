"""DIMACS: comments `c`, a line `p kind n m`, and arcs `a u v` or edges `e u v`, which go both ways."""

import re

from grailmp.formats.edges.edge_rows import EdgeReader
from grailmp.formats.edges.edges import Edges
from grailmp.formats.graphs.adjacency_rows import check_declared_size
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.rewriting import rewrite
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import Dialect, Role
from grailmp.formats.tables.sample import Line, pending_lines
from grailmp.formats.tables.separators import with_plain_blanks
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.support.errors import InputError

_PROBLEM = re.compile(rb"p\s+(?!cnf)(?P<kind>[a-z]+)\s+(?P<vertices>\d{1,30})(?:\s+(?P<edges>\d{1,30}))?")
_COMMENT = re.compile(rb"c\s")
_STATEMENT = re.compile(rb"[\r\n][^c\s].{0,999}[\r\n]")  # a whole line that is no comment
# The letter before an arc or an edge, and the whole of any other line.
_ALL_BUT_EDGES = re.compile(rb"(?m)^[ \t]*(?:[ae][ \t]|c.*|[ndvxt][ \t].*)")
_DIRECTED_KINDS = (b"sp", b"max", b"min", b"asn")
_KINDS = (*_DIRECTED_KINDS, b"edge", b"edges", b"col")


def recognise(start: FileStart) -> bool:
    """Without its number of edges, the problem line could be a weighted edge, so its kind must be a known one."""
    problem = _as_problem(_first_statement(start.source))
    return problem is not None and (problem["edges"] is not None or problem["kind"] in _KINDS)


def read(source: Source, _options: GraphOptions, threads: int) -> Digraph:
    line = _first_statement(source)
    problem = _as_problem(line)
    if line is None or problem is None:
        raise source.error('expected a DIMACS problem line such as "p sp 5 4".', line.ahead if line else 0)
    source.skip(line.start)
    problem_line = source.line
    count = int(problem["vertices"])
    promised = int(problem["edges"] or 0)
    check_declared_size(source, count, promised)
    source.skip(line.end - line.start)

    edges, letters = _read_edges(source, count, threads)
    if len(letters) > 1:
        raise InputError(source.name, problem_line, "both arcs and edges follow, which DIMACS does not allow.")
    is_directed = b"a" in letters if letters else problem["kind"] in _DIRECTED_KINDS
    if problem["edges"] and not _counts_agree(promised, len(edges), is_directed):
        raise InputError(source.name, problem_line, f"{promised:,} edges are promised, but {len(edges):,} follow.")
    return edges.graph(threads, undirected=not is_directed)


def _read_edges(source: Source, count: int, threads: int) -> tuple[Edges, set[bytes]]:
    """The edges among `count` vertices, and which of the letters a and e their lines start with."""
    letters: set[bytes] = set()

    def without_letters(text: bytes, _line: int) -> bytes:
        text = with_plain_blanks(text)
        letters.update(letter for letter in (b"a", b"e") if re.search(rb"(?m)^[ \t]*%s\s" % letter, text))
        return _ALL_BUT_EDGES.sub(b"", text)

    rewrite(source, without_letters)
    edges = EdgeReader(source, Dialect(Role.EDGES), Vertices.numbered(count, 1)).read(threads)
    return edges, letters


def _counts_agree(promised: int, found: int, is_directed: bool) -> bool:
    """Either the promise or the list may count an undirected edge twice."""
    if promised == found:
        return True
    return not is_directed and (promised == 2 * found or found == 2 * promised)


def _as_problem(line: Line | None) -> re.Match[bytes] | None:
    return _PROBLEM.fullmatch(with_plain_blanks(line.text)) if line else None


def _first_statement(source: Source) -> Line | None:
    """The first line that is no comment, however many of those come before it."""
    while _COMMENT.match(source.pending) and not _STATEMENT.search(source.pending) and not source.ended:
        source.fill(2 * len(source.pending))
    return next((line for line in pending_lines(source) if line.is_row and not line.text.startswith(b"c")), None)
