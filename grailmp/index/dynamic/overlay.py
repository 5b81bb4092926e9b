"""An index with room for changes, and folding those changes into a new graph. `_overlay.pxd` explains the arrays."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Kind, Vertices, joined
from grailmp.index.dynamic._kernels import ChangeRecorder, find_weak_components
from grailmp.index.indexed import IndexedGraph
from grailmp.support.bundle import Bundle
from grailmp.support.memory import Array, allocate, require_memory

_DELETED = 1 << 31
_SHORTEST_CHANGE = len("A 1 2\n")
_ROOM_SHARE = 4  # There is room for a quarter as much again, so the cost of a rebuild is spread over many changes.


class Overlay:
    def __init__(self, bundle: Bundle) -> None:
        self.indexed = IndexedGraph.from_bundle(bundle)
        self.arrays = bundle.arrays
        self.forward, self.backward = self.indexed.digraph.both_ways()
        self.new_vertices = Vertices.from_bundle(bundle, "new_vertices")

    def has_room(self, recorder: ChangeRecorder, size: int) -> bool:
        """Whether any `size` bytes of operations will fit."""
        return recorder.has_room(size // _SHORTEST_CHANGE + 1, 3 * size)

    def folded(self, recorder: ChangeRecorder, threads: int, *, keeps_vertices: bool) -> Digraph:
        """The graph after every change, in new memory."""
        live = self.forward.indices < _DELETED
        links = self.arrays["links"].reshape(-1, 2, 4)[1 : recorder.links // 2]
        added = links[links[:, 0, 3] == 0]
        sources = np.concatenate([self.forward.sources()[live], added[:, 1, 0]])
        targets = np.concatenate([self.forward.indices[live], added[:, 0, 0]])
        new_vertices = replace(self.new_vertices, count=recorder.new_vertices)
        return changed_graph(
            self.indexed.digraph, new_vertices, sources, targets, threads, keeps_vertices=keeps_vertices
        )


def changed_graph(
    graph: Digraph, new_vertices: Vertices, sources: Array, targets: Array, threads: int, *, keeps_vertices: bool
) -> Digraph:
    """A graph of these edges, among the vertices of `graph` and then the new ones.

    A vertex without edges may go, since it answers as an unknown one does.
    """
    known = graph.vertices
    kept = np.zeros(known.count + new_vertices.count, np.bool_)
    kept[sources] = kept[targets] = True
    # A range of numbers is looked up faster than what would remain of it, so it is kept while most of it is in use.
    if keeps_vertices or (not new_vertices.count and 2 * np.count_nonzero(kept) > known.count):
        kept[:] = True
    else:
        position = np.cumsum(kept, dtype=np.uint32) - np.uint32(1)
        sources, targets = position[sources], position[targets]
    vertices = joined(
        [(known, np.flatnonzero(kept[: known.count])), (new_vertices, np.flatnonzero(kept[known.count :]))],
        as_names=known.kind == Kind.NAMES,
    )
    forward = Adjacency.from_edges(sources, targets, vertices.count, threads)
    return Digraph(vertices, forward, undirected=graph.undirected)


def with_room(indexed: IndexedGraph, block_size: int, threads: int) -> Bundle:
    """The index under an empty overlay that takes several blocks of `block_size` bytes, at the least."""
    forward, backward = indexed.digraph.both_ways(threads)
    count = forward.num_vertices
    edges = len(forward.indices)
    least = 2 * block_size // _SHORTEST_CHANGE + 2
    new_vertices = count // _ROOM_SHARE + 2 * least
    new_edges = (count + edges) // _ROOM_SHARE + 2 * least
    require_memory(32 * new_edges + 16 * edges + 80 * (count + new_vertices), "changes to the graph")
    new_names = Vertices.no_names()
    new_names.make_room(new_vertices, 16 * new_vertices + 3 * block_size)

    arrays = {
        "links": allocate(8 * (new_edges + 1), np.uint32, sparse=True),
        "members": allocate(2 * (count + new_vertices), np.uint32),
    }
    for name, adjacency in (("forward", forward), ("backward", backward)):
        padded = adjacency.padded(count + new_vertices)
        arrays |= Adjacency(padded.indptr, padded.indices.copy()).arrays(name)
        arrays[f"{name}.died"] = allocate(edges, np.uint32, sparse=True)
        arrays[f"{name}.heads"] = allocate(count + new_vertices, np.uint32)
        arrays[f"{name}.outdated"] = allocate(indexed.reach.components, np.uint32, sparse=True)
    find_weak_components(Adjacency.from_arrays(arrays, "forward"), arrays["members"])
    return replace(indexed, hubs=None).bundle(edges=True) | new_names.bundle("new_vertices") | Bundle({}, arrays)
