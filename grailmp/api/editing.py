"""The work behind `EditableIndex`: from a caller's names to the changes and searches of a `LiveGraph`."""

import threading
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from grailmp.api._look_up import LookUp
from grailmp.api.asking import Pairs
from grailmp.api.live_naming import LiveNaming
from grailmp.formats.edges.edges import Edges
from grailmp.graph.interrupts import interruptibly
from grailmp.graph.vertices import NO_VERTEX
from grailmp.index.builder import build_index
from grailmp.index.dynamic.live import LiveGraph
from grailmp.index.indexed import IndexedGraph
from grailmp.support.errors import OptionError
from grailmp.support.machine import usable_cpus
from grailmp.support.memory import Array
from grailmp.support.options import hop_limit


class Editor:
    """Threads take turns with it. `nodes` are the objects of a NetworkX graph, if the vertices are such."""

    def __init__(self, indexed: IndexedGraph, nodes: Sequence[Any] | None) -> None:
        self.live = LiveGraph(indexed)
        self._options = indexed.options
        self._lock = threading.RLock()  # A caller's collection may ask this index while it is being read.
        self._naming = LiveNaming(self.live, nodes)
        self._look_up = LookUp(None, self._naming)

    def change(self, adds: bool, sources: Any, targets: Any) -> None:
        """Add the edges, or else remove them."""
        with self._lock:
            if not self._naming.has_objects and self.live.change_one(adds, sources, targets):
                return
        sources = _listed(sources)
        targets = _listed(targets)
        with self._lock:
            names = self._naming.new_names()
            pairs = Pairs(names, sources, targets, "false")
            edges = Edges(names.vertices, *pairs.known()).without_missing()
            if adds:
                self._naming.adopt(names)
            self.live.change(adds, names.vertices, edges.sources, edges.targets)

    def measure(self, u: Any, v: Any, max_hops: int, any_path: bool, unknown: str) -> Any:
        """The distance of one pair, or an array of them. With `any_path`, the path need not be a shortest one."""
        with self._lock:
            if not self._naming.has_objects and unknown in ("error", "false"):
                live = self.live
                source = live.recorder.find(u)
                target = live.recorder.find(v)
                if source != NO_VERTEX and target != NO_VERTEX:
                    return live.distance(source, target, max_hops, any_path)
                if unknown == "false" and _is_usual(u) and _is_usual(v):
                    return -1
                few = self._measure_few(u, v, max_hops, any_path)
                if few is not None:
                    return few
        return self._measure_many(_listed(u), _listed(v), max_hops, any_path, unknown)

    def path(self, u: Any, v: Any, max_hops: int | None) -> list[Any] | None:
        u = _listed(u)
        v = _listed(v)
        with self._lock:
            pairs = Pairs(self._naming, u, v, "error")
            if pairs.shape:
                raise OptionError("a path is between two single vertices.")
            sources, targets = pairs.known()
            found = self.live.path(int(sources[0]), int(targets[0]), hop_limit(max_hops))
            return None if found is None else self._naming.names(np.array(found))

    def build_index(self) -> tuple[IndexedGraph, list[Any] | None]:
        """An index of the graph as it is now, and its nodes if they are objects."""
        with self._lock:
            graph = self.live.graph()
            nodes = self._naming.names(graph.vertices.everyone()) if self._naming.has_objects else None
        task = partial(build_index, graph, self._options, usable_cpus())
        return interruptibly(len(graph.forward.indices), task), nodes

    def _measure_few(self, u: Any, v: Any, max_hops: int, any_path: bool) -> Array | None:
        """None unless these are a few pairs of usual names, all of which are known."""
        columns = self._look_up.few_pairs(u, v)
        if columns is None:
            return None
        sources = list(map(self.live.recorder.find, columns[0]))
        targets = list(map(self.live.recorder.find, columns[1]))
        if NO_VERTEX in sources or NO_VERTEX in targets:
            return None
        pairs = zip(sources, targets, strict=True)
        return np.array([self.live.distance(source, target, max_hops, any_path) for source, target in pairs], np.int32)

    def _measure_many(self, u: Any, v: Any, max_hops: int, any_path: bool, unknown: str) -> Any:
        hops = []
        with self._lock:
            pairs = Pairs(self._naming, u, v, unknown)
            sources, targets = pairs.known()
            for source, target in zip(sources.tolist(), targets.tolist(), strict=True):
                if NO_VERTEX in (source, target):
                    hops.append(-1)
                else:
                    hops.append(self.live.distance(source, target, max_hops, any_path))
        return np.array(hops, np.int32).reshape(pairs.shape) if pairs.shape else hops[0]


def _is_usual(name: Any) -> bool:
    """Whether the kernels can look it up themselves."""
    if type(name) is str:
        return name.isascii()
    return type(name) is int and 0 <= name < 2**63


def _listed(given: Any) -> Any:
    """An iterator as a list. It must be read without the lock, since it may wait for threads that ask the index."""
    return list(given) if isinstance(given, Iterator) else given
