"""Tables of edges with any separator, of ids or of names. Their rows may turn out to be those of an adjacency list.

A pass takes the sample, has its reading guessed, and parses the table by that reading. If the whole graph then shows
that only another reading can be right, there is another pass, and the note says so.
"""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from grailmp.formats.account import Account, counted
from grailmp.formats.edges import counts, marked_rows
from grailmp.formats.edges.checks import Evidence
from grailmp.formats.edges.edge_rows import EdgeReader, Oddity
from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.guess import ADJACENCY, SIF, Guess, guess_edges, guess_lists
from grailmp.formats.edges.odd_rows import OddRows
from grailmp.formats.edges.plain_pairs import warn_of_counts
from grailmp.formats.edges.selection import select
from grailmp.formats.edges.settling import Settling
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import open_text
from grailmp.formats.input_file import InputFile
from grailmp.formats.source import Source
from grailmp.formats.tables import roles, sniffer
from grailmp.formats.tables.dialect import Dialect, Role, describe_separator
from grailmp.formats.tables.first_row import RowKind, heads_other_cells
from grailmp.formats.tables.opening import open_table, with_ditto_marks
from grailmp.formats.tables.reading import BY_OPTION, Doubt, Reading, TableOptions
from grailmp.formats.tables.sample import either_way, head_of, unclear
from grailmp.formats.tables.syntax import DECLARATIONS, Arrow
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import NO_VERTEX
from grailmp.support.advice import Option
from grailmp.support.errors import InputError, OptionError, warn
from grailmp.support.files import Descriptor


class ListFormat(NamedTuple):
    """A format whose rows are known to list several targets."""

    fixed_columns: int
    prepare: Callable[[Source, GraphOptions], GraphOptions]  # It makes the rows plain, and says how they are split.


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    comments = [text for _, text in head_of(source).comments]
    if any(declaration in comments for declaration in DECLARATIONS.values()):
        return _read_declared(source, options, threads)
    return read_table(source, options, threads)


def read_table(source: Source, options: GraphOptions, threads: int, lists: ListFormat | None = None) -> Digraph:
    settling = Settling(source.name, options.table_options())
    while True:
        table = _Pass(source, options, lists, settling.changes, threads)
        doubts = table.doubts(settling)
        correction = next((doubt for doubt in doubts if doubt.is_certain), None)
        again = table.source.stored.rewound() if correction else None
        if not (correction and again):
            return table.graph(settling, doubts)
        settling.correct(table.reading, correction)
        source = open_text(Source(again))


def read_contest_edges(source: Source, threads: int) -> tuple[Digraph, Source]:
    """Edges up to a line S, and what follows it. Nothing past that line is waited for."""
    reader = EdgeReader(source, Dialect(Role.EDGES))
    edges = reader.read_promptly()
    if reader.rest is None:
        raise source.error("the input ended before the line S that closes the edges.")
    rest = InputFile(source.name, Descriptor(os.dup(source.file.fileno())), reader.rest + source.pending)
    return edges.graph(threads), Source(rest, source.line)


def _read_declared(source: Source, options: GraphOptions, threads: int) -> Digraph:
    for flag in options.given(("split", "where", "edge_types", "missing")):
        raise OptionError(f"{source.name} declares two exact names in each row, so {flag} cannot change it.")
    sample = open_table(source, None)
    judged = sniffer.judge_first_row(sample, options.table_options(), None, is_graph=True)
    reading = sniffer.decide(sample, options.table_options(), judged)
    return EdgeReader(source, reading.dialect(Role.EDGES)).read(threads).graph(threads)


class _Pass:
    """One pass over a table, by the guessed reading with some `changes`."""

    def __init__(
        self, source: Source, options: GraphOptions, lists: ListFormat | None, changes: dict[str, Any], threads: int
    ) -> None:
        self._options = options
        self._lists = lists
        self._threads = threads
        guess = self._guess(source, changes)
        if not guess.reading.comments and (again := source.stored.rewound()):
            # The sample lacks the rows that start like comments, so it is taken again.
            source = open_text(Source(again))
            source.is_row = marked_rows.marked_row_test(guess.sample, guess.reading)
            guess = self._guess(source, changes | {"comments": False, "width": guess.reading.width})
        self.source = source
        self.reading = reading = guess.reading
        self._guessed = guess

        source.skip(reading.start)
        selection = select(reading, guess.rows, partial(InputError, source.name, None))
        cells = 0 if reading.comments else reading.width
        dialect = reading.dialect(Role.TABLE, width=reading.fixed_columns, cells=cells)
        samples = reading.fixed_columns != ADJACENCY and bool(selection.sampled)
        starts = marked_rows.comment_starts(reading)
        self._reader = EdgeReader(source, dialect, selection=selection, samples=samples, comment_starts=starts)
        self.edges = self._reader.read(threads)
        self._evidence = Evidence(reading, self.edges, self._reader.unread(guess.rows, selection))
        self._odd = OddRows(source, guess.rows, dialect, self._reader, self.edges)
        self._leading_comments = [text for _, text in guess.sample.head.comments]

    def _guess(self, source: Source, changes: dict[str, Any]) -> Guess:
        options = self._lists.prepare(source, self._options) if self._lists else self._options
        sample = with_ditto_marks(source, open_table(source, options.separator, split=options.split or ""))
        if self._lists:
            guess = guess_lists(sample, options.table_options(), self._lists.fixed_columns)
        else:
            guess = guess_edges(sample, options.table_options(), knows_separator=options.separator is not None)
        return guess._replace(reading=replace(guess.reading, **changes))

    def doubts(self, settling: Settling) -> list[Doubt]:
        """The second readings that the whole graph suggests."""
        found = []
        if self.reading.comments and self._options.comments is None:
            later = self._odd.comments()
            found.append(marked_rows.doubt_comments(self.reading, self.edges, self._leading_comments, later))
        has_guessed_rows = self._reader.counts["marked_rows"] and self._options.comments is None
        if has_guessed_rows and not self.reading.comment_starts:
            found.append(marked_rows.doubt_marked_rows(self.reading, self.edges, self._further))
        if not self.reading.lists_targets:
            found += settling.doubt_rows(self._evidence)
        found.append(settling.doubt_columns(self._evidence))
        return [doubt for doubt in found if doubt]

    def graph(self, settling: Settling, doubts: list[Doubt]) -> Digraph:
        settling.check_options(self._evidence)
        edges, is_adjacency = self._with_further_targets(settling.account)
        edges, has_header = self._with_first_row(edges)
        self._account_for_header(settling.account, has_header)
        width = max(self._evidence.width, self._reader.most_columns)
        if not is_adjacency:
            settling.account_for_columns(self._evidence, width)
        edges = self._with_counts(edges, settling.account, is_adjacency)
        self._odd.check_empty_cells(has_header=bool(self.reading.header))
        is_undirected = self.reading.syntax.arrow == Arrow.BOTH_WAYS and not self._options.directed
        if not is_undirected:
            edges = settling.with_directions(self._evidence, edges, self._leading_comments, self._parse_again)
        self._account_for_rows(settling)
        settled = settling.settle(self._evidence, edges, doubts, self._evidence.width if is_adjacency else width)
        if not settled.edges.vertices.count:
            raise InputError(self.source.name, None, "there are no edges in it.")
        facts = {"separator": describe_separator(self.reading.syntax.separator)} | settled.facts
        graph = settled._replace(facts=facts, is_undirected=is_undirected).graph(self._threads)
        if is_adjacency:
            graph.format = "sif" if self.reading.fixed_columns == SIF else "adjacency"
        return graph

    @cached_property
    def _further(self) -> Edges:
        return self._odd.further_edges(self._threads)

    def _parse_again(self, reading: Reading) -> Edges:
        if not (again := self.source.stored.rewound()):
            cause = f"{Option('directed', True)} must read so large a table twice. Give its path."
            raise InputError(self.source.name, None, cause)
        changes = {name: getattr(reading, name) for name in ("columns", "where", "comments", "comment_starts")}
        return _Pass(open_text(Source(again)), self._options, self._lists, changes, self._threads).edges

    def _with_further_targets(self, account: Account) -> tuple[Edges, bool]:
        """The edges, and whether the rows list several targets."""
        further = self._further
        if self._lists:
            edges = self.edges.plus(further)
            if edges.vertices.has(b"\\"):
                cause = f"a backslash continues a line, as in Make rules. Use {Option('graph-format', 'make')}."
                raise InputError(self.source.name, None, cause)
            return edges, True
        self._odd.check_sections()
        if not self.reading.lists_targets:
            self._odd.check_footer()
            if not self._odd.are_adjacency_rows(further):
                return self.edges, False
        if self.reading.fixed_columns == SIF:
            account.choices.append("each row is read as a vertex, a type and its successors")
        elif self.reading.syntax.arrow != Arrow.TO_A_LIST:
            account.choices.append("each row is read as a vertex and its successors")
        return self.edges.plus(further), True

    def _with_first_row(self, edges: Edges) -> tuple[Edges, bool]:
        """Ask the rules about the first row again, with the whole graph. Returns whether it is still a header, too."""
        guess, options = self._guessed, self._options.table_options()
        sample, has = guess.sample, edges.vertices.has
        if self._lists or not sample.rows:
            return edges, bool(self.reading.header)
        row = sample.rows[guess.judged.row]
        names = [row[column] for column in self.reading.columns[:2] if column < len(row)]
        line, text = sample.locate(guess.judged.row)
        if guess.judged.kind == RowKind.OPEN and not _come_again(names, edges):
            # If all other lines start like comments, the first row is the only one that is surely no comment.
            if not all(other.text.startswith((b"#", b"%")) for other in sample.lines[guess.judged.row + 1 :]):
                raise unclear(self.source.name, line, text, "header", "an edge")
            cause = f'"{text}" is read as an edge, but may be a header'
            warn(f"{self.source.name}, line {line}: {cause}. Say which with {either_way('header')}.")
        if not self.reading.header:
            return edges, False
        if not any(map(has, names)) or _is_still_a_header(guess, options, has):
            return edges, True
        first = sniffer.first_row(sample, options, has, is_graph=True)
        if first.judge().kind == RowKind.DATA and first.names == names and first.titles == guess.judged.row:
            return Edges.named(names[:1], names[1:]).plus(edges), False
        if all(map(has, names)):
            cause = f'"{text}" is read as a header, but it names two vertices'
            warn(f"{self.source.name}, line {line}: {cause}. Say which it is with {either_way('header')}.")
        return edges, True

    def _with_counts(self, edges: Edges, account: Account, is_adjacency: bool) -> Edges:
        stated, path = self._guessed.counts, self.source.name
        if self._lists:
            return edges
        if self._options.edge_types or self._options.where:  # The counts are of rows that were left out too.
            account.count("count lines", stated.rows if stated else 0)
            return edges
        if stated:
            edges, were_counts = counts.with_counts(path, stated, edges, len(self.edges), is_adjacency)
            account.count("count lines", stated.rows if were_counts else 0)
        elif self._options.header is None and not self.reading.header and not is_adjacency:
            warn_of_counts(path, edges)
        counts.warn_if_short(self._guessed.sample.head, len(self.edges))
        return edges

    def _account_for_header(self, account: Account, has_header: bool) -> None:
        reading = self.reading
        header = reading.header or []
        is_guessed = reading.header_reason != BY_OPTION and not reading.syntax.has_header
        is_familiar = roles.is_familiar(header) or roles.has_usual_nouns(header)
        if has_header and is_guessed and not is_familiar:
            line, text = self._guessed.sample.locate(reading.skipped - 1)
            account.leave_out(
                f'the header "{text}" on line {line}' if len(header) == 2 else f"the header on line {line}"
            )
        titles = reading.skipped - 1 if header else reading.skipped
        is_asked_for = self._options.header and reading.skipped == 1
        account.count("titles", titles, is_said=not is_asked_for)
        if header and not has_header:
            self._evidence.reading = replace(reading, header=None)

    def _account_for_rows(self, settling: Settling) -> None:
        account, reader, source = settling.account, self._reader, self.source
        comments = len(source.comments) + source.other_comments + reader.counts["comments"]
        is_grammar = self._lists and not self._odd.comments()  # NetworkX writes "# " above an adjacency list.
        account.count("comments", comments, is_said=not (self._options.comments or is_grammar))
        account.count("rows left out", reader.counts["left_out"], is_said=False)
        account.count("rows without a vertex", reader.counts["empty_rows"])
        with_gaps = self._odd.of_kind(Oddity.LONE, Oddity.NO_SOURCE, Oddity.NO_TARGET)
        account.count("rows with one vertex", len(with_gaps), is_said=False)
        if reader.counts["marked_rows"] and self._options.comments is None and "comments" not in settling.changes:
            rows = counted(reader.counts["marked_rows"], "row starts", "rows start")
            account.choices.append(f"{rows} with # or %, as some vertices do")
        if self.reading.syntax.drops_attributes:
            account.leave_out("the attributes in brackets")
        if reader.rest and reader.rest.strip():
            account.leave_out("what follows the line S")


def _come_again(names: list[bytes], edges: Edges) -> bool:
    """Whether a name of the first row is in a later edge too."""
    found = edges.vertices.find_texts(names)
    found = found[found != NO_VERTEX]
    return not len(found) or bool(np.isin(edges.sources[1:], found).any() or np.isin(edges.targets[1:], found).any())


def _is_still_a_header(guess: Guess, options: TableOptions, is_vertex: Callable[[bytes], bool]) -> bool:
    if sniffer.judge_first_row(guess.sample, options, is_vertex, is_graph=True).kind in RowKind.headers():
        return True
    return heads_other_cells(sniffer.first_row(guess.sample, options, is_vertex, is_graph=True))
