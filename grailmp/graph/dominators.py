"""The dominator tree of all that one vertex reaches. `_dominators.pyx` has the method."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from grailmp.graph import _kernels
from grailmp.graph.digraph import Digraph
from grailmp.support.memory import Array


class DominatorTree(NamedTuple):
    vertices: Array  # The source is first, and each vertex comes after its dominators.
    parents: Array  # for each, the place of its immediate dominator

    @staticmethod
    def of(graph: Digraph, source: int, threads: int) -> DominatorTree:
        forward, backward = graph.both_ways(threads)
        size = graph.vertices.count + 1  # The kernels count places from 1.
        places = np.zeros(size, np.uint32)
        order, parents, scratch = np.empty((3, size), np.uint32)
        parents[1] = 0
        count = _kernels.number_in_preorder(forward, source, places, order, parents, scratch)
        forest = np.zeros(4 * (count + 1), np.uint32)
        buckets = np.zeros(count + 1, np.uint32)
        found = np.zeros(count + 1, np.uint32)
        _kernels.find_dominators(backward, count, places, order, parents, forest, buckets, scratch, found)
        found[1] = 1
        return DominatorTree(order[1 : count + 1], found[1:] - np.uint32(1))

    def sizes(self) -> Array:
        """How many vertices are lost with each one, itself included."""
        counts = np.ones(len(self.vertices), np.uint32)
        _kernels.count_dominated(self.parents, counts)
        return counts

    def path_to(self, target: int) -> Array | None:
        """The vertices that every path to it crosses, in order and with both ends. None if there is no path."""
        found = np.flatnonzero(self.vertices == target)
        if not len(found):
            return None
        places = np.empty(len(self.vertices), np.uint32)
        length = _kernels.list_dominators(self.parents, int(found[0]), places)
        return self.vertices.take(places[:length][::-1])

    def as_dict(self, names: Callable[[Array], list[Any]]) -> dict[Any, Any]:
        return _kernels.dominators_by_name(names(self.vertices), self.parents)
