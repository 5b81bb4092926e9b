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
_NEEDS_LABEL = re.compile(r"^%|[\\&]")  # Graphviz would not draw such an id as it is.
_QUOTE_ESCAPES = str.maketrans({'"': '\\"'})
_EXACT_ESCAPES = str.maketrans(DOT_ESCAPES | {'"': '\\"'})
_LABEL_ESCAPES = str.maketrans(DOT_ESCAPES | {'"': '\\"', "&": "&amp;"})


def graph_text(
    graph: Digraph, format: str | None, path: str, ends: tuple[Array, Array], threads: int
) -> Iterable[Bytes]:
    """By default the name of the file says the format. DOT marks the two kinds of `ends`."""
    format = _chosen_format(format, path)
    if format == "gra":
        return gra_text(_by_ids(graph))
    if format == "dot":
        return _dot(graph, *ends)
    if format == "graphml":
        return _graphml(graph)
    sources, targets = _with_loops_for_lone_vertices(graph)
    return edges_text(graph.vertices, sources, targets, path, threads, is_csv=format == "csv")


def _chosen_format(format: str | None, path: str) -> str:
    if table_kind(path):
        if format not in (None, "edges", "csv"):
            raise OptionError(f"{path} names a typed table, so it cannot have the format {format}.")
        return "edges"
    if format:
        return format
    if suffix_format(path) in GRAPH_FORMATS:
        return suffix_format(path)
    advice = f"Use {Option('format', 'dot')}, and give the file to Graphviz."
    warn_of_suffix(path, "an edge list", _PICTURES, advice)
    return "edges"


def _with_loops_for_lone_vertices(graph: Digraph) -> tuple[Array, Array]:
    """The sources and the targets of the edges. A table can keep a vertex that has none only by a self-loop."""
    sources = graph.forward.sources()
    targets = graph.forward.indices
    is_alone = np.ones(graph.vertices.count, np.bool_)
    is_alone[sources] = False
    is_alone[targets] = False
    alone = np.flatnonzero(is_alone).astype(np.uint32)
    return np.append(sources, alone), np.append(targets, alone)


def _by_ids(graph: Digraph) -> Adjacency:
    """The graph in which each vertex has its id for its number."""
    if graph.vertices.kind == Kind.NAMES:
        raise OptionError(
            f"the format gra numbers the vertices, so their names would be lost. Use {Option('format', 'edges')}."
        )
    ids = graph.vertices.ids(graph.vertices.everyone())
    count = int(ids.max()) + 1 if len(ids) else 0
    check_size(count)
    sources = ids[graph.forward.sources()].astype(np.uint32)
    targets = ids[graph.forward.indices].astype(np.uint32)
    return Adjacency.from_edges(sources, targets, count)


def _dot(graph: Digraph, sources: Array, targets: Array) -> Iterator[Bytes]:
    names = graph.vertices.texts(graph.vertices.everyone())
    is_escaped = any(_UNQUOTABLE.search(name) or BAZEL_TARGETS.fullmatch(name) for name in names)
    escapes = _EXACT_ESCAPES if is_escaped else _QUOTE_ESCAPES
    ids = [f'"{name.translate(escapes)}"' for name in names]
    marked_sources = set(sources.tolist())
    marked_targets = set(targets.tolist())

    def node(vertex: int) -> str:
        marks = []
        if vertex in marked_sources:
            marks.append("style=filled, fillcolor=lightblue")
        if vertex in marked_targets:
            marks.append("peripheries=2")
        if _NEEDS_LABEL.search(names[vertex]):
            marks.append(f'label="{names[vertex].translate(_LABEL_ESCAPES)}"')
        return f"  {ids[vertex]} [{', '.join(marks)}];\n" if marks else f"  {ids[vertex]};\n"

    if is_escaped:
        yield DOT_DECLARATION
    yield b"digraph {\n  rankdir=LR;\n  node [shape=box];\n"
    yield "".join(map(node, range(len(ids)))).encode()
    yield from _edge_lines(graph, "  {} -> {};\n", ids)
    yield b"}\n"


def _graphml(graph: Digraph) -> Iterator[Bytes]:
    names = graph.vertices.texts(graph.vertices.everyone())
    if unfit := next(filter(_NOT_IN_XML.search, names), None):
        raise OptionError(f'XML cannot hold the name "{printable(unfit[:60])}". Use {Option("format", "edges")}.')
    ids = [name.translate(_XML_ESCAPES) for name in names]
    yield b'<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    yield b'  <graph edgedefault="directed">\n'
    yield "".join(f'    <node id="{name}"/>\n' for name in ids).encode()
    yield from _edge_lines(graph, '    <edge source="{}" target="{}"/>\n', ids)
    yield b"  </graph>\n</graphml>\n"


def _edge_lines(graph: Digraph, template: str, ids: list[str]) -> Iterator[Bytes]:
    """The `template` has a place for the id of each end."""
    sources = graph.forward.sources()
    targets = graph.forward.indices
    for first in range(0, len(sources), _AT_ONCE):
        some = slice(first, first + _AT_ONCE)
        source_ids = map(ids.__getitem__, sources[some].tolist())
        target_ids = map(ids.__getitem__, targets[some].tolist())
        yield "".join(map(template.format, source_ids, target_ids)).encode()
