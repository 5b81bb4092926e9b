"""What every table of edges goes through once it is parsed, be it text or typed: checks, warnings and its account."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from grailmp.formats.account import Account, Correction, listed
from grailmp.formats.edges import column_checks, direction, lists, row_checks, spellings
from grailmp.formats.edges.direction import Way
from grailmp.formats.edges.edges import SKIPPED_ROWS, Edges
from grailmp.formats.edges.evidence import Evidence
from grailmp.formats.edges.selection import way_words
from grailmp.formats.edges.types import check_types
from grailmp.formats.source import decoded
from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import cell_at, column
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.reading import (
    BY_OPTION,
    ColumnsOption,
    Doubt,
    Reading,
    RowTest,
    TableOptions,
    numbered_columns,
)
from grailmp.graph.digraph import Digraph
from grailmp.support.advice import Option
from grailmp.support.errors import InputError, warn

_NO_SHARED_VERTEX = "the first two columns share no vertex"
_SAYS_UNDIRECTED = re.compile(
    rb"(?i)(?<!not )(?<!not an )\bundirected\b(?!\W*(no|false|0)\b)|\bdirected\s*[:=]\s*(no|false|0)\b"
)


class Settled(NamedTuple):
    edges: Edges
    account: Account
    facts: dict[str, Any]  # These are for `grailmp info`.
    is_undirected: bool = False

    def graph(self, threads: int) -> Digraph:
        facts: dict[str, Any] = {SKIPPED_ROWS: {}, **self.facts}
        return self.edges.graph(threads, self.account, undirected=self.is_undirected, **facts)


class Settling:
    """The checks of one table against its whole graph, and the account of what was left out.

    After each pass over the table, `doubt_rows` and `doubt_columns` may find a second reading, and `correct` records it
    for the next pass. After the last pass come `account_for_columns`, `with_directions` and `finish`.
    `check_options` may be called after any pass.
    """

    def __init__(
        self,
        path: str,
        options: TableOptions,
        columns_option: ColumnsOption = numbered_columns,
        *,
        is_typed: bool = False,
    ) -> None:
        self.account = Account()
        self.changes: dict[str, Any] = {}  # The fields of the guessed reading that the whole graph has corrected.
        self._path = path
        self._options = options
        self._columns_option = columns_option
        self._is_typed = is_typed

    def doubt_rows(self, evidence: Evidence) -> list[Doubt]:
        """A row of sums is left out once. The row that is then the last is not suspected."""
        has_dropped_rows = "where" in self.changes
        total = None if has_dropped_rows else row_checks.total_row(evidence)
        found = (total, row_checks.repeated_header(evidence), row_checks.row_of_units(evidence))
        return [doubt for doubt in found if doubt]

    def doubt_columns(self, evidence: Evidence) -> Doubt | None:
        reading = evidence.reading
        is_corrected = "columns" in self.changes
        if reading.doubt and not is_corrected:
            is_about_direction = reading.doubt.changes["columns"] == reading.columns[::-1]
            is_direction_given = is_about_direction and (self._options.reverse or self._options.undirected)
            return None if is_direction_given else reading.doubt
        if reading.columns_reason == BY_OPTION or reading.fixed_columns or not evidence.unread_columns:
            return None
        ends = roles.named_ends(reading.header)
        are_named = ends is not None and ends.is_certain and ends.columns == reading.columns
        if not (are_named or is_corrected) and (doubt := column_checks.unshared_columns(evidence)):
            return doubt
        return column_checks.unread_vertices(evidence)

    def correct(self, reading: Reading, doubt: Doubt) -> None:
        """Record that the doubt's second reading is taken."""
        # A correction that only finds comment lines has no option to name.
        if options := reading.options_for(doubt, self._columns_option):
            self.account.choices.append(Correction(doubt.cause, options))
        self.changes |= doubt.changes
        if "columns" in doubt.changes:
            self.changes["columns_reason"] = _NO_SHARED_VERTEX

    def check_options(self, evidence: Evidence) -> None:
        """Refuse a type that no edge has, and conditions that no row meets."""
        reading = evidence.reading
        check_types(self._path, reading.edge_types or (), [decoded(name) for name in evidence.unread.types if name])
        if self._options.where and not len(evidence.edges):
            cause = f"no row meets {Option('where', reading.conditions)}."
            tested = reading.where[-1].column
            if cells := list(dict.fromkeys(column(evidence.unread.first_rows, tested)))[:5]:
                cause += f" Column {reading.heading(tested)} has: {', '.join(map(shown, cells))}."
            raise InputError(self._path, None, cause)

    def account_for_columns(self, evidence: Evidence, width: int) -> None:
        reading = evidence.reading
        self.account.ends = reading.describe_ends()
        used = {*reading.columns, *(test.column for test in reading.where)}
        if reading.edge_types:
            used.add(evidence.unread.type_column)
        unread = [number for number in range(width) if number not in used]
        if unread and not self._options.columns:
            self.account.leave_out(reading.describe_columns(unread))

    def with_directions(
        self, evidence: Evidence, edges: Edges, comments: list[bytes], parse: Callable[[Reading], Edges]
    ) -> Edges:
        """Warn if a comment or a column says that edges go both ways, or backwards.

        The edges change only under --directed, and if the rows differ in direction. Then `parse` reads the rows of each
        direction again.
        """
        reading = evidence.reading
        number = evidence.unread.direction_column
        way_of = _ways_of_cells(evidence)
        ways = set(way_of.values())
        if ways - {Way.FORWARD}:
            words = reading.describe_columns([number])
        elif comment := next(filter(_SAYS_UNDIRECTED.search, comments), None):
            words = f'the comment "{shown(comment)}"'
            ways = {Way.BOTH}
        else:
            return edges
        if Way.BACK not in ways and _has_every_reverse(edges):
            return edges
        if not direction.obeys_or_warns(self._path, words, ways, Way.FORWARD, self._options, self.account):
            return edges

        def rows_other_than(unwanted: Way) -> Edges:
            tests = [RowTest(number, cell, is_equal=False) for cell, way in way_of.items() if way == unwanted]
            return parse(replace(reading, **reading.only_where(*tests)))

        forward = rows_other_than(Way.BACK) if Way.BACK in ways else edges
        back = rows_other_than(Way.FORWARD)
        return forward.plus(Edges(back.vertices, back.targets, back.sources))

    def finish(self, evidence: Evidence, edges: Edges, doubts: list[Doubt], width: int) -> Settled:
        """Warn of what is still in doubt, take lists apart, and settle which names are no vertices."""
        reading = evidence.reading
        if listing := lists.listed_vertices(reading, edges):
            if listing.is_certain:
                self.correct(reading, listing)
                reading = replace(reading, **listing.changes)
            else:
                doubts = [*doubts, listing]
        doubts = [*doubts, *row_checks.withdrawn_rows(evidence)]
        if inverse := row_checks.inverse_types(evidence):
            doubts.append(inverse)
        for doubt in doubts:
            warn(f"in {self._path}, {reading.advice(doubt, self._columns_option)}")
        if reading.split:
            edges = lists.split_targets(edges, reading.split, bool(reading.edge_types))
        return Settled(self._respelled(evidence, edges), self.account, reading.facts(width))

    def _respelled(self, evidence: Evidence, edges: Edges) -> Edges:
        missing: Collection[str] | None = self._options.missing
        has_parents = bool(roles.parent_columns(evidence.reading.header)) or _has_founders(evidence)
        if has_parents and missing is None:
            is_pedigree = len(evidence.reading.columns) > 2
            missing = spellings.codes_for_no_parent(self._path, edges, is_pedigree=is_pedigree, is_typed=self._is_typed)
        found = spellings.respelled(self._path, edges, missing, has_parents, is_typed=self._is_typed)
        self._account_for_spellings(found)
        return found.edges

    def _account_for_spellings(self, found: spellings.Respelled) -> None:
        choices = self.account.choices
        self.account.count("rows with one vertex", found.lost, is_said=False)
        if found.absent and self._options.missing is None:
            words = [f'"{word}"' for word in found.absent]
            choices.append(f"{listed(words)} {'is' if len(words) == 1 else 'are'} read as no vertex")
        if found.strays:
            words = [f'"{shown(word.encode())}"' for word in found.strays]
            are_read = "is read as a vertex" if len(words) == 1 else "are read as vertices"
            choices.append(f"{listed(words)} {are_read}, though unlike the others")
        if found.example:
            spelling, number = found.example
            choices.append(f'floats are read as ids, such as "{spelling}" as {number}')


def _has_founders(evidence: Evidence) -> bool:
    """Whether some rows have 0 for each of several targets, as the founders of a pedigree do."""
    targets = evidence.reading.columns[1:]
    return len(targets) > 1 and sum(all(row[i] == b"0" for i in targets) for row in evidence.rows) > 1


def _ways_of_cells(evidence: Evidence) -> dict[bytes, Way]:
    """The way that each different cell in the column of directions stands for."""
    number = evidence.unread.direction_column
    if number not in evidence.unread.flags:
        return {}
    meanings = way_words(cell_at(evidence.reading.header, number))
    return {cell: meanings.get(decoded(cell).lower(), Way.FORWARD) for cell in evidence.unread.flags[number]}


def _has_every_reverse(edges: Edges) -> bool:
    """Many files that call themselves undirected list each edge both ways."""
    if edges.sources.sum(dtype=np.uint64) != edges.targets.sum(dtype=np.uint64):  # This saves sorting most tables.
        return False
    sources = edges.sources.astype(np.uint64)
    targets = edges.targets.astype(np.uint64)
    shift = np.uint64(32)
    return np.array_equal(np.sort(sources << shift | targets), np.sort(targets << shift | sources))
