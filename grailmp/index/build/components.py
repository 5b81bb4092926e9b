"""Contracting the strong components of a graph with cycles.

A large graph mostly has one giant component. All threads find it, as the vertices that a pivot reaches and that reach
the pivot (Fleischer, Hendrickson and Pınar, 2000). Tarjan's search, on one thread, is needed only if cycles are left.
"""

from functools import partial

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.graph.breadth_first import BreadthFirst, Task, search_arrays
from grailmp.index.build import _components
from grailmp.support.arrays import concatenate
from grailmp.support.memory import Array, allocate, bitmap
from grailmp.support.threads import call_all, even_ranges, map_threads

_WORTH_A_PIVOT = 1 << 22  # edges
_MOST_SWEEPS = 64
_STRIPES = 8
_EDGES_AT_ONCE = 1 << 17


def contract(graph: Adjacency, pivot: int | None, threads: int) -> tuple[Array, Adjacency]:
    """Each vertex's component, and the edges between components.

    With a `pivot`, a vertex on a cycle, only its own component may be contracted, and other cycles be left.
    """
    count = graph.num_vertices
    component = allocate(count, np.uint32)
    giant = _find_giant(graph, pivot, threads) if pivot is not None and len(graph.indices) >= _WORTH_A_PIVOT else None
    if giant is not None:
        members, components = giant, _number_around(giant, component, threads)
    else:
        members, scratch = bitmap(count), (allocate(count, kind) for kind in (np.uint32, np.uint32, np.uint8))
        components = _components.strong_components(graph, component, *scratch)

    def crossing_edges(rows: tuple[int, int]) -> Array:
        ends = np.empty((2, int(graph.indptr[rows[1]] - graph.indptr[rows[0]])), np.uint32)
        kept = _components.crossing_edges(graph, component, members, *rows, ends[0], ends[1])
        return ends[:, :kept].copy()

    rows = graph.balanced_rows(len(graph.indices) // _EDGES_AT_ONCE + 1)
    parts = map_threads(crossing_edges, rows, min(threads, len(rows)))
    sources, targets = (concatenate([part[end] for part in parts], np.uint32, threads) for end in (0, 1))
    del parts
    return component, Adjacency.from_edges(sources, targets, components, threads)


def _find_giant(graph: Adjacency, pivot: int, threads: int) -> Array | None:
    """A bitmap of the component of the pivot. None if its paths are too long for that to pay.

    The reversed graph would cost more than it saves, so the way back is found by sweeps over the forward edges.
    """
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
            call_all([partial(sweep, *words) for words in even_ranges(len(members), _STRIPES * threads)], threads),
            axis=0,
        )
        work += scanned
        if not found:
            return members
        if work > 4 * len(graph.indices):
            break
    return None


def _number_around(giant: Array, component: Array, threads: int) -> int:
    """The giant is component 0, and every other vertex one of its own. Returns how many that makes."""
    words = even_ranges(-(-len(component) // 64), threads)
    spans = [(64 * first, min(64 * last, len(component))) for first, last in words if first < last]
    outside = [
        last - first - np.count_nonzero(np.unpackbits(giant.view(np.uint8)[first // 8 : -(-last // 8)]))
        for first, last in spans
    ]
    numbers = np.cumsum([1, *outside]).tolist()
    call_all(
        [
            partial(_components.number_outside, giant, *span, number, component)
            for span, number in zip(spans, numbers, strict=False)
        ],
        threads,
    )
    return int(numbers[-1])
