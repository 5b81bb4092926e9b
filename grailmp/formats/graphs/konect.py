"""KONECT: an edge list whose first line, such as `% sym unweighted`, gives its structure and its kind of weights."""

import re

from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import Dialect, Role, shown
from grailmp.formats.tables.edge_rows import read_edges
from grailmp.formats.tables.sample import first_text
from grailmp.graph.digraph import Digraph

_BANNER = re.compile(rb"%\s*(sym|asym|bip)(?:\s+([\w-]+))?\s*$")
_NEVER_NEGATIVE = (b"unweighted", b"positive", b"posweighted", b"multiposweighted")


def recognise(start: FileStart) -> bool:
    return bool(_BANNER.match(start.banner))


def read(source: Source, _options: GraphOptions, threads: int) -> Digraph:
    text = first_text(source)
    if not (banner := _BANNER.match(text)):
        raise source.error(f'expected a KONECT header such as "% asym unweighted", but found "{shown(text)}".')
    structure, weights = banner.groups()
    if structure == b"bip":
        raise source.error(
            "this KONECT file is bipartite: its two columns number different sets, which is not supported."
        )
    if weights == b"dynamic":
        raise source.error("this KONECT file is dynamic: it holds deletions of edges, which is not supported.")
    dialect = Dialect(Role.UNSIGNED_EDGES, expected=2) if weights in _NEVER_NEGATIVE else Dialect(Role.EDGES)
    graph = read_edges(source, dialect, threads).graph(threads)
    if structure == b"sym":
        graph.forward = graph.forward.mirrored(threads)
    return graph
