"""What `Index.editable` returns."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from functools import partial
from operator import methodcaller
from typing import Any, Generic, TypeVar

import numpy as np

from grailmp.api.asking import OMITTED, Pairs
from grailmp.api.graph import Graph, interruptibly
from grailmp.api.live_naming import LiveNaming
from grailmp.formats.edges.edges import Edges
from grailmp.graph.vertices import NO_VERTEX
from grailmp.index.builder import build_index
from grailmp.index.dynamic.live import LiveGraph
from grailmp.index.indexed import IndexedGraph
from grailmp.support.errors import OptionError
from grailmp.support.machine import usable_cpus
from grailmp.support.options import MAX_HOPS, hop_limit

Frozen = TypeVar("Frozen")  # This is `Index`, whose module imports this one.


def _is_usual(name: Any) -> bool:
    """Whether the kernels read it themselves."""
    return (type(name) is str and name.isascii()) or (type(name) is int and 0 <= name < 2**63)


class EditableIndex(Generic[Frozen]):
    """Answers on a graph that changes. Its methods take vertices and pairs as those of `Index` do."""

    def __init__(
        self, indexed: IndexedGraph, nodes: Sequence[Any] | None, frozen: Callable[[IndexedGraph, Graph], Frozen]
    ) -> None:
        self._live, self._options, self._lock = LiveGraph(indexed), indexed.options, threading.Lock()
        self._naming, self._frozen = LiveNaming(self._live, nodes), frozen

    def add_edges(self, sources: Any, targets: Any = OMITTED) -> None:
        """One edge or many. An edge that exists is skipped, and a new vertex is added."""
        with self._lock:
            if self._naming.has_objects or not self._live.change_one(True, sources, targets):
                self._change(True, sources, targets)

    def remove_edges(self, sources: Any, targets: Any = OMITTED) -> None:
        """One edge or many. An edge that does not exist is skipped, and every vertex stays."""
        with self._lock:
            if self._naming.has_objects or not self._live.change_one(False, sources, targets):
                self._change(False, sources, targets)

    def reachable(self, u: Any, v: Any = OMITTED, *, unknown: str = "error") -> Any:
        """An edge from v to u would close a cycle if this is true."""
        return self._measure(u, v, MAX_HOPS, True, unknown) >= 0

    def distance(self, u: Any, v: Any = OMITTED, max_hops: int | None = None, *, unknown: str = "error") -> Any:
        return self._measure(u, v, hop_limit(max_hops), False, unknown)

    def path(self, u: Any, v: Any, max_hops: int | None = None) -> list[Any] | None:
        with self._lock:
            pairs = Pairs(self._naming, u, v, "error")
            if pairs.shape:
                raise OptionError("a path is between two single vertices.")
            source, target = (int(end[0]) for end in pairs.known())
            found = self._live.path(source, target, hop_limit(max_hops))
            return None if found is None else self._naming.names(np.array(found))

    def freeze(self) -> Frozen:
        """An index of the graph as it is now. This one can go on changing."""
        with self._lock:
            graph = self._live.graph()
            nodes = self._naming.names(graph.vertices.everyone()) if self._naming.has_objects else None
        indexed = interruptibly(len(graph.forward.indices), partial(build_index, graph, self._options, usable_cpus()))
        return self._frozen(indexed, Graph(graph, nodes))

    def __repr__(self) -> str:
        return f"<editable grailmp.Index of {self._live.count:,} vertices>"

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
            pairs = Pairs(self._naming, u, v, unknown)
            ends = zip(*(end.tolist() for end in pairs.known()), strict=True)
            hops = [-1 if NO_VERTEX in (u, v) else live.distance(u, v, max_hops, any_path) for u, v in ends]
            return np.array(hops, np.int32).reshape(pairs.shape) if pairs.shape else hops[0]

    def _change(self, adds: bool, sources: Any, targets: Any) -> None:
        pairs = Pairs(names := self._naming.new_names(), sources, targets, "false")
        edges = Edges(names.vertices, *pairs.known()).without_missing()
        if adds:
            self._naming.adopt(names)
        self._live.change(adds, names.vertices, edges.sources, edges.targets)
