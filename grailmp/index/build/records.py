"""Building the records of the filters: GRAIL's intervals, and what is stored beside them."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import partial

import numpy as np

from grailmp.graph._generate import Random
from grailmp.index.build import _records
from grailmp.index.build.condensation import Condensation
from grailmp.index.build.schedule import run_passes
from grailmp.index.layout import Layout, filter_layouts
from grailmp.support.memory import Array, allocate, bitmap, gather, require_memory
from grailmp.support.options import IndexOptions
from grailmp.support.threads import call_all

_SHUFFLED_SINGLY = 65_536


def record_layouts(dag: Condensation, options: IndexOptions) -> list[Layout]:
    """The best first, and then narrower ones."""
    if options.plain:
        return [Layout(options.labels, bottom_up=options.traversal == "bottom-up")]
    # A forest with more edges proves more paths.
    bottom_up = options.traversal == "bottom-up" or dag.forest_edges(True) > 2 * dag.forest_edges(False)
    return filter_layouts(dag.count, dag.edges, options.labels, bottom_up)


def build_records(dag: Condensation, layout: Layout, options: IndexOptions, threads: int) -> tuple[Array, Array]:
    """Each vertex's key, and the records."""
    require_memory(4 * dag.count * (layout.words + layout.labels + 4) + 8 * len(dag.component), "the labels")
    records = _make_records(dag, layout, options, threads)
    summaries = allocate(dag.count, np.uint64)
    _records.summarize(records, layout, dag.level_starts, summaries)
    return gather(summaries, dag.component, threads), records.reshape(-1)


def traverse(
    dag: Condensation, bottom_up: bool, seed: int, mirrored: bool, post: Array, tree: Array | None = None
) -> None:
    """One randomized depth-first traversal, which fills `post` and `tree`."""
    opposite = dag.along(not bottom_up).indptr
    roots = _shuffled(np.flatnonzero(opposite[1:] == opposite[:-1]).astype(np.uint32), seed)
    stack = allocate((dag.depth + 1) * _records.FRAME_BYTES, np.uint8)
    _records.traverse(dag.along(bottom_up), roots, seed, mirrored, bitmap(dag.count), stack, post, tree)


def _make_records(dag: Condensation, layout: Layout, options: IndexOptions, threads: int) -> Array:
    count = dag.count
    records = allocate(count * layout.words, np.uint32).reshape(count, layout.words)
    post, tree = allocate(layout.labels * count, np.uint32).reshape(layout.labels, count), allocate(count, np.uint32)

    def label(number: int) -> None:
        mirrored = options.traversal == "pairs" and number % 2 == 1
        seed = (options.seed * 32 + number - mirrored) % 2**64
        traverse(dag, layout.bottom_up, seed, mirrored, post[number], None if number else tree)

    def place_hubs() -> None:
        descendants, ancestors = allocate(count, np.float32), allocate(count, np.float32)
        _records.estimate_reach(dag.forward, True, descendants)
        _records.estimate_reach(dag.backward, False, ancestors)
        _records.score_hubs(dag.forward, dag.backward, descendants, ancestors)
        hubs.append(_choose_hubs(dag, descendants, 32 * layout.hub_words))

    hubs: list[Array] = []
    tasks: list[Callable[[], None]] = [place_hubs] if layout.hub_words else []
    tasks += [partial(label, number) for number in range(layout.labels)]
    # Touching the records now shares out the cost of clearing their pages.
    tasks += [partial(part.fill, 0) for part in np.array_split(records.reshape(-1)[::1024], 4 * threads)]
    call_all(tasks, threads)
    for chosen in hubs:
        _mark_hubs(chosen, layout, records)
    folds = {
        dag.schedule(descending=not upward): partial(
            _records.fold_labels, dag.along(upward), layout, post, tree, records
        )
        for upward in (False, True)
        if layout.set_words or upward == layout.bottom_up
    }
    run_passes(folds, threads)
    return records


def _shuffled(roots: Array, seed: int) -> Array:
    """Very many roots move in short runs, which spares the traversal a cache miss for each."""
    run = min(len(roots) // _SHUFFLED_SINGLY + 1, 16) ** 2
    order = np.arange(len(roots) // run, dtype=np.uint32)
    Random(seed).shuffle(order)
    whole = len(order) * run
    return np.concatenate([roots[:whole].reshape(-1, run).take(order, axis=0).reshape(-1), roots[whole:]])


def _mark_hubs(hubs: Array, layout: Layout, records: Array) -> None:
    numbers = np.arange(len(hubs), dtype=np.uint32)
    for field in ("hubs_below", "hubs_above"):
        records[hubs, _records.fields(layout)[field] + numbers // 32] = 1 << numbers % 32


def _choose_hubs(dag: Condensation, scores: Array, wanted: int) -> Array:
    """The components that most paths seem to cross, best first."""
    count = dag.forward.num_vertices
    if count <= wanted:
        return np.argsort(-scores, kind="stable")
    # On a deep graph the best scores crowd into a few levels, so each band of levels gets its own best.
    bands = sorted(set(dag.level_starts[np.linspace(0, dag.depth + 1, wanted // 2 + 1).astype(np.intp)].tolist()))
    spread = [first + int(scores[first:last].argmax()) for first, last in itertools.pairwise(bands)]
    floor = np.sort(scores[: count // wanted * wanted].reshape(wanted, -1).max(axis=1))[0]
    candidates = np.flatnonzero(scores > floor)
    best = candidates[np.argsort(-scores[candidates], kind="stable")[:wanted]].tolist()
    return np.array(list(dict.fromkeys([*best[:8], *dag.hubs, *spread, *best]))[:wanted], np.intp)
