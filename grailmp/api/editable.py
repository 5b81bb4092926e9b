"""What `Index.editable` returns."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from operator import methodcaller
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

import grailmp
from grailmp.api._look_up import LookUp
from grailmp.api.asking import Pairs
from grailmp.api.graph import Graph, interruptibly
from grailmp.api.live_naming import LiveNaming
from grailmp.api.types import OMITTED, Column, Unknown, Vertex
from grailmp.formats.edges.edges import Edges
from grailmp.graph.vertices import NO_VERTEX
from grailmp.index.builder import build_index
from grailmp.index.dynamic.live import LiveGraph
from grailmp.index.indexed import IndexedGraph
from grailmp.support.errors import OptionError
from grailmp.support.machine import usable_cpus
from grailmp.support.options import MAX_HOPS, hop_limit

if TYPE_CHECKING:
    from grailmp.api.index import Index


def _is_usual(name: Any) -> bool:
    """Whether the kernels read it themselves."""
    return (type(name) is str and name.isascii()) or (type(name) is int and 0 <= name < 2**63)


def _drawn(given: Any) -> Any:
    """An iterator as a list. It must be drawn without the lock, since it may wait for threads that ask the index."""
    return list(given) if isinstance(given, Iterator) else given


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
        self._live = LiveGraph(indexed)
        self._options = indexed.options
        self._lock = threading.RLock()  # A caller's collection may ask this index while it is being read.
        self._naming = LiveNaming(self._live, nodes)
        self._look_up = LookUp(None, self._naming)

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
        self._change(True, sources, targets)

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
        self._change(False, sources, targets)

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
        return self._measure(u, v, MAX_HOPS, True, unknown) >= 0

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
        return self._measure(u, v, hop_limit(max_hops), False, unknown)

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
        u, v = _drawn(u), _drawn(v)
        with self._lock:
            pairs = Pairs(self._naming, u, v, "error")
            if pairs.shape:
                raise OptionError("a path is between two single vertices.")
            source, target = (int(end[0]) for end in pairs.known())
            found = self._live.path(source, target, hop_limit(max_hops))
            return None if found is None else self._naming.names(np.array(found))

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
        with self._lock:
            graph = self._live.graph()
            nodes = self._naming.names(graph.vertices.everyone()) if self._naming.has_objects else None
        indexed = interruptibly(len(graph.forward.indices), partial(build_index, graph, self._options, usable_cpus()))
        return grailmp.Index(indexed, Graph(graph, nodes))

    def __repr__(self) -> str:
        return f"<grailmp.EditableIndex of {self._live.count:,} vertices>"

    def __reduce__(self) -> tuple[Any, ...]:
        return methodcaller("editable"), (self.freeze(),)

    def _measure(self, u: Any, v: Any, max_hops: int, any_path: bool, unknown: str) -> Any:
        with self._lock:
            live = self._live
            if not self._naming.has_objects and unknown in ("error", "false"):
                source, target = live.recorder.find(u), live.recorder.find(v)
                if source != NO_VERTEX and target != NO_VERTEX:
                    return live.distance(source, target, max_hops, any_path)
                if unknown == "false" and _is_usual(u) and _is_usual(v):
                    return -1
                if (few := self._measure_few(u, v, max_hops, any_path)) is not None:
                    return few
        u, v = _drawn(u), _drawn(v)
        with self._lock:
            pairs = Pairs(self._naming, u, v, unknown)
            ends = zip(*(end.tolist() for end in pairs.known()), strict=True)
            hops = [-1 if NO_VERTEX in (u, v) else live.distance(u, v, max_hops, any_path) for u, v in ends]
            return np.array(hops, np.int32).reshape(pairs.shape) if pairs.shape else hops[0]

    def _measure_few(self, u: Any, v: Any, max_hops: int, any_path: bool) -> NDArray[np.int32] | None:
        """None unless these are a few pairs of usual names, all of which are known."""
        if (columns := self._look_up.few_pairs(u, v)) is None:
            return None
        sources, targets = (list(map(self._live.recorder.find, column)) for column in columns)
        if NO_VERTEX in sources or NO_VERTEX in targets:
            return None
        pairs = zip(sources, targets, strict=True)
        return np.array([self._live.distance(u, v, max_hops, any_path) for u, v in pairs], np.int32)

    def _change(self, adds: bool, sources: Any, targets: Any) -> None:
        with self._lock:
            if not self._naming.has_objects and self._live.change_one(adds, sources, targets):
                return
        sources, targets = _drawn(sources), _drawn(targets)
        with self._lock:
            names = self._naming.new_names()
            pairs = Pairs(names, sources, targets, "false")
            edges = Edges(names.vertices, *pairs.known()).without_missing()
            if adds:
                self._naming.adopt(names)
            self._live.change(adds, names.vertices, edges.sources, edges.targets)
