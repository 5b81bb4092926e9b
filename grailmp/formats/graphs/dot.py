"""Graphviz's DOT language. Ports are ignored, and an edge of an undirected graph goes both ways."""

import re

import numpy as np

from grailmp.formats.edges.attributes import Attributes
from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.lists import expanded
from grailmp.formats.graphs._dot import Parser
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables._rows import LONGEST_ROW
from grailmp.formats.tables.dialect import shown
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.support.errors import InputError

DEEPEST = 100  # subgraphs within one another
_MOST_EDGES = 10_000_000  # between subgraphs, and four more for each byte of the file
_BAZEL_TARGETS = re.compile(r"(?:@{0,2}[\w.~+-]*//[^\\]*\\n)+@{0,2}[\w.~+-]*//[^\\]*")


def recognise(start: FileStart) -> bool:
    try:
        Parser(bytes(start.source.pending), set(), 0, 0).read_heading()
    except ValueError:
        return False
    return True


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    text, attributes = source.whole_text().encode(), Attributes(source, options.names)
    parser = Parser(text, {name.encode() for name in attributes.wanted}, DEEPEST, _MOST_EDGES + 4 * len(text))
    try:
        parser.read_heading()
        parser.read_body()
    except ValueError as error:
        cause, token, place = error.args
        found = "the file ends" if token is None else f'found "{shown(token)}"'
        cause = f"{cause}, but {found}." if cause.startswith("expected") else f"{cause}."
        raise source.error(cause, text.count(b"\n", 0, place)) from None
    names = list(parser.vertices)
    if not names or max(map(len, names)) > LONGEST_ROW:
        cause = (
            f"a name is longer than the limit of {LONGEST_ROW:,} bytes." if names else "there are no vertices in it."
        )
        raise InputError(source.name, None, cause)
    for attribute, values in parser.attributes.items():
        attributes.declare(attribute.decode())
        for vertex, value in values.items():
            attributes.add(names[vertex].decode(), attribute.decode(), value.replace(b"\\N", names[vertex]).decode())
    ends = np.frombuffer(parser.ends, np.uint32)
    edges = Edges(Vertices.of_texts(names), ends[0::2].copy(), ends[1::2].copy()).simplest()
    return _without_bazel_groups(attributes.named(edges)).graph(threads, undirected=not parser.is_directed)


def _without_bazel_groups(edges: Edges) -> Edges:
    """`bazel query` draws targets that have the same neighbours as one node, with \\n between their names."""
    groups = edges.vertices.holding(ord("\\")) if edges.has_names else np.zeros(0, np.uint32)
    if not len(groups) or not all(map(_BAZEL_TARGETS.fullmatch, edges.vertices.names(groups))):
        return edges
    everyone = edges.vertices.everyone()
    edges = Edges(edges.vertices, np.append(edges.sources, everyone), np.append(edges.targets, everyone))
    for _ in range(2):  # The targets are taken apart, and then the sources.
        edges = expanded(edges, edges.vertices.holding(ord("\\")), lambda name: name.split("\\n"), keeps_loops=False)
        edges = Edges(edges.vertices, edges.targets, edges.sources)
    return edges
