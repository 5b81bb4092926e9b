"""From columns, matrices and NetworkX graphs to a `Digraph`, and back to the last two."""

import itertools
from functools import partial
from typing import Any

import numpy as np

from grailmp.api.naming import Naming
from grailmp.formats.edges.edges import Edges
from grailmp.formats.frames import columns
from grailmp.formats.frames.columns import Numbers, Part, name_text
from grailmp.formats.frames.frame import Frame
from grailmp.formats.frames.frame_edges import (
    Origin,
    check_sizes,
    column_edges,
    frame_edges,
    frame_reading,
    in_simplest_form,
)
from grailmp.formats.tables.reading import TableOptions
from grailmp.formats.tables.roles import parent_columns
from grailmp.graph.adjacency import Adjacency, check_size
from grailmp.graph.digraph import Digraph
from grailmp.graph.interrupts import PASS_SPEEDUP, SHORT_TASK, interruptibly
from grailmp.graph.vertices import NO_VERTEX, Vertices
from grailmp.support.advice import Option
from grailmp.support.errors import OptionError, check_range
from grailmp.support.extras import require
from grailmp.support.machine import thread_count
from grailmp.support.memory import Array


def from_parts(sources: list[Part], targets: list[Part], num_vertices: int | None) -> Digraph:
    """Threads share long columns, and Ctrl-C interrupts the work."""
    rows = sum(part.size for part in sources)
    threads = thread_count(None) if rows > SHORT_TASK else 1
    return interruptibly(rows // PASS_SPEEDUP, partial(_from_columns, sources, targets, num_vertices, threads))


def _from_columns(sources: list[Part], targets: list[Part], num_vertices: int | None, threads: int) -> Digraph:
    """A row with a missing value keeps only its other vertex."""
    check_sizes(sources, targets)
    if num_vertices is None:
        edges = column_edges(sources, targets, threads)
    else:
        check_range("num_vertices", num_vertices, 0, 2**63)
        check_size(int(num_vertices))
        vertices = Vertices.numbered(int(num_vertices))
        edges = Edges(vertices, _among(vertices, sources), _among(vertices, targets))
    return _as_digraph(in_simplest_form(edges.without_missing(), sources + targets), threads)


def from_frame(frame: Frame, source: Any, target: Any, options: TableOptions, threads: int) -> Digraph:
    """The columns of `source`, `target` and `options` are labels."""
    if options.columns and (source is not None or target is not None):
        raise OptionError("give either columns, or source and target.")
    targets = target if isinstance(target, list) else [target]
    labels = options.columns or (source, *targets)
    numbers = [None if label is None else frame.place(label) + 1 for label in labels]
    where = tuple(test._replace(column=frame.place(test.column) + 1) for test in options.where or ())
    options = options._replace(columns=_completed_columns(frame, numbers), where=where)
    origin = Origin("the frame", OptionError, partial(_labelled_columns, frame), is_file=False)
    return frame_edges(frame, options, origin, threads).graph(threads)


def _completed_columns(frame: Frame, numbers: list[int | None]) -> tuple[int, ...] | None:
    """The source's column and then the targets', counted from 1. If only one end is given, the other is guessed."""
    given = [number for number in numbers if number is not None]
    if not given:
        return None
    if len(given) == len(numbers):
        return tuple(given)
    guessed = frame_reading(frame, TableOptions(), frame.first_rows(), OptionError).columns
    others = [place + 1 for place in guessed if place + 1 not in given]
    has_source = numbers[0] is not None
    are_parents = has_source and len(others) == 2 and len(parent_columns(frame.header)) > 1
    if len(others) != 1 and not are_parents:
        raise OptionError("name both source and target, as the other column is not clear.")
    return (given[0], *others) if has_source else (*others, *given)


def _labelled_columns(frame: Frame, columns: tuple[int, ...]) -> Option:
    return Option("columns", tuple(frame.names[number - 1] for number in columns))


def _as_digraph(edges: Edges, threads: int) -> Digraph:
    return Digraph(edges.vertices, Adjacency.from_edges(edges.sources, edges.targets, edges.vertices.count, threads))


def _among(vertices: Vertices, parts: list[Part]) -> Array:
    """The vertex of each item, or NO_VERTEX for a missing one. Any other item is an error."""
    found = columns.resolve(parts, vertices)
    for place in np.flatnonzero(found == NO_VERTEX).tolist():
        item = columns.item_of(parts, place)
        if item is not None:
            raise Naming(vertices).unknown(item)
    return found


def from_matrix(matrix: Any, threads: int) -> Digraph:
    is_sparse_matrix = hasattr(matrix, "tocoo") and len(matrix.shape) == 2
    if not is_sparse_matrix or matrix.shape[0] != matrix.shape[1]:
        found = f"{type(matrix).__name__} of shape {getattr(matrix, 'shape', 'none')}"
        raise OptionError(f"expected a square SciPy sparse matrix, not a {found}.")
    check_size(matrix.shape[0])
    summed = matrix.tocsr(copy=True)
    summed.sum_duplicates()
    rows, targets = summed.nonzero()
    return _from_columns([Numbers(rows)], [Numbers(targets)], matrix.shape[0], threads)


def to_matrix(forward: Adjacency) -> Any:
    sparse = require("scipy.sparse", "to_scipy")
    edges = len(forward.indices)
    index_type = np.int32 if edges < 2**31 else np.int64
    arrays = (np.ones(edges), forward.indices.astype(index_type), forward.indptr.astype(index_type))
    return sparse.csr_array(arrays, shape=(forward.num_vertices, forward.num_vertices))


def to_networkx(forward: Adjacency, nodes: list[Any], is_undirected: bool) -> Any:
    networkx = require("networkx", "to_networkx")
    graph = networkx.Graph() if is_undirected else networkx.DiGraph()
    graph.add_nodes_from(nodes)
    sources = map(nodes.__getitem__, forward.sources().tolist())
    targets = map(nodes.__getitem__, forward.indices.tolist())
    graph.add_edges_from(zip(sources, targets, strict=True))
    return graph


def from_networkx(graph: Any) -> tuple[Digraph, list[Any]]:
    if not hasattr(graph, "is_directed") or not hasattr(graph, "adjacency"):
        raise OptionError(f"expected a NetworkX graph, not a {type(graph).__name__}.")
    places, forward = numbered_networkx(graph)
    nodes = list(places)
    names = Vertices.of_texts([name_text(str(node)) for node in nodes])
    if names.count < len(nodes):
        raise OptionError('two nodes have the same text, as 1 and "1" do. Relabel one of them.')
    return Digraph(names.simplest(), forward, undirected=not graph.is_directed()), nodes


def numbered_networkx(graph: Any) -> tuple[dict[Any, int], Adjacency]:
    """The place of each node, and the edges between those places."""
    rows = dict(graph.adjacency())
    places = dict(zip(graph, itertools.count()))
    neighbours = list(map(rows.__getitem__, places))
    row_starts = itertools.accumulate(map(len, neighbours), initial=0)
    indptr = np.fromiter(row_starts, np.uint32, len(places) + 1)
    successors = map(places.__getitem__, itertools.chain.from_iterable(neighbours))
    indices = np.fromiter(successors, np.uint32, int(indptr[-1]))
    return places, Adjacency(indptr, indices)
