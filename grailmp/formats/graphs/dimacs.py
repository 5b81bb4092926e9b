"""DIMACS: comments `c`, a line `p kind n m`, and arcs `a u v` or edges `e u v`, which go both ways."""

import re

from grailmp.formats.edges.edge_rows import EdgeReader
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

_PROBLEM = re.compile(rb"p\s+(?!cnf)([a-z]+)\s+(\d{1,30})(?:\s+(\d{1,30}))?")
_COMMENT, _STATEMENT = re.compile(rb"c\s"), re.compile(rb"[\r\n][^c\s].{0,999}[\r\n]")
_DIRECTED = (b"sp", b"max", b"min", b"asn")


def recognise(start: FileStart) -> bool:
    """Without its number of edges, the problem line could be a weighted edge, so its kind must be a known one."""
    problem = (line := _first_statement(start.source)) and _PROBLEM.fullmatch(with_plain_blanks(line.text))
    return bool(problem and (problem[3] or problem[1] in (*_DIRECTED, b"edge", b"edges", b"col")))


def read(source: Source, _options: GraphOptions, threads: int) -> Digraph:
    line = _first_statement(source)
    if not line or not (problem := _PROBLEM.fullmatch(with_plain_blanks(line.text))):
        raise source.error('expected a DIMACS problem line such as "p sp 5 4".', line.ahead if line else 0)
    source.skip(line.start)
    count, stated, problem_line = int(problem[2]), int(problem[3] or 0), source.line
    check_declared_size(source, count, stated)
    source.skip(line.end - line.start)
    letters: set[bytes] = set()

    def without_letters(text: bytes, _line: int) -> bytes:
        text = with_plain_blanks(text)
        letters.update(letter for letter in (b"a", b"e") if re.search(rb"(?m)^[ \t]*%s\s" % letter, text))
        return re.sub(rb"(?m)^[ \t]*(?:[ae][ \t]|c.*|[ndvxt][ \t].*)", b"", text)

    rewrite(source, without_letters)
    edges = EdgeReader(source, Dialect(Role.EDGES), Vertices.numbered(count, 1)).read(threads)
    is_directed = b"a" in letters or (not letters and problem[1] in _DIRECTED)
    if len(letters) > 1:
        raise InputError(source.name, problem_line, "both arcs and edges follow, which DIMACS does not allow.")
    if problem[3] and stated != len(edges) and (is_directed or stated not in (2 * len(edges), len(edges) / 2)):
        raise InputError(source.name, problem_line, f"{stated:,} edges are promised, but {len(edges):,} follow.")
    return edges.graph(threads, undirected=not is_directed)


def _first_statement(source: Source) -> Line | None:
    while _COMMENT.match(source.pending) and not _STATEMENT.search(source.pending) and not source.ended:
        source.fill(2 * len(source.pending))
    return next((line for line in pending_lines(source) if line.is_row and line.text[:1] != b"c"), None)
