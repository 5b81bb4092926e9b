"""`grailmp.Graph`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from grailmp.api.naming import Naming, as_names, name_text
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.graph.adjacency import Adjacency, check_size
from grailmp.graph.breadth_first import BreadthFirst, reached_from, search_arrays
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices, number_ids
from grailmp.index.storage.loading import as_graph, load_path
from grailmp.support.errors import OptionError, check_range
from grailmp.support.files import PathLike
from grailmp.support.machine import thread_count
from grailmp.support.memory import Array
from grailmp.support.options import Columns, hop_limit, word_list


class Graph:
    """A directed graph whose vertices are integers or strings. It never changes. Make one with a class method."""

    def __init__(self, digraph: Digraph, objects: Sequence[Any] | None = None) -> None:
        self._digraph, self._naming = digraph, Naming(digraph.vertices, objects)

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
        )
        return cls(as_graph(load_path(path, options, thread_count(threads))))

    @classmethod
    def from_edges(cls, sources: Any, targets: Any, num_vertices: int | None = None) -> Graph:
        """The vertices are the names that occur, or 0 to `num_vertices` − 1 if that is given."""
        ends = [as_names(sources), as_names(targets)]
        if ends[0].ndim != 1 or ends[0].shape != ends[1].shape:
            raise OptionError(
                f"sources and targets must be flat and equally long, not {ends[0].shape} and {ends[1].shape}."
            )
        if num_vertices is not None:
            check_range("num_vertices", num_vertices, 0, 2**63)
            check_size(int(num_vertices))
            vertices = Vertices.numbered(int(num_vertices))
            ends = [Naming(vertices).find_all(end) for end in ends]
        elif all(end.dtype.kind in "iu" and end.min(initial=0) >= 0 for end in ends):
            ends = [end.astype(np.uint32 if end.max(initial=0) < 2**32 else np.uint64) for end in ends]
            vertices = number_ids(ends)
        else:
            names = Vertices.no_names()
            ends = [names.add_texts([name_text(name) for name in end.tolist()]) for end in ends]
            vertices = names.simplest()
        return cls(Digraph(vertices, Adjacency.from_edges(ends[0], ends[1], vertices.count, thread_count(None))))

    @classmethod
    def from_scipy(cls, matrix: Any) -> Graph:
        """A square sparse matrix or array. Each entry that is not zero is an edge from its row to its column."""
        if not hasattr(matrix, "tocoo") or len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            found = f"{type(matrix).__name__} of shape {getattr(matrix, 'shape', 'none')}"
            raise OptionError(f"expected a square SciPy sparse matrix, not a {found}.")
        rows, columns = matrix.nonzero()
        return cls.from_edges(rows, columns, matrix.shape[0])

    @classmethod
    def from_networkx(cls, graph: Any) -> Graph:
        """Nodes of any type are kept, if their `str` differ. An undirected edge goes both ways."""
        if not hasattr(graph, "is_directed") or not hasattr(graph, "adjacency"):
            raise OptionError(f"expected a NetworkX graph, not a {type(graph).__name__}.")
        nodes, names = list(graph), Vertices.no_names()
        names.add_texts([name_text(str(node)) for node in nodes])
        if names.count < len(nodes):
            raise OptionError('two nodes have the same text, as 1 and "1" do. Relabel one of them.')
        place = {node: number for number, node in enumerate(nodes)}
        edges = np.array([(place[u], place[v]) for u, row in graph.adjacency() for v in row], np.uint32).reshape(-1, 2)
        forward = Adjacency.from_edges(edges[:, 0].copy(), edges[:, 1].copy(), len(nodes))
        return cls(
            Digraph(names.simplest(), forward), None if all(type(n) is int and 0 <= n < 2**64 for n in nodes) else nodes
        )

    @property
    def num_vertices(self) -> int:
        return self._digraph.vertices.count

    @property
    def num_edges(self) -> int:
        """Without duplicates and self-loops."""
        return self._digraph.count_edges()

    @property
    def vertices(self) -> list[Any]:
        """Every name, in a new list."""
        return self._naming.names(np.arange(self.num_vertices, dtype=np.uint32))

    def descendants(self, vertices: Any, max_hops: int | None = None) -> list[Any]:
        """What one vertex, or any of several, reaches: nearest first, and without those given."""
        sources, graph = self._naming.find_all(vertices), self._digraph
        return self._naming.names(reached_from(graph.forward, graph.backward, sources, hop_limit(max_hops)))

    def ancestors(self, vertices: Any, max_hops: int | None = None) -> list[Any]:
        """What reaches one vertex, or any of several: nearest first, and without those given."""
        sources, (forward, backward) = self._naming.find_all(vertices), self._digraph.both_ways()
        return self._naming.names(reached_from(backward, forward, sources, hop_limit(max_hops)))

    def count_reachable(self, source: Any, values: Any = None, value: Any = None, max_hops: int | None = None) -> int:
        """How many vertices `source` reaches, itself included. With `values`, only those that have `value` count.

        `values` is a mapping from every vertex, or a sequence whose item i is the value of the vertex with id i.
        """
        if (values is None) != (value is None):
            raise OptionError("give both values and value, or neither.")
        search = BreadthFirst(search_arrays(self._digraph.forward, self._digraph.backward))
        levels = search.run(np.array([self._naming.find(source)], np.uint32), hop_limit(max_hops))
        return int(levels.sum() if values is None else np.count_nonzero(search.visited() & self._have(values, value)))

    def __contains__(self, vertex: Any) -> bool:
        try:
            self._naming.find(vertex)
        except (LookupError, OptionError):
            return False
        return True

    def __repr__(self) -> str:
        return f"<grailmp.Graph of {self.num_vertices:,} vertices>"

    def _have(self, values: Any, value: Any) -> Array:
        if isinstance(values, Mapping):
            if missing := [vertex for vertex in self.vertices if vertex not in values]:
                raise OptionError(f"too few values: {len(missing):,} vertices have none, such as {missing[0]!r}.")
            return np.array([values[vertex] == value for vertex in self.vertices], np.bool_)
        ids, is_name = self._digraph.vertices.numbers()
        if is_name.any():
            raise OptionError("the vertices have names, so values must be a mapping from each name.")
        if ids.max() >= len(values):
            raise OptionError(f"too few values: there are {len(values):,}, but the graph has vertex {ids.max()}.")
        return np.asarray(as_names(values) == value)[ids]
