"""An index with room for changes, and folding those changes into a new graph. `_overlay.pxd` explains the arrays."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices, joined
from grailmp.index._record import Recorder, find_weak_components
from grailmp.index.indexed import Indexed
from grailmp.support.bundle import Bundle
from grailmp.support.memory import allocate, require_memory

_DELETED = 1 << 31
_SHORTEST_CHANGE = len("A 1 2\n")
_ROOM_SHARE = 4  # there is room for a quarter as much again, so that a rebuild is spread over as many changes


class Overlay:
    def __init__(self, bundle: Bundle) -> None:
        self.indexed, self.arrays = Indexed.from_bundle(bundle), bundle.arrays
        self.forward, self.backward = self.indexed.digraph.both_ways()
        self.newcomers = Vertices.from_bundle(bundle, "newcomers")

    def has_room(self, recorder: Recorder, size: int) -> bool:
        """Whether any `size` bytes of operations will fit."""
        changes, names = size // _SHORTEST_CHANGE + 1, recorder.newcomers
        return (
            4 * (recorder.links + 4 * changes) <= len(self.arrays["links"])
            and names + 2 * changes < len(self.newcomers.keys)
            and int(self.newcomers.keys[names]) + 3 * size <= len(self.newcomers.text)
        )

    def folded(self, recorder: Recorder, threads: int) -> Digraph:
        """The graph after every change, in new memory. Vertices without edges go: they answer as unknown ones do."""
        live = self.forward.indices < _DELETED
        links = self.arrays["links"].reshape(-1, 2, 4)[1 : recorder.links // 2]
        added = links[links[:, 0, 3] == 0]
        sources = np.concatenate([self.forward.sources()[live], added[:, 1, 0]])
        targets = np.concatenate([self.forward.indices[live], added[:, 0, 0]])

        known, newcomers = self.indexed.vertices, replace(self.newcomers, count=recorder.newcomers)
        kept = np.zeros(known.count + newcomers.count, np.bool_)
        kept[sources] = kept[targets] = True
        if not newcomers.count and 2 * np.count_nonzero(kept) > known.count:
            kept[:] = True  # a range of numbers is looked up faster than what would remain of it
        else:
            position = np.cumsum(kept, dtype=np.uint32) - np.uint32(1)
            sources, targets = position[sources], position[targets]
        vertices = joined(
            [(known, np.flatnonzero(kept[: known.count])), (newcomers, np.flatnonzero(kept[known.count :]))]
        )
        forward = Adjacency.from_edges(sources, targets, vertices.count, threads)
        return Digraph(vertices, forward, undirected=self.indexed.digraph.undirected)


def with_room(indexed: Indexed, block_size: int, threads: int) -> Bundle:
    """The index under an empty overlay that takes several blocks of `block_size` bytes, at the least."""
    forward, backward = indexed.digraph.both_ways(threads)
    count, edges, least = forward.num_vertices, len(forward.indices), 2 * block_size // _SHORTEST_CHANGE + 2
    new_vertices, new_edges = count // _ROOM_SHARE + 2 * least, (count + edges) // _ROOM_SHARE + 2 * least
    require_memory(32 * new_edges + 16 * edges + 80 * (count + new_vertices), "changes to the graph")
    newcomers = Vertices.no_names()
    newcomers.make_room(new_vertices, 16 * new_vertices + 3 * block_size)

    arrays = {
        "links": allocate(8 * (new_edges + 1), np.uint32, sparse=True),
        "members": allocate(2 * (count + new_vertices), np.uint32),
    }
    for name, adjacency in (("forward", forward), ("backward", backward)):
        padded = adjacency.padded(count + new_vertices)
        arrays |= Adjacency(padded.indptr, padded.indices.copy()).arrays(name)
        arrays[f"{name}.died"] = allocate(edges, np.uint32, sparse=True)
        arrays[f"{name}.heads"] = allocate(count + new_vertices, np.uint32)
        arrays[f"{name}.outdated"] = allocate(indexed.labels.forward.num_vertices, np.uint32, sparse=True)
    find_weak_components(Adjacency.from_arrays(arrays, "forward"), arrays["members"])
    return indexed.bundle(edges=True) | newcomers.bundle("newcomers") | Bundle({}, arrays)
