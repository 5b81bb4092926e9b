"""Parts of a graph: what lies between some vertices, and what is left without some."""

from dataclasses import replace

import numpy as np

from grailmp.graph import _subgraph
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.support.memory import Array
from grailmp.support.options import MAX_HOPS


def subgraph(
    graph: Digraph, sources: Array | None, targets: Array | None, max_hops: int, threads: int
) -> tuple[Digraph, Array]:
    """Every edge on a walk of at most `max_hops` from a source to a target, and the vertices that this keeps.

    None stands for all vertices.
    """
    count, (forward, backward) = graph.vertices.count, graph.both_ways(threads)
    queue, size, hops = np.empty(count + 1, np.uint32), count, list[Array | None]()
    for along, starts in ((forward, sources), (backward, targets)):
        hops.append(None if starts is None else np.zeros(count, np.uint32))
        if starts is not None and (own := hops[-1]) is not None:
            size = _subgraph.search(along, starts, max_hops, hops[0] if len(hops) > 1 else None, own, queue)
    last = hops[0] if hops[1] is None else hops[1]
    kept = graph.vertices.everyone() if last is None else _ascending(queue[:size], last)
    room = len(forward.indices) if size > count // 8 else int((forward.indptr[kept + 1] - forward.indptr[kept]).sum())
    part = Adjacency(np.zeros(size + 1, np.uint32), np.empty(room + 1, np.uint32))
    edges = _subgraph.keep_edges(forward, kept, max_hops, hops[0], hops[1], np.zeros(count, np.uint32), part)
    is_symmetric = graph.undirected and max_hops == MAX_HOPS
    return Digraph(
        graph.vertices.subset(kept), Adjacency(part.indptr, part.indices[:edges]), undirected=is_symmetric
    ), kept


def without(graph: Digraph, vertices: Array, threads: int) -> Digraph:
    """The same vertices, of which those given have no edges."""
    is_kept = np.ones(graph.vertices.count, np.bool_)
    is_kept[vertices] = False
    sources, targets = graph.forward.sources(), graph.forward.indices
    kept = is_kept[sources] & is_kept[targets]
    forward = Adjacency.from_edges(sources[kept], targets[kept], graph.vertices.count, threads)
    reading = {name: fact for name, fact in graph.reading.items() if name != "first_edges"}
    return replace(graph, forward=forward, backward=None, reading=reading)


def _ascending(found: Array, hops: Array) -> Array:
    return np.sort(found) if len(found) < len(hops) // 16 else np.flatnonzero(hops != 0).astype(np.uint32)
