"""Parts of a graph: what lies between some vertices, and what is left without some."""

from dataclasses import replace

import numpy as np

from grailmp.graph import _kernels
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
    count = graph.vertices.count
    forward, backward = graph.both_ways(threads)
    queue = np.empty(count + 1, np.uint32)
    size = count
    from_sources = to_targets = None  # The hops that each search finds. They are 0 where it does not get to.
    if sources is not None:
        from_sources = np.zeros(count, np.uint32)
        size = _kernels.search_within_hops(forward, sources, max_hops, None, from_sources, queue)
    if targets is not None:
        to_targets = np.zeros(count, np.uint32)
        size = _kernels.search_within_hops(backward, targets, max_hops, from_sources, to_targets, queue)
    last_hops = from_sources if to_targets is None else to_targets
    kept = graph.vertices.everyone() if last_hops is None else _ascending(queue[:size], last_hops)

    room = len(forward.indices)
    if size <= count // 8:  # Adding up the degrees pays only for a small part of the graph.
        room = int((forward.indptr[kept + 1] - forward.indptr[kept]).sum())
    part = Adjacency(np.zeros(size + 1, np.uint32), np.empty(room + 1, np.uint32))
    edges = _kernels.keep_edges(forward, kept, max_hops, from_sources, to_targets, np.zeros(count, np.uint32), part)
    kept_edges = Adjacency(part.indptr, part.indices[:edges])
    is_symmetric = graph.undirected and max_hops == MAX_HOPS
    return Digraph(graph.vertices.subset(kept), kept_edges, undirected=is_symmetric), kept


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
    """The vertices found, in ascending order. If they are many, scanning their hops is faster than sorting."""
    if len(found) < len(hops) // 16:
        return np.sort(found)
    return np.flatnonzero(hops != 0).astype(np.uint32)
