"""A graph as a file for other tools. Each form reads back as the same graph, or is refused."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from grailmp.formats.graphs.dot import BAZEL_TARGETS, DOT_DECLARATION, DOT_ESCAPES
from grailmp.formats.output.packing import table_kind
from grailmp.formats.output.writers import gra_text
from grailmp.formats.readback import edges_text
from grailmp.formats.saving import GRAPH_FORMATS, suffix_format, warn_of_suffix
from grailmp.graph.adjacency import Adjacency, check_size
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Kind
from grailmp.support.advice import Option
from grailmp.support.errors import OptionError, printable
from grailmp.support.memory import Array, Bytes

_PICTURES = ("svg", "png", "pdf")
_AT_ONCE = 1 << 16  # lines
_XML_ESCAPES = {ord(c): f"&#{ord(c)};" for c in '&<>"\t\n\r'}
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_UNQUOTABLE = re.compile(r'[\r\0]|\\(?=["\n]|\Z)')  # DOT has no way to write these between quotes.
_LABEL_ESCAPES = str.maketrans(DOT_ESCAPES | {'"': '\\"', "&": "&amp;"})


def graph_text(
    graph: Digraph, format: str | None, path: str, ends: tuple[Array, Array], threads: int
) -> Iterable[Bytes]:
    """By default the name of the file says the format. DOT marks the two kinds of `ends`."""
    if table_kind(path) and format not in (None, "edges", "csv"):
        raise OptionError(f"{path} names a typed table, so it cannot have the format {format}.")
    if not format and suffix_format(path) in GRAPH_FORMATS:
        format = suffix_format(path)
    elif not format:
        advice = f"Use {Option('format', 'dot')}, and give the file to Graphviz."
        warn_of_suffix(path, "an edge list", _PICTURES, advice)
    if table_kind(path):
        format = "edges"
    if format == "gra":
        return gra_text(_by_ids(graph))
    if format == "dot":
        return _dot(graph, *ends)
    if format == "graphml":
        return _graphml(graph)
    sources, targets = graph.forward.sources(), graph.forward.indices
    is_alone = np.ones(graph.vertices.count, np.bool_)
    is_alone[sources] = is_alone[targets] = False
    alone = np.flatnonzero(is_alone).astype(np.uint32)  # A table can keep such a vertex only by a self-loop.
    return edges_text(
        graph.vertices, np.append(sources, alone), np.append(targets, alone), path, threads, is_csv=format == "csv"
    )


def _by_ids(graph: Digraph) -> Adjacency:
    if graph.vertices.kind == Kind.NAMES:
        raise OptionError(
            f"the format gra numbers the vertices, so their names would be lost. Use {Option('format', 'edges')}."
        )
    ids = graph.vertices.ids(graph.vertices.everyone())
    check_size(count := int(ids.max()) + 1 if len(ids) else 0)
    ends = (ids[end].astype(np.uint32) for end in (graph.forward.sources(), graph.forward.indices))
    return Adjacency.from_edges(next(ends), next(ends), count)


def _dot(graph: Digraph, sources: Array, targets: Array) -> Iterator[Bytes]:
    names = graph.vertices.texts(graph.vertices.everyone())
    is_escaped = any(_UNQUOTABLE.search(name) or BAZEL_TARGETS.fullmatch(name) for name in names)
    escapes = str.maketrans({'"': '\\"'} | (DOT_ESCAPES if is_escaped else {}))
    ids = [f'"{name.translate(escapes)}"' for name in names]
    is_source = set(sources.tolist())
    is_target = set(targets.tolist())

    def node(vertex: int) -> str:
        marks = []
        if vertex in is_source:
            marks.append("style=filled, fillcolor=lightblue")
        if vertex in is_target:
            marks.append("peripheries=2")
        if re.search(r"^%|[\\&]", names[vertex]):  # Graphviz would draw these otherwise.
            marks.append(f'label="{names[vertex].translate(_LABEL_ESCAPES)}"')
        return f"  {ids[vertex]} [{', '.join(marks)}];\n" if marks else f"  {ids[vertex]};\n"

    if is_escaped:
        yield DOT_DECLARATION
    yield b"digraph {\n  rankdir=LR;\n  node [shape=box];\n"
    yield from _lines(graph, map(node, range(len(ids))), "  {} -> {};\n", ids)
    yield b"}\n"


def _graphml(graph: Digraph) -> Iterator[Bytes]:
    names = graph.vertices.texts(graph.vertices.everyone())
    for name in filter(_NOT_IN_XML.search, names):
        raise OptionError(f'XML cannot hold the name "{printable(name[:60])}". Use {Option("format", "edges")}.')
    ids = [name.translate(_XML_ESCAPES) for name in names]
    yield b'<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    yield b'  <graph edgedefault="directed">\n'
    yield from _lines(
        graph, (f'    <node id="{name}"/>\n' for name in ids), '    <edge source="{}" target="{}"/>\n', ids
    )
    yield b"  </graph>\n</graphml>\n"


def _lines(graph: Digraph, nodes: Iterable[str], edge: str, ids: list[str]) -> Iterator[Bytes]:
    yield "".join(nodes).encode()
    sources, targets = graph.forward.sources(), graph.forward.indices
    for first in range(0, len(sources), _AT_ONCE):
        ends = (map(ids.__getitem__, end[first : first + _AT_ONCE].tolist()) for end in (sources, targets))
        yield "".join(map(edge.format, *ends)).encode()
