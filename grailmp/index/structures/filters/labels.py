"""The ranks from which GRAIL's D intervals are made: by its depth-first traversals, or by sweeps over the levels.

A label depends on the seed and on its own number, but not on D. So a further label only ever adds to the others.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from grailmp.index.dag import _kernels
from grailmp.index.dag.condensation import Condensation
from grailmp.index.dag.schedule import run_passes
from grailmp.index.dag.traversal import scratch_bytes, traverse
from grailmp.index.structures.filters.layout import RecordLayout
from grailmp.support.arrays import allocate_touched
from grailmp.support.machine import affordable_threads
from grailmp.support.memory import Array, allocate
from grailmp.support.options import MAX_LABELS, IndexOptions, Traversal
from grailmp.support.threads import map_threads

_WORTH_SWEEPS = 1 << 20  # A graph of fewer components and edges stays in the cache, where a traversal is as fast.
_GOLDEN_RATIO = 0x9E3779B97F4A7C15
_FEWEST_ROOTS = 4096  # With fewer, most priorities would tie, and the forests would be alike.


class Ranks(NamedTuple):
    """Each has a column for each component."""

    ranks: Array  # It has a row for each label.
    sizes: Array  # It has a row of the subtrees' sizes for each tree. A subtree ends with the rank of its root.


class _Draw(NamedTuple):
    seed: int
    is_mirrored: bool  # It reverses the order that its seed gives.


def is_worth_sweeps(dag: Condensation) -> bool:
    return dag.count + dag.edges >= _WORTH_SWEEPS


def draw_ranks(dag: Condensation, layout: RecordLayout, options: IndexOptions) -> Ranks:
    draws = [_draw(number, options) for number in range(layout.labels)]
    trees = 0 if layout.is_plain else layout.trees
    sizes = allocate(trees * dag.count, np.uint32).reshape(trees, dag.count)
    if layout.is_plain or not is_worth_sweeps(dag):
        return Ranks(_by_traversals(dag, layout.bottom_up, draws, sizes), sizes)
    return Ranks(_by_sweeps(dag, layout.bottom_up, draws, sizes), sizes)


def _draw(number: int, options: IndexOptions) -> _Draw:
    is_mirrored = options.traversal == Traversal.PAIRS and number % 2 == 1
    partner = number - 1 if is_mirrored else number
    return _Draw((options.seed * MAX_LABELS + partner) % 2**64, is_mirrored)


def _by_traversals(dag: Condensation, upward: bool, draws: list[_Draw], sizes: Array) -> Array:
    ranks = allocate_touched(len(draws) * dag.count, np.uint32, dag.threads).reshape(len(draws), dag.count)

    def draw_label(number: int) -> None:
        traverse(dag, upward, *draws[number], ranks[number], sizes[number] if number < len(sizes) else None)

    map_threads(draw_label, range(len(draws)), affordable_threads(min(dag.threads, len(draws)), scratch_bytes(dag)))
    return ranks


def _by_sweeps(dag: Condensation, upward: bool, draws: list[_Draw], sizes: Array) -> Array:
    shape = len(draws), dag.count + _kernels.PRIORITIES
    forests = allocate_touched(shape[0] * shape[1], np.uint32, dag.threads).reshape(shape)
    _choose_parents(dag, upward, draws, forests)
    offsets = allocate(forests.size, np.uint32).reshape(shape)

    def find_offsets(number: int) -> None:
        if number:
            coins = _spread(draws[number].seed + number)
            _kernels.find_offsets(forests[number], upward, coins, offsets[number], None)
        else:  # The subtrees of the first forest prove paths, so each must end with its root.
            _kernels.find_offsets(forests[0], upward, 0, offsets[0], sizes[0])

    map_threads(find_offsets, range(len(draws)), dag.threads)
    passes = {
        dag.schedule(descending=upward): partial(_kernels.add_offsets, forest, own_offsets)
        for forest, own_offsets in zip(forests, offsets, strict=True)
    }
    run_passes(passes, dag.threads)
    return forests


def _choose_parents(dag: Condensation, upward: bool, draws: list[_Draw], forests: Array) -> None:
    roots = min(_FEWEST_ROOTS, dag.count // 64)
    seeds = np.array([_spread(draw.seed) for draw in draws], np.uint64)
    mirrored = sum(1 << lane for lane, draw in enumerate(draws) if draw.is_mirrored)
    priorities = allocate_touched(len(draws) * dag.count + 8, np.int16, dag.threads)
    choose = partial(_kernels.choose_parents, dag.along(not upward), roots, seeds, mirrored, priorities, forests)
    run_passes({dag.schedule(descending=upward): choose}, dag.threads)


def _spread(seed: int) -> int:
    """An odd number, and far from that of the next seed."""
    return (2 * seed + 1) * _GOLDEN_RATIO % 2**64
