"""Trivial Graph Format: a line for each vertex, a line #, and a line for each edge. Labels follow the ids."""

import itertools
import re

from grailmp.formats.edges.attributes import Attributes
from grailmp.formats.edges.named import NamedEdges
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.sample import pending_lines
from grailmp.graph.digraph import Digraph
from grailmp.support.advice import Option

_SEPARATING_LINE = re.compile(rb"[\r\n][ \t]*#[ \t]*[\r\n]")
_LOOKED_AT = 200  # edges


def recognise(start: FileStart) -> bool:
    """An edge list may have a comment # too, but its second column would not be labels."""
    if start.suggesting_extension:
        return True
    if not start.rows or not _SEPARATING_LINE.search(start.source.pending):
        return False
    lines = (line.text.split() for line in pending_lines(start.source) if line.text)
    vertices = list(itertools.takewhile(lambda words: words != [b"#"], lines))
    ids = {words[0] for words in vertices}
    if len(ids) < len(vertices):
        return False
    return _has_labels(vertices, ids) and _are_edges(list(itertools.islice(lines, _LOOKED_AT)), ids)


def _has_labels(vertices: list[list[bytes]], ids: set[bytes]) -> bool:
    """Whether most of these lines are unlike an edge from one of the ids to another."""
    like_edges = [words for words in vertices if len(words) == 2 and words[1] in ids and words[1] != words[0]]
    return 2 * len(like_edges) < len(vertices)


def _are_edges(lines: list[list[bytes]], ids: set[bytes]) -> bool:
    if [b"#"] in lines:  # Another graph follows, whose vertices end the edges of the first.
        lines = list(itertools.takewhile(lambda words: words[0] in ids, lines))
    return bool(lines) and all(len(words) > 1 and ids.issuperset(words[:2]) for words in lines)


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    """Builds append a graph for each module. They are read as one, as long as an id means the same in all."""
    lines = [line.split(None, 2) for line in source.whole_text().split("\n")]
    last_mark = max((i for i, words in enumerate(lines) if words == ["#"]), default=0)
    edges = NamedEdges(source)
    labels: dict[str, str] = {}  # of the vertices of all graphs
    attributes = Attributes(source, options.names)
    ids: set[str] = set()  # of the present graph
    is_among_edges = False

    def add_vertex(words: list[str], ahead: int) -> None:
        vertex = words[0]
        label = " ".join(words[1:]).strip()
        if labels.setdefault(vertex, label) != label and vertex not in ids:
            cause = f"the file holds several graphs, in which the id {vertex} differs. Save each apart."
            raise source.error(cause, ahead)
        ids.add(vertex)
        edges.add_vertex(vertex)
        attributes.add(vertex, "label", label or vertex)

    for ahead, words in enumerate(lines):
        if not words:
            continue
        if words[0].startswith("#"):
            is_among_edges = bool(ids)
        elif not is_among_edges:
            add_vertex(words, ahead)
        elif len(words) > 1 and ids.issuperset(words[:2]):
            edges.add(words[0], words[1])
        elif ahead < last_mark:  # The next graph starts here.
            ids.clear()
            is_among_edges = False
            add_vertex(words, ahead)
        else:
            found = shown(" ".join(words).encode())
            raise source.error(f'expected two of the ids listed above the #, but found "{found}".', ahead)
    if not is_among_edges:
        advice = f"If this is an edge list, use {Option('graph-format', 'edges')}."
        raise source.error(f"the line # that ends the vertices is missing. {advice}")
    return attributes.named(edges.edges(), is_silent=True).graph(threads)
