"""Reading a graph in whichever format it has."""

import numpy as np

from grailmp.formats.edges.edges import SHOWN_EDGES
from grailmp.formats.edges.spellings import warn_of_lookalikes
from grailmp.formats.graphs import foreign
from grailmp.formats.graphs.registry import (
    FORMAT_NAMES,
    FORMATS,
    KNOWN_BY_COMMENT,
    READING_OPTIONS,
    GraphFormat,
    GraphOptions,
)
from grailmp.formats.graphs.start import FileStart, extension_of, open_text
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import DECLARATIONS
from grailmp.formats.tables.sample import first_text
from grailmp.graph.digraph import Digraph
from grailmp.support.bundle import MAGIC
from grailmp.support.errors import IndexFileError, InputError, OptionError
from grailmp.support.threads import reusing_threads


@reusing_threads()
def read_graph(source: Source, options: GraphOptions, threads: int = 1) -> Digraph:
    open_text(source)
    if refusal := foreign.by_signature(source):
        raise refusal
    if source.pending[: len(MAGIC)] == MAGIC:
        raise IndexFileError(source.name, None, "a saved index is mapped, so it must be a regular file.")
    is_declared = first_text(source) in DECLARATIONS.values()
    if b"\0" in bytes(source.pending[:4096]) and not is_declared:
        raise InputError(source.name, None, "this is neither a text file nor a saved index.")
    name = options.format or source.container_format or "edges" * is_declared
    format = FORMATS[FORMAT_NAMES.index(name)] if name else _recognise(source, options)
    if source.typed_file and format.module_name != "columnar":
        format = FORMATS[FORMAT_NAMES.index(source.container_format)]
    for flag in options.given(name for name in READING_OPTIONS if name not in format.options):
        raise OptionError(f"{flag} does not go with {source.name}, which has the format {format.name}.")
    graph: Digraph = format.module.read(source, options, threads)
    graph.format = graph.format or format.name
    warn_of_lookalikes(source.name, graph.vertices)
    return oriented(graph, options, threads)


def _first_edges(graph: Digraph) -> list[list[str]]:
    targets = graph.forward.indices[:SHOWN_EDGES]
    sources = np.searchsorted(graph.forward.indptr, np.arange(len(targets), dtype=np.uint32), side="right") - 1
    return [list(edge) for edge in zip(*map(graph.vertices.texts, (sources, targets)), strict=True)]


def without_vertices(graph: Digraph, options: GraphOptions, threads: int) -> Digraph:
    if options.without:
        from grailmp.formats.queries.column import given_vertices
        from grailmp.graph.subgraph import without

        graph = without(graph, given_vertices(graph.vertices, options.without), threads)
    if "first_edges" not in graph.reading:
        graph.reading["first_edges"] = _first_edges(graph)
    return graph


def oriented(graph: Digraph, options: GraphOptions, threads: int) -> Digraph:
    graph = without_vertices(graph, options, threads)
    if options.undirected:
        graph = graph if graph.undirected else graph.made_undirected(threads)
    elif options.reverse:
        graph.forward, graph.reverse = graph.forward.transposed(threads), True
        graph.reading["first_edges"] = [edge[::-1] for edge in graph.reading["first_edges"]]
    return graph


def _recognise(source: Source, options: GraphOptions) -> GraphFormat:
    """The format that the extension suggests is asked early, which spares loading the others. So do their marks."""

    def may_be(format: GraphFormat) -> bool:
        if options.separator is not None and "separator" not in format.options:
            return False
        texts = [start, bytes(source.pending)] if source.offset > len(start) // 2 else [start]
        return (
            format.marks is None or format in suggested or any(mark in text for mark in format.marks for text in texts)
        )

    extension, banner, start = extension_of(source.inner_name), first_text(source), bytes(source.pending)
    if refusal := foreign.by_text(source, extension):
        raise refusal
    suggested = [format for format in FORMATS[:-1] if extension in format.extensions]
    return next(
        format
        for format in [*FORMATS[:KNOWN_BY_COMMENT], *suggested, *FORMATS[KNOWN_BY_COMMENT:]]
        if may_be(format)
        and format.module.recognise(
            FileStart(source, banner, extension * (extension in format.extensions), format.name, options)
        )
    )
