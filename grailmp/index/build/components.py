"""Contracting the strong components of a graph with cycles.

A large graph mostly has one giant component. All threads find it, as the vertices that a pivot reaches and that reach
the pivot (Fleischer, Hendrickson and Pınar, 2000). Tarjan's search, on one thread, is left with the rest.
"""

from functools import partial

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.graph.breadth_first import BreadthFirst, Task, search_arrays
from grailmp.index.build import _components
from grailmp.support.memory import Array, allocate, bitmap, concatenate
from grailmp.support.threads import call_all, even_ranges, map_threads

_WORTH_A_PIVOT = 1 << 22  # edges
_MOST_SWEEPS = 64
_EDGES_AT_ONCE = 1 << 20


def contract(graph: Adjacency, in_degrees: Array, threads: int) -> tuple[Array, Adjacency]:
    """Each vertex's component, and the edges between components."""
    count = graph.num_vertices
    component, path, cursors = (allocate(count, np.uint32) for _ in range(3))
    giant = _find_giant(graph, in_degrees, threads) if len(graph.indices) >= _WORTH_A_PIVOT else None
    if giant is not None:
        is_member = np.unpackbits(giant.view(np.uint8), count=count, bitorder="little")
        np.multiply(is_member, np.uint32(count), out=component, dtype=np.uint32)
    components = _components.strong_components(
        graph, component, path, cursors, allocate(count, np.uint8), giant is not None
    )
    del path, cursors
    members = bitmap(count) if giant is None else giant

    def crossing_edges(rows: tuple[int, int]) -> Array:
        ends = allocate(2 * int(graph.indptr[rows[1]] - graph.indptr[rows[0]]), np.uint32).reshape(2, -1)
        kept = _components.crossing_edges(graph, component, members, *rows, ends[0], ends[1])
        return ends[:, :kept] if 4 * kept > ends.shape[1] else ends[:, :kept].copy()

    rows = graph.balanced_rows(len(graph.indices) // _EDGES_AT_ONCE + 1)
    parts = map_threads(crossing_edges, rows, min(threads, len(rows)))
    sources, targets = (concatenate([part[end] for part in parts], np.uint32) for end in (0, 1))
    del parts
    return component, Adjacency.from_edges(sources, targets, components, threads)


def _find_giant(graph: Adjacency, in_degrees: Array, threads: int) -> Array | None:
    """A bitmap of the component of a well-connected vertex. None if its paths are too long for that to pay.

    The reversed graph would cost more than it saves, so the way back is found by sweeps over the forward edges.
    """
    step = graph.num_vertices // 65_536 + 1
    out_degrees = graph.indptr[1::step] - graph.indptr[:-1:step]
    pivot = step * int((in_degrees[::step] * out_degrees.astype(np.float32)).argmax())
    arrays = search_arrays(graph, workers=threads)
    search = BreadthFirst(arrays)

    def share(tasks: list[Task]) -> None:
        def work(worker: int) -> None:
            for task in pending:
                search.perform(task, worker)

        pending = iter(tasks)
        map_threads(work, range(threads), threads)

    search.run(np.array([pivot], np.uint32), share=share)
    members, work = bitmap(graph.num_vertices), 0
    members[pivot // 64] = 1 << pivot % 64
    sweep = partial(_components.mark_predecessors, graph, arrays["visited"], members)
    for _ in range(_MOST_SWEEPS):
        found, scanned = np.sum(
            call_all([partial(sweep, *words) for words in even_ranges(len(members), 4 * threads)], threads), axis=0
        )
        work += scanned
        if not found:
            return members
        if work > 4 * len(graph.indices):
            break
    return None
