"""Distances on a graph that has no index yet, for as long as they would not have repaid one."""

import time
from functools import partial

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.index.indexed import IndexedGraph
from grailmp.index.reach_index import ReachIndex
from grailmp.index.search._distance import DistanceSearcher
from grailmp.support.first_use import built_once
from grailmp.support.memory import Array
from grailmp.support.options import IndexOptions
from grailmp.support.threads import Pool

_ALLOWED_S = 150e-9  # for each vertex and edge: about three times the build, since an index saves only a part
_FIRST_PAIRS = 8


class Unindexed:
    def __init__(self, graph: Digraph, threads: int) -> None:
        self._graph, self._threads = graph, threads
        self._seconds_left = _ALLOWED_S * (graph.vertices.count + len(graph.forward.indices))

    def measure(self, sources: Array, targets: Array, distances: Array, max_hops: int) -> int:
        """Fill the first distances, and return how many. It stops once the others would repay an index."""
        done, spent, size = 0, 0.0, len(sources)
        while done < size and spent / max(done, 1) * (size - done) < self._seconds_left:
            part, searchers = slice(done, done := min(2 * done + _FIRST_PAIRS, size)), self._searchers
            began, may_reach = time.thread_time(), np.ones(done - part.start, np.int8)
            searchers.use(DistanceSearcher.measure, sources[part], targets[part], may_reach, distances[part], max_hops)
            seconds = time.thread_time() - began
            # The first searches also pay for their scratch memory.
            spent, self._seconds_left = spent + seconds * (done > 8 * _FIRST_PAIRS), self._seconds_left - seconds
        return done

    @built_once
    def _searchers(self) -> Pool[DistanceSearcher]:
        """A search does not mind unsorted rows and duplicates, so the edges are only turned round."""
        graph, nothing = self._graph, Adjacency.empty()
        both = Digraph(graph.vertices, graph.forward, graph.backward or graph.forward.transposed(self._threads))
        reach = ReachIndex(graph.vertices.count, 0, nothing.indices, nothing, nothing)
        return Pool(partial(DistanceSearcher, IndexedGraph(graph.vertices, reach, IndexOptions(), 0, 0, both)))
