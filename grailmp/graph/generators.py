"""Seeded graphs, query pairs, operations and values for experiments."""

from collections.abc import Iterator

import numpy as np

from grailmp.graph._kernels import Random
from grailmp.graph.adjacency import Adjacency, check_size
from grailmp.support.errors import OptionError
from grailmp.support.memory import Array, allocate

_WALK_GOES_ON = 0.85  # The chance that a random walk takes another step.
_LONGEST_LEAP = 12  # The longest leap has 2 to this power steps.
_LEAP_IN_TEN = 6  # The chance, in tenths, that a far pair takes each leap.
_CHUNK = 1 << 20


def random_dag(vertices: int, degree: float, seed: int = 0) -> Adjacency:
    """`vertices × degree` uniform edges that follow a hidden random order. An edge may be drawn twice."""
    edges = round(vertices * degree)
    if edges and vertices < 2:
        raise OptionError("a DAG with edges needs at least 2 vertices.")
    random, sources, targets = _blank_edges(vertices, edges, seed)
    random.ascending_pairs(vertices, sources, targets)
    return _with_shuffled_ids(random, sources, targets, vertices)


def rmat(scale: int, degree: float, seed: int = 0) -> Adjacency:
    """A skewed graph with cycles: 2 ** scale vertices, and `degree` edges drawn for each."""
    random, sources, targets = _blank_edges(1 << scale, round(degree * (1 << scale)), seed)
    random.rmat_pairs(scale, sources, targets)
    return _with_shuffled_ids(random, sources, targets, 1 << scale)


def fan_out(vertices: int, max_degree: int, seed: int = 0) -> Adjacency:
    """Vertex i gets 0 to `max_degree` distinct successors, uniform among those after i."""
    check_size(vertices)
    random = Random(seed)
    degrees = np.minimum(_below(random, vertices, max_degree + 1), np.arange(vertices, dtype=np.uint32)[::-1])
    check_size(vertices, int(degrees.sum(dtype=np.uint64)))
    indptr = allocate(vertices + 1, np.uint32)
    np.cumsum(degrees, out=indptr[1:])
    indices = allocate(int(indptr[-1]), np.uint32)
    random.later_successors(indptr, indices, allocate(vertices, np.uint32))
    return Adjacency(indptr, indices)


def query_pairs(graph: Adjacency, count: int, kind: str, seed: int = 0) -> Iterator[tuple[Array, Array]]:
    """Sources and targets in chunks. `balanced` takes each pair from a walk or at random, with even odds."""
    random = Random(seed)
    walkers = np.flatnonzero(graph.degrees()).astype(np.uint32)
    walks = kind in ("reachable", "balanced", "far")
    possible_sources = len(walkers) if walks else graph.num_vertices
    if count and not possible_sources:
        raise OptionError(f"{kind} pairs need a graph with at least one {'edge' if walks else 'vertex'}.")
    if kind == "far":
        yield from _far_pairs(graph, walkers, count, random)
        return
    for size in _chunk_sizes(count):
        sources, targets = _below(random, size, graph.num_vertices), _below(random, size, graph.num_vertices)
        if kind == "ordered":
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        elif walks:
            walked = np.flatnonzero(_below(random, size, 2 if kind == "balanced" else 1) == 0)
            starts = walkers[_below(random, len(walked), len(walkers))]
            ends = np.empty(len(walked), np.uint32)
            random.walk(graph, starts, ends, _WALK_GOES_ON)
            sources[walked] = starts
            targets[walked] = ends
        yield sources, targets


def _far_pairs(graph: Adjacency, walkers: Array, count: int, random: Random) -> Iterator[tuple[Array, Array]]:
    """Reachable pairs at any distance: some of the leaps of 4,096, 2,048 … 1 steps, and then two steps more.

    Each vertex draws one successor, and a leap is made by doubling the one before. None is taken into a sink.
    """
    has_successors = graph.degrees() > 0

    def step(starts: Array) -> Array:
        moving = np.flatnonzero(has_successors[starts])
        ends = starts.copy()
        moved = np.empty(len(moving), np.uint32)
        random.walk(graph, starts[moving], moved, 0)
        ends[moving] = moved
        return ends

    leaps = [step(np.arange(graph.num_vertices, dtype=np.uint32))]
    while len(leaps) <= _LONGEST_LEAP and has_successors[leaps[-1]].any():
        leaps.append(leaps[-1][leaps[-1]])
    for size in _chunk_sizes(count):
        sources = targets = walkers[_below(random, size, len(walkers))]
        for leap in reversed(leaps):
            ends = leap[targets]
            is_taken = _below(random, size, 10) < _LEAP_IN_TEN
            targets = np.where(is_taken & has_successors[ends], ends, targets)
        yield sources, step(step(targets))


def operations(
    graph: Adjacency, count: int, additions: float, deletions: float, seed: int = 0
) -> Iterator[tuple[Array, Array, Array]]:
    """Letters (Q, A or D), sources and targets in chunks. A deletion names an edge of the first graph."""
    if additions + deletions > 1:
        raise OptionError("the shares of additions and deletions add up to more than 1.")
    if deletions and not len(graph.indices):
        raise OptionError("deletions need a graph with at least one edge.")
    random = Random(seed ^ 0x5EED)
    for sources, targets in query_pairs(graph, count, "random", seed):
        draws = _below(random, len(sources), 1 << 30) / (1 << 30)
        letters = np.select([draws < additions, draws < additions + deletions], [ord("A"), ord("D")], ord("Q"))
        deleted = np.flatnonzero(letters == ord("D"))
        edges = _below(random, len(deleted), len(graph.indices))
        sources[deleted] = np.searchsorted(graph.indptr, edges, side="right") - 1
        targets[deleted] = graph.indices[edges]
        yield letters.astype(np.uint8), sources, targets


def values(count: int, distinct: int, seed: int = 0) -> Iterator[Array]:
    """Uniform values from 0 to `distinct` − 1, in chunks."""
    random = Random(seed)
    return (_below(random, size, distinct) for size in _chunk_sizes(count))


def _chunk_sizes(count: int) -> Iterator[int]:
    return (min(_CHUNK, count - start) for start in range(0, count, _CHUNK))


def _below(random: Random, count: int, bound: int) -> Array:
    drawn = allocate(count, np.uint32)
    random.fill_below(drawn, bound)
    return drawn


def _blank_edges(vertices: int, edges: int, seed: int) -> tuple[Random, Array, Array]:
    check_size(vertices, edges)
    return Random(seed), allocate(edges, np.uint32), allocate(edges, np.uint32)


def _with_shuffled_ids(random: Random, sources: Array, targets: Array, vertices: int) -> Adjacency:
    ids = np.arange(vertices, dtype=np.uint32)
    random.shuffle(ids)
    return Adjacency.from_edges(ids[sources], ids[targets], vertices)
