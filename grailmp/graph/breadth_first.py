"""One breadth-first search, whose large levels can be shared out. `_levels.pyx` explains the method."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from grailmp.graph import _kernels
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.support.memory import Array, Arrays, allocate, bitmap
from grailmp.support.options import MAX_HOPS
from grailmp.support.threads import even_ranges

LARGE_LEVEL = 1 << 14  # The fewest edges that make a level large.
WORTH_SHARING = 1 << 20  # The number of edges that take about a millisecond, which repays waking the workers.
_BOTTOM_UP_GAIN = 8  # Once the frontier is wide, a bottom-up step is expected to read one edge in this number.


class Task(NamedTuple):
    first: int  # a range of the frontier, or of all vertices if `bottom_up`
    last: int
    bottom_up: int


class BreadthFirst:
    """`arrays` come from `search_arrays`, and may have moved to shared memory since."""

    def __init__(self, arrays: Arrays) -> None:
        self._forward = Adjacency.from_arrays(arrays, "forward")
        self._backward = Adjacency.from_arrays(arrays, "backward") if "backward.indptr" in arrays else None
        self._visited = arrays["visited"]
        self._found = arrays["found"]
        self._candidates = arrays["candidates"].reshape(-1, len(self._visited))

    def perform(self, task: Task, worker: int = 0) -> None:
        """Doing a task twice does no harm."""
        if task.bottom_up and self._backward:
            _kernels.mark_bottom_up(self._backward, self._visited, task.first, task.last, self._candidates[worker])
        else:
            _kernels.mark_successors(self._forward, self._found[task.first : task.last], self._candidates[worker])

    def run(self, sources: Array, max_hops: int = MAX_HOPS, share: Callable[[list[Task]], None] | None = None) -> Array:
        """Search once, from distinct `sources`. Returns the size of each level."""
        count = self._forward.num_vertices
        unexplored = len(self._forward.indices)
        ends = allocate(count + 3, np.uint32, sparse=True)
        self._found[: len(sources)] = sources
        ends[1] = len(sources)
        np.bitwise_or.at(self._visited, sources >> 6, np.uint64(1) << (sources & 63).astype(np.uint64))
        hops = 0
        large = max(LARGE_LEVEL, count // 32)
        while True:
            hops, edges = _kernels.expand_small_levels(
                self._forward, self._visited, self._found, ends, hops, max_hops, large
            )
            first, last = ends[hops : hops + 2].tolist()
            if hops == max_hops or first == last:
                levels = hops + 1 if first < last else hops
                return np.diff(ends[: levels + 1])
            unexplored -= edges
            bottom_up_cost = count - last + unexplored // _BOTTOM_UP_GAIN
            bottom_up = self._backward is not None and edges > bottom_up_cost
            whole = Task(0, count, True) if bottom_up else Task(first, last, False)
            if share and edges >= WORTH_SHARING:
                share(_split(whole, min(8 * len(self._candidates), 4 * edges // WORTH_SHARING)))
            else:
                self.perform(whole)
            hops += 1
            ends[hops + 1] = _kernels.collect_candidates(self._candidates, self._visited, self._found, last)

    def visited(self) -> Array:
        """Whether each vertex was found."""
        bits = np.unpackbits(self._visited.view(np.uint8), count=self._forward.num_vertices, bitorder="little")
        return bits.view(np.bool_)

    def beyond_sources(self, levels: Array) -> Array:
        """The vertices found, nearest first, and in ascending order within a level."""
        hops = np.repeat(np.arange(1, len(levels), dtype=np.uint64), levels[1:])
        found = self._found[int(levels[:1].sum()) : int(levels.sum())]
        keys: Array = hops << np.uint64(32) | found
        return np.sort(keys).astype(np.uint32)


def search_arrays(forward: Adjacency, backward: Adjacency | None = None, workers: int = 1) -> Arrays:
    visited = bitmap(forward.num_vertices)
    return {
        **forward.arrays("forward"),
        **(backward.arrays("backward") if backward else {}),
        "visited": visited,
        "candidates": allocate(workers * len(visited), np.uint64),
        "found": allocate(forward.num_vertices + 1, np.uint32),
    }


def reached_from(forward: Adjacency, backward: Adjacency | None, sources: Array, max_hops: int = MAX_HOPS) -> Array:
    search = BreadthFirst(search_arrays(forward, backward))
    distinct = np.array(sorted(set(sources.reshape(-1).tolist())), np.uint32)
    return search.beyond_sources(search.run(distinct, max_hops))


def is_reached(graph: Digraph, sources: Array, max_hops: int, upward: bool, threads: int = 1) -> Array:
    """For each vertex, whether one of the distinct `sources` reaches it, or if `upward` is reached from it."""
    along, against = graph.forward, graph.backward
    if upward:
        along, against = against or along.transposed(threads), along
    search = BreadthFirst(search_arrays(along, against))
    search.run(sources, max_hops)
    return search.visited()


def _split(task: Task, parts: int) -> list[Task]:
    ranges = even_ranges(task.last - task.first, parts)
    return [Task(task.first + first, task.first + last, task.bottom_up) for first, last in ranges if first < last]
