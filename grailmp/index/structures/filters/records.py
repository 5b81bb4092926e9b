"""Building the records of the filters: GRAIL's intervals, and what is stored beside them."""

from __future__ import annotations

from functools import partial

import numpy as np

from grailmp.index.dag.condensation import Condensation
from grailmp.index.dag.schedule import run_passes
from grailmp.index.structures.filters import _records
from grailmp.index.structures.filters.labels import draw_ranks
from grailmp.index.structures.filters.layout import Layout
from grailmp.index.structures.filters.witnesses import WitnessChooser
from grailmp.support.arrays import gather
from grailmp.support.memory import Array, allocate, require_memory
from grailmp.support.options import IndexOptions
from grailmp.support.threads import map_pieces

_POSITIONS = 0xFFFF  # on a path


def build_records(dag: Condensation, layout: Layout, options: IndexOptions) -> tuple[Array, Array]:
    """Each vertex's key, and the records."""
    require_memory(4 * dag.count * (layout.words + layout.labels + 6) + 8 * len(dag.component), "the labels")
    records = _start_records(dag, layout, options)
    passes = {
        dag.schedule(descending=not upward): partial(
            _records.fold_records,
            dag.along(upward),
            records,
            layout,
            *layout.folded_words(upward),
        )
        for upward in (False, True)
        if upward == layout.bottom_up or not layout.is_plain
    }
    run_passes(passes, dag.threads)
    summaries = allocate(dag.count, np.uint64)
    map_pieces(partial(_records.summarize, records, layout, dag.level_starts, summaries), dag.count, dag.threads)
    return gather(summaries, dag.component, dag.threads), records.reshape(-1)


def _start_records(dag: Condensation, layout: Layout, options: IndexOptions) -> Array:
    """Records that describe each component alone."""
    hubs, paths, heights = np.zeros(0, np.intp), list[Array](), np.zeros(0, np.uint32)
    if not layout.is_plain:
        chooser = WitnessChooser(dag)
        hubs, paths, heights = (
            chooser.hubs(32 * layout.hub_words),
            chooser.paths(2 * layout.path_words),
            chooser.heights,
        )
        del chooser
    post, trees = draw_ranks(dag, layout, options)
    records = allocate(dag.count * layout.words, np.uint32).reshape(dag.count, layout.words)
    start = partial(_records.start_records, records, layout, post, trees, heights)
    map_pieces(start, dag.count, dag.threads)
    numbers, halves = np.arange(len(hubs), dtype=np.uint32), records.view(np.uint16)
    for side in (layout.below, layout.above):
        records[hubs, side + layout.path_words + numbers // 32] = 1 << numbers % 32
    for number, path in enumerate(paths):
        marked = path[:: len(path) // _POSITIONS + 1]
        halves[marked, 2 * layout.below + number] = _POSITIONS - np.arange(len(marked))
        halves[marked, 2 * layout.above + number] = 1 + np.arange(len(marked))
    return records
