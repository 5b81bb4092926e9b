"""Sharing a pass over a DAG among threads: the vertices of one level depend only on the levels before it."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.support.memory import Array
from grailmp.support.threads import call_all

_PIECE = 1024  # Vertices and edges that repay taking a task.
_MOST_PIECES = 256  # in a level


class Schedule:
    """One pass, as tasks that `_schedule.pxd` hands out. If it is `descending`, step i is vertex n − 1 − i.

    Each row of `tasks` holds a task's first step, the step after its last, how many tasks must be finished before it,
    and whether it runs alone.
    """

    def __init__(self, tasks: Array, descending: bool) -> None:
        self.tasks, self.descending, self.progress = tasks, descending, np.zeros(48, np.uint32)

    def useful_threads(self, threads: int) -> int:
        return min(threads, len(self.tasks) // 4 + 1)


def tasks_by_level(graph: Adjacency, level_starts: Array, descending: bool) -> Array:
    """A wide level is cut into pieces, and a run of narrow levels is one task. The threads play no part in it."""
    count = graph.num_vertices
    piece = max(_PIECE * count // max(count + len(graph.indices), 1), 1)
    wide = np.flatnonzero(np.diff(level_starts) >= 2 * piece)
    firsts, lasts = (level_starts[wide + end].astype(np.int64) for end in (0, 1))
    cuts = np.concatenate([[0], np.stack([firsts, lasts], axis=1).reshape(-1), [count]])
    cuts = count - cuts[::-1] if descending else cuts
    widths = np.diff(cuts)
    pieces = np.minimum(widths, 1)  # Narrow runs, which may be empty, alternate with wide levels.
    pieces[1::2] = np.minimum(widths[1::2] // piece, _MOST_PIECES)
    first, width, parts, earlier = (np.repeat(x, pieces) for x in (cuts[:-1], widths, pieces, pieces.cumsum() - pieces))
    part = np.arange(len(first)) - earlier
    columns = first + width * part // parts, first + width * (part + 1) // parts, earlier, parts == 1
    return np.stack(columns, axis=1).astype(np.uint32)


def run_passes(passes: Mapping[Schedule, Callable[[Schedule], object]], threads: int) -> None:
    """Run independent passes side by side. A thread that has finished one joins another."""
    threads = min(threads, sum(schedule.useful_threads(threads) for schedule in passes))
    call_all([partial(run, schedule) for schedule, run in passes.items()] * threads, threads)
