"""Building the labels of a condensation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from grailmp.graph._generate import Random
from grailmp.graph.adjacency import Adjacency
from grailmp.index import _labels
from grailmp.index.condensation import Condensation
from grailmp.index.layout import Layout, choose_layout
from grailmp.support.memory import Array, Arrays, allocate, bitmap, require_memory
from grailmp.support.options import IndexOptions
from grailmp.support.threads import call_all

_CLOSURE_COMPONENTS = 16_384  # up to here every component can be a hub: at most 16 MiB
_WORTH_THREADS = 50_000  # components and edges


@dataclass(frozen=True, eq=False)
class Labels:
    """All that a reachability query reads. `_filters.pxd` explains the keys and the closure."""

    layout: Layout
    keys: Array
    records: Array
    closure: Array
    forward: Adjacency
    backward: Adjacency

    @staticmethod
    def from_arrays(layout: Layout, arrays: Mapping[str, Array]) -> Labels:
        forward, backward = (Adjacency.from_arrays(arrays, name) for name in ("dag.forward", "dag.backward"))
        return Labels(layout, arrays["keys"], arrays["records"], arrays["closure"], forward, backward)

    def arrays(self) -> Arrays:
        own = {"keys": self.keys, "records": self.records, "closure": self.closure}
        return own | self.forward.arrays("dag.forward") | self.backward.arrays("dag.backward")

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.arrays().values())


def build_labels(dag: Condensation, options: IndexOptions, threads: int = 1) -> Labels:
    count, edges = dag.forward.num_vertices, len(dag.forward.indices)
    layout = choose_layout(count, edges, options.labels, plain=options.plain, bottom_up=options.traversal == "bottom-up")
    require_memory(4 * count * (layout.words + layout.labels + 4) + 8 * len(dag.component), "the labels")
    records = _make_records(dag, layout, options, threads if count + edges > _WORTH_THREADS else 1)

    closure, extras = allocate(0, np.uint64), allocate(count, np.uint32)
    if not options.plain and count <= _CLOSURE_COMPONENTS:
        closure = _make_closure(dag.forward, extras)
    elif not options.plain:
        _labels.summarize(records, layout, dag.level_starts, extras.view(np.uint8).reshape(count, 4))
    keys = allocate(len(dag.component), np.uint64)
    _labels.make_keys(dag.component, extras, keys)
    return Labels(layout, keys, records.reshape(-1), closure, dag.forward, dag.backward)


def _make_records(dag: Condensation, layout: Layout, options: IndexOptions, threads: int) -> Array:
    count = dag.forward.num_vertices
    records = allocate(count * layout.words, np.uint32).reshape(count, layout.words)
    post, tree = allocate(layout.labels * count, np.uint32).reshape(layout.labels, count), allocate(count, np.uint32)
    walked, opposite = (dag.backward, dag.forward) if layout.bottom_up else (dag.forward, dag.backward)
    roots = np.flatnonzero(opposite.indptr[1:] == opposite.indptr[:-1]).astype(np.uint32)

    def traverse(number: int) -> None:
        mirrored = options.traversal == "pairs" and number % 2 == 1
        seed = (options.seed * 32 + number - mirrored) % 2**64
        shuffled = roots.copy()
        Random(seed).shuffle(shuffled)
        stack = allocate((dag.depth + 1) * _labels.FRAME_BYTES, np.uint8)
        _labels.traverse(walked, shuffled, seed, mirrored, bitmap(count), stack, post[number], None if number else tree)

    tasks = [partial(traverse, number) for number in range(layout.labels)]
    if layout.hub_words:
        tasks.append(partial(_mark_hubs, dag, layout, records))
    call_all(tasks, min(threads, len(tasks)))
    folds = [
        partial(_labels.fold_labels, edges, downward, layout, post, tree, records)
        for edges, downward in ((dag.forward, True), (dag.backward, False))
        if layout.set_words or edges is walked
    ]
    call_all(folds, min(threads, 2))
    return records


def _mark_hubs(dag: Condensation, layout: Layout, records: Array) -> None:
    hubs = _choose_hubs(dag, 32 * layout.hub_words)
    numbers = np.arange(len(hubs), dtype=np.uint32)
    for section in (layout.below, layout.above):
        records[hubs, section + numbers // 32] = 1 << numbers % 32


def _choose_hubs(dag: Condensation, wanted: int) -> Array:
    """The components that most paths seem to cross, best first."""
    count = dag.forward.num_vertices
    scores, ancestors = allocate(count, np.float32), allocate(count, np.float32)
    _labels.estimate_reach(dag.forward, True, scores)
    _labels.estimate_reach(dag.backward, False, ancestors)
    _labels.score_hubs(dag.forward, dag.backward, scores, ancestors)
    if count <= wanted:
        return np.argsort(-scores, kind="stable")
    # On a deep graph the best scores crowd into a few levels, so each band of levels gets its own best.
    bands = dag.level_starts[np.unique(np.linspace(0, dag.depth + 1, wanted // 2 + 1).astype(np.intp))].tolist()
    spread = [first + int(scores[first:last].argmax()) for first, last in zip(bands, bands[1:], strict=False)]
    floor = np.sort(scores[: count // wanted * wanted].reshape(wanted, -1).max(axis=1))[0]
    candidates = np.flatnonzero(scores > floor)
    best = candidates[np.argsort(-scores[candidates], kind="stable")[:wanted]].tolist()
    return np.array(list(dict.fromkeys(best[:8] + spread + best))[:wanted], np.intp)


def _make_closure(dag: Adjacency, rows: Array) -> Array:
    """The upper triangle of the reachability matrix. `rows` gets the word at which each whole row would start."""
    skipped = np.arange(dag.num_vertices) // 64
    lengths = (dag.num_vertices + 63) // 64 - skipped
    rows[:] = np.cumsum(lengths) - lengths - skipped
    closure = allocate(int(lengths.sum()), np.uint64)
    _labels.fill_closure(dag, rows, closure)
    return closure
