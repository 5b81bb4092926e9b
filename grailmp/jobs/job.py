"""The block function: bytes of queries in, bytes of answers out. Every schedule calls it, so none can disagree."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from grailmp.formats._lines import count_lines, whole_rows
from grailmp.formats.output._write import AnswerWriter
from grailmp.formats.output.answers import EXACT, NUMBERS, Quoting, Style
from grailmp.formats.output.packing import packed_room, packer
from grailmp.formats.source import Source
from grailmp.formats.tables import _columns
from grailmp.formats.tables._rows import ROWS_AT_ONCE, Rows
from grailmp.formats.tables.dialect import Dialect, describe_fault, shown
from grailmp.graph.vertices import NO_VERTEX, Vertices
from grailmp.index.indexed import IndexedGraph
from grailmp.index.search._reach import Searcher
from grailmp.support.bundle import Bundle
from grailmp.support.errors import check_choice
from grailmp.support.memory import Array, Bytes
from grailmp.support.options import Only, QueryOptions, Unknown

if TYPE_CHECKING:
    from grailmp.formats.tables.exact import ExactRowWriter

SHOWN_MISMATCHES = 5
# A query has `paid` if changes to the graph have slowed it down, by so many `wasted` steps. Of the unreachable pairs
# that were `turned` round and asked again, so many were reachable on the way `back`.
# `lists` is the number of rows whose cell lists several vertices.
# `misplaced` is the number of rows whose answer does not stand under its heading.
COUNTS = (
    "queries",
    "reachable",
    "unknown",
    "searched",
    "checked",
    "mismatches",
    "paid",
    "wasted",
    "turned",
    "back",
    "lists",
    "misplaced",
)
_TURNED = 200  # Each worker turns this many pairs round, if a terminal could be told of the result.

Publish = Callable[[Callable[[], Bundle]], Bundle]  # It waits for every block, then hands out a new bundle.


@dataclass(eq=False, repr=False)
class Outcome:
    """What became of one block. Its lines count from 0."""

    size: int = 0  # of the answers
    lines: int = 0
    counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys(COUNTS, 0))
    mismatches: list[tuple[int, str]] = field(default_factory=list)
    fault: str | None = None  # It says what is wrong with the line after the `lines` that were answered.


class Sequencer:
    """Sees each block in order, before any worker does. A graph that never changes leaves it nothing to do."""

    def begin(self, source: Source, dialect: Dialect) -> None:
        """Called once the header has been skipped."""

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
    compression: str = ""
    tries_reverse: bool = False
    writes_exact_rows: bool = False  # The rows that it keeps are to become a typed table.
    styles: ClassVar[dict[str, Style]]
    needs_edges: ClassVar[bool]
    heading: ClassVar[str]  # of the column of answers, if there is one
    advice: ClassVar[str] = "Use --unknown mark to answer the other queries."

    def __post_init__(self) -> None:
        if self.options.format not in self.styles:
            check_choice(
                "format", self.options.format, tuple(name for name in self.styles if name not in (EXACT, NUMBERS))
            )

    @property
    def style(self) -> Style:
        style, only = self.styles[self.options.format], self.options.only
        # The three places are the answers -1, 0 and more. A distance of -1 means no path, and of 0 the same vertex.
        is_reachable = (False, style.is_distance, True)
        is_unreachable = (style.is_distance, not style.is_distance, False)
        keeps = style.keeps if only is None else is_reachable if only == Only.REACHABLE else is_unreachable
        quoting = Quoting.EXACT_ROWS if self.writes_exact_rows else style.quoting
        return style._replace(quoting=quoting, keeps=keeps, compression=self.compression)

    @property
    def keeps_rows(self) -> bool:
        return self.options.format == "rows"

    @abstractmethod
    def open(self, source: Source, vertices: Vertices, in_sequence: bool) -> Dialect:
        """Skip the header. `in_sequence` says that a sequencer will see every block."""

    @abstractmethod
    def answerer(self, bundle: Bundle) -> Answerer: ...

    def prepared(self, indexed: IndexedGraph, source: Source, threads: int) -> IndexedGraph:
        """For a run without a sequencer: the index with whatever else the queries of a file will repay."""
        return indexed

    def sequencer(self, bundle: Bundle, publish: Publish, block_size: int, threads: int) -> Sequencer:
        return Sequencer()


def _writer_of(job: Job) -> AnswerWriter | ExactRowWriter:
    if job.writes_exact_rows:
        from grailmp.formats.tables.exact import ExactRowWriter

        return ExactRowWriter(job.style)
    return AnswerWriter(job.style)


class Answerer(ABC):
    """Answers blocks on one thread."""

    least_expected: ClassVar[int]  # a third column below this says "not known"

    def __init__(self, job: Job, vertices: Vertices) -> None:
        allows_gaps = job.options.unknown != Unknown.ERROR and job.options.format in ("rows", NUMBERS)
        self.options, self.vertices, self.rows = job.options, vertices, Rows(vertices, job.keeps_rows, allows_gaps)
        self.sources, self.targets, self._wrong = np.empty((3, ROWS_AT_ONCE + 1), np.uint32)
        self._job = job
        self._style = job.style
        self._writer = _writer_of(job)
        self._to_turn = _TURNED * job.tries_reverse

    def answer(
        self,
        block: Bytes,
        dialect: Dialect,
        stamp: int,
        output: memoryview,
        reserve: Callable[[int], None] | None = None,
    ) -> Outcome:
        """`output` has the room that the job's style asks for. `reserve` is told how much of it is about to be used."""
        outcome = self._answer(block, dialect, stamp, output, reserve)
        if self._style.compression and outcome.size:
            packed = packer(self._style.compression)(output[: outcome.size])
            output[: len(packed)], outcome.size = packed, len(packed)
        return outcome

    def try_reverse(self, searcher: Searcher, answers: Array, counts: dict[str, int]) -> None:
        """`answers` are 1 for a pair that is reachable. A few of the others are asked the other way round."""
        if self._to_turn and len(turned := np.flatnonzero(answers == 0)[: self._to_turn]):
            searcher.answer(self.targets[turned], self.sources[turned], back := np.empty(len(turned), np.int8))
            self._to_turn -= len(turned)
            counts["turned"], counts["back"] = counts["turned"] + len(turned), counts["back"] + int(back.sum())

    def _answer(
        self, block: Bytes, dialect: Dialect, stamp: int, output: memoryview, reserve: Callable[[int], None] | None
    ) -> Outcome:
        rows, outcome, consumed = self.rows, Outcome(), 0
        header = bytes(block[: whole_rows(block, 1, dialect.separator) or len(block)]) if dialect.has_header else b""
        if header:
            if reserve:
                reserve(self._style.room(len(header)))
            text = self._with_heading(header, dialect)
            output[: len(text)], outcome.size = text, len(text)
        rows.begin(block[len(header) :], dialect, count_lines(header))
        while rows.advance():
            count = self.locate(dialect)
            if self.vertices.aliases:
                self.vertices.warn_of_obsolete(self.asked(count))
            answers = self.solve(count, stamp, outcome.counts)
            if reserve:
                reserve(packed_room(outcome.size) + self._style.room(rows.consumed - consumed))
            consumed = rows.consumed
            outcome.size, queries, reachable = self._write(answers, output, outcome, dialect)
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

    def _write(self, answers: Array, output: memoryview, outcome: Outcome, dialect: Dialect) -> tuple[int, int, int]:
        """Short rows of text are padded, so that their answers stand under the heading. A typed table pads its own."""
        if not (dialect.header_width and isinstance(self._writer, AnswerWriter)):
            return self._writer.write(self.rows, answers, output, outcome.size, dialect)
        from grailmp.formats.tables._padding import find_missing_cells

        missing = np.empty(len(answers), np.int32)
        find_missing_cells(self.rows, dialect, missing)
        is_written = np.array(self._style.keeps)[np.minimum(answers[missing < 0], 1) + 1]
        outcome.counts["misplaced"] += int(is_written.sum())
        return self._writer.write(self.rows, answers, output, outcome.size, dialect, missing)

    def _with_heading(self, header: bytes, dialect: Dialect) -> bytes:
        """The user's header, with one more cell above the answers."""
        separator = bytes([dialect.separator])
        if self._job.writes_exact_rows:
            from grailmp.formats.tables.exact import exact_header

            header, separator = exact_header(header, dialect), b","
        cells = header.rstrip(b"\r\n")
        line_end = header[len(cells) :] or b"\n"
        if self._job.heading:
            cells += separator + self._job.heading.encode()
        return cells + line_end

    def locate(self, dialect: Dialect) -> int:
        """Find the rows' vertices, and return how many rows can be answered."""
        known = _columns.find_vertices(self.rows, self.vertices, self.sources, self.targets)
        return known if self.options.unknown == Unknown.ERROR else self.rows.count

    def asked(self, count: int) -> Array:
        """The vertices that `locate` has found in the first `count` rows."""
        return np.concatenate([self.sources[:count], self.targets[:count]])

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
        return line, f"{self.vertices.unknown(name, shown(name))}\n{self._job.advice}"
