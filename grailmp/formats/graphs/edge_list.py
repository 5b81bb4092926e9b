"""Tables of edges with any separator, of ids or of names. Their rows may turn out to be those of an adjacency list.

A pass takes the sample, has its reading guessed, and parses the table by that reading. If the whole graph then shows
that only another reading can be right, there is another pass, and the note says so.
"""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from grailmp.formats.account import Account, counted
from grailmp.formats.edges import counts, header_checks, marked_rows, stray_edges
from grailmp.formats.edges.edge_rows import EdgeReader, Oddity
from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.evidence import Evidence
from grailmp.formats.edges.guess import ADJACENCY, SIF, Guess, guess_edges, guess_lists
from grailmp.formats.edges.odd_rows import OddRows
from grailmp.formats.edges.plain_pairs import doubt_first_pair
from grailmp.formats.edges.selection import select
from grailmp.formats.edges.settling import Settling
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import open_text
from grailmp.formats.input_file import InputFile
from grailmp.formats.source import Source
from grailmp.formats.tables import roles, sniffer
from grailmp.formats.tables.cells import cell_at
from grailmp.formats.tables.dialect import Dialect, Role, describe_separator
from grailmp.formats.tables.opening import line_with_split_quotes, open_table, with_ditto_marks
from grailmp.formats.tables.reading import BY_OPTION, Doubt, Reading
from grailmp.formats.tables.sample import head_of
from grailmp.formats.tables.syntax import DECLARATIONS, Arrow
from grailmp.graph.digraph import Digraph
from grailmp.support.advice import Option
from grailmp.support.errors import InputError, OptionError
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
        if not correction or not (again := _reopened(table.source)):
            return table.graph(settling, doubts)
        settling.correct(table.reading, correction)
        source = again


def _reopened(source: Source) -> Source | None:
    """The same text from its start, unless it came from a pipe and was too large to keep."""
    stored = source.stored.rewound()
    return open_text(Source(stored)) if stored else None


def read_contest_edges(source: Source, threads: int) -> tuple[Digraph, Source]:
    """Edges up to a line S, and what follows it. Nothing past that line is waited for."""
    reader = EdgeReader(source, Dialect(Role.EDGES))
    edges = reader.read_promptly()
    if reader.rest is None:
        raise source.error("the input ended before the line S that closes the edges.")
    rest = InputFile(source.name, Descriptor(os.dup(source.file.fileno())), reader.rest + source.pending)
    return edges.graph(threads), Source(rest, source.line)


def _read_declared(source: Source, options: GraphOptions, threads: int) -> Digraph:
    if refused := options.given(("split", "where", "edge_types", "missing")):
        raise OptionError(f"{source.name} declares two exact names in each row, so {refused[0]} cannot change it.")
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
        guess = self._sample_and_guess(source, changes)
        if not guess.reading.comments and (again := _reopened(source)):
            # The sample lacks the rows that start like comments, so it is taken again.
            source = again
            source.is_row = marked_rows.marked_row_test(guess.sample, guess.reading)
            guess = self._sample_and_guess(source, changes | {"comments": False, "width": guess.reading.width})
        self.source = source
        self.reading = guess.reading
        self._guess = guess
        self._leading_comments = [text for _, text in guess.sample.head.comments]

        source.skip(self.reading.start)
        selection = select(self.reading, guess.rows, self._error)
        dialect = _dialect_of(self.reading)
        self._reader = EdgeReader(
            source,
            dialect,
            selection=selection,
            samples=bool(selection.sampled) and self.reading.fixed_columns != ADJACENCY,
            comment_starts=marked_rows.comment_starts(self.reading),
        )
        self.edges = self._reader.read(threads)
        self._evidence = Evidence(self.reading, self.edges, self._reader.unread(guess.rows, selection))
        self._odd = OddRows(source, guess.rows, dialect, self._reader, self.edges)

    def _error(self, cause: str) -> InputError:
        return InputError(self.source.name, None, cause)

    def _sample_and_guess(self, source: Source, changes: dict[str, Any]) -> Guess:
        options = self._lists.prepare(source, self._options) if self._lists else self._options
        sample = open_table(source, options.separator, split=options.split or "")
        sample = with_ditto_marks(source, sample)
        if self._lists:
            guess = guess_lists(sample, options.table_options(), self._lists.fixed_columns)
        else:
            guess = guess_edges(sample, options.table_options(), knows_separator=options.separator is not None)
        return guess._replace(reading=replace(guess.reading, **changes))

    def doubts(self, settling: Settling) -> list[Doubt]:
        """The second readings that the whole graph suggests."""
        found = self._doubt_marked_lines() if self._options.comments is None else []
        if not self.reading.lists_targets:
            found += settling.doubt_rows(self._evidence)
        found.append(settling.doubt_columns(self._evidence))
        return [doubt for doubt in found if doubt]

    def _doubt_marked_lines(self) -> list[Doubt | None]:
        found = []
        if self.reading.comments:
            later = self._odd.comments()
            found.append(marked_rows.doubt_comments(self.reading, self.edges, self._leading_comments, later))
        if self._reader.counts["marked_rows"] and not self.reading.comment_starts:
            found.append(marked_rows.doubt_marked_rows(self.reading, self.edges, self._further))
        return found

    def graph(self, settling: Settling, doubts: list[Doubt]) -> Digraph:
        """Finish the last pass, and enter in the account all that it has left out."""
        account = settling.account
        settling.check_options(self._evidence)
        is_adjacency = self._lists_targets(account)
        edges = self._with_further_targets() if is_adjacency else self.edges
        edges = self._with_first_row(edges, account)
        width = self._evidence.width
        if not is_adjacency:
            width = max(width, self._reader.most_columns)
            settling.account_for_columns(self._evidence, width)
        if not self._lists:
            edges = self._with_counts(edges, account, is_adjacency)
        self._odd.check_empty_cells(has_header=bool(self.reading.header))
        is_undirected = self.reading.syntax.arrow == Arrow.BOTH_WAYS and not self._options.directed
        if not is_undirected:
            edges = settling.with_directions(self._evidence, edges, self._leading_comments, self._parse_again)
        self._account_for_rows(settling)
        self._account_for_shifted_cells(account)

        settled = settling.finish(self._evidence, edges, doubts, width)
        if not is_adjacency:
            self._account_for_stray_edges(account, settled.edges)
        if not settled.edges.vertices.count:
            raise self._error("there are no edges in it.")
        facts = {"separator": describe_separator(self.reading.syntax.separator)} | settled.facts
        graph = settled._replace(facts=facts, is_undirected=is_undirected).graph(self._threads)
        if is_adjacency:
            graph.format = "sif" if self.reading.fixed_columns == SIF else "adjacency"
        return graph

    @cached_property
    def _further(self) -> Edges:
        return self._odd.further_edges(self._threads)

    def _parse_again(self, reading: Reading) -> Edges:
        again = _reopened(self.source)
        if not again:
            raise self._error(f"{Option('directed', True)} must read so large a table twice. Give its path.")
        changes = {name: getattr(reading, name) for name in ("columns", "where", "comments", "comment_starts")}
        return _Pass(again, self._options, self._lists, changes, self._threads).edges

    def _lists_targets(self, account: Account) -> bool:
        """Whether the rows list several targets. The note says so, unless the format or an arrow does."""
        further = self._further
        if self._lists:
            return True
        self._odd.check_sections()
        if not self.reading.lists_targets:
            self._odd.check_footer()
            if not self._odd.are_adjacency_rows(further):
                return False
        if self.reading.fixed_columns == SIF:
            account.choices.append("each row is read as a vertex, a type and its successors")
        elif self.reading.syntax.arrow != Arrow.TO_A_LIST:
            account.choices.append("each row is read as a vertex and its successors")
        return True

    def _with_further_targets(self) -> Edges:
        edges = self.edges.plus(self._further)
        if self._lists and edges.vertices.has(b"\\"):
            raise self._error(f"a backslash continues a line, as in Make rules. Use {Option('graph-format', 'make')}.")
        return edges

    def _with_first_row(self, edges: Edges, account: Account) -> Edges:
        """The edges, with the one that was taken for a header, if the whole graph shows that it is none."""
        mistaken_edge = None
        if self._guess.sample.rows and not self._lists:
            mistaken_edge = header_checks.edge_in_header(self._guess, self._options.table_options(), edges)
        if mistaken_edge is not None:
            self._evidence.reading = replace(self.reading, header=[])
            edges = mistaken_edge.plus(edges)
        elif self.reading.header:
            self._account_for_header(account)
        is_asked_for = self._options.header and self.reading.skipped == 1
        account.count("titles", self.reading.titles, is_said=not is_asked_for)
        return edges

    def _with_counts(self, edges: Edges, account: Account, is_adjacency: bool) -> Edges:
        stated = self._guess.counts
        path = self.source.name
        if self._options.edge_types or self._options.where:  # The counts are of rows that were left out too.
            if stated:
                account.count("count lines", stated.rows)
            return edges
        if stated:
            edges, were_counts = counts.with_counts(path, stated, edges, len(self.edges), is_adjacency)
            if were_counts:
                account.count("count lines", stated.rows)
        elif self._options.header is None and not self.reading.header and not is_adjacency:
            doubt_first_pair(path, edges, self.reading.syntax.separator)
        counts.warn_if_short(self._guess.sample.head, len(self.edges))
        return edges

    def _account_for_header(self, account: Account) -> None:
        """Only a header that was guessed, and that might be an edge, needs a word."""
        reading = self.reading
        is_stated = reading.header_reason == BY_OPTION or reading.syntax.has_header
        if is_stated or roles.is_familiar(reading.header) or roles.has_usual_nouns(reading.header):
            return
        line, text = self._guess.sample.locate(reading.skipped - 1)
        header = f'the header "{text}"' if len(reading.header) == 2 else "the header"
        account.leave_out(f"{header} on line {line}")

    def _account_for_rows(self, settling: Settling) -> None:
        account = settling.account
        lines = self._reader.counts
        comments = len(self.source.comments) + self.source.other_comments + lines["comments"]
        is_grammar = self._lists and not self._odd.comments()  # NetworkX writes "# " above an adjacency list.
        account.count("comments", comments, is_said=not (self._options.comments or is_grammar))
        account.count("rows left out", lines["left_out"], is_said=False)
        account.count("rows without a vertex", lines["empty_rows"])
        with_gaps = self._odd.of_kind(Oddity.LONE, Oddity.NO_SOURCE, Oddity.NO_TARGET)
        account.count("rows with one vertex", len(with_gaps), is_said=False)
        are_marks_guessed = self._options.comments is None and "comments" not in settling.changes
        if lines["marked_rows"] and are_marks_guessed:
            rows = counted(lines["marked_rows"], "row starts", "rows start")
            account.choices.append(f"{rows} with # or %, as some vertices do")
        if self.reading.syntax.drops_attributes:
            account.leave_out("the attributes in brackets")
        if self._reader.rest and self._reader.rest.strip():
            account.leave_out("what follows the line S")

    def _account_for_shifted_cells(self, account: Account) -> None:
        """A stray tab moves the later cells of its row to other columns, and merged cells leave all but one empty."""
        if line := line_with_split_quotes(self._guess.sample):
            account.choices.append(f"the quotes on line {line} are read as cells of their own")
        without_source = self._odd.of_kind(Oddity.NO_SOURCE)
        shifted = without_source[without_source["columns"] > self.reading.width]
        if len(shifted):
            rows = counted(len(shifted), "row")
            account.leave_out(f"{rows} with an empty source and a cell too many, first on line {shifted['line'][0]}")
        elif len(without_source) > 1 and cell_at(self._guess.rows[0], self.reading.columns[0]):
            # A list of parents and children has such rows too, but as a rule it starts with one.
            rows = counted(len(without_source), "row")
            account.leave_out(f"{rows} with an empty source, first on line {without_source['line'][0]}")

    def _account_for_stray_edges(self, account: Account, finished: Edges) -> None:
        rows = []
        if self._reader.counts["marked_rows"] and self._options.comments is None:
            rows = stray_edges.possible_remarks(self.edges)
        last_row = len(self.edges) - 1
        has_footer = stray_edges.ends_in_possible_footer(self.edges, self._guess.rows, self.reading.columns)
        # The last target may have turned out to be a list, or no vertex.
        if has_footer and last_row not in rows and stray_edges.has_last_target(finished, self.edges):
            rows.append(last_row)
        if rows:
            account.choices.append(stray_edges.describe(self.edges, rows))


def _dialect_of(reading: Reading) -> Dialect:
    width_of_marked_rows = 0 if reading.comments else reading.width
    return reading.dialect(Role.TABLE, width=reading.fixed_columns, cells=width_of_marked_rows)
