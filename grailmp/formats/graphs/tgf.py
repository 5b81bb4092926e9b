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


def recognise(start: FileStart) -> bool:
    """An edge list may have a comment # too, but its second column would not be labels."""
    if start.extension or not start.rows or not re.search(rb"[\r\n][ \t]*#[ \t]*[\r\n]", start.source.pending):
        return bool(start.extension)
    lines = (line.text.split() for line in pending_lines(start.source) if line.text)
    vertices = list(itertools.takewhile([b"#"].__ne__, lines))
    ids, edges = {row[0] for row in vertices}, list(itertools.islice(lines, 200))
    has_labels = 2 * sum(len(row) == 2 and row[1] in ids and row[1] != row[0] for row in vertices) < len(vertices)
    edges = list(itertools.takewhile(lambda row: row[0] in ids, edges)) if [b"#"] in edges else edges
    are_edges = bool(edges) and all(len(row) > 1 and ids >= set(row[:2]) for row in edges)
    return len(ids) == len(vertices) and has_labels and are_edges


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    """Builds append a graph for each module. They are read as one, as long as an id means the same in all."""
    lines = [line.split(None, 2) for line in source.whole_text().split("\n")]
    last_mark = max((i for i, words in enumerate(lines) if words == ["#"]), default=0)
    edges = NamedEdges(source)
    attributes = Attributes(source, options.names)
    labels: dict[str, str] = {}
    ids: set[str] = set()  # of the present graph
    is_among_edges = False
    for ahead, words in enumerate(lines):
        if not words:
            continue
        if words[0].startswith("#"):
            is_among_edges = bool(ids)
            continue
        if is_among_edges and len(words) > 1 and ids.issuperset(words[:2]):
            edges.add(words[0], words[1])
            continue
        if is_among_edges and ahead > last_mark:
            found = shown(" ".join(words).encode())
            raise source.error(f'expected two of the ids listed above the #, but found "{found}".', ahead)
        if is_among_edges:  # The next graph starts here.
            ids = set()
            is_among_edges = False
        vertex = words[0]
        label = " ".join(words[1:]).strip()
        if labels.setdefault(vertex, label) != label and vertex not in ids:
            cause = f"the file holds several graphs, in which the id {vertex} differs. Save each apart."
            raise source.error(cause, ahead)
        ids.add(vertex)
        edges.add_vertex(vertex)
        attributes.add(vertex, "label", label or vertex)
    if not is_among_edges:
        advice = f"If this is an edge list, use {Option('graph-format', 'edges')}."
        raise source.error(f"the line # that ends the vertices is missing. {advice}")
    return attributes.named(edges.edges(), is_silent=True).graph(threads)
