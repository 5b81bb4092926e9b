"""`grailmp.Graph`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from grailmp.api import converting
from grailmp.api.asking import is_strict
from grailmp.api.marking import marks_of
from grailmp.api.naming import Naming
from grailmp.api.values import have_value
from grailmp.formats.frames.columns import Part, parts_of
from grailmp.formats.frames.frame import as_frame
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.graph._walk import Walker
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.breadth_first import is_reached, reached_from
from grailmp.graph.digraph import Digraph
from grailmp.graph.dominators import DominatorTree
from grailmp.graph.subgraph import subgraph, without
from grailmp.graph.vertices import NO_VERTEX
from grailmp.index.dag.components import ordered_components
from grailmp.index.search.whole import transitive_reduction
from grailmp.index.storage.loading import as_graph, load_path
from grailmp.support.errors import CycleError, OptionError
from grailmp.support.extras import require
from grailmp.support.files import PathLike, check_path
from grailmp.support.machine import thread_count
from grailmp.support.memory import Array
from grailmp.support.options import MAX_HOPS, Columns, conditions, hop_limit, word_list
from grailmp.support.threads import call_watched

Result = TypeVar("Result")
_LONG_CALL = 200_000  # vertices and edges


def interruptibly(size: int, task: Callable[[], Result]) -> Result:
    """A kernel does not hear Ctrl-C, so a long task gets a thread of its own."""
    return call_watched(task) if size > _LONG_CALL else task()


class Graph:
    """A directed graph whose vertices are integers or strings. It never changes. Make one with a class method."""

    def __init__(self, digraph: Digraph, nodes: Sequence[Any] | None = None) -> None:
        self._digraph, self._naming = digraph, Naming(digraph.vertices, nodes)
        self._size = digraph.vertices.count + len(digraph.forward.indices)

    @classmethod
    def read(
        cls,
        path: PathLike,
        *,
        format: str | None = None,
        header: bool | None = None,
        columns: Columns | None = None,
        undirected: bool = False,
        reverse: bool = False,
        separator: str | None = None,
        edge_types: str | Iterable[str] | None = None,
        missing: str | Iterable[str] | None = None,
        comments: bool | None = None,
        split: str | None = None,
        where: str | Iterable[str] | Mapping[Any, Any] | None = None,
        names: str | None = None,
        threads: int | None = None,
    ) -> Graph:
        """Read any file that the commands take as GRAPH, with their options."""
        options = GraphOptions(
            format,
            header,
            columns,
            undirected,
            reverse,
            True,
            separator,
            word_list(edge_types),
            word_list(missing),
            comments,
            split,
            conditions(where),
            names,
        )
        task = partial(load_path, check_path("path", path), options, thread_count(threads))
        return cls(as_graph(call_watched(task)))

    @classmethod
    def from_edges(cls, sources: Any, targets: Any, num_vertices: int | None = None) -> Graph:
        """The vertices are the names that occur, or 0 to `num_vertices` − 1 if that is given."""
        return cls._from_parts(parts_of(sources), parts_of(targets), num_vertices)

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        source: Any = None,
        target: Any = None,
        *,
        columns: Sequence[Any] | None = None,
        split: str | None = None,
        where: str | Iterable[str] | Mapping[Any, Any] | None = None,
        edge_types: str | Iterable[str] | None = None,
    ) -> Graph:
        """An edge for each row of a pandas, Polars or Arrow table. A missing value is no vertex.

        `source` and `target` are labels of columns. By default these are found as in a file.
        """
        if not (table := as_frame(frame, with_index=True)):
            raise OptionError(
                f"expected a data frame, not a {type(frame).__name__}. A lazy one must be collected first."
            )
        options = GraphOptions(columns=columns, split=split, where=conditions(where), edge_types=word_list(edge_types))  # type: ignore[arg-type]
        return cls(
            call_watched(partial(converting.from_frame, table, source, target, options.told(), thread_count(None)))
        )

    @classmethod
    def from_scipy(cls, matrix: Any) -> Graph:
        """A square sparse matrix or array. Each entry that is not zero is an edge from its row to its column."""
        return cls(converting.from_matrix(matrix, thread_count(None)))

    @classmethod
    def from_networkx(cls, graph: Any) -> Graph:
        """Nodes of any type are kept, if their `str` differ. An undirected edge goes both ways."""
        return cls(*converting.from_networkx(graph))

    @classmethod
    def _from_parts(cls, sources: list[Part], targets: list[Part], num_vertices: int | None) -> Graph:
        size = sum(part.size for part in sources)
        threads = thread_count(None) if size > _LONG_CALL else 1
        return cls(interruptibly(size // 50, partial(converting.from_columns, sources, targets, num_vertices, threads)))

    @property
    def num_vertices(self) -> int:
        return self._digraph.vertices.count

    @property
    def num_edges(self) -> int:
        """Without duplicates and self-loops."""
        return interruptibly(self._size * (not self._digraph.backward), self._digraph.count_edges)

    @property
    def vertices(self) -> list[Any]:
        """Every name, in a new list."""
        return self._naming.names(self._digraph.vertices.everyone())

    def descendants(self, vertices: Any, max_hops: int | None = None) -> list[Any]:
        """What one vertex, or any of several, reaches: nearest first, and without those given."""
        hops = MAX_HOPS if max_hops is None else hop_limit(max_hops)
        names = self._down.relatives(vertices, hops)
        return (
            self._naming.names(self._reached(self._naming.find_all(vertices), hops, False)) if names is None else names
        )

    def ancestors(self, vertices: Any, max_hops: int | None = None) -> list[Any]:
        """What reaches one vertex, or any of several: nearest first, and without those given."""
        hops = MAX_HOPS if max_hops is None else hop_limit(max_hops)
        names = self._up.relatives(vertices, hops)
        return (
            self._naming.names(self._reached(self._naming.find_all(vertices), hops, True)) if names is None else names
        )

    def reaches_any(
        self,
        column: Any,
        targets: Any,
        max_hops: int | None = None,
        *,
        unknown: str = "error",
        threads: int | None = None,
    ) -> NDArray[np.bool_]:
        """For each item of a column, whether it reaches one of the `targets`. A missing item gives False."""
        return marks_of(
            self._naming, column, self._marks(targets, max_hops, True), is_strict(unknown), thread_count(threads)
        )

    def reached_from_any(
        self,
        column: Any,
        sources: Any,
        max_hops: int | None = None,
        *,
        unknown: str = "error",
        threads: int | None = None,
    ) -> NDArray[np.bool_]:
        """For each item of a column, whether one of the `sources` reaches it. A missing item gives False."""
        return marks_of(
            self._naming, column, self._marks(sources, max_hops, False), is_strict(unknown), thread_count(threads)
        )

    def count_reachable(self, source: Any, values: Any = None, value: Any = None, max_hops: int | None = None) -> int:
        """How many vertices `source` reaches, itself included. With `values`, only those that have `value` count.

        `values` is a mapping or a Series with every vertex, or a sequence whose item i belongs to the id i.
        """
        if (values is None) != (value is None):
            raise OptionError("give both values and value, or neither.")
        start = np.array([self._naming.find(source)], np.uint32)
        found = self._reached(start, hop_limit(max_hops), False)
        if values is None:
            return len(found) + 1
        return int(np.count_nonzero(have_value(self._naming, values, value)[np.append(found, start)]))

    def transitive_reduction(self) -> Graph:
        """The graph with the fewest edges and the same reachability. A cycle is an error, which names one."""
        task = partial(transitive_reduction, self._digraph, thread_count(None))
        try:
            return Graph(interruptibly(self._size, task), self._naming.nodes)
        except CycleError as error:
            error.cycle = self._naming.names(np.array(error.cycle, np.uint32))
            raise

    def subgraph(self, sources: Any = None, targets: Any = None, max_hops: int | None = None) -> Graph:
        """Every edge on a way from a source to a target."""
        first, last = (
            None if ends is None else np.ascontiguousarray(self._naming.find_all(ends)) for ends in (sources, targets)
        )
        task = partial(subgraph, self._digraph, first, last, hop_limit(max_hops), thread_count(None))
        part, kept = interruptibly(self._size // 50, task)
        return Graph(part, None if self._naming.nodes is None else [self._naming.nodes[v] for v in kept.tolist()])

    def without(self, vertices: Any) -> Graph:
        """The same vertices, of which those given have no edges."""
        task = partial(without, self._digraph, self._naming.find_all(vertices), thread_count(None))
        return Graph(interruptibly(self._size // 50, task), self._naming.nodes)

    def reverse(self) -> Graph:
        """Every edge turned round."""
        graph, (forward, backward) = self._digraph, self._both_ways()
        turned = Digraph(graph.vertices, backward, forward, graph.format, graph.undirected, not graph.reverse)
        return Graph(turned, self._naming.nodes)

    def dominators(self, source: Any) -> dict[Any, Any]:
        """The immediate dominator of each other vertex that `source` reaches."""
        task = partial(DominatorTree.of, self._digraph, self._naming.find(source), thread_count(None))
        return interruptibly(self._size // 50, task).as_dict(self._naming.names)

    def components(self) -> NDArray[np.int32]:
        """Each vertex's strong component."""
        task = partial(ordered_components, self._digraph.forward, thread_count(None))
        return interruptibly(self._size // 50, task)[0].view(np.int32)

    def edges(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The sources and the targets."""
        forward = self._both_ways()[0]
        return self._naming.name_array(forward.sources()), self._naming.name_array(forward.indices)

    def to_scipy(self) -> Any:
        """A sparse array."""
        forward, sparse = self._both_ways()[0], require("scipy.sparse", "to_scipy")
        kind = np.int32 if len(forward.indices) < 2**31 else np.int64
        parts = np.ones(len(forward.indices)), forward.indices.astype(kind), forward.indptr.astype(kind)
        return sparse.csr_array(parts, shape=(self.num_vertices, self.num_vertices))

    def to_networkx(self) -> Any:
        """A NetworkX graph."""
        networkx, forward, names = require("networkx", "to_networkx"), self._both_ways()[0], self.vertices
        graph = networkx.Graph() if self._digraph.undirected else networkx.DiGraph()
        graph.add_nodes_from(names)
        graph.add_edges_from(
            zip(*(map(names.__getitem__, end.tolist()) for end in (forward.sources(), forward.indices)), strict=True)
        )
        return graph

    def __contains__(self, vertex: Any) -> bool:
        try:
            return self._naming.look_up(vertex) != NO_VERTEX
        except OptionError:
            return False

    def __repr__(self) -> str:
        edges = len(self._digraph.forward.indices)  # Before they are sorted, a large graph's may hold duplicates.
        is_counted = self._digraph.backward or self._size <= 50 * _LONG_CALL
        shown = ", ".join(map(repr, self._naming.names(np.arange(min(self.num_vertices, 3), dtype=np.uint32))))
        size = f"{self.num_vertices:,} vertices and " + (f"{self.num_edges:,}" if is_counted else f"up to {edges:,}")
        return f"<grailmp.Graph of {size} edges{': ' * bool(shown)}{shown}{', ...' * (self.num_vertices > 3)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._digraph, self._naming.nodes)

    @cached_property
    def _down(self) -> Walker:
        return Walker(self._digraph.forward, self._naming.usual_names)

    @cached_property
    def _up(self) -> Walker:
        return Walker(self._both_ways()[1], self._naming.usual_names)

    def _both_ways(self) -> tuple[Adjacency, Adjacency]:
        return interruptibly(self._size * (not self._digraph.backward), self._digraph.both_ways)

    def _marks(self, ends: Any, max_hops: int | None, upward: bool) -> Array:
        sources = np.unique(self._naming.find_all(ends))
        if upward:
            self._both_ways()
        return interruptibly(self._size // 50, partial(is_reached, self._digraph, sources, hop_limit(max_hops), upward))

    def _reached(self, sources: Array, hops: int, upward: bool) -> Array:
        graph = self._digraph
        if (
            len(sources) == 1
            and (few := (self._up if upward else self._down).reached(int(sources[0]), hops)) is not None
        ):
            return np.frombuffer(few, np.uint32)
        along, against = graph.both_ways()[::-1] if upward else (graph.forward, graph.backward)
        return interruptibly(self._size // 50, partial(reached_from, along, against, sources, hops))
