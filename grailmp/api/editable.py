"""What `Index.editable` returns."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from grailmp.api import columns
from grailmp.api.asking import OMITTED, broadcast, is_strict
from grailmp.api.graph import Graph, interruptibly
from grailmp.api.index import Index
from grailmp.api.naming import Asked, NewNaming
from grailmp.formats.edges.edges import Edges
from grailmp.graph.vertices import NO_VERTEX, Kind, Vertices
from grailmp.index.build.builder import build_index
from grailmp.index.dynamic.live import LiveGraph
from grailmp.index.indexed import IndexedGraph
from grailmp.support.errors import OptionError, UnknownVertexError
from grailmp.support.machine import usable_cpus
from grailmp.support.memory import Array
from grailmp.support.options import MAX_HOPS, hop_limit


def _is_usual(name: Any) -> bool:
    """Whether the kernels read it themselves."""
    return (type(name) is str and name.isascii()) or (type(name) is int and 0 <= name < 2**63)


class EditableIndex:
    """Answers on a graph that changes. Its methods take vertices and pairs as those of `Index` do."""

    def __init__(self, indexed: IndexedGraph, nodes: Sequence[Any] | None) -> None:
        self._live, self._options, self._lock = LiveGraph(indexed), indexed.options, threading.Lock()
        # The nodes of a NetworkX graph are known by their text.
        self._texts = None if nodes is None else {node: str(node) for node in nodes}
        self._nodes = {text: node for node, text in (self._texts or {}).items()}

    def add_edges(self, sources: Any, targets: Any = OMITTED) -> None:
        """One edge or many. An edge that exists is passed, and a new vertex is added."""
        with self._lock:
            if self._texts is not None or not self._live.change_one(True, sources, targets):
                self._change(True, sources, targets)

    def remove_edges(self, sources: Any, targets: Any = OMITTED) -> None:
        """One edge or many. An edge that does not exist is passed, and every vertex stays."""
        with self._lock:
            if self._texts is not None or not self._live.change_one(False, sources, targets):
                self._change(False, sources, targets)

    def reachable(self, u: Any, v: Any = OMITTED, *, unknown: str = "error") -> Any:
        """An edge from v to u would close a cycle if this is true."""
        return self._measure(u, v, MAX_HOPS, True, unknown) >= 0

    def distance(self, u: Any, v: Any = OMITTED, max_hops: int | None = None, *, unknown: str = "error") -> Any:
        return self._measure(u, v, hop_limit(max_hops), False, unknown)

    def path(self, u: Any, v: Any, max_hops: int | None = None) -> list[Any] | None:
        with self._lock:
            sources, targets = self._find(u, v, "error")
            if sources.ndim:
                raise OptionError("a path is between two single vertices.")
            found = self._live.path(int(sources), int(targets), hop_limit(max_hops))
            return None if found is None else self._names(found)

    def freeze(self) -> Index:
        """An index of the graph as it is now. This one can go on changing."""
        with self._lock:
            graph = self._live.graph()
            nodes = (
                None
                if self._texts is None
                else [self._nodes[text] for text in graph.vertices.texts(graph.vertices.everyone())]
            )
        indexed = interruptibly(len(graph.forward.indices), partial(build_index, graph, self._options, usable_cpus()))
        return Index(indexed, Graph(graph, nodes))

    def __repr__(self) -> str:
        return f"<editable grailmp.Index of {self._live.known.count + self._live.recorder.new_vertices:,} vertices>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Index.editable, (self.freeze(),)

    def _measure(self, u: Any, v: Any, max_hops: int, any_path: bool, unknown: str) -> Any:
        with self._lock:
            live = self._live
            if self._texts is None and unknown in ("error", "false"):
                source, target = live.recorder.find(u), live.recorder.find(v)
                if source != NO_VERTEX and target != NO_VERTEX:
                    return live.distance(source, target, max_hops, any_path)
                if unknown == "false" and _is_usual(u) and _is_usual(v):
                    return -1
            sources, targets = self._find(u, v, unknown)
            pairs = zip(sources.reshape(-1).tolist(), targets.reshape(-1).tolist(), strict=True)
            hops = [-1 if NO_VERTEX in pair else live.distance(*pair, max_hops, any_path) for pair in pairs]
            return np.array(hops, np.int32).reshape(sources.shape) if sources.ndim else hops[0]

    def _change(self, adds: bool, sources: Any, targets: Any) -> None:
        names, ends, _ = self._read(sources, targets, adds)
        edges = Edges(names, *(end.flatten() for end in ends)).without_missing()
        self._live.change(adds, names, edges.sources, edges.targets)

    def _find(self, u: Any, v: Any, unknown: str) -> list[Array]:
        names, ends, asked = self._read(u, v, False)
        found = np.append(self._live.find_vertices(names), np.uint32(NO_VERTEX))
        for own in asked if is_strict(unknown) else ():
            vertices = found[np.minimum(own.vertices, names.count)]
            if vertices.max(initial=0) == NO_VERTEX:
                raise UnknownVertexError(columns.item_of(own.parts, int(vertices.argmax())), "add_edges would add it")
        return [np.asarray(found[np.minimum(end, names.count)]) for end in ends]

    def _read(self, u: Any, v: Any, adds: bool) -> tuple[Vertices, list[Array], tuple[Asked, Asked]]:
        """The distinct names, and both ends as vertices among those."""
        naming = NewNaming(None if self._texts is None else partial(self._text, adds))
        asked = naming.ask_pairs(u) if v is OMITTED else (naming.ask(u), naming.ask(v))
        return naming.vertices, broadcast(*(own.vertices for own in asked)), asked

    def _text(self, adds: bool, node: Any) -> str:
        assert self._texts is not None
        text = self._texts.get(node) or str(node)
        if adds and text not in self._nodes:
            self._texts[node], self._nodes[text] = text, node
        return text

    def _names(self, listed: list[int]) -> list[Any]:
        known, new = self._live.known, self._live.new_vertices
        vertices = np.array(listed)
        is_known = vertices < known.count
        either = iter(new.texts(vertices[~is_known] - known.count)), iter(known.texts(vertices[is_known]))
        texts = [next(either[is_old]) for is_old in is_known.tolist()]
        if self._texts is not None:
            return [self._nodes[text] for text in texts]
        return texts if known.kind == Kind.NAMES or self._live.recorder.has_new_names else list(map(int, texts))
