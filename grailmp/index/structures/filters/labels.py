"""The ranks from which GRAIL's D intervals are made: by its depth-first traversals, or by sweeps over the levels."""

from functools import partial

import numpy as np

from grailmp.index.dag import _forests
from grailmp.index.dag.condensation import Condensation
from grailmp.index.dag.schedule import run_passes
from grailmp.index.dag.traversal import traverse
from grailmp.index.structures.filters.layout import Layout
from grailmp.support.arrays import Buffers, allocate_touched
from grailmp.support.memory import Array, allocate
from grailmp.support.options import IndexOptions, Traversal
from grailmp.support.threads import map_threads

_WORTH_SWEEPS = 1 << 20  # A graph of fewer components and edges stays in the cache, where a traversal is as fast.
_GOLDEN_RATIO = 0x9E3779B97F4A7C15
_FEWEST_ROOTS = 4096  # With fewer, most priorities would tie, and the forests would be alike.


def is_worth_sweeps(dag: Condensation) -> bool:
    return dag.count + dag.edges >= _WORTH_SWEEPS


def draw_ranks(dag: Condensation, layout: Layout, options: IndexOptions) -> tuple[Array, Array]:
    """A row of ranks in post-order for each label, and of the least rank in each subtree for each tree."""
    mirrored = [options.traversal == Traversal.PAIRS and number % 2 == 1 for number in range(layout.labels)]
    seeds = [(options.seed * 32 + number - turned) % 2**64 for number, turned in enumerate(mirrored)]
    post = allocate_touched(layout.labels * dag.count, np.uint32, dag.threads).reshape(layout.labels, dag.count)
    trees = allocate(layout.trees * dag.count, np.uint32).reshape(layout.trees, dag.count)
    tree, upward, buffers = dict(enumerate(trees)), layout.bottom_up, Buffers()

    def by_traversal(number: int) -> None:
        traverse(dag, upward, seeds[number], mirrored[number], post[number], tree.get(number))

    def by_sweeps(number: int) -> None:
        spans = buffers.borrow(2 * dag.count)
        spans.fill(0)
        _forests.rank_forest(post[number], upward, seeds[number], mirrored[number], spans)
        _forests.to_post_order(spans, post[number], tree.get(number))
        buffers.give_back(spans)

    if uses_sweeps := not layout.is_plain and is_worth_sweeps(dag):
        seeds = [(2 * seed + 1) * _GOLDEN_RATIO % 2**64 for seed in seeds]
        _choose_parents(dag, upward, seeds, mirrored, post)
    map_threads(by_sweeps if uses_sweeps else by_traversal, range(layout.labels), dag.threads)
    return post, trees


def _choose_parents(dag: Condensation, upward: bool, seeds: list[int], mirrored: list[bool], parents: Array) -> None:
    top, bits = min(_FEWEST_ROOTS, dag.count // 64), sum(turned << lane for lane, turned in enumerate(mirrored))
    priorities = allocate_touched(parents.size + 8, np.int16, dag.threads)
    choose = partial(
        _forests.choose_parents, dag.along(not upward), top, np.array(seeds, np.uint64), bits, priorities, parents
    )
    run_passes({dag.schedule(descending=upward): choose}, dag.threads)
