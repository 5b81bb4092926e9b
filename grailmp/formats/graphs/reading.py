"""Reading a graph in whichever format it has."""

import numpy as np

from grailmp.formats.graphs.registry import READING_OPTIONS, GraphOptions
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import SHOWN_EDGES
from grailmp.graph.digraph import Digraph
from grailmp.support.advice import Option
from grailmp.support.errors import OptionError, ReadingNote
from grailmp.support.memory import MIB
from grailmp.support.threads import reusing_threads

_REPLAY_ROOM = 64 * MIB  # A pipe of this size can be read again, if the whole graph corrects its reading.


@reusing_threads()
def read_graph(source: Source, options: GraphOptions, threads: int = 1) -> Digraph:
    source.stored.replay_room = _REPLAY_ROOM
    source.fill(MIB)
    graph = _read_if_evident(source, options, threads)
    if graph is None:
        from grailmp.formats.graphs.recognising import read_recognised

        graph = read_recognised(source, options, threads)
    if options.directed and graph.undirected:
        reason = "whose format says that its edges go both ways"
        raise OptionError(f"{Option('directed', True)} does not go with {source.name}, {reason}.")
    if text := graph.note:
        ReadingNote.send(f"{source.name}: {text}")
    return oriented(graph, options, threads)


def _read_if_evident(source: Source, options: GraphOptions, threads: int) -> Digraph | None:
    """The two commonest kinds of file leave nothing to guess, so they go by without the sniffer being loaded."""
    if source.failure or options.given((*READING_OPTIONS, "header")):
        return None
    start = bytes(source.pending[:64])
    if options.format in (None, "gra") and _starts_as_gra(start):
        from grailmp.formats.graphs import gra

        source.stored.replay_room = -1  # It will not be read again, so none of a pipe is kept.
        return gra.read(source, options, threads)
    if options.format in (None, "edges") and start[:1].isdigit():
        from grailmp.formats.graphs import numbered_pairs

        return numbered_pairs.read_if_plain(source, threads)
    return None


def _starts_as_gra(start: bytes) -> bool:
    lines = start.splitlines()
    if lines[:1] == [b"graph_for_greach"]:
        return True
    return len(lines) > 1 and lines[0].isdigit() and lines[1].startswith(b"0:")


def _first_edges(graph: Digraph) -> list[list[str]]:
    targets = graph.forward.indices[:SHOWN_EDGES]
    sources = np.searchsorted(graph.forward.indptr, np.arange(len(targets), dtype=np.uint32), side="right") - 1
    edges = zip(graph.vertices.texts(sources), graph.vertices.texts(targets), strict=True)
    return [list(edge) for edge in edges]


def without_vertices(graph: Digraph, options: GraphOptions, threads: int) -> Digraph:
    if options.without:
        from grailmp.formats.queries.column import given_vertices
        from grailmp.graph.subgraph import without

        graph = without(graph, given_vertices(graph.vertices, options.without), threads)
    if "first_edges" not in graph.reading:
        graph.reading["first_edges"] = _first_edges(graph)
    return graph


def oriented(graph: Digraph, options: GraphOptions, threads: int) -> Digraph:
    """The graph without the vertices that the options leave out, and with its edges going the way that they say."""
    graph = without_vertices(graph, options, threads)
    if options.undirected:
        graph = graph if graph.undirected else graph.made_undirected(threads)
    elif options.reverse:
        graph.forward = graph.forward.transposed(threads)
        graph.reverse = True
        graph.reading["first_edges"] = [edge[::-1] for edge in graph.reading["first_edges"]]
    return graph
