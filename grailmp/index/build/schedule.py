"""Sharing a pass over a DAG among threads: the vertices of one level depend only on the levels before it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.support.memory import Array
from grailmp.support.threads import call_all

_PIECE = 2048  # Vertices and edges that repay taking a task.


@dataclass(frozen=True, eq=False)
class Schedule:
    """One pass, as tasks that `_schedule.pxd` hands out. The tasks do not depend on the number of threads.

    A wide level is cut into pieces, and a run of narrow levels is one task. Each row of `tasks` holds a task's
    first step, the step after its last, how many tasks must be finished before it, and whether it runs alone.
    """

    tasks: Array
    progress: Array
    descending: bool  # Step i is then vertex n − 1 − i, and otherwise vertex i.

    @staticmethod
    def by_levels(graph: Adjacency, level_starts: Array, *, descending: bool) -> "Schedule":
        starts, count = level_starts.astype(np.int64), graph.num_vertices
        starts = count - starts[::-1] if descending else starts
        piece = max(_PIECE * count // max(count + len(graph.indices), 1), 1)
        is_wide = np.diff(starts) >= 2 * piece
        is_cut = np.ones(len(starts), np.bool_)
        is_cut[1:-1] = is_wide[:-1] | is_wide[1:]
        cuts = starts[is_cut]
        widths = np.diff(cuts)
        pieces = np.where(is_wide[is_cut[:-1]], widths // piece, 1)
        first, width, parts, earlier = (
            np.repeat(x, pieces) for x in (cuts[:-1], widths, pieces, pieces.cumsum() - pieces)
        )
        part = np.arange(len(first)) - earlier
        columns = first + width * part // parts, first + width * (part + 1) // parts, earlier, parts == 1
        return Schedule(np.stack(columns, axis=1).astype(np.uint32), np.zeros(48, np.uint32), descending)

    def useful_threads(self, threads: int) -> int:
        return min(threads, len(self.tasks) // 4 + 1)


def run_passes(passes: Mapping[Schedule, Callable[[Schedule], None]], threads: int) -> None:
    """Run independent passes side by side. A thread that has finished one joins another."""
    call_all([partial(run, schedule) for schedule, run in passes.items()] * threads, threads)
