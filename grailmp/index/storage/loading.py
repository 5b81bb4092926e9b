"""A GRAPH argument, which may be a graph file or a saved index."""

from contextlib import closing

from grailmp.formats.graphs.reading import read_graph, without_vertices
from grailmp.formats.graphs.registry import READING_OPTIONS, GraphOptions
from grailmp.formats.source import Source
from grailmp.graph.digraph import Digraph
from grailmp.index.builder import Demand, as_grail, build_index
from grailmp.index.indexed import IndexedGraph
from grailmp.index.storage.saved import is_saved_index, load_index
from grailmp.support.advice import Option
from grailmp.support.errors import OptionError
from grailmp.support.files import PathLike
from grailmp.support.memory import describe_size, shortage_from
from grailmp.support.options import IndexChoices


def _load(source: Source, options: GraphOptions, threads: int) -> Digraph | IndexedGraph:
    if not is_saved_index(source):
        return read_graph(source, options, threads)
    indexed = load_index(source, verify=options.verify, threads=threads)
    for flag in ("undirected", "reverse"):
        if getattr(options, flag) and not (getattr(indexed.digraph, flag) or indexed.digraph.undirected):
            raise _saved_without(source, flag)
    if options.directed and indexed.digraph.undirected:
        raise _saved_without(source, "directed")
    refused = options.given(READING_OPTIONS)
    if options.format not in (None, indexed.digraph.format):
        refused = [*refused, Option("graph-format")]
    if refused:
        raise OptionError(f"{source.name} is a saved index, so {refused[0]} cannot change it.")
    return without_vertices(indexed.digraph, options, threads) if options.without else indexed


def _saved_without(source: Source, flag: str) -> OptionError:
    return OptionError(f"{source.name} is an index saved without {Option(flag, True)}. Index the graph again with it.")


def load_path(path: PathLike, options: GraphOptions, threads: int) -> Digraph | IndexedGraph:
    with closing(Source.open(path)) as source:
        try:
            return _load(source, options, threads)
        except MemoryError as error:
            raise shortage_from(error) from None


def as_graph(loaded: Digraph | IndexedGraph) -> Digraph:
    return loaded.digraph if isinstance(loaded, IndexedGraph) else loaded


def as_indexed(loaded: Digraph | IndexedGraph, wanted: IndexChoices, threads: int, demand: Demand) -> IndexedGraph:
    """Unless the edges are demanded, a graph is unusable afterwards."""
    if isinstance(loaded, Digraph):
        if demand.edges:
            loaded.both_ways(threads)
        return build_index(loaded, wanted.with_defaults(), threads, demand)
    for name in ("labels", "seed", "traversal"):  # Any index can be searched plainly.
        given = getattr(wanted, name)
        saved = getattr(loaded.options, name)
        if given not in (None, saved):
            shown = f"D = {saved}" if name == "labels" else Option(name, saved)
            how = "with" if name != "labels" or loaded.reach.uses_labels else "without labels, and counts as having"
            advice = "Leave it out, or index the graph's own file again."
            raise OptionError(f"the index was saved {how} {shown}, not {given}. {advice}")
    if wanted.memory not in (None, loaded.options.memory) and loaded.reach.nbytes > (wanted.memory or 0):
        size = describe_size(loaded.reach.nbytes)
        limit = Option("index-memory")
        raise OptionError(f"the saved index takes {size}, more than {limit}. Leave that out, or index again.")
    return as_grail(loaded, threads) if demand.records or wanted.with_defaults().asks_for_grail else loaded
