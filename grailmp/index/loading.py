"""A GRAPH argument, which may be a graph file or a saved index."""

from dataclasses import asdict
from typing import Any

from grailmp.formats.graphs import read_graph
from grailmp.formats.source import Source
from grailmp.graph.digraph import Digraph
from grailmp.index.indexed import Indexed, build_index
from grailmp.index.saved import is_saved_index, load_index
from grailmp.support.errors import OptionError
from grailmp.support.options import GraphOptions, IndexOptions


def load(source: Source, options: GraphOptions, threads: int) -> Digraph | Indexed:
    if not is_saved_index(source):
        return read_graph(source, options, threads)
    indexed = load_index(source, verify=options.verify, threads=threads)
    for flag in ("undirected", "reverse"):
        if getattr(options, flag) and not (getattr(indexed.digraph, flag) or indexed.digraph.undirected):
            raise OptionError(f"{source.name} is an index saved without --{flag}. Index the graph again with it.")
    if options.columns is not None or options.format not in (None, indexed.digraph.format):
        raise OptionError(f"{source.name} is a saved index, so --columns and --graph-format cannot change it.")
    return indexed


def as_graph(loaded: Digraph | Indexed) -> Digraph:
    return loaded.digraph if isinstance(loaded, Indexed) else loaded


def as_indexed(loaded: Digraph | Indexed, wanted: dict[str, Any], threads: int, *, edges: bool) -> Indexed:
    """`wanted` has the index options that the user gave. Without `edges`, a graph is unusable afterwards."""
    if isinstance(loaded, Digraph):
        if edges:
            loaded.both_ways(threads)
        return build_index(loaded, IndexOptions(**wanted), threads, drop_edges=not edges)
    for name, saved in asdict(loaded.options).items():
        if name != "plain" and wanted.get(name, saved) != saved:  # any index can be searched plainly
            shown = "D =" if name == "labels" else f"--{name}"
            raise OptionError(
                f"the index was saved with {shown} {saved}, not {wanted[name]}. Leave it out, or index again."
            )
    return loaded
