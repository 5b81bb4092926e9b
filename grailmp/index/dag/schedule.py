"""Sharing a pass over a DAG among threads: the vertices of one level depend only on the levels before it."""

import bisect
import itertools
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.support.memory import Array
from grailmp.support.threads import call_all

_PIECE = 1024  # The number of vertices and edges that repay taking a task.
_MOST_PIECES = 256  # The most tasks that one level is cut into.
_TOLERATED = 1.1  # A pass may take this many times as long, if that spares threads.


class LevelSchedule:
    """One pass, as tasks that `_schedule.pxd` hands out. If it is `descending`, step i is vertex n − 1 − i.

    Each row of `tasks` holds a task's first step, the step after its last, how many tasks must be finished before it,
    and whether it runs alone.
    """

    def __init__(self, tasks: Array, descending: bool) -> None:
        self.tasks = tasks
        self.descending = descending
        self.progress = np.zeros(32, np.uint32)

    def useful_threads(self, threads: int) -> int:
        """The fewest that would finish nearly as soon as all. Any others would mostly wait for narrow levels."""
        threads = min(threads, len(self.tasks) // 4 + 1)
        if threads <= 2:
            return threads
        firsts = np.flatnonzero(self.tasks[:, 2] == np.arange(len(self.tasks)))
        pieces = np.diff(firsts, append=len(self.tasks))
        steps = self.tasks[firsts, 1] - self.tasks[firsts, 0]

        def duration(count: int) -> int:
            return int((-(-pieces // count) * steps).sum())

        tolerated = _TOLERATED * duration(threads)
        return bisect.bisect_left(range(threads), True, 1, key=lambda count: duration(count) <= tolerated)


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

    # From here on, each array has an entry for each task. Its stretch is the wide level or narrow run that it lies in.
    stretch_start = np.repeat(cuts[:-1], pieces)
    width = np.repeat(widths, pieces)
    parts = np.repeat(pieces, pieces)
    earlier = np.repeat(pieces.cumsum() - pieces, pieces)
    part = np.arange(len(stretch_start)) - earlier
    first = stretch_start + width * part // parts
    last = stretch_start + width * (part + 1) // parts
    is_alone = parts == 1
    return np.stack([first, last, earlier, is_alone], axis=1).astype(np.uint32)


def run_passes(passes: Mapping[LevelSchedule, Callable[[LevelSchedule], object]], threads: int) -> None:
    """Run independent passes side by side. A thread that has finished one joins another."""
    shares = [[partial(run, schedule)] * schedule.useful_threads(threads) for schedule, run in passes.items()]
    in_turns = itertools.chain.from_iterable(itertools.zip_longest(*shares))
    call_all([share for share in in_turns if share], threads)
