"""The DAG of strong components, numbered level by level so that every edge leads to a higher number."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from grailmp.graph.adjacency import Adjacency, useful_threads
from grailmp.index.build import _components, _implied, _order
from grailmp.index.build.components import contract
from grailmp.index.build.schedule import Schedule, run_passes
from grailmp.index.reach_index import ReachIndex
from grailmp.support.memory import Array, allocate, concatenate, gather, require_memory
from grailmp.support.threads import call_all, even_ranges, map_threads

_DENSE = 32  # From so many edges a vertex, most are implied by others.
_HUBS = 64
_EDGES_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class Condensation:
    component: Array  # of each vertex
    forward: Adjacency  # both with sorted rows, without duplicates
    backward: Adjacency
    level_starts: Array  # level k, by longest distance from a source, is components level_starts[k] to [k + 1]
    hubs: tuple[int, ...] = ()  # These imply the edges that were dropped, so the filters should have them too.

    @staticmethod
    def of_index(index: ReachIndex) -> Condensation:
        level_starts = allocate(index.forward.num_vertices + 1, np.uint32, sparse=True)
        levels = _order.find_level_starts(index.backward, level_starts)
        return Condensation(index.component, index.forward, index.backward, level_starts[: levels + 1])

    @property
    def count(self) -> int:
        return self.forward.num_vertices

    @property
    def edges(self) -> int:
        return len(self.forward.indices)

    @property
    def depth(self) -> int:
        """The edges on the longest path."""
        return max(len(self.level_starts) - 2, 0)

    def along(self, upward: bool) -> Adjacency:
        return self.backward if upward else self.forward

    def forest_edges(self, upward: bool) -> int:
        """The edges of any spanning forest of the graph, or of the reversed graph."""
        indptr = self.along(not upward).indptr
        return int(np.count_nonzero(indptr[1:] != indptr[:-1]))

    def schedule(self, *, descending: bool) -> Schedule:
        return Schedule.by_levels(self.forward, self.level_starts, descending=descending)


def condense(take_edges: Callable[[], Adjacency], threads: int = 1, *, every_edge: bool = False) -> Condensation:
    """The edges come from a call, so that nothing keeps them in memory once they have been renumbered.

    Unless `every_edge` is wanted, a dense graph loses many of the edges that others imply.
    """
    graph, component = take_edges(), None
    require_memory(24 * graph.num_vertices + len(graph.indices), "the strong components")
    # Most graphs that people index are acyclic, and ordering one is much cheaper than searching it for cycles.
    pivot = _components.find_cycle(graph)
    while pivot is not None or (ordered := _order_by_level(graph, threads)) is None:
        (merged, graph), pivot = contract(graph, pivot, threads), None
        component = merged if component is None else gather(merged, component, threads)
    (order, position, level_starts), hubs = ordered, np.zeros(0, np.uint32)
    if not every_edge and len(graph.indices) > _DENSE * graph.num_vertices:
        graph, hubs = _without_implied_edges(graph, order, level_starts, threads)
    require_memory(16 * graph.num_vertices + 8 * len(graph.indices), "the strong components")
    graph = graph.renumbered(order, position, threads)
    del order, ordered
    graph = graph.simply_transposed(threads)
    return Condensation(
        position if component is None else gather(position, component, threads),
        graph.transposed(threads),
        graph,
        level_starts,
        tuple(position[hubs].tolist()),
    )


def _in_degrees(graph: Adjacency, threads: int) -> Array:
    rows = graph.balanced_rows(useful_threads(threads, graph.num_vertices, len(graph.indices)))
    total, *others = counts = [allocate(graph.num_vertices, np.uint32) for _ in rows]
    call_all(
        [partial(_order.count_predecessors, graph, *part, own) for part, own in zip(rows, counts, strict=True)],
        len(rows),
    )

    def add_up(span: tuple[int, int]) -> None:
        for other in others:
            total[slice(*span)] += other[slice(*span)]

    map_threads(add_up, even_ranges(len(total), len(rows)), len(rows))
    return total


def _order_by_level(graph: Adjacency, threads: int) -> tuple[Array, Array, Array] | None:
    """The vertices by level, each one's place in that order, and where each level starts. None if there is a cycle."""
    count, waiting = graph.num_vertices, _in_degrees(graph, threads)
    order, level_starts = allocate(count + 1, np.uint32), allocate(count + 1, np.uint32, sparse=True)
    finder = _order.LevelFinder(graph, waiting, order, level_starts, threads > 1)
    if finder.begin():
        call_all([finder.share] * threads, threads)
    if not finder.is_acyclic:
        return None
    level_starts = level_starts[: finder.levels + 1]
    _order.sort_by_level(waiting, level_starts.copy(), order)
    return order[:count], waiting, level_starts


def _without_implied_edges(dag: Adjacency, order: Array, level_starts: Array, threads: int) -> tuple[Adjacency, Array]:
    """The edges that are left, and the hubs, each of which has the most successors in its stretch of the order."""
    count, degrees = dag.num_vertices, dag.degrees()
    stretches = np.array_split(order, min(_HUBS, count))
    chosen = np.array([stretch[degrees[stretch].argmax()] for stretch in stretches])
    hubs, below, above = allocate(count, np.uint8), allocate(count, np.uint64), allocate(count, np.uint64)
    hubs[chosen] = np.arange(len(chosen)) + 1
    passes = {
        Schedule.by_levels(dag, level_starts, descending=down): partial(_implied.spread_hubs, dag, order, hubs, sets)
        for down, sets in ((True, below), (False, above))
    }
    run_passes(passes, threads)
    for sets in (below, above):
        sets[chosen] ^= np.uint64(1) << np.arange(len(chosen), dtype=np.uint64)

    def needed_edges(rows: tuple[int, int]) -> Array:
        indices = allocate(int(dag.indptr[rows[1]] - dag.indptr[rows[0]]), np.uint32, sparse=True)
        return indices[: _implied.keep_needed(dag, below, above, *rows, degrees, indices)]

    parts = map_threads(needed_edges, dag.balanced_rows(len(dag.indices) // _EDGES_AT_ONCE + 1), threads)
    indptr = allocate(count + 1, np.uint32)
    np.cumsum(degrees, out=indptr[1:])
    return Adjacency(indptr, concatenate(parts, np.uint32, threads)), chosen
