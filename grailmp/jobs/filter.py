"""Does a row's vertex reach any of some vertices, or is it reached from one? One search marks all that do."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from grailmp.formats.output.answers import FILTER_STYLES
from grailmp.formats.queries.column import open_column
from grailmp.formats.source import Source
from grailmp.formats.tables import _kernels
from grailmp.formats.tables._kernels import ROWS_AT_ONCE
from grailmp.formats.tables.dialect import Dialect
from grailmp.graph.breadth_first import is_reached
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.jobs.job import Answerer, Job
from grailmp.support.advice import Option
from grailmp.support.bundle import Bundle, array_checksums
from grailmp.support.memory import Array
from grailmp.support.options import Unknown


class Marked(NamedTuple):
    """What the job has in place of an index: a byte for each vertex."""

    vertices: Vertices
    marks: Array

    @staticmethod
    def search(graph: Digraph, ends: Array, max_hops: int, upward: bool, threads: int) -> Marked:
        return Marked(graph.vertices, is_reached(graph, ends, max_hops, upward, threads).view(np.int8))

    @property
    def fingerprint(self) -> list[int]:
        return [self.vertices.base, *array_checksums([self.marks, self.vertices.keys, self.vertices.text])]

    def bundle(self) -> Bundle:
        return self.vertices.bundle() | Bundle({}, {"marks": self.marks})


@dataclass(frozen=True, eq=False, repr=False)
class FilterJob(Job):
    column: str = "1"
    styles = FILTER_STYLES
    needs_edges = False
    heading = ""

    def advice_on_unknown(self) -> str:
        return f"Use {Option('unknown', 'false')} to take such rows as not reached."

    def open(self, source: Source, vertices: Vertices, in_sequence: bool) -> Dialect:
        return open_column(source, vertices, self.column, self.options)

    def answerer(self, bundle: Bundle) -> Answerer:
        return _FilterAnswerer(self, Marked(Vertices.from_bundle(bundle), bundle.arrays["marks"]))

    def stored(self, indexed: Marked) -> tuple[Bundle, None]:
        return indexed.bundle(), None

    def statistics(
        self, indexed: Marked, counts: dict[str, int], first_mismatches: list[str], rebuilds: int
    ) -> dict[str, Any]:
        return {name: counts[name] for name in ("queries", "reachable", "unknown")}

    def _own_identity(self, indexed: Marked) -> dict[str, Any]:
        return {"column": self.column}


class _FilterAnswerer(Answerer):
    least_expected_answer = 0

    def __init__(self, job: Job, marked: Marked) -> None:
        super().__init__(job, marked.vertices)
        self._marks = marked.marks
        self._answers = np.empty(ROWS_AT_ONCE, np.int8)

    def locate(self, dialect: Dialect) -> int:
        known, self._lists = _kernels.find_marks(self.rows, self.vertices, self._marks, self.sources, self._answers)
        self._has_unknown = known < self.rows.count
        return known if self.options.unknown == Unknown.ERROR else self.rows.count

    def asked(self, count: int) -> Array:
        return self.sources[:count]

    def solve(self, count: int, stamp: int, counts: dict[str, int]) -> Array:
        answers = self._answers[:count]
        counts["lists"] += self._lists
        if self._has_unknown:
            counts["unknown"] += int(np.count_nonzero(answers < 0))
            np.maximum(answers, 0 if self.options.unknown == Unknown.FALSE else -1, out=answers)
        return answers
