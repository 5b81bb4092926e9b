"""Trivial Graph Format: a line for each vertex, a line #, and a line for each edge. Labels follow the ids."""

import itertools
import re

from grailmp.formats.edges.named import NamedEdges
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.sample import pending_lines
from grailmp.graph.digraph import Digraph


def recognise(start: FileStart) -> bool:
    """An edge list may have a comment # too, but its second column would not be labels."""
    if start.extension or not start.rows or not re.search(rb"[\r\n][ \t]*#[ \t]*[\r\n]", start.source.pending):
        return bool(start.extension)
    lines = (line.text.split() for line in pending_lines(start.source) if line.text)
    vertices = list(itertools.takewhile([b"#"].__ne__, lines))
    ids, edges = {row[0] for row in vertices}, list(itertools.islice(lines, 200))
    has_labels = 2 * sum(len(row) == 2 and row[1] in ids and row[1] != row[0] for row in vertices) < len(vertices)
    return (
        len(ids) == len(vertices)
        and has_labels
        and bool(edges)
        and all(len(row) > 1 and ids >= set(row[:2]) for row in edges)
    )


def read(source: Source, _options: GraphOptions, threads: int) -> Digraph:
    edges, ids, has_passed_mark = NamedEdges(source), set[str](), False
    for ahead, line in enumerate(source.whole_text().split("\n")):
        words = line.split(None, 2)[:2]
        if not words or words[0].startswith("#"):
            has_passed_mark |= bool(words and ids)
        elif not has_passed_mark:
            ids.add(words[0])
            edges.add_vertex(words[0])
        elif len(words) == 2 and ids.issuperset(words):
            edges.add(*words)
        else:
            raise source.error(
                f'expected two of the ids listed above the #, but found "{shown(line.encode())}".', ahead
            )
    if not has_passed_mark:
        raise source.error(
            "the line # that ends the vertices is missing. If this is an edge list, use --graph-format edges."
        )
    return edges.edges().graph(threads)
