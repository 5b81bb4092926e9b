"""The questions about a graph that need no index. Threads may ask them at once, and Ctrl-C interrupts a long one."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from grailmp.graph._kernels import Walker
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.breadth_first import BreadthFirst, is_reached, reached_from, search_arrays
from grailmp.graph.digraph import Digraph
from grailmp.graph.dominators import DominatorTree
from grailmp.graph.interrupts import PASS_SPEEDUP, SHORT_TASK, interruptibly
from grailmp.graph.subgraph import subgraph, without
from grailmp.graph.vertices import Vertices
from grailmp.support.first_use import built_once
from grailmp.support.machine import thread_count
from grailmp.support.memory import Array

Result = TypeVar("Result")


class Questions:
    """Vertices are numbers here. Only the walkers also take and give names, which they look up in `names`.

    A search is `upward` if it goes against the edges.
    """

    def __init__(self, graph: Digraph, names: Vertices) -> None:
        self._graph = graph
        self._names = names
        self.size = graph.vertices.count + len(graph.forward.indices)

    @built_once
    def downward_walker(self) -> Walker:
        """It searches from one vertex at the cost of what it finds, and gives None if that is a large part."""
        return Walker(self._graph.forward, self._names)

    @built_once
    def upward_walker(self) -> Walker:
        _, backward = self._both_ways()
        return Walker(backward, self._names)

    def sorted_edges(self) -> Adjacency:
        """The successors, without duplicates and self-loops."""
        forward, _ = self._both_ways()
        return forward

    def is_quick_to_sort(self) -> bool:
        return self._graph.backward is not None or self.size <= PASS_SPEEDUP * SHORT_TASK

    def reached(self, sources: Array, max_hops: int, upward: bool) -> Array:
        """The vertices beyond the sources, nearest first."""
        if len(sources) == 1:
            walker = self.upward_walker if upward else self.downward_walker
            few = walker.reached(int(sources[0]), max_hops)
            if few is not None:
                return np.frombuffer(few, np.uint32)
        if upward:
            forward, backward = self._graph.both_ways()
            return self.run_pass(partial(reached_from, backward, forward, sources, max_hops))
        return self.run_pass(partial(reached_from, self._graph.forward, self._graph.backward, sources, max_hops))

    def is_reached(self, sources: Array, max_hops: int, upward: bool) -> Array:
        """A flag for each vertex. The sources themselves are reached."""
        if upward:
            self._both_ways()
        return self.run_pass(partial(is_reached, self._graph, np.unique(sources), max_hops, upward))

    def hops_from(self, source: int, keys: list[Any], upward: bool) -> dict[Any, int]:
        """The distance to each vertex that a search from `source` finds, under that vertex's item of `keys`."""
        walker = self.upward_walker if upward else self.downward_walker
        few = walker.lengths(source, keys)
        if few is not None:
            return few
        edges = self._graph.both_ways()[1] if upward else self._graph.forward
        search = BreadthFirst(search_arrays(edges))
        level_sizes = search.run(np.array([source], np.uint32))
        found = [source, *search.beyond_sources(level_sizes).tolist()]
        hops = np.repeat(np.arange(len(level_sizes)), level_sizes)
        return dict(zip(map(keys.__getitem__, found), hops.tolist(), strict=True))

    def subgraph(self, sources: Array | None, targets: Array | None, max_hops: int) -> tuple[Digraph, Array]:
        """The graph between the two sets, and the vertices that it keeps. None stands for all vertices."""
        return self.run_pass(partial(subgraph, self._graph, sources, targets, max_hops, self._sorting_threads()))

    def without(self, vertices: Array) -> Digraph:
        return self.run_pass(partial(without, self._graph, vertices, thread_count(None)))

    def reversed(self) -> Digraph:
        """It shares this graph's arrays."""
        graph = self._graph
        forward, backward = self._both_ways()
        return Digraph(graph.vertices, backward, forward, graph.format, graph.undirected, not graph.reverse)

    def dominators(self, source: int) -> DominatorTree:
        return self.run_pass(partial(DominatorTree.of, self._graph, source, self._sorting_threads()))

    def run_pass(self, task: Callable[[], Result]) -> Result:
        """Run a task that takes about as long as one pass over the graph."""
        return interruptibly(self.size // PASS_SPEEDUP, task)

    def _both_ways(self) -> tuple[Adjacency, Adjacency]:
        if self._graph.backward is not None:
            return self._graph.both_ways()
        return interruptibly(self.size, self._graph.both_ways)

    def _sorting_threads(self) -> int:
        """Counting the CPUs takes longer than a small search, so it is done only if the edges are still unsorted."""
        return thread_count(None) if self._graph.backward is None else 1
