"""`grailmp.Graph`."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grailmp.api import converting
from grailmp.api.asking import is_strict
from grailmp.api.marking import marks_of
from grailmp.api.naming import Naming, columns_of_pairs
from grailmp.api.types import OMITTED, Column, GraphFormat, Unknown, Where, Words
from grailmp.api.values import have_value
from grailmp.formats.frames.columns import parts_of
from grailmp.formats.frames.frame import as_frame, joined_parts
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.graph.digraph import Digraph
from grailmp.graph.interrupts import interruptibly
from grailmp.graph.questions import Questions
from grailmp.graph.vertices import NO_VERTEX
from grailmp.index.dag.components import ordered_components
from grailmp.index.search.whole import transitive_reduction
from grailmp.index.storage.loading import as_graph, load_path
from grailmp.support.errors import CycleError, OptionError, counted
from grailmp.support.files import PathLike, check_path
from grailmp.support.first_use import built_once
from grailmp.support.machine import thread_count
from grailmp.support.options import MAX_HOPS, conditions, hop_limit, word_list
from grailmp.support.threads import call_watched

_SHOWN_VERTICES = 3


class Graph:
    """A directed graph whose vertices are integers or strings. It never changes.

    Make one with `read` or with one of the `from_*` methods. As in files, 7 and "7" are one vertex. Duplicate edges
    and self-loops are allowed, and change no answer.

    Examples
    --------
    >>> graph = grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"])
    >>> graph
    <grailmp.Graph of 4 vertices and 3 edges: 'a', 'b', 'c', ...>
    >>> "c" in graph
    True
    """

    def __init__(self, digraph: Digraph, nodes: Sequence[Any] | None = None) -> None:
        if not isinstance(digraph, Digraph):
            raise OptionError(
                "a Graph is made by Graph.read, or by a method such as Graph.from_edges or from_networkx."
            )
        self._digraph = digraph
        self._naming = Naming(digraph.vertices, nodes)
        self._questions = Questions(digraph, self._naming.kernel_names)

    @classmethod
    def read(
        cls,
        path: PathLike,
        *,
        format: GraphFormat | None = None,
        header: bool | None = None,
        columns: Sequence[str | int] | None = None,
        directed: bool = False,
        undirected: bool = False,
        reverse: bool = False,
        separator: str | None = None,
        edge_types: Words | None = None,
        missing: Words | None = None,
        comments: bool | None = None,
        split: str | None = None,
        where: Where | None = None,
        names: str | None = None,
        threads: int | None = None,
    ) -> Graph:
        """Read a graph file or a saved index. Its format and layout are recognised, unless options say otherwise.

        Parameters
        ----------
        path : str or path
            The file, which may be compressed, or "-" for standard input.
        format : str, optional
            Such as "edges", "adjacency", "dot" or "obo".
        header : bool, optional
            Whether a table has a header.
        columns : str, or sequence of str or int, optional
            Read an edge from the first of these columns to each other one. Numbers count from 1.
        directed : bool
            Let edges go one way, as for a GML file that forgets to say so. Where single edges state their own
            direction, they keep it.
        undirected, reverse : bool
            Let every edge go both ways, or turn it round.
        separator : str, optional
            What separates the columns.
        split : str, optional
            A target lists several vertices, with this text between them.
        where : str, list of str or mapping, optional
            Keep only such rows, as in "active=1" or "type!=synonym". All conditions must hold.
        edge_types : str or list of str, optional
            Follow only the edges of these types.
        missing : str or list of str, optional
            The words that stand for no vertex.
        comments : bool, optional
            Whether a line such as "#word" is a comment.
        names : str, optional
            The attribute that holds the names of the vertices, in DOT, GraphML, GML and the like.
        threads : int, optional
            By default all usable CPUs.

        Returns
        -------
        Graph

        Raises
        ------
        InputError
            The file is wrong. The error names the line and the cause.

        Notes
        -----
        The time is linear in the size of the file. If it could be read in two ways, a `GrailWarning` names the other.
        If a part of it did not become an edge, the graph's `note` says so.

        Examples
        --------
        >>> with open("pedigree.csv", "w") as file:
        ...     print("id,sire,dam", "Bo,,", "Cy,Al,Bo", sep="\\n", file=file)
        >>> grailmp.Graph.read("pedigree.csv").descendants("Cy")
        ['Bo', 'Al']
        """
        options = GraphOptions(
            format=format,
            header=header,
            columns=word_list(columns) if isinstance(columns, str) else columns,
            directed=directed,
            undirected=undirected,
            reverse=reverse,
            separator=separator,
            edge_types=word_list(edge_types),
            missing=word_list(missing),
            comments=comments,
            split=split,
            where=conditions(where),
            names=names,
        )
        task = partial(load_path, check_path("path", path), options, thread_count(threads))
        return cls(as_graph(call_watched(task)))

    @classmethod
    def from_edges(
        cls, sources: Column | Iterable[Any], targets: Column | Iterable[Any] = OMITTED, num_vertices: int | None = None
    ) -> Graph:
        """Make a graph with an edge from each source to the target beside it.

        Parameters
        ----------
        sources, targets : list, array or column
            Integers or strings, equally many. A missing value leaves the other vertex without that edge. Without
            `targets`, `sources` holds pairs: a list of pairs, an (N, 2) array or a frame of two columns.
        num_vertices : int, optional
            The vertices are then 0 to `num_vertices` − 1, and not only those that occur.

        Returns
        -------
        Graph

        Notes
        -----
        The time is linear in the number of edges.

        Examples
        --------
        >>> grailmp.Graph.from_edges([0, 1], [1, 2], num_vertices=4).vertices
        [0, 1, 2, 3]
        >>> grailmp.Graph.from_edges([("a", "b"), ("b", "c")]).descendants("a")
        ['b', 'c']
        """
        if targets is OMITTED:
            first, second = columns_of_pairs(sources, "sources and targets")
            return cls(converting.from_parts(joined_parts(first), joined_parts(second), num_vertices))
        return cls(converting.from_parts(parts_of(sources), parts_of(targets), num_vertices))

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        source: Any = None,
        target: Any = None,
        *,
        columns: Sequence[Any] | None = None,
        split: str | None = None,
        where: Where | None = None,
        edge_types: Words | None = None,
    ) -> Graph:
        """Make a graph with an edge for each row of a table. A missing value is no vertex.

        Parameters
        ----------
        frame : pandas, Polars or Arrow table, or dict of columns
            A named pandas index counts as a column.
        source, target : label, optional
            The columns of the two ends. By default they are found as in a file.
        columns : sequence of labels, optional
            Instead of those two, read an edge from the first of these columns to each other one.
        split : str, optional
            A target lists several vertices, with this text between them.
        where : str, list of str or mapping, optional
            Keep only such rows, as in "active=1" or "type!=synonym". All conditions must hold.
        edge_types : str or list of str, optional
            Follow only the edges of these types.

        Returns
        -------
        Graph

        Notes
        -----
        The time is linear in the number of rows.

        Examples
        --------
        >>> table = {"to": ["b", "c"], "from": ["a", "b"], "active": [1, 0]}
        >>> grailmp.Graph.from_frame(table, where="active=1").descendants("a")
        ['b']
        """
        table = as_frame(frame, with_index=True)
        if not table:
            raise OptionError(
                f"expected a data frame, not a {type(frame).__name__}. A lazy one must be collected first."
            )
        options = GraphOptions(columns=columns, split=split, where=conditions(where), edge_types=word_list(edge_types))
        task = partial(converting.from_frame, table, source, target, options.table_options(), thread_count(None))
        return cls(call_watched(task))

    @classmethod
    def from_scipy(cls, matrix: Any) -> Graph:
        """Make a graph with an edge from row to column for each entry of a matrix that is not zero.

        Parameters
        ----------
        matrix : square SciPy sparse matrix or array

        Returns
        -------
        Graph
            Its vertices count from 0.

        Notes
        -----
        The time is linear in the size of the graph.

        Examples
        --------
        >>> import scipy.sparse
        >>> grailmp.Graph.from_scipy(scipy.sparse.eye(3, k=1)).descendants(0)
        [1, 2]
        """
        return cls(converting.from_matrix(matrix, thread_count(None)))

    @classmethod
    def from_networkx(cls, graph: Any) -> Graph:
        """Copy the nodes and edges of a NetworkX graph. An undirected edge goes both ways.

        Parameters
        ----------
        graph : NetworkX graph
            Its nodes may be of any type, as long as their `str` differ. A saved index keeps that text.

        Returns
        -------
        Graph

        Notes
        -----
        The time is linear in the size of the graph.

        Examples
        --------
        >>> import networkx
        >>> grailmp.Graph.from_networkx(networkx.DiGraph([((0, 0), (0, 1))])).descendants((0, 0))
        [(0, 1)]
        """
        return cls(*converting.from_networkx(graph))

    @property
    def note(self) -> str | None:
        """What was read from the file or the frame and what was not, or None if nothing was left out.

        Examples
        --------
        >>> grailmp.Graph.from_frame({"from": ["a"], "to": ["b"], "since": [2019]}).note
        '1 edge from "from" to "to"; not read: column "since".'
        """
        return self._digraph.note

    @property
    def num_vertices(self) -> int:
        """The number of vertices.

        Examples
        --------
        >>> graph = grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"])
        >>> graph.num_vertices
        4
        """
        return self._digraph.vertices.count

    @property
    def num_edges(self) -> int:
        """The number of edges, without duplicates and self-loops.

        Notes
        -----
        The first call sorts the edges both ways, in linear time.

        Examples
        --------
        >>> graph = grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"])
        >>> graph.num_edges
        3
        """
        return len(self._questions.sorted_edges().indices)

    @property
    def vertices(self) -> list[Any]:
        """Every vertex, in a new list. If any is a name and not a whole number, all are strings.

        Notes
        -----
        The time is linear in their number.

        Examples
        --------
        >>> graph = grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"])
        >>> graph.vertices
        ['a', 'b', 'c', 'd']
        """
        return self._naming.names(self._digraph.vertices.everyone())

    def descendants(self, vertices: Any, max_hops: int | None = None) -> list[Any]:
        """List what one vertex, or any of several, reaches.

        Parameters
        ----------
        vertices : vertex or sequence of vertices
        max_hops : int, optional
            Follow no more than so many edges.

        Returns
        -------
        list
            The nearest come first. The given vertices are left out.

        Notes
        -----
        The time is linear in the part of the graph that is searched.

        Examples
        --------
        >>> graph = grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"])
        >>> graph.descendants("a")
        ['b', 'c', 'd']
        """
        hops = MAX_HOPS if max_hops is None else hop_limit(max_hops)
        names = self._find_descendants(vertices, hops)
        if names is None:
            return self._naming.names(self._questions.reached(self._naming.find_all(vertices), hops, upward=False))
        if not names and self._digraph.vertices.aliases:
            self._naming.find(vertices)  # This warns of an obsolete term.
        return names

    def ancestors(self, vertices: Any, max_hops: int | None = None) -> list[Any]:
        """List what reaches one vertex, or any of several.

        Parameters
        ----------
        vertices : vertex or sequence of vertices
        max_hops : int, optional
            Follow no more than so many edges.

        Returns
        -------
        list
            The nearest come first. The given vertices are left out.

        Notes
        -----
        The time is linear in the part of the graph that is searched. The first call also sorts the edges both ways, in
        linear time.

        Examples
        --------
        >>> graph = grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"])
        >>> graph.ancestors(["c", "d"])
        ['b', 'a']
        """
        hops = MAX_HOPS if max_hops is None else hop_limit(max_hops)
        names = self._find_ancestors(vertices, hops)
        if names is None:
            return self._naming.names(self._questions.reached(self._naming.find_all(vertices), hops, upward=True))
        if not names and self._digraph.vertices.aliases:
            self._naming.find(vertices)  # This warns of an obsolete term.
        return names

    def reaches_any(
        self,
        column: Column | Iterable[Any],
        targets: Any,
        max_hops: int | None = None,
        *,
        unknown: Unknown = "error",
        threads: int | None = None,
    ) -> NDArray[np.bool_]:
        """For each item of a column, whether it reaches one of the `targets`. A vertex reaches itself.

        Parameters
        ----------
        column : list, array or column
            Vertices, from numpy, pandas, Polars or Arrow. A missing item gives False.
        targets : vertex or sequence of vertices
        max_hops : int, optional
            Follow no more than so many edges.
        unknown : {"error", "false"}
            Whether a vertex that is not in the graph raises `UnknownVertexError`, or counts as not reached.
        threads : int, optional
            By default all usable CPUs.

        Returns
        -------
        ndarray of bool

        Notes
        -----
        It takes one search and one look-up per item. No index is needed.

        Examples
        --------
        >>> graph = grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"])
        >>> graph.reaches_any(["a", "c", None], "b")
        array([ True, False, False])
        """
        marks = self._questions.is_reached(self._naming.find_all(targets), hop_limit(max_hops), upward=True)
        return marks_of(self._naming, column, marks, is_strict(unknown), thread_count(threads))

    def reached_from_any(
        self,
        column: Column | Iterable[Any],
        sources: Any,
        max_hops: int | None = None,
        *,
        unknown: Unknown = "error",
        threads: int | None = None,
    ) -> NDArray[np.bool_]:
        """For each item of a column, whether one of the `sources` reaches it. A vertex reaches itself.

        Parameters
        ----------
        column : list, array or column
            Vertices, from numpy, pandas, Polars or Arrow. A missing item gives False.
        sources : vertex or sequence of vertices
        max_hops : int, optional
            Follow no more than so many edges.
        unknown : {"error", "false"}
            Whether a vertex that is not in the graph raises `UnknownVertexError`, or counts as not reached.
        threads : int, optional
            By default all usable CPUs.

        Returns
        -------
        ndarray of bool

        Notes
        -----
        It takes one search and one look-up per item. No index is needed.

        Examples
        --------
        >>> graph = grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"])
        >>> graph.reached_from_any(["a", "c"], "b")
        array([False,  True])
        """
        marks = self._questions.is_reached(self._naming.find_all(sources), hop_limit(max_hops), upward=False)
        return marks_of(self._naming, column, marks, is_strict(unknown), thread_count(threads))

    def count_reachable(self, source: Any, values: Any = None, value: Any = None, max_hops: int | None = None) -> int:
        """Count the vertices that `source` reaches, itself included.

        Parameters
        ----------
        source : vertex
        values : mapping, Series or sequence, optional
            A value for every vertex. Item i of a sequence belongs to the vertex with id i.
        value : optional
            Count only the vertices that have this value.
        max_hops : int, optional
            Follow no more than so many edges.

        Returns
        -------
        int

        Notes
        -----
        The time is linear in the part of the graph that is searched. With `values`, it is linear in the size of the
        graph.

        Examples
        --------
        >>> graph = grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"])
        >>> graph.count_reachable("b"), graph.count_reachable("b", {"a": 1, "b": 1, "c": 2, "d": 1}, 1)
        (3, 2)
        """
        if (values is None) != (value is None):
            raise OptionError("give both values and value, or neither.")
        start = np.array([self._naming.find(source)], np.uint32)
        found = self._questions.reached(start, hop_limit(max_hops), upward=False)
        if values is None:
            return len(found) + 1
        has_value = have_value(self._naming, values, value)
        return int(np.count_nonzero(has_value[np.append(found, start)]))

    def transitive_reduction(self) -> Graph:
        """Make the graph that has the fewest edges and the same reachability.

        Returns
        -------
        Graph

        Raises
        ------
        CycleError
            The graph has a cycle, which is in the error's `cycle`.

        Notes
        -----
        It builds an index, and asks it about the successors of each vertex.

        Examples
        --------
        >>> grailmp.Graph.from_edges([1, 2, 1], [2, 3, 3]).transitive_reduction().num_edges
        2
        """
        task = partial(transitive_reduction, self._digraph, thread_count(None))
        try:
            return Graph(interruptibly(self._questions.size, task), self._naming.nodes)
        except CycleError as error:
            error.cycle = self._naming.names(np.array(error.cycle, np.uint32))
            raise

    def subgraph(self, sources: Any = None, targets: Any = None, max_hops: int | None = None) -> Graph:
        """Make the graph of every edge that lies on a way from a source to a target.

        Parameters
        ----------
        sources, targets : vertex or sequence of vertices, optional
            By default all vertices.
        max_hops : int, optional
            Keep only the ways of at most so many edges.

        Returns
        -------
        Graph
            It has no vertices if there is no way. In a graph with cycles, a way may visit a vertex twice.

        Notes
        -----
        The time is linear in the part of the graph that is searched. The first call also sorts the edges both ways, in
        linear time.

        Examples
        --------
        >>> graph = grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"])
        >>> graph.subgraph("a", "c").vertices
        ['a', 'b', 'c']
        """
        naming = self._naming
        ends = (naming.find_if_given(sources), naming.find_if_given(targets))
        part, kept = self._questions.subgraph(*ends, hop_limit(max_hops))
        if naming.nodes is None:
            return Graph(part)
        return Graph(part, [naming.nodes[vertex] for vertex in kept.tolist()])

    def without(self, vertices: Any) -> Graph:
        """Make the same graph, but with no edges at some vertices.

        Parameters
        ----------
        vertices : vertex or sequence of vertices
            They stay in the graph.

        Returns
        -------
        Graph

        Notes
        -----
        The time is linear in the size of the graph.

        Examples
        --------
        >>> graph = grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"])
        >>> graph.without("b").descendants("a")
        []
        """
        return Graph(self._questions.without(self._naming.find_all(vertices)), self._naming.nodes)

    def reverse(self) -> Graph:
        """Make the graph in which every edge is turned round.

        Returns
        -------
        Graph

        Notes
        -----
        The two graphs share their memory. The first call also sorts the edges both ways, in linear time.

        Examples
        --------
        >>> graph = grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"])
        >>> graph.reverse().descendants("c")
        ['b', 'a']
        """
        return Graph(self._questions.reversed(), self._naming.nodes)

    def dominators(self, source: Any) -> dict[Any, Any]:
        """Find the immediate dominators: for each vertex, the last one that every path from `source` to it crosses.

        Parameters
        ----------
        source : vertex

        Returns
        -------
        dict
            From each other vertex that `source` reaches to its immediate dominator.

        Notes
        -----
        The time is O(m log n) for the n vertices and m edges that `source` reaches. The first call also sorts the edges
        both ways, in linear time.

        Examples
        --------
        >>> graph = grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"])
        >>> graph.dominators("a")
        {'b': 'a', 'c': 'b', 'd': 'b'}
        """
        return self._questions.dominators(self._naming.find(source)).as_dict(self._naming.names)

    def components(self) -> NDArray[np.int32]:
        """Number the strong components, which are the groups of vertices that all reach one another.

        Returns
        -------
        ndarray of int32
            The component of each vertex, in the order of `vertices`. Every edge between two components leads to a
            higher number.

        Notes
        -----
        The time is linear in the size of the graph.

        Examples
        --------
        >>> grailmp.Graph.from_edges([1, 2, 3], [2, 1, 1]).components()
        array([1, 1, 0], dtype=int32)
        """
        task = partial(ordered_components, self._digraph.forward)
        return self._questions.run_pass(task)[0].view(np.int32)

    def edges(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """List the edges, without duplicates and self-loops.

        Returns
        -------
        sources, targets : ndarray
            Of integers for ids, and else of objects.

        Notes
        -----
        The time is linear in the size of the graph.

        Examples
        --------
        >>> graph = grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"])
        >>> graph.edges()[1].tolist()
        ['b', 'c', 'd']
        """
        forward = self._questions.sorted_edges()
        return self._naming.name_array(forward.sources()), self._naming.name_array(forward.indices)

    def to_scipy(self) -> Any:
        """Make the adjacency matrix, with a 1 for each edge.

        Returns
        -------
        scipy.sparse.csr_array
            Its rows and columns are in the order of `vertices`.

        Notes
        -----
        The time is linear in the size of the graph.

        Examples
        --------
        >>> graph = grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"])
        >>> graph.to_scipy().toarray()[1]
        array([0., 0., 1., 1.])
        """
        return converting.to_matrix(self._questions.sorted_edges())

    def to_networkx(self) -> Any:
        """Make a NetworkX graph with the same vertices and edges, but without self-loops.

        Returns
        -------
        networkx.DiGraph
            It is a `networkx.Graph` if this graph is undirected.

        Notes
        -----
        The time is linear in the size of the graph.

        Examples
        --------
        >>> graph = grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"])
        >>> list(graph.to_networkx().edges)
        [('a', 'b'), ('b', 'c'), ('b', 'd')]
        """
        return converting.to_networkx(self._questions.sorted_edges(), self.vertices, self._digraph.undirected)

    def __contains__(self, vertex: Any) -> bool:
        try:
            return self._naming.look_up(vertex) != NO_VERTEX
        except OptionError:
            return False

    def __repr__(self) -> str:
        if self._questions.is_quick_to_sort():
            edges = counted(self.num_edges, "edge")
        else:  # Unsorted edges may hold duplicates.
            edges = "up to " + counted(len(self._digraph.forward.indices), "edge")
        text = f"{self.num_vertices:,} vertices and {edges}"
        if self._digraph.undirected:
            text += ", undirected"
        if self.num_vertices:
            shown = np.arange(min(self.num_vertices, _SHOWN_VERTICES), dtype=np.uint32)
            text += ": " + ", ".join(map(reprlib.repr, self._naming.names(shown)))
        if self.num_vertices > _SHOWN_VERTICES:
            text += ", ..."
        return f"<grailmp.Graph of {text}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._digraph, self._naming.nodes)

    # A small search takes so little time that looking up its method would show.
    @built_once
    def _find_descendants(self) -> Callable[[Any, int], list[Any] | None]:
        return self._questions.downward_walker.relatives

    @built_once
    def _find_ancestors(self) -> Callable[[Any, int], list[Any] | None]:
        return self._questions.upward_walker.relatives
