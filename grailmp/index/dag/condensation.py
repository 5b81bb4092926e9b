"""The DAG of strong components, numbered level by level so that every edge leads to a higher number."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.index.dag import _kernels
from grailmp.index.dag.components import contract
from grailmp.index.dag.implied import Witnesses, is_dense, without_implied_edges
from grailmp.index.dag.levels import direction_of, order_by_level
from grailmp.index.dag.schedule import LevelSchedule, tasks_by_level
from grailmp.support.arrays import count_equal, gather
from grailmp.support.memory import Array, allocate, require_memory

SMALL = 100_000  # With fewer vertices and edges, a step is over before another thread could help.


@dataclass(eq=False, repr=False)
class Condensation:
    """The acyclic graph of the strong components, with its edges in both directions."""

    component: Array  # of each vertex
    forward: Adjacency  # both with sorted rows, without duplicates
    backward: Adjacency
    level_starts: Array  # level k, by longest distance from a source, is components level_starts[k] to [k + 1]
    threads: int = 1  # that may work on it
    witnesses: Witnesses = field(default_factory=Witnesses)
    _tasks: dict[bool, Array] = field(default_factory=dict)
    _forest_edges: dict[bool, int] = field(default_factory=dict)

    @staticmethod
    def recovered(component: Array, forward: Adjacency, backward: Adjacency, threads: int) -> Condensation:
        """From the arrays of an index, which does not keep the levels."""
        level_starts = allocate(forward.num_vertices + 1, np.uint32, sparse=True)
        levels = _kernels.find_level_starts(backward, level_starts)
        return Condensation(component, forward, backward, level_starts[: levels + 1], threads)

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
        if upward not in self._forest_edges:
            indptr = self.along(not upward).indptr
            self._forest_edges[upward] = self.count - count_equal(indptr[1:], indptr[:-1], self.threads)
        return self._forest_edges[upward]

    def schedule(self, *, descending: bool) -> LevelSchedule:
        if descending not in self._tasks:
            self._tasks[descending] = tasks_by_level(self.forward, self.level_starts, descending)
        return LevelSchedule(self._tasks[descending], descending)


def condense(
    take_edges: Callable[[], Adjacency], threads: int = 1, *, every_edge: bool = False, consume: bool = False
) -> Condensation:
    """The edges come from a call, so that nothing keeps them in memory once they have been renumbered.

    Unless `every_edge` is wanted, a dense graph loses many of the edges that others imply. With `consume`, nobody
    else has the edges, so they may be freed bit by bit.
    """
    graph = take_edges()
    component = None
    witnesses = None
    require_memory(24 * graph.num_vertices + len(graph.indices), "the strong components")
    threads = threads if graph.num_vertices + len(graph.indices) > SMALL else 1
    direction = direction_of(graph, threads)
    if direction and is_dense(graph) and not every_edge:
        order = None if direction > 0 else np.arange(graph.num_vertices, dtype=np.uint32)[::-1].copy()
        graph, witnesses = without_implied_edges(graph, order, order, threads, consume=consume)
    # Most graphs that people index are acyclic, and ordering one is much cheaper than searching it for cycles.
    pivot = None if direction else _kernels.find_cycle(graph)
    levels = order_by_level(graph, direction, threads) if pivot is None else None
    while levels is None:  # Contracting around a pivot may leave other cycles for a second round.
        merged, graph = contract(graph, pivot, threads)
        pivot = None
        component = merged if component is None else gather(merged, component, threads, into=component)
        levels = order_by_level(graph, direction, threads)
    order, position, level_starts = levels
    if witnesses is None and is_dense(graph) and not every_edge:
        graph, witnesses = without_implied_edges(graph, order, position, threads, consume=consume)
    require_memory(16 * graph.num_vertices + 10 * len(graph.indices), "the strong components")
    graph = graph.renumbered(order, position, threads)
    del order, levels
    graph = graph.transposed(threads)
    graph = graph.without_repeats(threads)
    return Condensation(
        position if component is None else gather(position, component, threads, into=component),
        graph.transposed(threads),
        graph,
        level_starts,
        threads,
        Witnesses(*(position[listed] for listed in witnesses or ())),
    )
