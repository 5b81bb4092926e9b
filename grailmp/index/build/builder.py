"""From a graph to its index."""

import numpy as np

from grailmp.graph.digraph import Digraph
from grailmp.index.build.condensation import condense
from grailmp.index.build.records import build_labels
from grailmp.index.indexed import IndexedGraph
from grailmp.support.bundle import array_checksum
from grailmp.support.options import IndexOptions


def build_index(graph: Digraph, options: IndexOptions, threads: int = 1, *, drop_edges: bool = False) -> IndexedGraph:
    """`drop_edges` empties `graph` once it is condensed, which lowers the peak of memory."""
    vertices = graph.vertices
    parts = (graph.forward.indptr, graph.forward.indices, vertices.keys, vertices.text)
    fingerprint = array_checksum(np.array([vertices.base, *map(array_checksum, parts)], np.uint64))
    del parts
    dag = condense(graph.release_edges if drop_edges else lambda: graph.forward, threads)
    labels = build_labels(dag, options, threads)
    return IndexedGraph(vertices, labels, options, dag.depth, fingerprint, None if drop_edges else graph)
