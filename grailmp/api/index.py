"""`grailmp.Index`."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from grailmp.api import types
from grailmp.api._look_up import LookUp, with_look_up
from grailmp.api.asking import Pairs, is_strict
from grailmp.api.editable import EditableIndex
from grailmp.api.graph import Graph, interruptibly
from grailmp.api.types import OMITTED, Column, Unknown, Vertex
from grailmp.formats.saving import saving
from grailmp.formats.source import Source
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.vertices import NO_VERTEX
from grailmp.index.builder import as_grail, build_index
from grailmp.index.indexed import IndexedGraph
from grailmp.index.search import whole
from grailmp.index.search._distance import DistanceSearcher
from grailmp.index.search._reach import Searcher
from grailmp.index.search._whole import AncestorSearcher
from grailmp.index.search.distances import Distances
from grailmp.index.search.hubs import with_hubs
from grailmp.index.search.unindexed import Unindexed
from grailmp.index.storage.saved import index_bytes, load_index
from grailmp.support.arrays import concatenate
from grailmp.support.errors import OptionError
from grailmp.support.files import PathLike, check_path
from grailmp.support.first_use import build_lock, built_once
from grailmp.support.machine import thread_count
from grailmp.support.memory import Array, describe_size, require_memory
from grailmp.support.options import MAX_HOPS, IndexChoices, IndexOptions, Search, byte_count, hop_limit
from grailmp.support.threads import Pool, in_timed_parts

_WORTH_DEFERRING = 20_000  # vertices and edges
_WORTH_THREADS = 128  # pairs
_WORTH_ARRAYS = 24  # So many distances are found sooner one by one.


class Index:
    """An index that answers whether one vertex reaches another, and how far away it is.

    Make one with `build` or `load`. It never changes, so threads may share it, and it can be pickled. Its
    `structure` may be the closure, which has a bit for each pair; interval lists, which need no search; or filters,
    which are GRAIL's labels.

    Examples
    --------
    >>> index = grailmp.Index.build(grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"]))
    >>> index.reachable("a", "d")
    True
    """

    def __init__(
        self, indexed: IndexedGraph | Callable[[], IndexedGraph], graph: Graph | None = None, threads: int = 1
    ) -> None:
        """A function in place of the index builds it when it is first needed."""
        if graph is None:
            raise OptionError("an Index is made by Index.build(graph) or Index.load(path).")
        self._graph = graph
        self._naming = graph._naming
        self._look_up = LookUp(None, self._naming)
        self._state: _Built | _Deferred = (
            _Deferred(indexed, Unindexed(graph._digraph, threads)) if callable(indexed) else self._adopt(indexed)
        )

    @classmethod
    def build(
        cls,
        graph: Graph,
        labels: int | None = None,
        seed: int = 0,
        *,
        structure: Literal["auto", "grail"] | None = None,
        traversal: Literal["pairs", "random", "bottom-up"] = "pairs",
        plain: bool = False,
        distances: bool = False,
        memory: int | str | None = None,
        threads: int | None = None,
        lazy: bool = True,
    ) -> Index:
        """Build the index of a graph. The options change the time and the memory, and never an answer.

        Parameters
        ----------
        graph : Graph
        labels : int, optional
            D, the number of interval labels per vertex, from 1 to 32. Giving it asks for GRAIL's index. Without it, the
            fastest index for the graph is chosen.
        seed : int
            The seed of the random choices.
        structure : {"auto", "grail"}, optional
            Choose between those two outright.
        traversal : {"pairs", "random", "bottom-up"}
            How the labels are drawn.
        plain : bool
            Use the intervals and a depth-first search alone, as in textbook GRAIL.
        distances : bool
            Build the labels for distances at once, and not only when queries would repay them.
        memory : int or str, optional
            The most that the index may take, in bytes or as in "2G".
        threads : int, optional
            By default all usable CPUs.
        lazy : bool
            Pass False to build now, and to sort the edges for distances and paths too, so that no later call waits for
            either. Do so in a service, and before you fork.

        Returns
        -------
        Index

        Notes
        -----
        The time is about linear in the size of the graph. While `lazy` is true and none of `labels`, `structure`,
        `plain`, `distances` and `memory` is given, the index of a large graph is built only by the first call that
        needs it. A few distances do not need it.

        Examples
        --------
        >>> grailmp.Index.build(grailmp.Graph.from_edges([1], [2]), labels=2).labels
        2
        """
        if not isinstance(graph, Graph):
            raise OptionError(
                f"expected a grailmp.Graph, not a {type(graph).__name__}. See Graph.read and Graph.from_*."
            )
        options = IndexChoices(labels, seed, traversal, plain, byte_count(memory), structure).with_defaults()
        threads = thread_count(threads)
        build = partial(interruptibly, graph._size // 10, partial(build_index, graph._digraph, options, threads))
        has_options = plain or distances or any(option is not None for option in (labels, structure, memory))
        if lazy and graph._size > _WORTH_DEFERRING and not has_options:
            return cls(build, graph, threads)
        if not lazy:
            interruptibly(graph._size, partial(graph._digraph.both_ways, threads))
        indexed = build()
        if distances:
            indexed = interruptibly(graph._size, partial(with_hubs, indexed, threads))
        return cls(indexed, graph)

    @classmethod
    def load(cls, path: PathLike, *, verify: bool = True) -> Index:
        """Open a saved index. The file is mapped, so processes that open it share its memory.

        A pickle holds a copy of it all, so give the workers of a pool the path, and let each load it.

        Parameters
        ----------
        path : str or path
        verify : bool
            Whether to check the whole file. Without that, damage goes unnoticed.

        Returns
        -------
        Index

        Raises
        ------
        IndexFileError
            The file is damaged, is no index, or is from a newer release.

        Notes
        -----
        Checking takes time linear in the size of the file. Otherwise the time is constant.

        Examples
        --------
        >>> index = grailmp.Index.build(grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"]))
        >>> index.save("graph.idx")
        >>> grailmp.Index.load("graph.idx").reachable("a", "c")
        True
        """
        with contextlib.closing(Source.open(check_path("path", path))) as source:
            indexed = load_index(source, verify=verify, threads=thread_count(None))
        return cls(indexed, Graph(indexed.digraph))

    def save(self, path: PathLike) -> None:
        """Save the index and its graph. The file appears only when it is complete.

        Parameters
        ----------
        path : str or path
            A suffix such as .gz compresses it, and opening it then takes a temporary copy.

        Notes
        -----
        The time is linear in the size of the index.

        Examples
        --------
        >>> index = grailmp.Index.build(grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"]))
        >>> index.save("graph.idx")
        """
        with saving(check_path("path", path)) as save:
            save(index_bytes(self._indexed, thread_count(None)), False)

    @property
    def graph(self) -> Graph:
        """The graph that is indexed.

        Examples
        --------
        >>> index = grailmp.Index.build(grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"]))
        >>> index.graph.num_edges
        3
        """
        return self._graph

    @property
    def labels(self) -> int:
        """D, the number of labels per vertex. An index that has no labels counts as having 4.

        Examples
        --------
        >>> index = grailmp.Index.build(grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"]))
        >>> index.labels
        4
        """
        return IndexOptions.labels if isinstance(self._state, _Deferred) else int(self._indexed.options.labels)

    @property
    def structure(self) -> str:
        """What answers the queries, such as "closure", "interval lists" or "filters", as `grailmp info` names it.

        Notes
        -----
        It builds the index, if that has been put off.

        Examples
        --------
        >>> grailmp.Index.build(grailmp.Graph.from_edges([1], [2]), labels=2).structure
        'filters'
        """
        return self._indexed.structure

    @property
    def nbytes(self) -> int:
        """The size of the index, without the graph's own edges and names, or labels that later queries have added.

        Notes
        -----
        It builds the index, if that has been put off.

        Examples
        --------
        >>> grailmp.Index.build(grailmp.Graph.from_edges([1], [2])).nbytes < 10_000
        True
        """
        return self._indexed.nbytes

    @overload
    def reachable(
        self, u: Vertex, v: Vertex, *, search: types.Search = ..., threads: int = ..., unknown: Unknown = ...
    ) -> bool: ...
    @overload
    def reachable(
        self,
        u: Column,
        v: Column | Vertex = ...,
        *,
        search: types.Search = ...,
        threads: int = ...,
        unknown: Unknown = ...,
    ) -> NDArray[np.bool_]: ...
    @overload
    def reachable(
        self, u: Vertex, v: Column, *, search: types.Search = ..., threads: int = ..., unknown: Unknown = ...
    ) -> NDArray[np.bool_]: ...
    @overload
    def reachable(
        self, u: Hashable, v: Hashable, *, search: types.Search = ..., threads: int = ..., unknown: Unknown = ...
    ) -> bool: ...
    @with_look_up
    def reachable(
        self, u: Any, v: Any = OMITTED, *, search: types.Search = "auto", threads: int = 1, unknown: Unknown = "error"
    ) -> bool | NDArray[np.bool_]:
        """Answer whether u reaches v. Every vertex reaches itself.

        Parameters
        ----------
        u, v : vertex, list, array or column
            Columns are broadcast as in numpy. Without `v`, `u` holds pairs: an (N, 2) array, a list of pairs or a frame
            of two columns.
        search : {"auto", "dfs", "bidirectional"}
            The last two use GRAIL's labels, with that search for the pairs that they leave open.
        threads : int
            How many threads share the pairs.
        unknown : {"error", "false"}
            Whether a vertex that is not in the graph raises `UnknownVertexError`, or counts as not reached.

        Returns
        -------
        bool or ndarray of bool

        Notes
        -----
        Most pairs take one look-up, and the others a pruned search. Many pairs in one call are by far the fastest way
        to ask.

        Examples
        --------
        >>> index = grailmp.Index.build(grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"]))
        >>> index.reachable("a", "c")
        True
        >>> index.reachable(["a", "c"], "d")
        array([ True, False])
        """
        chosen = Search.of("search", search)
        searchers = self._built.searchers_for(chosen)
        if (few := self._look_up.find_few(u, v, not is_strict(unknown))) is not None:
            if thread_count(threads) == 1 or len(few[0]) < _WORTH_THREADS:
                answers = np.empty(len(few[0]), np.int8)
                has_unknown = searchers.use(Searcher.answer, *few, answers)
                return answers > 0 if has_unknown else answers.view(np.bool_)
        elif (ends := self._single_pair(u, v, unknown)) is not None:
            return NO_VERTEX not in ends and searchers.use(Searcher.answer_one, *ends)
        return self._answer_many(Pairs(self._naming, u, v, unknown), chosen, thread_count(threads))

    @overload
    def distance(
        self, u: Vertex, v: Vertex, max_hops: int | None = ..., *, threads: int = ..., unknown: Unknown = ...
    ) -> int: ...
    @overload
    def distance(
        self,
        u: Column,
        v: Column | Vertex = ...,
        max_hops: int | None = ...,
        *,
        threads: int = ...,
        unknown: Unknown = ...,
    ) -> NDArray[np.int32]: ...
    @overload
    def distance(
        self, u: Vertex, v: Column, max_hops: int | None = ..., *, threads: int = ..., unknown: Unknown = ...
    ) -> NDArray[np.int32]: ...
    @overload
    def distance(
        self, u: Hashable, v: Hashable, max_hops: int | None = ..., *, threads: int = ..., unknown: Unknown = ...
    ) -> int: ...
    def distance(
        self, u: Any, v: Any = OMITTED, max_hops: int | None = None, *, threads: int = 1, unknown: Unknown = "error"
    ) -> int | NDArray[np.int32]:
        """Count the edges on a shortest path from u to v.

        Parameters
        ----------
        u, v : vertex, list, array or column
            Columns are broadcast as in numpy. Without `v`, `u` holds pairs: an (N, 2) array, a list of pairs or a frame
            of two columns.
        max_hops : int, optional
            Follow no more than so many edges.
        threads : int
            How many threads share the pairs.
        unknown : {"error", "false"}
            Whether a vertex that is not in the graph raises `UnknownVertexError`, or counts as not reached.

        Returns
        -------
        int or ndarray of int32
            It is -1 if there is no path.

        Notes
        -----
        Each pair takes a search from both ends, until there have been enough to repay building distance labels.

        Examples
        --------
        >>> index = grailmp.Index.build(grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"]))
        >>> index.distance("a", ["c", "a"]), index.distance("c", "a")
        (array([2, 0], dtype=int32), -1)
        """
        limit = MAX_HOPS if max_hops is None else hop_limit(max_hops)
        has_path = self._look_up.answer(u, v)
        if has_path is False and unknown == "error":
            return -1
        state = self._state
        if isinstance(state, _Built):
            has_usual_options = type(threads) is int and threads == 1 and unknown in ("error", "false")
            if has_path is None and has_usual_options:
                settled = self._look_up.settle_few(u, v, _WORTH_ARRAYS)
                if settled is not None:
                    return state.fill_in_distances(*settled, limit)
            ends = self._single_pair(u, v, unknown)
            if ends is not None:
                return state.distance(ends[0], ends[1], limit, has_path is True)
        threads = thread_count(threads)
        if (few := self._look_up.find_few(u, v, not is_strict(unknown))) is not None:
            return self._measure_many(*few, limit, threads)
        pairs = Pairs(self._naming, u, v, unknown)
        distances = self._measure_many(*pairs.known(), limit, threads)
        return distances.reshape(pairs.shape) if pairs.shape else int(distances[0])

    def path(self, u: Any, v: Any, max_hops: int | None = None) -> list[Any] | None:
        """Find one shortest path from u to v.

        Parameters
        ----------
        u, v : vertex
        max_hops : int, optional
            Follow no more than so many edges.

        Returns
        -------
        list or None
            The vertices, with both ends, or None if there is no path.

        Notes
        -----
        It takes one search from both ends.

        Examples
        --------
        >>> index = grailmp.Index.build(grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"]))
        >>> index.path("a", "d")
        ['a', 'b', 'd']
        """
        found = self._built.distances.searchers.use(
            DistanceSearcher.path, self._naming.find(u), self._naming.find(v), hop_limit(max_hops)
        )
        return None if found is None else self._naming.names(np.array(found, np.uint32))

    def editable(self) -> EditableIndex:
        """Make a copy whose graph can change. This index stays as it is.

        Returns
        -------
        EditableIndex

        Notes
        -----
        The time is linear in the size of the graph.

        Examples
        --------
        >>> index = grailmp.Index.build(grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"]))
        >>> live = index.editable()
        >>> live.add_edges("d", "e")
        >>> live.reachable("a", "e")
        True
        """
        return EditableIndex(self._indexed, self._naming.nodes if self._naming.has_objects else None)

    def descendant_counts(self) -> NDArray[np.int64]:
        """For every vertex, count the others that it reaches.

        Returns
        -------
        ndarray of int64
            In the order of `graph.vertices`.

        Notes
        -----
        With interval lists the time is about linear. Otherwise it takes one pass over the graph for every few hundred
        vertices.

        Examples
        --------
        >>> index = grailmp.Index.build(grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"]))
        >>> index.descendant_counts()
        array([3, 2, 0, 0])
        """
        return whole.count_relatives(self._indexed.reach, False, thread_count(None))

    def ancestor_counts(self) -> NDArray[np.int64]:
        """For every vertex, count the others that reach it.

        Returns
        -------
        ndarray of int64
            In the order of `graph.vertices`.

        Notes
        -----
        With interval lists the time is about linear. Otherwise it takes one pass over the graph for every few hundred
        vertices.

        Examples
        --------
        >>> index = grailmp.Index.build(grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"]))
        >>> index.ancestor_counts()
        array([0, 1, 2, 2])
        """
        return whole.count_relatives(self._indexed.reach, True, thread_count(None))

    def reachable_pairs(self, sources: Any = None, targets: Any = None) -> tuple[Array, Array]:
        """List every pair of distinct vertices in which a source reaches a target.

        Parameters
        ----------
        sources, targets : vertex or sequence of vertices, optional
            By default all vertices.

        Returns
        -------
        sources, targets : ndarray

        Notes
        -----
        It takes at most one search for each vertex of the smaller set. If the pairs would not fit in memory, it raises
        `LimitError`, and the command `grailmp descendants` can stream them.

        Examples
        --------
        >>> index = grailmp.Index.build(grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"]))
        >>> index.reachable_pairs("b")[1].tolist()
        ['c', 'd']
        """
        everyone = self._indexed.vertices.everyone
        ends = [
            everyone() if given is None else np.unique(self._naming.find_all(given)) for given in (sources, targets)
        ]
        if sources is None and targets is None and self._indexed.reach.is_exact:  # Then the size is quickly known.
            require_memory(24 * int(self.descendant_counts().sum()), "the reachable pairs")
        starts, others, size = list[Array](), list[Array](), 0
        for chunk in whole.pairs_between(self._indexed, *ends):
            starts.append(chunk[0])
            others.append(chunk[1])
            require_memory(20 * (size := size + len(chunk[0])), "the reachable pairs")
        return self._naming.name_array(concatenate(starts, np.uint32)), self._naming.name_array(
            concatenate(others, np.uint32)
        )

    def lowest_common_ancestors(self, u: Any, v: Any) -> list[Any]:
        """List the vertices that reach both u and v, and reach no other such vertex outside their own component.

        Parameters
        ----------
        u, v : vertex

        Returns
        -------
        list

        Notes
        -----
        The time is at most linear in the ancestors of the two.

        Examples
        --------
        >>> index = grailmp.Index.build(grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"]))
        >>> index.lowest_common_ancestors("c", "d")
        ['b']
        """
        ends, reach = (self._naming.find(u), self._naming.find(v)), self._indexed.reach
        return self._naming.names(
            self._built.ancestor_searchers.use(whole.lowest_common_ancestors, reach, self._members, *ends)
        )

    def __repr__(self) -> str:
        size = f"{self._graph.num_vertices:,} vertices"
        if isinstance(self._state, _Deferred):
            return f"<grailmp.Index of {size}: not built yet>"
        reach = self._indexed.reach
        if reach.uses_labels:
            size += f", {self.labels} labels"
        shape = f"{reach.components:,} components, depth {self._indexed.depth:,}"
        return f"<grailmp.Index of {size}: {self.structure}, {describe_size(self.nbytes)}; {shape}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (replace(self._indexed, file=None), self._graph)

    @property
    def _built(self) -> _Built:
        if isinstance(state := self._state, _Built):
            return state
        with build_lock(self, "index"):
            if isinstance(self._state, _Deferred):
                self._state = self._adopt(self._state.build())
            return self._state

    @property
    def _indexed(self) -> IndexedGraph:
        return self._built.indexed

    def _adopt(self, indexed: IndexedGraph) -> _Built:
        self._look_up = LookUp(indexed.reach, self._naming)
        return _Built(indexed)

    @built_once
    def _members(self) -> Adjacency:
        return whole.members_of_components(self._indexed.reach)

    def _answer_many(self, pairs: Pairs, search: Search, threads: int) -> NDArray[np.bool_]:
        searchers = self._built.searchers_for(search)
        answers = np.empty(pairs.size, np.int8)

        def answer_part(part: slice) -> int:
            return searchers.use(Searcher.answer, pairs.sources[part], pairs.targets[part], answers[part])

        first = 1 << 16 if self._indexed.reach.is_exact and search == Search.AUTO else 1024
        if any(in_timed_parts(answer_part, pairs.size, threads, first)):
            pairs.refuse_unknown()
            np.maximum(answers, 0, out=answers)
        return answers.view(np.bool_).reshape(pairs.shape)

    def _measure_many(self, sources: Array, targets: Array, max_hops: int, threads: int) -> NDArray[np.int32]:
        state = self._state
        if isinstance(state, _Built) and len(sources) <= _WORTH_ARRAYS:
            pairs = zip(sources.tolist(), targets.tolist(), strict=True)
            return np.array([state.distance(u, v, max_hops) for u, v in pairs], np.int32)
        distances = np.empty(len(sources), np.int32)
        done = state.unindexed.measure(sources, targets, distances, max_hops) if isinstance(state, _Deferred) else 0
        if done < len(sources):
            distances[done:] = self._built.distances.measure(sources[done:], targets[done:], max_hops, threads)
        return distances

    def _single_pair(self, u: Any, v: Any, unknown: str) -> tuple[int, int] | None:
        naming = self._naming
        if v is OMITTED or not (naming.is_single(u) and naming.is_single(v)):
            return None
        strict = unknown == "error" or is_strict(unknown)
        return naming.find(u, strict), naming.find(v, strict)


class _Deferred(NamedTuple):
    build: Callable[[], IndexedGraph]
    unindexed: Unindexed


class _Built:
    """An index with the searchers that threads borrow."""

    def __init__(self, indexed: IndexedGraph) -> None:
        self.indexed = indexed
        self.searchers = Pool(partial(Searcher, indexed.reach))
        self.distances = Distances(indexed, self.searchers)
        self.ancestor_searchers = Pool(partial(AncestorSearcher, indexed.reach.backward))

    def distance(self, u: int, v: int, max_hops: int, is_reachable: bool = False) -> int:
        """Either may be NO_VERTEX. `is_reachable` says that a path is known to exist."""
        if NO_VERTEX in (u, v) or not (is_reachable or self.searchers.use(Searcher.answer_one, u, v)):
            return -1
        return self.distances.measure_one(u, v, max_hops)

    def fill_in_distances(self, distances: Array, open_pairs: list[tuple[int, int, int, bool]], max_hops: int) -> Array:
        """Complete what `LookUp.settle_few` has given."""
        for place, u, v, is_reachable in open_pairs:
            distances[place] = self.distance(u, v, max_hops, is_reachable)
        return distances

    def searchers_for(self, search: Search) -> Pool[Searcher]:
        """Whatever they need is built now, before any pairs are handed out to threads."""
        return self.searchers if search == Search.AUTO else self._grail_searchers[search]

    @built_once
    def _grail_searchers(self) -> dict[Search, Pool[Searcher]]:
        """GRAIL's own searches need its labels, which the index may lack."""
        task = partial(as_grail, self.indexed, thread_count(None))
        reach = interruptibly(self.indexed.reach.components, task).reach
        return {search: Pool(partial(Searcher, reach, search)) for search in (Search.DFS, Search.BIDIRECTIONAL)}
