"""KONECT: an edge list whose first line, such as `% sym unweighted`, gives its structure and its kind of weights."""

import itertools
import re
from typing import NamedTuple

from grailmp.formats.edges.edge_rows import EdgeReader
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import Dialect, Role, shown
from grailmp.formats.tables.sample import first_text, pending_lines
from grailmp.graph.digraph import Digraph
from grailmp.support.advice import Option
from grailmp.support.errors import InputError

_BANNER = re.compile(rb"%\s*(sym|asym|bip)(?:\s+([\w-]+))?\s*$")
_COUNTS = re.compile(rb"%\s*(\d{1,18})\s+\d+\s+\d+$")
_NEVER_NEGATIVE = (b"unweighted", b"positive", b"posweighted", b"multiposweighted")


class _Promise(NamedTuple):
    edges: int
    line: int


def recognise(start: FileStart) -> bool:
    return bool(_BANNER.match(start.banner))


def read(source: Source, _options: GraphOptions, threads: int) -> Digraph:
    structure, weights = _structure_and_weights(source)
    promise = _promised_edges(source)
    # Where weights cannot be negative, -1 in the third column would mark a deletion.
    dialect = Dialect(Role.UNSIGNED_EDGES, expected=2) if weights in _NEVER_NEGATIVE else Dialect(Role.EDGES)
    edges = EdgeReader(source, dialect).read(threads)
    if promise and len(edges) < promise.edges:
        cause = f"the count line promises {promise.edges:,} edges, but {len(edges):,} follow: the file is cut off."
        advice = f"Use {Option('graph-format', 'edges')} to read those anyway."
        raise InputError(source.name, promise.line, f"{cause}\n{advice}")
    return edges.graph(threads, undirected=structure == b"sym")


def _structure_and_weights(source: Source) -> tuple[bytes, bytes | None]:
    text = first_text(source)
    banner = _BANNER.match(text)
    if not banner:
        raise source.error(f'expected a KONECT header such as "% asym unweighted", but found "{shown(text)}".')
    structure, weights = banner.groups()
    if structure == b"bip":
        raise source.error(
            "this KONECT file is bipartite: its two columns number different sets, which is not supported."
        )
    if weights == b"dynamic":
        raise source.error("this KONECT file is dynamic: it holds deletions of edges, which is not supported.")
    return structure, weights


def _promised_edges(source: Source) -> _Promise | None:
    """The line after the banner may give the number of edges, and then those of the vertices."""
    lines = [line for line in itertools.islice(pending_lines(source), 10) if line.text]
    if len(lines) > 1 and (counts := _COUNTS.match(lines[1].text)):
        return _Promise(int(counts[1]), source.line + lines[1].ahead)
    return None
