"""Parquet and Arrow files. The source has made them into CSV, so they are read like any table of edges."""

from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.graph.digraph import Digraph


def recognise(start: FileStart) -> bool:
    return start.source.container == start.format


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    from grailmp.formats.graphs import edge_list

    if source.container not in ("parquet", "arrow"):
        raise source.error("this is neither a Parquet nor an Arrow file.")
    graph = edge_list.read(source, options, threads)
    del graph.reading["separator"]
    return graph
