"""`grailmp.Index`."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from grailmp.api.graph import Graph
from grailmp.formats.source import Source
from grailmp.index.build.builder import build_index, with_records
from grailmp.index.indexed import IndexedGraph
from grailmp.index.search._distance import DistanceSearcher
from grailmp.index.search._reach import Searcher
from grailmp.index.storage.saved import index_bytes, load_index
from grailmp.support.errors import OptionError, check_choice
from grailmp.support.files import PathLike, atomic_file
from grailmp.support.machine import thread_count
from grailmp.support.memory import Array
from grailmp.support.options import SEARCHES, IndexOptions, byte_count, hop_limit
from grailmp.support.threads import map_threads

_LARGEST_PART = 1 << 16  # pairs in one call of a kernel, between which Ctrl-C is heard

VertexName = int | str | np.integer[Any]
Result = TypeVar("Result")


class Index:
    """A reachability index. It never changes, and threads may share it. Make one with `build` or `load`."""

    def __init__(self, indexed: IndexedGraph, graph: Graph) -> None:
        self._indexed, self._graph, self._naming = indexed, graph, graph._naming
        self._searchers = {search: _Pool(partial(self._new_searcher, search)) for search in SEARCHES}
        self._with_records, self._lock = indexed, threading.Lock()
        self._distance_searchers = _Pool(partial(DistanceSearcher, indexed))

    @classmethod
    def build(
        cls,
        graph: Graph,
        labels: int = 4,
        seed: int = 0,
        *,
        traversal: str = IndexOptions.traversal,
        plain: bool = False,
        memory: int | str | None = None,
        threads: int | None = None,
    ) -> Index:
        """The answers are the same whatever the options.

        `labels` is D. `memory` bounds the index, in bytes or as in "2G". `threads` defaults to the usable CPUs.
        """
        if not isinstance(graph, Graph):
            raise OptionError(
                f"expected a grailmp.Graph, not a {type(graph).__name__}. See Graph.read and Graph.from_*."
            )
        return cls(
            build_index(
                graph._digraph, IndexOptions(labels, seed, traversal, plain, byte_count(memory)), thread_count(threads)
            ),
            graph,
        )

    @classmethod
    def load(cls, path: PathLike, *, verify: bool = True) -> Index:
        """Map a saved index. Without `verify`, damage to the file goes unnoticed."""
        with contextlib.closing(Source.open(path)) as source:
            indexed = load_index(source, verify=verify, threads=thread_count(None))
        return cls(indexed, Graph(indexed.digraph))

    def save(self, path: PathLike) -> None:
        """Write the index and its graph. The file appears only when it is complete."""
        with atomic_file(path) as file:
            for part in index_bytes(self._indexed, thread_count(None)):
                file.write(part)

    @property
    def graph(self) -> Graph:
        return self._graph

    @property
    def labels(self) -> int:
        return int(self._indexed.options.labels)

    @overload
    def reachable(self, u: VertexName, v: VertexName, *, search: str = ..., threads: int = ...) -> bool: ...
    @overload
    def reachable(self, u: Any, v: Any, *, search: str = ..., threads: int = ...) -> Any: ...
    def reachable(self, u: Any, v: Any, *, search: str = "auto", threads: int = 1) -> bool | NDArray[np.bool_]:
        """Whether u reaches v. Sequences or arrays give an array, and are broadcast as in numpy."""
        check_choice("search", search, SEARCHES)
        naming, searchers = self._naming, self._searchers[search]
        if naming.is_single(u) and naming.is_single(v):
            return searchers.use(Searcher.answer_one, naming.find(u), naming.find(v))
        u, v = _broadcast(naming.as_names(u), naming.as_names(v))
        sources, targets = naming.unchecked(u.reshape(-1)), naming.unchecked(v.reshape(-1))
        if sources.dtype != targets.dtype:
            sources, targets = naming.find_all(u).reshape(-1), naming.find_all(v).reshape(-1)
        answers = np.empty(u.size, np.int8)

        def answer_part(part: slice) -> int:
            return searchers.use(Searcher.answer, sources[part], targets[part], answers[part])

        if any(_in_parts(answer_part, u.size, threads)):
            first = int(answers.argmin())
            raise naming.unknown(u.flat[first] if sources[first] >= naming.vertices.count else v.flat[first])
        return answers.view(np.bool_).reshape(u.shape)

    @overload
    def distance(self, u: VertexName, v: VertexName, max_hops: int | None = ..., *, threads: int = ...) -> int: ...
    @overload
    def distance(self, u: Any, v: Any, max_hops: int | None = ..., *, threads: int = ...) -> Any: ...
    def distance(self, u: Any, v: Any, max_hops: int | None = None, *, threads: int = 1) -> int | NDArray[np.int32]:
        """The edges on a shortest path from u to v, or -1 if there is none within `max_hops`. Takes arrays too."""
        limit, (u, v) = hop_limit(max_hops), _broadcast(self._naming.find_all(u), self._naming.find_all(v))
        sources, targets, distances = u.flatten(), v.flatten(), np.empty(u.size, np.int32)

        def measure_part(part: slice) -> None:
            reachable = np.empty(len(distances[part]), np.int8)
            self._searchers["auto"].use(Searcher.answer, sources[part], targets[part], reachable)
            self._distance_searchers.use(
                DistanceSearcher.measure, sources[part], targets[part], reachable, distances[part], limit
            )

        _in_parts(measure_part, u.size, threads)
        return distances.reshape(u.shape) if u.ndim else int(distances[0])

    def path(self, u: Any, v: Any, max_hops: int | None = None) -> list[Any] | None:
        """One shortest path with both its ends, or None if there is none within `max_hops`."""
        found = self._distance_searchers.use(
            DistanceSearcher.path, self._naming.find(u), self._naming.find(v), hop_limit(max_hops)
        )
        return None if found is None else self._naming.names(np.array(found, np.uint32))

    def _new_searcher(self, search: str) -> Searcher:
        if search == "auto":
            return Searcher(self._indexed.reach)
        with self._lock:
            self._with_records = with_records(self._with_records, thread_count(None))
        return Searcher(self._with_records.reach, search)

    def __repr__(self) -> str:
        return f"<grailmp.Index of {self._graph.num_vertices:,} vertices, {self.labels} labels>"


class _Pool:
    """Kernels own scratch memory, so a thread borrows one that no other is using."""

    def __init__(self, create: Callable[[], Any]) -> None:
        self._create, self._idle = create, list[Any]()

    def use(self, method: Callable[..., Result], *arguments: Any) -> Result:
        try:
            kernel = self._idle.pop()
        except IndexError:
            kernel = self._create()
        result = method(kernel, *arguments)
        self._idle.append(kernel)
        return result


def _broadcast(u: Array, v: Array) -> tuple[Array, ...]:
    try:
        return (u, v) if u.shape == v.shape else tuple(np.broadcast_arrays(u, v))
    except ValueError:
        raise OptionError(f"u and v must be equally long, not of shapes {u.shape} and {v.shape}.") from None


def _in_parts(work: Callable[[slice], Any], size: int, threads: int) -> list[Any]:
    threads = thread_count(threads)
    step = _LARGEST_PART if threads == 1 else min(size // (8 * threads) + 1, _LARGEST_PART)
    return map_threads(work, (slice(start, start + step) for start in range(0, size, step)), min(threads, size))
