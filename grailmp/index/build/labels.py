"""The ranks from which GRAIL's D intervals are made: by its depth-first traversals, or by sweeps over the levels."""

from functools import partial

import numpy as np

from grailmp.graph._generate import Random
from grailmp.index.build import _forests, _traverse
from grailmp.index.build.condensation import Condensation
from grailmp.index.build.schedule import run_passes
from grailmp.index.layout import Layout
from grailmp.support.arrays import Buffers, allocate_touched
from grailmp.support.memory import Array, allocate, bitmap
from grailmp.support.options import IndexOptions
from grailmp.support.threads import map_threads

_SHUFFLED_SINGLY = 65_536
_WORTH_SWEEPS = 1 << 20  # A graph of fewer components and edges stays in the cache, where a traversal is as fast.
_GOLDEN_RATIO = 0x9E3779B97F4A7C15
_FEWEST_ROOTS = 4096  # With fewer, most priorities would tie, and the forests would be alike.


def draw_ranks(dag: Condensation, layout: Layout, options: IndexOptions) -> tuple[Array, Array]:
    """A row of ranks in post-order for each label, and the least rank in each subtree of the first."""
    mirrored = [options.traversal == "pairs" and number % 2 == 1 for number in range(layout.labels)]
    seeds = [(options.seed * 32 + number - turned) % 2**64 for number, turned in enumerate(mirrored)]
    post = allocate_touched(layout.labels * dag.count, np.uint32, dag.threads).reshape(layout.labels, dag.count)
    tree, upward, buffers = allocate(dag.count, np.uint32), layout.bottom_up, Buffers()

    def by_traversal(number: int) -> None:
        traverse(dag, upward, seeds[number], mirrored[number], post[number], None if number else tree)

    def by_sweeps(number: int) -> None:
        spans = buffers.borrow(2 * dag.count)
        spans.fill(0)
        _forests.rank_forest(post[number], upward, seeds[number], mirrored[number], spans)
        _forests.to_post_order(spans, post[number], None if number else tree)
        buffers.give_back(spans)

    if uses_sweeps := not layout.is_plain and dag.count + dag.edges >= _WORTH_SWEEPS:
        seeds = [(2 * seed + 1) * _GOLDEN_RATIO % 2**64 for seed in seeds]
        _choose_parents(dag, upward, seeds, mirrored, post)
    map_threads(by_sweeps if uses_sweeps else by_traversal, range(layout.labels), dag.threads)
    return post, tree


def traverse(
    dag: Condensation, bottom_up: bool, seed: int, mirrored: bool, post: Array, tree: Array | None = None
) -> None:
    """One randomized depth-first traversal, which fills `post` and `tree`."""
    opposite = dag.along(not bottom_up).indptr
    roots = _shuffled(np.flatnonzero(opposite[1:] == opposite[:-1]).astype(np.uint32), seed)
    stack = allocate((dag.depth + 1) * _traverse.FRAME_BYTES, np.uint8)
    _traverse.traverse(dag.along(bottom_up), roots, seed, mirrored, bitmap(dag.count), stack, post, tree)


def _choose_parents(dag: Condensation, upward: bool, seeds: list[int], mirrored: list[bool], parents: Array) -> None:
    top, bits = min(_FEWEST_ROOTS, dag.count // 64), sum(turned << lane for lane, turned in enumerate(mirrored))
    priorities = allocate_touched(parents.size + 8, np.int16, dag.threads)
    choose = partial(
        _forests.choose_parents, dag.along(not upward), top, np.array(seeds, np.uint64), bits, priorities, parents
    )
    run_passes({dag.schedule(descending=upward): choose}, dag.threads)


def _shuffled(roots: Array, seed: int) -> Array:
    """Very many roots move in short runs, which spares the traversal a cache miss for each."""
    run = min(len(roots) // _SHUFFLED_SINGLY + 1, 16) ** 2
    order = np.arange(len(roots) // run, dtype=np.uint32)
    Random(seed).shuffle(order)
    whole = len(order) * run
    return np.concatenate([roots[:whole].reshape(-1, run).take(order, axis=0).reshape(-1), roots[whole:]])
