"""The block function: bytes of queries in, bytes of answers out. Every schedule calls it, so none can disagree."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from grailmp.formats.output._write import AnswerWriter
from grailmp.formats.output.answers import Style
from grailmp.formats.source import Source
from grailmp.formats.tables import _columns
from grailmp.formats.tables._rows import ROWS_AT_ONCE, Rows
from grailmp.formats.tables.dialect import Dialect, describe_fault, shown
from grailmp.graph.vertices import NO_VERTEX, Vertices
from grailmp.index.indexed import IndexedGraph
from grailmp.support.bundle import Bundle
from grailmp.support.errors import check_choice
from grailmp.support.memory import Array, Bytes
from grailmp.support.options import QueryOptions, Unknown

SHOWN_MISMATCHES = 5
COUNTS = ("queries", "reachable", "unknown", "searched", "checked", "mismatches", "paid", "wasted")

Publish = Callable[[Callable[[], Bundle]], Bundle]  # waits for every block, then makes and hands out a new bundle


@dataclass(eq=False, repr=False)
class Outcome:
    """What became of one block. Its lines count from 0."""

    size: int = 0  # of the answers
    lines: int = 0
    counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys(COUNTS, 0))
    mismatches: list[tuple[int, str]] = field(default_factory=list)
    fault: str | None = None  # on the line after `lines`


class Sequencer:
    """Sees each block in order, before any worker does. A graph that never changes leaves it nothing to do."""

    def begin(self, source: Source, dialect: Dialect) -> None:
        """Called once the header has been passed."""

    def admit(self, block: Bytes, dialect: Dialect) -> int:
        """The stamp of the block's first row."""
        return 0

    def look_ahead(self, size: int) -> None:
        """Called before each block is cut, with the bytes of queries that are known to come."""

    def observe(self, size: int, seconds: float, queries: int, paid: int, wasted: int) -> None:
        """Learn how an answered block went."""


@dataclass(frozen=True, eq=False, repr=False)
class Job(ABC):
    """A kind of question. It is small and can be pickled; the index travels apart, as a bundle."""

    options: QueryOptions
    styles: ClassVar[dict[str, Style]]
    needs_edges: ClassVar[bool]

    def __post_init__(self) -> None:
        check_choice("format", self.options.format, tuple(self.styles))

    @property
    def style(self) -> Style:
        return self.styles[self.options.format]

    @abstractmethod
    def open(self, source: Source, vertices: Vertices, in_sequence: bool) -> Dialect:
        """Pass the header. `in_sequence` says that a sequencer will see every block."""

    @abstractmethod
    def answerer(self, bundle: Bundle) -> Answerer: ...

    def prepared(self, indexed: IndexedGraph, source: Source, threads: int) -> IndexedGraph:
        """For a run without a sequencer: the index with whatever else the queries of a file will repay."""
        return indexed

    def sequencer(self, bundle: Bundle, publish: Publish, block_size: int, threads: int) -> Sequencer:
        return Sequencer()


class Answerer(ABC):
    """Answers blocks on one thread."""

    least_expected: ClassVar[int]  # a third column below this says "not known"

    def __init__(self, job: Job, vertices: Vertices) -> None:
        self.options, self.vertices, self.rows = job.options, vertices, Rows(vertices)
        self.sources, self.targets, self._wrong = np.empty((3, ROWS_AT_ONCE + 1), np.uint32)
        self._style, self._writer = job.style, AnswerWriter(job.style)

    def answer(
        self,
        block: Bytes,
        dialect: Dialect,
        stamp: int,
        output: memoryview,
        reserve: Callable[[int], None] | None = None,
    ) -> Outcome:
        """`output` has the room that the job's style asks for. `reserve` is told how much of it is about to be used."""
        rows, outcome, consumed = self.rows, Outcome(), 0
        rows.begin(block, dialect)
        while rows.advance():
            count = self.locate(dialect)
            answers = self.solve(count, stamp, outcome.counts)
            if reserve:
                reserve(outcome.size + self._style.room(rows.consumed - consumed))
            consumed = rows.consumed
            outcome.size, queries, reachable = self._writer.write(rows, answers, output, outcome.size, dialect.has_ids)
            outcome.counts["queries"] += queries
            outcome.counts["reachable"] += reachable
            if self.options.check:
                self._check(answers, outcome)
            if count < rows.count:
                outcome.lines, outcome.fault = self._describe_unknown(count)
                return outcome
            stamp += count
        outcome.lines, outcome.fault = rows.lines, describe_fault(rows.fault, dialect) if rows.fault else None
        return outcome

    def locate(self, dialect: Dialect) -> int:
        """Find the rows' vertices, and return how many rows can be answered."""
        known = _columns.find_vertices(self.rows, self.vertices, self.sources, self.targets)
        return known if self.options.unknown == Unknown.ERROR else self.rows.count

    @abstractmethod
    def solve(self, count: int, stamp: int, counts: dict[str, int]) -> Array:
        """The answers for the first `count` rows."""

    def _check(self, answers: Array, outcome: Outcome) -> None:
        checked, mismatches = _columns.compare_expected(self.rows, answers, self.least_expected, self._wrong)
        outcome.counts["checked"] += checked
        outcome.counts["mismatches"] += mismatches
        for i in self._wrong[: min(mismatches, SHOWN_MISMATCHES - len(outcome.mismatches))]:
            line, u, v, expected = self.rows.row(i)
            outcome.mismatches.append((int(line), f"{shown(u)} {shown(v)}: expected {expected}, answered {answers[i]}"))

    def _describe_unknown(self, i: int) -> tuple[int, str]:
        line, u, v, _ = self.rows.row(i)
        name = u if self.sources[i] == NO_VERTEX else v
        return line, f"{self.vertices.unknown(name, shown(name))}\nUse --unknown mark to answer the other queries."
