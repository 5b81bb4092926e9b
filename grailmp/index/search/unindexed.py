"""Distances on a graph that has no index yet, for as long as they would not have repaid one."""

import time
from functools import partial

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.index.indexed import IndexedGraph
from grailmp.index.reach_index import ReachIndex
from grailmp.index.search._kernels import DistanceSearcher
from grailmp.support.first_use import built_once
from grailmp.support.memory import Array
from grailmp.support.options import IndexOptions
from grailmp.support.threads import Pool

# The time allowed for each vertex and edge. It is about three times that of a build, since an index saves only a part.
_ALLOWED_S = 150e-9
_FIRST_PAIRS = 8


class Unindexed:
    def __init__(self, graph: Digraph, threads: int) -> None:
        self._graph = graph
        self._threads = threads
        self._seconds_left = _ALLOWED_S * (graph.vertices.count + len(graph.forward.indices))

    def measure(self, sources: Array, targets: Array, distances: Array, max_hops: int) -> int:
        """Fill the first distances, and return how many. It stops once the others would repay an index."""
        done = 0
        spent = 0.0
        size = len(sources)
        while done < size:
            expected_seconds = spent / max(done, 1) * (size - done)
            if expected_seconds >= self._seconds_left:
                break
            part = slice(done, min(2 * done + _FIRST_PAIRS, size))
            done = part.stop
            searchers = self._searchers  # They are made before the clock starts.
            began = time.thread_time()
            may_reach = np.ones(done - part.start, np.int8)
            searchers.use(DistanceSearcher.measure, sources[part], targets[part], may_reach, distances[part], max_hops)
            seconds = time.thread_time() - began
            self._seconds_left -= seconds
            if done > 8 * _FIRST_PAIRS:  # The first searches also pay for their scratch memory, so they do not count.
                spent += seconds
        return done

    @built_once
    def _searchers(self) -> Pool[DistanceSearcher]:
        """A search does not mind unsorted rows and duplicates, so the edges are only turned round."""
        graph = self._graph
        nothing = Adjacency.empty()
        both = Digraph(graph.vertices, graph.forward, graph.backward or graph.forward.transposed(self._threads))
        reach = ReachIndex(graph.vertices.count, 0, nothing.indices, nothing, nothing)
        return Pool(partial(DistanceSearcher, IndexedGraph(graph.vertices, reach, IndexOptions(), 0, 0, both)))
