"""Building the records of the filters: GRAIL's intervals, and what is stored beside them."""

from __future__ import annotations

from functools import partial

import numpy as np

from grailmp.index.dag.condensation import Condensation
from grailmp.index.dag.schedule import run_passes
from grailmp.index.structures import _kernels
from grailmp.index.structures.filters.labels import draw_ranks
from grailmp.index.structures.filters.layout import RecordLayout
from grailmp.support.memory import Array, allocate, require_memory
from grailmp.support.options import IndexOptions
from grailmp.support.threads import map_pieces

_POSITIONS = 0xFFFF  # This is the most positions that a path can have.
SPARE_WORDS = 4  # A narrow vector may be read from within the last record.


def build_records(dag: Condensation, layout: RecordLayout, options: IndexOptions) -> Array:
    require_memory(4 * dag.count * (layout.words + layout.labels + 2), "the labels")
    hubs, paths = _choose_witnesses(dag, layout)
    ranks = draw_ranks(dag, layout, options)
    words = allocate(dag.count * layout.words + SPARE_WORDS, np.uint32)
    records = words[:-SPARE_WORDS].reshape(dag.count, layout.words)
    map_pieces(partial(_kernels.start_records, records, layout, *ranks), dag.count, dag.threads)
    del ranks
    _mark_witnesses(records, layout, hubs, paths)
    _fold(dag, layout, records)
    return words


def build_keys(dag: Condensation, layout: RecordLayout, records: Array, *, has_leaves: bool) -> Array:
    """The key of each vertex."""
    summaries = allocate(dag.count, np.uint32)
    if not layout.is_plain:
        map_pieces(partial(_kernels.summarize, records, layout, dag.level_starts, summaries), dag.count, dag.threads)
    components = np.ascontiguousarray(dag.component)
    keys = allocate(len(components), np.uint64)
    map_pieces(partial(_kernels.make_keys, components, has_leaves, summaries, keys), len(keys), dag.threads)
    return keys


def _choose_witnesses(dag: Condensation, layout: RecordLayout) -> tuple[Array, list[Array]]:
    if not layout.hub_words and not layout.path_words:
        return np.zeros(0, np.intp), []
    from grailmp.index.structures.filters.witnesses import WitnessChooser

    chooser = WitnessChooser(dag)
    return chooser.hubs(32 * layout.hub_words), chooser.paths(2 * layout.path_words)


def _mark_witnesses(records: Array, layout: RecordLayout, hubs: Array, paths: list[Array]) -> None:
    numbers = np.arange(len(hubs), dtype=np.uint32)
    for side in (layout.below, layout.above):
        records[hubs, side + layout.path_words + numbers // 32] = 1 << numbers % 32
    halves = records.view(np.uint16)
    for number, path in enumerate(paths):
        marked = path[:: len(path) // _POSITIONS + 1]
        halves[marked, 2 * layout.below + number] = _POSITIONS - np.arange(len(marked))
        halves[marked, 2 * layout.above + number] = 1 + np.arange(len(marked))


def _fold(dag: Condensation, layout: RecordLayout, records: Array) -> None:
    passes = {}
    for upward in (False, True):
        first, last = layout.folded_words(upward)
        if first < last:
            fold = partial(_kernels.fold_records, dag.along(upward), records, layout, first, last)
            passes[dag.schedule(descending=not upward)] = fold
    run_passes(passes, dag.threads)
