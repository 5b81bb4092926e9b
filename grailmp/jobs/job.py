"""Jobs, and `Answerer.answer`, which turns a block of queries into answers.

Every schedule calls that one function, so none can disagree.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import numpy as np

from grailmp.formats._kernels import AnswerWriter, count_lines, whole_rows
from grailmp.formats.output.answers import EXACT, NUMBERS, Quoting, Style
from grailmp.formats.output.packing import packed_room, packer
from grailmp.formats.source import Source
from grailmp.formats.tables import _kernels
from grailmp.formats.tables._kernels import ROWS_AT_ONCE, Rows
from grailmp.formats.tables.dialect import Dialect, describe_fault, shown
from grailmp.graph.vertices import NO_VERTEX, Vertices
from grailmp.index.search._kernels import Searcher
from grailmp.support.advice import Option
from grailmp.support.bundle import Bundle
from grailmp.support.errors import check_choice
from grailmp.support.files import Descriptor
from grailmp.support.memory import Array, Bytes
from grailmp.support.options import Only, QueryOptions, Unknown, binding_options

if TYPE_CHECKING:
    from grailmp.formats.tables.exact import ExactRowWriter

SHOWN_MISMATCHES = 5
# What is counted in each block. Checkpoint files have these names, so they cannot change.
COUNTS = (
    "queries",
    "reachable",
    "unknown",  # Queries that name a vertex which is not in the graph.
    "searched",  # Queries that the labels left open.
    "checked",  # Queries that came with an expected answer.
    "mismatches",  # Queries whose answer is not the expected one.
    "paid",  # Queries that changes to the graph have slowed down.
    "wasted",  # Search steps that changes to the graph have added.
    "turned",  # Unreachable pairs that were asked again the other way round.
    "back",  # Unreachable pairs that proved reachable the other way round.
    "lists",  # Rows whose cell lists several vertices.
    "comments",  # Lines among the queries that were skipped as comments.
)
_TURNED = 200  # The number of pairs that each worker asks the other way round, to notice a graph that is reversed.

# This waits until every block is answered, calls its argument to make a new index, and shares that with the workers.
Publish = Callable[[Callable[[], Bundle]], Bundle]
# What a job answers from: an `IndexedGraph`, or whatever the job has in its place. Only the job's own code looks in it.
JobIndex: TypeAlias = Any


@dataclass(eq=False, repr=False)
class Outcome:
    """What became of one block. Its lines count from 0."""

    size: int = 0  # The bytes of the answers.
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

    def observe(self, size: int, seconds: float, queries: int, slowed: int, extra_steps: int) -> None:
        """Learn how a block of `size` bytes went. Changes to the graph `slowed` some queries, by `extra_steps`."""


@dataclass(frozen=True, eq=False, repr=False)
class Job(ABC):
    """A kind of question. It is small and can be pickled; the index travels apart, as a bundle."""

    options: QueryOptions
    compression: str = ""
    tries_reverse: bool = False  # Some unreachable pairs are asked the other way round, for a hint on a terminal.
    writes_exact_rows: bool = False  # The rows that it keeps are to become a typed table.
    styles: ClassVar[dict[str, Style]]
    # The job searches the graph itself. Only such a job may change the graph, and so rebuild the index during a run.
    needs_edges: ClassVar[bool]
    heading: ClassVar[str]  # It stands above the column of answers, if there is one.

    def __post_init__(self) -> None:
        if self.options.format not in self.styles:
            offered = tuple(name for name in self.styles if name not in (EXACT, NUMBERS))
            check_choice("format", self.options.format, offered)

    def advice_on_unknown(self) -> str:
        """What the user can do about a query whose vertex is not in the graph."""
        return f"Use {Option('unknown', 'mark')} to answer the other queries."

    @property
    def style(self) -> Style:
        style = self.styles[self.options.format]
        keeps = style.keeps
        if self.options.only is not None:
            keeps = _kept_answers(self.options.only == Only.REACHABLE, style.is_distance)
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

    def prepared(self, indexed: JobIndex, source: Source, threads: int, tick: Callable[[], object]) -> JobIndex:
        """For a run without a sequencer: the index, with any further labels that this file has enough queries for.

        `tick` is called now and then during long work.
        """
        return indexed

    def stored(self, indexed: JobIndex) -> tuple[Bundle, Descriptor | None]:
        """The bundle for `answerer`, and the saved file that holds it already, if there is one."""
        return indexed.bundle(edges=self.needs_edges), indexed.file

    def identity(self, indexed: JobIndex) -> dict[str, Any]:
        """What a resumed run must share with the interrupted one, apart from how its files are read."""
        return binding_options(self.options) | {
            "graph": indexed.fingerprint,
            "job": type(self).__name__,
            "compression": self.compression or None,
            **self._own_identity(indexed),
        }

    def _own_identity(self, indexed: JobIndex) -> dict[str, Any]:
        return {"column": None} | binding_options(indexed.options, "index_")

    def statistics(
        self, indexed: JobIndex, counts: dict[str, int], first_mismatches: list[str], rebuilds: int
    ) -> dict[str, Any]:
        """The job's part of the statistics of a finished run."""
        statistics: dict[str, Any] = {name: counts[name] for name in ("queries", "reachable", "unknown", "searched")}
        statistics["settled_by_labels"] = counts["queries"] - counts["unknown"] - counts["searched"]
        if self.needs_edges:
            statistics["rebuilds"] = rebuilds
        if self.options.check:
            statistics["check"] = {
                "checked": counts["checked"],
                "mismatches": counts["mismatches"],
                "first": first_mismatches,
            }
        statistics["index"] = indexed.describe()
        if self.options.plain:
            statistics["index"]["structure"] = "intervals"
        return statistics

    def sequencer(self, bundle: Bundle, publish: Publish, block_size: int, threads: int) -> Sequencer:
        return Sequencer()


def _kept_answers(wants_reachable: bool, is_distance: bool) -> tuple[bool, bool, bool]:
    """Whether the answers -1, 0 and above 0 are written."""
    wants_unreachable = not wants_reachable
    if is_distance:  # The distance of an unreachable pair is -1, and that of a vertex to itself is 0.
        return wants_unreachable, wants_reachable, wants_reachable
    return False, wants_unreachable, wants_reachable  # Here -1 stands for an unknown vertex.


def _writer_of(job: Job) -> AnswerWriter | ExactRowWriter:
    if job.writes_exact_rows:
        from grailmp.formats.tables.exact import ExactRowWriter

        return ExactRowWriter(job.style)
    return AnswerWriter(job.style)


class Answerer(ABC):
    """Answers blocks on one thread."""

    least_expected_answer: ClassVar[int]  # A smaller number in the third column means that none is expected.

    def __init__(self, job: Job, vertices: Vertices) -> None:
        allows_gaps = job.options.unknown != Unknown.ERROR and job.options.format in ("rows", NUMBERS)
        self.options = job.options
        self.vertices = vertices
        self.rows = Rows(vertices, job.keeps_rows, allows_gaps)
        self.sources, self.targets, self._wrong = np.empty((3, ROWS_AT_ONCE + 1), np.uint32)
        self._job = job
        self._style = job.style
        self._writer = _writer_of(job)
        self._to_turn = _TURNED if job.tries_reverse else 0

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
            output[: len(packed)] = packed
            outcome.size = len(packed)
        return outcome

    def try_reverse(self, searcher: Searcher, answers: Array, counts: dict[str, int]) -> None:
        """`answers` are 1 for a pair that is reachable. A few of the others are asked the other way round."""
        if not self._to_turn:
            return
        turned = np.flatnonzero(answers == 0)[: self._to_turn]
        if not len(turned):
            return
        backwards = np.empty(len(turned), np.int8)
        searcher.answer(self.targets[turned], self.sources[turned], backwards)
        self._to_turn -= len(turned)
        counts["turned"] += len(turned)
        counts["back"] += int(backwards.sum())

    def _answer(
        self, block: Bytes, dialect: Dialect, stamp: int, output: memoryview, reserve: Callable[[int], None] | None
    ) -> Outcome:
        rows = self.rows
        outcome = Outcome()
        consumed = 0
        header = b""
        if dialect.has_header:
            header_size = whole_rows(block, 1, dialect.separator) or len(block)
            header = bytes(block[:header_size])
        if header:
            if reserve:
                reserve(self._style.room(len(header)))
            text = self._with_heading(header, dialect)
            output[: len(text)] = text
            outcome.size = len(text)
        rows.begin(block[len(header) :], dialect, count_lines(header))
        while rows.advance():
            count = self.locate(dialect)
            if self.vertices.aliases:
                self.vertices.warn_of_obsolete(self.asked(count))
            answers = self.solve(count, stamp, outcome.counts)
            if reserve:
                reserve(packed_room(outcome.size) + self._style.room(rows.consumed - consumed))
            consumed = rows.consumed
            outcome.size, queries, reachable = self._writer.write(rows, answers, output, outcome.size, dialect)
            outcome.counts["queries"] += queries
            outcome.counts["reachable"] += reachable
            if self.options.check:
                self._check(answers, outcome)
            has_unknown_vertex = count < rows.count
            if has_unknown_vertex:
                outcome.lines, outcome.fault = self._describe_unknown(count)
                return outcome
            stamp += count
        outcome.lines = rows.lines
        outcome.counts["comments"] = rows.comments
        if rows.fault:
            outcome.fault = describe_fault(rows.fault, dialect)
        return outcome

    def _with_heading(self, header: bytes, dialect: Dialect) -> bytes:
        """The user's header, with one more cell above the answers."""
        separator = bytes([dialect.separator])
        if self._job.writes_exact_rows:
            from grailmp.formats.tables.exact import exact_header

            header = exact_header(header, dialect)
            separator = b","
        cells = header.rstrip(b"\r\n")
        line_end = header[len(cells) :] or b"\n"
        if self._job.heading:
            cells += separator + self._job.heading.encode()
        return cells + line_end

    def locate(self, dialect: Dialect) -> int:
        """Find the rows' vertices, and return how many rows can be answered."""
        known = _kernels.find_vertices(self.rows, self.vertices, self.sources, self.targets)
        return known if self.options.unknown == Unknown.ERROR else self.rows.count

    def asked(self, count: int) -> Array:
        """The vertices that `locate` has found in the first `count` rows."""
        return np.concatenate([self.sources[:count], self.targets[:count]])

    @abstractmethod
    def solve(self, count: int, stamp: int, counts: dict[str, int]) -> Array:
        """The answers for the first `count` rows."""

    def _check(self, answers: Array, outcome: Outcome) -> None:
        checked, mismatches = _kernels.compare_expected(self.rows, answers, self.least_expected_answer, self._wrong)
        outcome.counts["checked"] += checked
        outcome.counts["mismatches"] += mismatches
        for i in self._wrong[: min(mismatches, SHOWN_MISMATCHES - len(outcome.mismatches))]:
            line, u, v, expected = self.rows.row(i)
            outcome.mismatches.append((int(line), f"{shown(u)} {shown(v)}: expected {expected}, answered {answers[i]}"))

    def _describe_unknown(self, i: int) -> tuple[int, str]:
        line, u, v, _ = self.rows.row(i)
        name = u if self.sources[i] == NO_VERTEX else v
        return line, f"{self.vertices.unknown(name, shown(name))}\n{self._job.advice_on_unknown()}"
