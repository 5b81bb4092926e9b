"""Ordering a graph by level, which also tells whether it has a cycle. `_order.pyx` explains the methods."""

from functools import partial
from typing import NamedTuple

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.index.dag import _kernels
from grailmp.support.arrays import allocate_touched, find_equal
from grailmp.support.memory import Array, allocate
from grailmp.support.threads import call_all, even_ranges, map_pieces

_PROBES = 8  # The number of places at which the direction of the edges is tried first.
_PROBED_ROWS = 64  # The number of rows that are read at each such place.
_MOST_APART = 4  # The most threads that count predecessors in arrays of their own.


class Levels(NamedTuple):
    order: Array  # the vertices by level, and in ascending order within each
    position: Array  # of each vertex in that order
    starts: Array  # of each level in it, and the end of the last


def direction_of(graph: Adjacency, threads: int) -> int:
    """1 if no edge leads to a lower number, else -1 if none leads to a higher, and else 0."""
    look = partial(_kernels.find_directions, graph)
    count = graph.num_vertices
    found = [look(first, min(first + _PROBED_ROWS, last)) for first, last in even_ranges(count, _PROBES)]
    up, down = map(any, zip(*found, strict=True))
    if not (up and down):  # Only all the rows can show that a direction does not occur.
        up, down = map(any, zip(*graph.map_rows(look, threads), strict=True))
    if not down:
        return 1
    if not up:
        return -1
    return 0


def order_by_level(graph: Adjacency, direction: int, threads: int) -> Levels | None:
    """None if there is a cycle. `direction` is that of `direction_of`."""
    levels = allocate_touched(graph.num_vertices, np.uint32, threads)
    if direction:  # One thread then takes about a tenth of the work of Kahn's algorithm.
        count: int | None = _kernels.push_levels(graph, direction < 0, levels)
    else:
        count = _release_levels(graph, levels, threads)
    if count is None:
        return None
    by_level = Adjacency.from_edges(levels, None, count, threads)
    map_pieces(partial(_kernels.invert, by_level.indices, levels), len(levels), threads)
    return Levels(by_level.indices, levels, by_level.indptr)


def _count_predecessors(graph: Adjacency, counts: Array, threads: int) -> None:
    """An atomic addition costs several plain ones, so a few threads count apart, and add their counts up."""
    if not 1 < threads <= _MOST_APART:
        graph.map_rows(partial(_kernels.count_predecessors, graph, counts, threads > 1), threads)
        return
    parts = [counts, *(allocate(len(counts), np.uint32) for _ in range(threads - 1))]
    shares = zip(parts, graph.balanced_rows(threads), strict=True)
    call_all([partial(_kernels.count_predecessors, graph, part, False, *rows) for part, rows in shares], threads)

    def add_up(first: int, last: int) -> None:
        for part in parts[1:]:
            counts[first:last] += part[first:last]

    map_pieces(add_up, len(counts), threads)


def _release_levels(graph: Adjacency, waiting: Array, threads: int) -> int | None:
    _count_predecessors(graph, waiting, threads)
    queue = allocate_touched(graph.num_vertices, np.uint32, threads)
    sources = find_equal(waiting, None, threads, into=queue)
    finder = _kernels.LevelFinder(graph, waiting, queue, len(sources), threads)
    while sharing := finder.start_round():
        call_all([finder.share] * sharing, sharing)
    return finder.levels if finder.is_acyclic else None
