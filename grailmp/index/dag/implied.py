"""Dropping the edges of a dense DAG that longer paths imply. `_implied.pyx` explains the method.

A few hubs and one long path are the witnesses that show an edge to be implied. Finding the witnesses below and above
each vertex takes one pass in each direction, so it can use only two threads.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.index.dag import _kernels
from grailmp.support.memory import Array, allocate
from grailmp.support.threads import call_all, even_ranges

_DENSE = 16  # The number of edges per vertex above which enough are implied by others.
_HUBS = 16
_LONGEST_PATH = 0xFFFF
_CANDIDATES = 256  # The number of vertices that each hub is chosen from.


class Witnesses(NamedTuple):
    """These vertices imply the edges that were dropped, so the filters should have them too."""

    hubs: Array = np.zeros(0, np.uint32)
    path: Array = np.zeros(0, np.uint32)


def is_dense(dag: Adjacency) -> bool:
    return len(dag.indices) > _DENSE * dag.num_vertices


def without_implied_edges(
    dag: Adjacency, order: Array | None, position: Array | None, threads: int, *, consume: bool = False
) -> tuple[Adjacency, Witnesses]:
    """`order` is topological and `position` its inverse. Both are None if the vertices are numbered in that order.

    With `consume`, the edges of `dag` are freed as they are read.
    """
    witnesses, below, above = _find_witnesses(dag, order, position, threads)
    keep_needed = partial(_kernels.keep_needed, dag, below, above, len(witnesses.path))
    return dag.filtered(keep_needed, threads, consume=consume), witnesses


def _find_witnesses(
    dag: Adjacency, order: Array | None, position: Array | None, threads: int
) -> tuple[Witnesses, Array, Array]:
    """The witnesses, and for each vertex those below it and those above it."""
    near = dag.filtered(partial(_kernels.keep_near, dag, position), threads)
    hubs = _choose_hubs(dag, order)
    path = allocate(min(_LONGEST_PATH, dag.num_vertices), np.uint32)
    path = path[: _kernels.follow_path(near, position, int(hubs[0]), path)]

    def spread(downward: bool) -> Array:
        own = allocate(dag.num_vertices, np.uint32)
        sets = allocate(dag.num_vertices, np.uint32)
        # The upper half of a word is a position on the path, and the lower half has a bit for each hub.
        counts = np.arange(1, len(path) + 1, dtype=np.uint32) << 16
        bits = 1 << np.arange(len(hubs), dtype=np.uint32)
        own[path] = counts[::-1] if downward else counts
        own[hubs] |= bits
        _kernels.spread_witnesses(near, order, downward, own, sets)
        if downward:  # This pass leaves each vertex in its own set.
            sets[path] -= np.uint32(1 << 16)
            sets[hubs] ^= bits
        return sets

    below, above = call_all([partial(spread, True), partial(spread, False)], threads)
    return Witnesses(hubs, path), below, above


def _choose_hubs(dag: Adjacency, order: Array | None) -> Array:
    """Each has the most successors at the start of its stretch of the order."""
    hubs = []
    for first, last in even_ranges(dag.num_vertices, min(_HUBS, dag.num_vertices)):
        places = np.arange(first, min(last, first + _CANDIDATES))
        candidates = places if order is None else order[places]
        hubs.append(candidates[(dag.indptr[candidates + 1] - dag.indptr[candidates]).argmax()])
    return np.array(hubs, np.uint32)
