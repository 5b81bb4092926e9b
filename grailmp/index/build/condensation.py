"""The DAG of strong components, numbered level by level so that every edge leads to a higher number."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from grailmp.graph import _csr
from grailmp.graph.adjacency import Adjacency
from grailmp.index.build import _order
from grailmp.support.memory import Array, allocate, require_memory


@dataclass(frozen=True, eq=False)
class Condensation:
    component: Array  # of each vertex
    forward: Adjacency  # both with sorted rows, without duplicates
    backward: Adjacency
    level_starts: Array  # level k, by longest distance from a source, is components level_starts[k] to [k + 1]

    @property
    def depth(self) -> int:
        """The edges on the longest path."""
        return max(len(self.level_starts) - 2, 0)


def condense(take_edges: Callable[[], Adjacency], threads: int = 1) -> Condensation:
    """The edges come from a call, so that nothing keeps them in memory once they have been renumbered."""
    graph = take_edges()
    require_memory(24 * graph.num_vertices + 8 * len(graph.indices), "the strong components")
    # Most graphs that people index are acyclic, and ordering one is much cheaper than searching it for cycles.
    component = None
    while (ordered := _order_by_level(graph)) is None:
        component, graph = _contract(graph, threads)
    order, position, level_starts = ordered
    graph = graph.renumbered(order, position, threads)
    graph = graph.simply_transposed(threads)
    return Condensation(
        position if component is None else position[component], graph.transposed(threads), graph, level_starts
    )


def _order_by_level(graph: Adjacency) -> tuple[Array, Array, Array] | None:
    count = graph.num_vertices
    position, order = allocate(count, np.uint32), allocate(count + 1, np.uint32)
    level_starts = allocate(count + 1, np.uint32, sparse=True)
    _csr.count_vertices(graph.indices, position)
    levels = _order.order_by_level(graph, position, order, level_starts)
    return None if levels < 0 else (order, position, level_starts[: levels + 1])


def _contract(graph: Adjacency, threads: int) -> tuple[Array, Adjacency]:
    component, stack, cursors = (allocate(graph.num_vertices, np.uint32) for _ in range(3))
    count = _order.strong_components(graph, component, stack, cursors, allocate(graph.num_vertices, np.uint8))
    sources, targets = (allocate(len(graph.indices), np.uint32) for _ in range(2))
    kept = _order.crossing_edges(graph, component, sources, targets)
    return component, Adjacency.from_edges(sources[:kept], targets[:kept], count, threads)
