"""Matrix Market coordinate files. Every stored entry is an edge from its row to its column."""

import re

from grailmp.formats.edges.edge_rows import EdgeReader
from grailmp.formats.graphs.adjacency_rows import check_declared_size
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import Dialect, Role, shown
from grailmp.formats.tables.sample import first_rows, first_text
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.support.errors import InputError

_BANNER = re.compile(rb"%{1,2}\s*MatrixMarket\b", re.IGNORECASE)
_SYMMETRIES = (b"general", b"symmetric", b"skew-symmetric", b"hermitian")


def recognise(start: FileStart) -> bool:
    return bool(_BANNER.match(start.banner) or start.suggesting_extension)


def read(source: Source, _options: GraphOptions, threads: int) -> Digraph:
    symmetry = _symmetry(source)
    count, entries, size_line = _take_sizes(source)
    edges = EdgeReader(source, Dialect(Role.EDGES), Vertices.numbered(count, 1)).read(threads)
    if len(edges) != entries:
        raise InputError(source.name, size_line, f"{entries:,} entries are promised, but {len(edges):,} follow.")
    return edges.graph(threads, undirected=symmetry != b"general")


def _symmetry(source: Source) -> bytes:
    """Check the banner, and give its last word."""
    banner = first_text(source)
    words = banner.lower().split()
    if b"array" in words:
        raise source.error("this Matrix Market file holds a dense array; only the coordinate kind is a graph.")
    if not _BANNER.match(banner) or b"coordinate" not in words or words[-1] not in _SYMMETRIES:
        example = "%%MatrixMarket matrix coordinate pattern general"
        raise source.error(f'expected a banner such as "{example}", but found "{shown(banner)}".')
    return words[-1]


def _take_sizes(source: Source) -> tuple[int, int, int]:
    """The numbers of vertices and of entries, and the line that states them."""
    rows = first_rows(source)
    if not rows or not re.fullmatch(rb"\d{1,30}\s+\d{1,30}\s+\d{1,30}", rows[0].text):
        raise source.error("expected the Matrix Market size line: rows, columns and entries.")
    count, columns, entries = map(int, rows[0].text.split())
    if count != columns:
        raise source.error(f"the matrix has {count:,} rows and {columns:,} columns; a graph's matrix is square.")
    check_declared_size(source, count, entries)
    size_line = source.line
    source.skip(rows[0].end)
    return count, entries, size_line
