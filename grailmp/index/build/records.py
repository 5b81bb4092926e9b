"""Building the labels of a condensation."""

from __future__ import annotations

import itertools
from functools import partial

import numpy as np

from grailmp.graph._generate import Random
from grailmp.index.build import _closure, _records
from grailmp.index.build.condensation import Condensation
from grailmp.index.layout import Layout, choose_layout
from grailmp.index.reach_index import ReachIndex
from grailmp.support.memory import Array, allocate, bitmap, require_memory
from grailmp.support.options import IndexOptions
from grailmp.support.threads import call_all

_CLOSURE_COMPONENTS = 16_384  # up to here the whole closure is kept: about 16 MiB at the worst
_SHUFFLED_SINGLY = 65_536
_WORTH_THREADS = 50_000  # components and edges


def build_labels(dag: Condensation, options: IndexOptions, threads: int = 1) -> ReachIndex:
    count, edges = dag.forward.num_vertices, len(dag.forward.indices)
    bottom_up = options.traversal == "bottom-up" or (not options.plain and _converges(dag))
    layout = choose_layout(count, edges, options.labels, plain=options.plain, bottom_up=bottom_up)
    require_memory(4 * count * (layout.words + layout.labels + 4) + 8 * len(dag.component), "the labels")
    records = _make_records(dag, layout, options, threads if count + edges > _WORTH_THREADS else 1)

    summaries, keys = allocate(count, np.uint64), allocate(len(dag.component), np.uint64)
    closure_keys = closure = allocate(0, np.uint64)
    _records.summarize(records, layout, dag.level_starts, summaries)
    if not options.plain and count <= _CLOSURE_COMPONENTS and len(keys) <= 16 * _CLOSURE_COMPONENTS:
        closure_keys, closure = _make_closure(dag, records[:, _records.fields(layout)["post"]].copy())
    summaries.take(dag.component, out=keys, mode="clip")
    return ReachIndex(layout, keys, records.reshape(-1), closure_keys, closure, dag.forward, dag.backward)


def _converges(dag: Condensation) -> bool:
    """Whether a traversal's forest has over twice as many edges in the reversed graph, and so proves more paths."""
    down, up = (np.count_nonzero(side.indptr[1:] != side.indptr[:-1]) for side in (dag.backward, dag.forward))
    return bool(up > 2 * down)


def _make_records(dag: Condensation, layout: Layout, options: IndexOptions, threads: int) -> Array:
    count = dag.forward.num_vertices
    records = allocate(count * layout.words, np.uint32).reshape(count, layout.words)
    post, tree = allocate(layout.labels * count, np.uint32).reshape(layout.labels, count), allocate(count, np.uint32)
    walked, opposite = (dag.backward, dag.forward) if layout.bottom_up else (dag.forward, dag.backward)
    roots = np.flatnonzero(opposite.indptr[1:] == opposite.indptr[:-1]).astype(np.uint32)

    def traverse(number: int) -> None:
        mirrored = options.traversal == "pairs" and number % 2 == 1
        seed = (options.seed * 32 + number - mirrored) % 2**64
        shuffled = _shuffled(roots, seed)
        stack = allocate((dag.depth + 1) * _records.FRAME_BYTES, np.uint8)
        _records.traverse(
            walked, shuffled, seed, mirrored, bitmap(count), stack, post[number], None if number else tree
        )

    tasks = [partial(traverse, number) for number in range(layout.labels)]
    if layout.hub_words:
        descendants, ancestors = allocate(count, np.float32), allocate(count, np.float32)
        tasks.append(partial(_records.estimate_reach, dag.forward, True, descendants))
        tasks.append(partial(_records.estimate_reach, dag.backward, False, ancestors))
    # Touching the records now shares out the cost of clearing their pages.
    tasks += [partial(part.fill, 0) for part in np.array_split(records.reshape(-1)[::1024], 8)]
    call_all(tasks, threads)
    if layout.hub_words:
        _records.score_hubs(dag.forward, dag.backward, descendants, ancestors)
        _mark_hubs(_choose_hubs(dag, descendants, 32 * layout.hub_words), layout, records)
    folds = [
        partial(_records.fold_labels, edges, downward, layout, post, tree, records)
        for edges, downward in ((dag.forward, True), (dag.backward, False))
        if layout.set_words or edges is walked
    ]
    call_all(folds, min(threads, 2))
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
    return np.array(list(dict.fromkeys(best[:8] + spread + best))[:wanted], np.intp)


def _make_closure(dag: Condensation, columns: Array) -> tuple[Array, Array]:
    count = dag.forward.num_vertices
    width = 1 << (max(count - 1, 0) // 4096).bit_length()
    keys = allocate(2 * count, np.uint64)
    closure = allocate(_closure.place_rows(dag.forward, columns, width, keys), np.uint64)
    _closure.fill_rows(dag.forward, width, keys, closure)
    return keys.reshape(count, 2).take(dag.component, axis=0).reshape(-1), closure
