"""Choosing the hubs and the long paths of the filters. Either can prove a pair reachable or unreachable."""

import itertools
from functools import partial

import numpy as np

from grailmp.index.dag.condensation import Condensation
from grailmp.index.dag.schedule import run_passes
from grailmp.index.structures import _kernels
from grailmp.support.arrays import allocate_touched
from grailmp.support.memory import Array, allocate
from grailmp.support.threads import even_ranges, map_pieces, map_spans, map_threads, piece_count

_IN_KEYS = 8  # The number of hubs that are in the keys as well as in the records.


class WitnessChooser:
    def __init__(self, dag: Condensation) -> None:
        self._dag = dag
        self._extents_below = allocate_touched(2 * dag.count, np.uint32, dag.threads).reshape(-1, 2)
        self._extents_above = allocate_touched(2 * dag.count, np.uint32, dag.threads).reshape(-1, 2)
        passes = {
            dag.schedule(descending=True): partial(_kernels.measure_extents, dag.forward, self._extents_below),
            dag.schedule(descending=False): partial(_kernels.measure_extents, dag.backward, self._extents_above),
        }
        run_passes(passes, dag.threads)
        self._scores = allocate(dag.count, np.float32)
        score = partial(
            _kernels.score_hubs, dag.forward, dag.backward, self._extents_below, self._extents_above, self._scores
        )
        map_pieces(score, dag.count, dag.threads)

    def hubs(self, wanted: int) -> Array:
        """The components that most paths seem to cross, best first."""
        dag = self._dag
        scores = self._scores
        if dag.count <= wanted:
            return np.argsort(-scores, kind="stable")
        # On a deep graph the best scores crowd into a few levels, so each band of levels gets its own best.
        band_levels = np.linspace(0, dag.depth + 1, wanted // 2 + 1).astype(np.intp)
        bands = sorted(set(dag.level_starts[band_levels].tolist()))
        spread = self._best_of(list(itertools.pairwise(bands)))
        floor = scores[self._best_of(even_ranges(dag.count, wanted))].min()
        found = map_pieces(lambda first, last: self._best_above(floor, wanted, first, last), dag.count, dag.threads)
        candidates = np.concatenate(found)
        best = candidates[np.argsort(-scores[candidates], kind="stable")[:wanted]].tolist()
        by_priority = dict.fromkeys([*best[:_IN_KEYS], *dag.witnesses.hubs, *spread, *best])
        return np.array(list(by_priority)[:wanted], np.intp)

    def paths(self, wanted: int) -> list[Array]:
        """Each passes the best hub of its stretch of the order."""
        dag = self._dag
        known = [dag.witnesses.path] if wanted and len(dag.witnesses.path) else []
        count = min(wanted - len(known), dag.count)
        starts = self._best_of(even_ranges(dag.count, count)) if count else []

        def follow(task: tuple[int, bool]) -> Array:
            number, upward = task
            path = allocate(dag.depth + 1, np.uint32)
            extents = self._extents_above if upward else self._extents_below
            length = _kernels.follow_path(dag.along(upward), upward, extents, starts[number], number << 32, path)
            return path[:length]

        halves = map_threads(follow, list(itertools.product(range(count), (True, False))), dag.threads)
        return known + [np.concatenate([up[:0:-1], down]) for up, down in zip(halves[::2], halves[1::2], strict=True)]

    def _best_of(self, spans: list[tuple[int, int]]) -> list[int]:
        threads = min(self._dag.threads, piece_count(self._dag.count // 16, self._dag.threads))
        return map_spans(lambda first, last: first + int(self._scores[first:last].argmax()), spans, threads)

    def _best_above(self, floor: float, most: int, first: int, last: int) -> Array:
        found = first + np.flatnonzero(self._scores[first:last] > floor)
        if len(found) > most:
            found = found[self._scores[found] >= np.partition(self._scores[found], -most)[-most]]
            found = found[np.argsort(-self._scores[found], kind="stable")[:most]]
        return found
