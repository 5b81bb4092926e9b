"""Contracting the strong components of a graph with cycles.

A large graph mostly has one giant component. All threads find it, as the vertices that a pivot reaches and that reach
the pivot (Fleischer, Hendrickson and Pınar, 2000). Tarjan's search, on one thread, is needed only if cycles are left.
"""

import itertools
from collections.abc import Callable
from functools import partial

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.index.dag import _kernels
from grailmp.index.dag.levels import direction_of
from grailmp.support.arrays import concatenate
from grailmp.support.machine import affordable_threads
from grailmp.support.memory import Array, allocate, bitmap
from grailmp.support.threads import even_ranges, map_spans, map_threads, piece_count

_WORTH_A_PIVOT = 1 << 22  # The fewest edges for which the giant component is looked for first.
_MOST_SWEEPS = 64
_EDGES_A_SCANNED_WORD = 32  # With this many, scanning the bitmaps stays a small part of a sweep.
_EDGES_AT_ONCE = 1 << 17


def contract(graph: Adjacency, pivot: int | None, threads: int) -> tuple[Array, Adjacency]:
    """Each vertex's component, and the edges between components.

    With a `pivot`, a vertex on a cycle, only its own component may be contracted, and other cycles be left.
    """
    count = graph.num_vertices
    component = allocate(count, np.uint32)
    giant = None
    if pivot is not None and len(graph.indices) >= _WORTH_A_PIVOT:
        giant = _find_giant(graph, pivot, threads)
    if giant is not None:
        components = _number_around(giant, component, threads)
    else:
        scratch = (allocate(count, kind) for kind in (np.uint32, np.uint32, np.uint8))
        components = _kernels.strong_components(graph, component, *scratch)

    def crossing_edges(rows: tuple[int, int]) -> Array:
        ends = np.empty((2, int(graph.indptr[rows[1]] - graph.indptr[rows[0]])), np.uint32)
        kept = _kernels.crossing_edges(graph, component, giant, *rows, ends[0], ends[1])
        return ends[:, :kept].copy()

    rows = graph.balanced_rows(len(graph.indices) // _EDGES_AT_ONCE + 1)
    parts = map_threads(crossing_edges, rows, min(threads, len(rows)))
    sources, targets = (concatenate([part[end] for part in parts], np.uint32, threads) for end in (0, 1))
    del parts
    return component, Adjacency.from_edges(sources, targets, components, threads)


def ordered_components(graph: Adjacency) -> tuple[Array, int]:
    """Each vertex's component, numbered so that every edge between two leads to a higher one, and their number."""
    count = graph.num_vertices
    direction = direction_of(graph, 1)
    if direction > 0:
        return np.arange(count, dtype=np.uint32), count
    if direction < 0:
        return np.arange(count - 1, -1, -1, dtype=np.int32).view(np.uint32), count
    component = np.zeros(count, np.uint32)
    queue = np.empty(count + 1, np.uint32)
    peeled = _kernels.peel(graph, component, queue) if _kernels.find_cycle(graph) is None else 0
    if peeled == count:
        return component, count
    component[:] = 0
    component[queue[:peeled]] = 1  # The search then passes them by.
    scratch = (np.empty(count, kind) for kind in (np.uint32, np.uint32, np.uint8))
    others = _kernels.strong_components(graph, component, *scratch)
    component += np.uint32(peeled)
    component[queue[:peeled]] = np.arange(peeled, dtype=np.uint32)
    return component, peeled + others


def _find_giant(graph: Adjacency, pivot: int, threads: int) -> Array | None:
    """A bitmap of the component of the pivot. None if its paths are too long for that to pay.

    The reversed graph would cost more than it saves, so the way back is found along the forward edges too.
    """
    reached = bitmap(graph.num_vertices)
    members = bitmap(graph.num_vertices)
    # Each thread marks successors in a bitmap of its own, and every sweep scans all of those.
    marking = min(threads, len(graph.indices) // (_EDGES_A_SCANNED_WORD * len(reached)))
    marking = affordable_threads(marking, reached.nbytes)
    marks = allocate(marking * len(reached), np.uint64).reshape(marking, -1)
    idle = list(range(marking))
    marks[0, pivot // 64] = members[pivot // 64] = 1 << pivot % 64
    stripes = even_ranges(len(members), piece_count(graph.num_vertices + len(graph.indices) // 8, threads))

    def mark_successors(first: int, last: int) -> tuple[int, int]:
        own = idle.pop()
        counts = _kernels.mark_successors(graph, reached, marks, own, first, last)
        idle.append(own)
        return counts

    def sweep_until_done(sweep: Callable[[int, int], tuple[int, int]], threads: int) -> bool:
        work = 0
        for _ in range(_MOST_SWEEPS):
            found, scanned = map(sum, zip(*map_spans(sweep, stripes, threads), strict=True))
            work += scanned
            if not found or work > 4 * len(graph.indices):
                break
        return not found

    mark_predecessors = partial(_kernels.mark_predecessors, graph, reached, members)
    is_found = sweep_until_done(mark_successors, marking) and sweep_until_done(mark_predecessors, threads)
    return members if is_found else None


def _number_around(giant: Array, component: Array, threads: int) -> int:
    """The giant is component 0, and every other vertex one of its own. Returns how many that makes."""
    words = even_ranges(-(-len(component) // 64), piece_count(len(component), threads))
    spans = [(64 * first, min(64 * last, len(component))) for first, last in words if first < last]
    outside = [last - first - _kernels.count_members(giant, first, last) for first, last in spans]
    numbers = dict(zip(spans, itertools.accumulate(outside, initial=1), strict=False))
    map_spans(
        lambda first, last: _kernels.number_outside(giant, first, last, numbers[first, last], component),
        spans,
        threads,
    )
    return 1 + sum(outside)
