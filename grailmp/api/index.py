"""`grailmp.Index` and `grailmp.EditableIndex`, each of which makes the other."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from operator import methodcaller
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from grailmp.api import types
from grailmp.api._look_up import LookUp, with_look_up
from grailmp.api.asking import Pairs, is_strict, single_pair
from grailmp.api.editing import Editor
from grailmp.api.graph import Graph
from grailmp.api.types import OMITTED, Column, Unknown, Vertex
from grailmp.formats.saving import saving
from grailmp.formats.source import Source
from grailmp.graph.vertices import NO_VERTEX
from grailmp.index.indexed import IndexedGraph
from grailmp.index.search._kernels import Searcher
from grailmp.index.search.ready import (
    FEW_DISTANCES,
    DeferredIndex,
    ReadyIndex,
    build_interruptibly,
    build_now,
    reachable_few,
)
from grailmp.index.search.unindexed import Unindexed
from grailmp.index.storage.saved import index_bytes, load_index
from grailmp.support.errors import OptionError
from grailmp.support.files import PathLike, check_path
from grailmp.support.first_use import build_lock
from grailmp.support.machine import thread_count
from grailmp.support.memory import Array, describe_size
from grailmp.support.options import MAX_HOPS, IndexChoices, IndexOptions, Search, byte_count, hop_limit

_WORTH_DEFERRING = 20_000  # A graph of no more vertices and edges is always indexed at once.
_WORTH_THREADS = 128  # The fewest pairs that are shared among threads.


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
        self._state: ReadyIndex | DeferredIndex
        if callable(indexed):
            self._state = DeferredIndex(indexed, Unindexed(graph._digraph, threads))
        else:
            self._state = self._adopt(indexed)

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
        has_options = plain or distances or any(option is not None for option in (labels, structure, memory))
        if lazy and not has_options and graph._questions.size > _WORTH_DEFERRING:
            return cls(partial(build_interruptibly, graph._digraph, options, threads), graph, threads)
        indexed = build_now(graph._digraph, options, threads, sorts_edges=not lazy, labels_distances=distances)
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
        if isinstance(self._state, DeferredIndex):
            return IndexOptions.labels
        return int(self._indexed.options.labels)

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
        few = self._look_up.find_few(u, v, not is_strict(unknown))
        if few is None:
            ends = single_pair(self._naming, u, v, unknown)
            if ends is not None:
                return NO_VERTEX not in ends and searchers.use(Searcher.answer_one, *ends)
        elif thread_count(threads) == 1 or len(few[0]) < _WORTH_THREADS:
            return reachable_few(searchers, few[0], few[1])
        pairs = Pairs(self._naming, u, v, unknown)
        answers, has_unknown = self._built.reachable(pairs.sources, pairs.targets, chosen, thread_count(threads))
        if has_unknown:
            pairs.refuse_unknown()
        return answers.reshape(pairs.shape)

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
        if isinstance(state, ReadyIndex):
            has_usual_options = type(threads) is int and threads == 1 and unknown in ("error", "false")
            if has_path is None and has_usual_options:
                settled = self._look_up.settle_few(u, v, FEW_DISTANCES)
                if settled is not None:
                    return state.fill_in_distances(*settled, limit)
            ends = single_pair(self._naming, u, v, unknown)
            if ends is not None:
                return state.distance(ends[0], ends[1], limit, has_path is True)
        threads = thread_count(threads)
        few = self._look_up.find_few(u, v, not is_strict(unknown))
        if few is not None:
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
        source = self._naming.find(u)
        target = self._naming.find(v)
        found = self._built.path(source, target, MAX_HOPS if max_hops is None else hop_limit(max_hops))
        return None if found is None else self._naming.names(found)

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
        return self._built.count_relatives(upward=False)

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
        return self._built.count_relatives(upward=True)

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
        naming = self._naming
        firsts, seconds = self._built.reachable_pairs(naming.find_if_given(sources), naming.find_if_given(targets))
        return naming.name_array(firsts), naming.name_array(seconds)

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
        first = self._naming.find(u)
        second = self._naming.find(v)
        return self._naming.names(self._built.lowest_common_ancestors(first, second))

    def __repr__(self) -> str:
        size = f"{self._graph.num_vertices:,} vertices"
        if isinstance(self._state, DeferredIndex):
            return f"<grailmp.Index of {size}: not built yet>"
        reach = self._indexed.reach
        if reach.uses_labels:
            size += f", {self.labels} labels"
        shape = f"{reach.components:,} components, depth {self._indexed.depth:,}"
        return f"<grailmp.Index of {size}: {self.structure}, {describe_size(self.nbytes)}; {shape}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (replace(self._indexed, file=None), self._graph)

    @property
    def _built(self) -> ReadyIndex:
        """The index, which is built now if that was put off."""
        state = self._state
        if isinstance(state, ReadyIndex):
            return state
        with build_lock(self, "index"):
            if isinstance(self._state, DeferredIndex):
                self._state = self._adopt(self._state.build())
            return self._state

    @property
    def _indexed(self) -> IndexedGraph:
        return self._built.indexed

    def _adopt(self, indexed: IndexedGraph) -> ReadyIndex:
        self._look_up = LookUp(indexed.reach, self._naming)
        return ReadyIndex(indexed)

    def _measure_many(self, sources: Array, targets: Array, max_hops: int, threads: int) -> NDArray[np.int32]:
        """A deferred index is built only once the remaining pairs would repay it."""
        state = self._state
        if isinstance(state, ReadyIndex) and len(sources) <= FEW_DISTANCES:
            return state.few_distances(sources, targets, max_hops)
        distances = np.empty(len(sources), np.int32)
        done = 0
        if isinstance(state, DeferredIndex):
            done = state.unindexed.measure(sources, targets, distances, max_hops)
        if done < len(sources):
            distances[done:] = self._built.distances.measure(sources[done:], targets[done:], max_hops, threads)
        return distances


class EditableIndex:
    """An index whose graph can change. `Index.editable` makes one.

    In an undirected graph, each change goes both ways.

    Examples
    --------
    >>> live = grailmp.Index.build(grailmp.Graph.from_edges(["a"], ["b"])).editable()
    >>> live.add_edges("b", "c")
    >>> live.distance("a", "c")
    2
    """

    def __init__(self, indexed: IndexedGraph, nodes: Sequence[Any] | None) -> None:
        self._editor = Editor(indexed, nodes)

    def add_edges(self, sources: Any, targets: Any = OMITTED) -> None:
        """Add one edge or many. An edge that exists is skipped, and a new vertex is added.

        Parameters
        ----------
        sources, targets : vertex, list, array or column
            Without `targets`, `sources` holds pairs.

        Notes
        -----
        Changes are recorded beside the index, which is built again once they slow the queries down.

        Examples
        --------
        >>> live = grailmp.Index.build(grailmp.Graph.from_edges(["a"], ["b"])).editable()
        >>> live.add_edges([("b", "c"), ("c", "d")])
        """
        self._editor.change(True, sources, targets)

    def remove_edges(self, sources: Any, targets: Any = OMITTED) -> None:
        """Remove one edge or many. An edge that does not exist is skipped, and every vertex stays.

        Parameters
        ----------
        sources, targets : vertex, list, array or column
            Without `targets`, `sources` holds pairs.

        Notes
        -----
        Changes are recorded beside the index, which is built again once they slow the queries down.

        Examples
        --------
        >>> live = grailmp.Index.build(grailmp.Graph.from_edges(["a"], ["b"])).editable()
        >>> live.remove_edges("a", "b")
        >>> live.reachable("a", "b")
        False
        """
        self._editor.change(False, sources, targets)

    @overload
    def reachable(self, u: Vertex, v: Vertex, *, unknown: Unknown = ...) -> bool: ...
    @overload
    def reachable(self, u: Column, v: Column | Vertex = ..., *, unknown: Unknown = ...) -> NDArray[np.bool_]: ...
    @overload
    def reachable(self, u: Vertex, v: Column, *, unknown: Unknown = ...) -> NDArray[np.bool_]: ...
    @overload
    def reachable(self, u: Hashable, v: Hashable, *, unknown: Unknown = ...) -> bool: ...
    def reachable(self, u: Any, v: Any = OMITTED, *, unknown: Unknown = "error") -> Any:
        """Answer whether u reaches v now. If it does, an edge from v to u would close a cycle.

        Parameters
        ----------
        u, v : vertex, list, array or column
            Columns are broadcast as in numpy. Without `v`, `u` holds pairs: an (N, 2) array, a list of pairs or a frame
            of two columns.
        unknown : {"error", "false"}
            Whether a vertex that is not in the graph raises `UnknownVertexError`, or counts as not reached.

        Returns
        -------
        bool or ndarray of bool

        Notes
        -----
        Each pair may take a search. For many pairs, `freeze` first is much faster.

        Examples
        --------
        >>> live = grailmp.Index.build(grailmp.Graph.from_edges(["a"], ["b"])).editable()
        >>> live.reachable("b", "a")
        False
        """
        return self._editor.measure(u, v, MAX_HOPS, True, unknown) >= 0

    @overload
    def distance(self, u: Vertex, v: Vertex, max_hops: int | None = ..., *, unknown: Unknown = ...) -> int: ...
    @overload
    def distance(
        self, u: Column, v: Column | Vertex = ..., max_hops: int | None = ..., *, unknown: Unknown = ...
    ) -> NDArray[np.int32]: ...
    @overload
    def distance(
        self, u: Vertex, v: Column, max_hops: int | None = ..., *, unknown: Unknown = ...
    ) -> NDArray[np.int32]: ...
    @overload
    def distance(self, u: Hashable, v: Hashable, max_hops: int | None = ..., *, unknown: Unknown = ...) -> int: ...
    def distance(self, u: Any, v: Any = OMITTED, max_hops: int | None = None, *, unknown: Unknown = "error") -> Any:
        """Count the edges on a shortest path from u to v now.

        Parameters
        ----------
        u, v : vertex, list, array or column
            Columns are broadcast as in numpy. Without `v`, `u` holds pairs: an (N, 2) array, a list of pairs or a frame
            of two columns.
        max_hops : int, optional
            Follow no more than so many edges.
        unknown : {"error", "false"}
            Whether a vertex that is not in the graph raises `UnknownVertexError`, or counts as not reached.

        Returns
        -------
        int or ndarray of int32
            It is -1 if there is no path.

        Notes
        -----
        Each pair takes a search from both ends.

        Examples
        --------
        >>> live = grailmp.Index.build(grailmp.Graph.from_edges(["a"], ["b"])).editable()
        >>> live.distance("a", "b")
        1
        """
        return self._editor.measure(u, v, hop_limit(max_hops), False, unknown)

    def path(self, u: Any, v: Any, max_hops: int | None = None) -> list[Any] | None:
        """Find one shortest path from u to v now.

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
        >>> live = grailmp.Index.build(grailmp.Graph.from_edges(["a"], ["b"])).editable()
        >>> live.path("a", "b")
        ['a', 'b']
        """
        return self._editor.path(u, v, max_hops)

    def freeze(self) -> Index:
        """Make an index of the graph as it is now. This one can go on changing.

        Returns
        -------
        Index

        Notes
        -----
        It takes as long as `Index.build`.

        Examples
        --------
        >>> live = grailmp.Index.build(grailmp.Graph.from_edges(["a"], ["b"])).editable()
        >>> live.freeze().graph.num_edges
        1
        """
        indexed, nodes = self._editor.build_index()
        return Index(indexed, Graph(indexed.digraph, nodes))

    def __repr__(self) -> str:
        return f"<grailmp.EditableIndex of {self._editor.live.count:,} vertices>"

    def __reduce__(self) -> tuple[Any, ...]:
        return methodcaller("editable"), (self.freeze(),)
