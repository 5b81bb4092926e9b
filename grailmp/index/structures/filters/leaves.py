"""Taking the leaves off a condensation, so that only its core needs records. `_leaves.pyx` says why that is enough."""

from functools import partial

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.index.dag.condensation import Condensation
from grailmp.index.dag.implied import Witnesses
from grailmp.index.structures import _kernels
from grailmp.support.arrays import accumulate, find_equal, gather
from grailmp.support.memory import Array, allocate
from grailmp.support.threads import map_pieces

_LARGEST_CORE = 1 << 30  # A key gives its two top bits to the marks.
_LEAST_SHARE = 1 / 3  # With fewer leaves, a copy of the core's edges could take more than their records would.


def without_leaves(dag: Condensation) -> Condensation | None:
    """The core, in which a leaf's vertex has the marked component of its neighbour. None if that would save little."""
    ends = sum(map_pieces(partial(_kernels.count_ends, dag.forward, dag.backward), dag.count, dag.threads))
    if ends < _LEAST_SHARE * dag.count:
        return None
    places = _marks(dag)
    core = find_equal(places, None, dag.threads)
    if len(core) > min(_LARGEST_CORE, (1 - _LEAST_SHARE) * dag.count):
        return None
    places[core] = np.arange(len(core), dtype=np.uint32)
    map_pieces(partial(_kernels.borrow_records, dag.forward, dag.backward, places), dag.count, dag.threads)
    # The old levels still order the core, but one that had only leaves must go.
    level_starts = np.searchsorted(core, dag.level_starts).astype(np.uint32)
    level_starts = level_starts[np.diff(level_starts, prepend=-1) > 0]
    return Condensation(
        gather(places, dag.component, dag.threads),
        _within_core(dag.forward, core, places, dag.threads),
        _within_core(dag.backward, core, places, dag.threads),
        level_starts,
        dag.threads,
        Witnesses(*(_in_core(places[listed]) for listed in dag.witnesses)),
    )


def _marks(dag: Condensation) -> Array:
    """For each component, the marks of a leaf, or else 0."""
    members = None
    if dag.count < len(dag.component):
        members = allocate(dag.count, np.uint8)
        _kernels.count_members(np.ascontiguousarray(dag.component), members)
    marks = allocate(dag.count, np.uint32)
    map_pieces(partial(_kernels.mark_leaves, dag.forward, dag.backward, members, marks), dag.count, dag.threads)
    marks[0] = 0  # A leaf without an edge borrows the first record, so there must be one.
    return marks


def _within_core(edges: Adjacency, core: Array, places: Array, threads: int) -> Adjacency:
    indptr = allocate(len(core) + 1, np.uint32)
    map_pieces(partial(_kernels.count_core_edges, edges, core, places, indptr[1:]), len(core), threads)
    accumulate(indptr, threads)
    kept = Adjacency(indptr, allocate(int(indptr[-1]), np.uint32))
    map_pieces(partial(_kernels.copy_core_edges, edges, core, places, kept), len(core), threads)
    return kept


def _in_core(places: Array) -> Array:
    return places[places < _LARGEST_CORE]
