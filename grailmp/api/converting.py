"""From columns, matrices and NetworkX graphs to a `Digraph`."""

from typing import Any

import numpy as np

from grailmp.api import columns
from grailmp.api.columns import Numbers, Part, name_text
from grailmp.api.naming import Naming
from grailmp.formats.edges.edges import Edges
from grailmp.graph.adjacency import Adjacency, check_size
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import NO_VERTEX, Vertices, number_ids
from grailmp.support.errors import OptionError, check_range
from grailmp.support.memory import Array


def from_columns(sources: list[Part], targets: list[Part], num_vertices: int | None, threads: int) -> Digraph:
    """A row with a missing value keeps only its other vertex."""
    ends, sizes = (sources, targets), [sum(part.size for part in end) for end in (sources, targets)]
    if sizes[0] != sizes[1]:
        raise OptionError(f"sources and targets must be equally long, not {sizes[0]:,} and {sizes[1]:,}.")
    if num_vertices is not None:
        check_range("num_vertices", num_vertices, 0, 2**63)
        check_size(int(num_vertices))
        vertices = Vertices.numbered(int(num_vertices))
        found = [_among(vertices, end) for end in ends]
    elif all(isinstance(part, Numbers) and part.are_ids for end in ends for part in end):
        vertices, found = _number(ends, threads)
    else:
        vertices = Vertices.no_names()
        found = [columns.resolve(end, vertices, adds=True) for end in ends]
    edges = Edges(vertices, *found).without_missing()
    if edges.has_names:
        are_integers = all(_holds_integers(part) for end in ends for part in end)
        edges = edges.simplest() if are_integers else Edges(vertices.simplest(), edges.sources, edges.targets)
    return Digraph(edges.vertices, Adjacency.from_edges(edges.sources, edges.targets, edges.vertices.count, threads))


def _holds_integers(part: Part) -> bool:
    """Ids are put in ascending order, but names that look like ids stay in the order in which they come."""
    return not part.size or not isinstance(part.item(0), str)


def _among(vertices: Vertices, parts: list[Part]) -> Array:
    found = columns.resolve(parts, vertices)
    for i in np.flatnonzero(found == NO_VERTEX).tolist():
        if (item := columns.item_of(parts, i)) is not None:
            raise Naming(vertices).unknown(item)
    return found


def _number(ends: tuple[list[Any], list[Any]], threads: int) -> tuple[Vertices, list[Array]]:
    parts: list[Numbers] = [*ends[0], *ends[1]]
    ids = [part.values if part.is_missing is None else part.values[~part.is_missing] for part in parts]
    ids = [values.astype(np.uint32 if values.max(initial=0) < 2**32 else np.uint64) for values in ids]
    vertices = number_ids(ids, threads)
    for i, part in enumerate(parts):
        if part.is_missing is not None:
            present, ids[i] = ids[i], np.full(part.size, NO_VERTEX, np.uint32)
            ids[i][~part.is_missing] = present
    halves = ids[: len(ends[0])], ids[len(ends[0]) :]
    return vertices, [half[0] if len(half) == 1 else np.concatenate([np.zeros(0, np.uint32), *half]) for half in halves]


def from_matrix(matrix: Any, threads: int) -> Digraph:
    if not hasattr(matrix, "tocoo") or len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        found = f"{type(matrix).__name__} of shape {getattr(matrix, 'shape', 'none')}"
        raise OptionError(f"expected a square SciPy sparse matrix, not a {found}.")
    check_size(matrix.shape[0])
    summed = matrix.tocsr(copy=True)
    summed.sum_duplicates()
    rows, targets = summed.nonzero()
    return from_columns([Numbers(rows)], [Numbers(targets)], matrix.shape[0], threads)


def from_networkx(graph: Any) -> tuple[Digraph, list[Any]]:
    if not hasattr(graph, "is_directed") or not hasattr(graph, "adjacency"):
        raise OptionError(f"expected a NetworkX graph, not a {type(graph).__name__}.")
    nodes, names = list(graph), Vertices.no_names()
    names.add_texts([name_text(str(node)) for node in nodes])
    if names.count < len(nodes):
        raise OptionError('two nodes have the same text, as 1 and "1" do. Relabel one of them.')
    place = {node: number for number, node in enumerate(nodes)}
    edges = np.array([(place[u], place[v]) for u, row in graph.adjacency() for v in row], np.uint32).reshape(-1, 2)
    forward = Adjacency.from_edges(edges[:, 0].copy(), edges[:, 1].copy(), len(nodes))
    return Digraph(names.simplest(), forward, undirected=not graph.is_directed()), nodes
