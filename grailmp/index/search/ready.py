"""An index that is ready for queries from Python, and one whose build is put off until a query needs it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.graph.interrupts import interruptibly
from grailmp.graph.vertices import NO_VERTEX
from grailmp.index.builder import as_grail, build_index
from grailmp.index.indexed import IndexedGraph
from grailmp.index.search import whole
from grailmp.index.search._kernels import AncestorSearcher, DistanceSearcher, Searcher
from grailmp.index.search.distances import Distances
from grailmp.index.search.hubs import with_hubs
from grailmp.index.search.unindexed import Unindexed
from grailmp.support.arrays import concatenate
from grailmp.support.first_use import built_once
from grailmp.support.machine import thread_count
from grailmp.support.memory import Array, require_memory
from grailmp.support.options import IndexOptions, Search
from grailmp.support.threads import Pool, in_timed_parts

# The most pairs whose distances are found sooner one by one than in arrays.
FEW_DISTANCES = 24
# The pairs in the first timed part of a batch, if they may need searches.
_FIRST_SEARCHED = 1024
# The same, if each takes only a look-up.
_FIRST_LOOKED_UP = 1 << 16
# A build gets through this many times as much of a graph as the slowest tasks do.
_BUILD_SPEEDUP = 10


def build_interruptibly(graph: Digraph, options: IndexOptions, threads: int) -> IndexedGraph:
    return interruptibly(_size_of(graph) // _BUILD_SPEEDUP, partial(build_index, graph, options, threads))


def build_now(
    graph: Digraph, options: IndexOptions, threads: int, *, sorts_edges: bool, labels_distances: bool
) -> IndexedGraph:
    """Build the index, and on request the parts that would otherwise wait for the first query that needs them."""
    size = _size_of(graph)
    if sorts_edges:
        interruptibly(size, partial(graph.both_ways, threads))
    indexed = build_interruptibly(graph, options, threads)
    if labels_distances:
        return interruptibly(size, partial(with_hubs, indexed, threads))
    return indexed


def _size_of(graph: Digraph) -> int:
    return graph.vertices.count + len(graph.forward.indices)


class DeferredIndex(NamedTuple):
    build: Callable[[], IndexedGraph]
    unindexed: Unindexed  # It finds distances in the meantime.


class ReadyIndex:
    """An index with the searchers that threads borrow. Vertices are numbers here."""

    def __init__(self, indexed: IndexedGraph) -> None:
        self.indexed = indexed
        self.searchers = Pool(partial(Searcher, indexed.reach))
        self.distances = Distances(indexed, self.searchers)
        self._ancestor_searchers = Pool(partial(AncestorSearcher, indexed.reach.backward))

    def searchers_for(self, search: Search) -> Pool[Searcher]:
        """Whatever they need is built now, before any pairs are handed out to threads."""
        return self.searchers if search == Search.AUTO else self._grail_searchers[search]

    def reachable(self, sources: Array, targets: Array, search: Search, threads: int) -> tuple[Array, bool]:
        """A flag for each pair, and whether any vertex was out of range. The pairs of such a vertex have False."""
        searchers = self.searchers_for(search)
        answers = np.empty(len(sources), np.int8)

        def answer_part(part: slice) -> int:
            return searchers.use(Searcher.answer, sources[part], targets[part], answers[part])

        needs_no_search = self.indexed.reach.is_exact and search == Search.AUTO
        first_part = _FIRST_LOOKED_UP if needs_no_search else _FIRST_SEARCHED
        has_unknown = any(in_timed_parts(answer_part, len(answers), threads, first_part))
        if has_unknown:
            np.maximum(answers, 0, out=answers)
        return answers.view(np.bool_), has_unknown

    def distance(self, u: int, v: int, max_hops: int, is_reachable: bool = False) -> int:
        """Either may be NO_VERTEX. `is_reachable` says that a path is known to exist."""
        if NO_VERTEX in (u, v):
            return -1
        if is_reachable or self.searchers.use(Searcher.answer_one, u, v):
            return self.distances.measure_one(u, v, max_hops)
        return -1

    def few_distances(self, sources: Array, targets: Array, max_hops: int) -> Array:
        pairs = zip(sources.tolist(), targets.tolist(), strict=True)
        return np.array([self.distance(u, v, max_hops) for u, v in pairs], np.int32)

    def fill_in_distances(self, distances: Array, open_pairs: list[tuple[int, int, int, bool]], max_hops: int) -> Array:
        """Each open pair has its place in `distances`, its two vertices, and whether it is known to have a path."""
        for place, u, v, is_reachable in open_pairs:
            distances[place] = self.distance(u, v, max_hops, is_reachable)
        return distances

    def path(self, u: int, v: int, max_hops: int) -> Array | None:
        found = self.distances.searchers.use(DistanceSearcher.path, u, v, max_hops)
        return None if found is None else np.array(found, np.uint32)

    def count_relatives(self, upward: bool) -> Array:
        return whole.count_relatives(self.indexed.reach, upward, thread_count(None))

    def reachable_pairs(self, sources: Array | None, targets: Array | None) -> tuple[Array, Array]:
        """The first and the second vertex of each pair. None stands for all vertices."""
        wants_all = sources is None and targets is None
        if wants_all and self.indexed.reach.is_exact:  # Such an index counts its pairs quickly.
            require_memory(24 * int(self.count_relatives(upward=False).sum()), "the reachable pairs")
        firsts: list[Array] = []
        seconds: list[Array] = []
        count = 0
        for first, second in whole.pairs_between(self.indexed, self._distinct(sources), self._distinct(targets)):
            firsts.append(first)
            seconds.append(second)
            count += len(first)
            require_memory(20 * count, "the reachable pairs")
        return concatenate(firsts, np.uint32), concatenate(seconds, np.uint32)

    def lowest_common_ancestors(self, u: int, v: int) -> Array:
        return self._ancestor_searchers.use(whole.lowest_common_ancestors, self.indexed.reach, self._members, u, v)

    def _distinct(self, vertices: Array | None) -> Array:
        return self.indexed.vertices.everyone() if vertices is None else np.unique(vertices)

    @built_once
    def _members(self) -> Adjacency:
        return whole.members_of_components(self.indexed.reach)

    @built_once
    def _grail_searchers(self) -> dict[Search, Pool[Searcher]]:
        """GRAIL's own searches need its labels, which the index may lack."""
        task = partial(as_grail, self.indexed, thread_count(None))
        reach = interruptibly(self.indexed.reach.components, task).reach
        return {search: Pool(partial(Searcher, reach, search)) for search in (Search.DFS, Search.BIDIRECTIONAL)}


def reachable_few(searchers: Pool[Searcher], sources: Array, targets: Array) -> Array:
    """A flag for each pair of a batch that is too small to cut into parts. A pair with NO_VERTEX has False."""
    answers = np.empty(len(sources), np.int8)
    has_unknown = searchers.use(Searcher.answer, sources, targets, answers)
    return answers > 0 if has_unknown else answers.view(np.bool_)
