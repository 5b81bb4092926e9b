"""Can u reach v?"""

import numpy as np

from grailmp.formats.output.answers import REACH_STYLES
from grailmp.formats.queries.pairs import open_pairs
from grailmp.formats.source import Source
from grailmp.formats.tables._kernels import ROWS_AT_ONCE
from grailmp.formats.tables.dialect import Dialect, Role
from grailmp.graph.vertices import Vertices
from grailmp.index.indexed import IndexedGraph
from grailmp.index.search._kernels import Searcher
from grailmp.jobs.job import Answerer, Job
from grailmp.support.bundle import Bundle
from grailmp.support.memory import Array
from grailmp.support.options import Unknown


class ReachJob(Job):
    styles = REACH_STYLES
    needs_edges = False
    heading = "reachable"

    def open(self, source: Source, vertices: Vertices, in_sequence: bool) -> Dialect:
        return open_pairs(source, vertices, self.options, Role.REACH)

    def answerer(self, bundle: Bundle) -> Answerer:
        return _ReachAnswerer(self, IndexedGraph.from_bundle(bundle))


class _ReachAnswerer(Answerer):
    least_expected_answer = 0

    def __init__(self, job: Job, indexed: IndexedGraph) -> None:
        super().__init__(job, indexed.vertices)
        self._searcher = Searcher(indexed.reach, job.options.search, job.options.plain)
        self._answers = np.empty(ROWS_AT_ONCE, np.int8)

    def solve(self, count: int, stamp: int, counts: dict[str, int]) -> Array:
        answers = self._answers[:count]
        before = self._searcher.searched
        unknown = self._searcher.answer(self.sources, self.targets, answers)
        counts["searched"] += self._searcher.searched - before
        self.try_reverse(self._searcher, answers, counts)
        if unknown and self.options.unknown == Unknown.FALSE:
            np.maximum(answers, 0, out=answers)
        counts["unknown"] += unknown
        return answers
