"""Where the data of a table begin. One table of rules tells a header from an edge, a query or a value.

The rules ask which cells are vertices. For queries and values the graph knows. For a graph, the sample's later rows
stand in for it at first, and the rules are asked again once the whole graph has been read.
"""

import re
from collections import Counter
from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import (
    MISSING_WORDS,
    MOST_COLUMNS,
    Fields,
    column,
    has_digits,
    holds_for_most,
    is_counting,
    is_id,
    is_integer,
    is_number,
    shape,
    widths_of,
)
from grailmp.formats.tables.dialect import BLANKS
from grailmp.formats.tables.sample import TableSample
from grailmp.formats.tables.titles import MOST_TITLE_ROWS, count_titles

IsVertex = Callable[[bytes], bool]


class RowKind(Enum):
    """What the first row of a table is taken for."""

    DATA = auto()
    HEADER = auto()
    LIKELY_HEADER = auto()  # Among queries this draws a warning, since a query that is skipped gets no answer.
    UNCLEAR = auto()  # Much speaks for both, so the user must say.
    UNDECIDED = auto()  # No rule applies.

    @property
    def is_header(self) -> bool:
        return self in (RowKind.HEADER, RowKind.LIKELY_HEADER)


class Judgement(NamedTuple):
    kind: RowKind
    reason: str
    row: int  # The row that it is about: the header, or else the first row below the titles.


class FirstRow:
    """The facts that the rules use. `columns` are those of the vertices, as far as they are known without a header."""

    def __init__(
        self, sample: TableSample, columns: tuple[int, ...], is_vertex: IsVertex | None, is_graph: bool
    ) -> None:
        self.sample = sample
        self.is_graph = is_graph
        self._is_in_known_graph = None if is_graph else is_vertex
        self.titles = self._count_titles()
        self.rows = sample.rows[self.titles :] or [[]]
        self.ends = [[row[i] for i in columns if i < len(row)] for row in self.rows]  # Each row's cells in `columns`.

        self.row = self.rows[0]
        self.names = self.ends[0]
        self.is_short = len(self.names) < len(columns)
        self.is_only_row = is_graph and len(self.rows) == 1
        self.code_shapes = set(filter(has_digits, map(shape, self.names)))

        later_ends = self.ends[1:]
        if is_graph and self.names in later_ends and _is_surely_familiar(self.row):
            later_ends = [names for names in later_ends if names != self.names]  # Joined tables repeat their header.
        self._later_names = {name for names in later_ends for name in names}
        are_vertices = list(map(is_vertex or self._later_names.__contains__, self.names))
        self.has_a_vertex = any(are_vertices)
        self.has_only_vertices = all(are_vertices)

        self.are_data = self._find_plain_data()
        self.rows_above_data = self.are_data.index(True) if any(self.are_data) else len(self.rows)

    @cached_property
    def later_shapes(self) -> set[bytes]:
        return {shape(name) for name in self._later_names if name and name not in MISSING_WORDS}

    def judge(self) -> Judgement:
        for rule in RULES:
            if not rule.applies(self):
                continue
            # Several rows of words may stand above the ids, and then the last of them is the header.
            row = self.rows_above_data - 1 if rule.applies is _stands_above_ids else 0
            return Judgement(rule.kind, rule.reason, self.titles + row)
        # A graph's reader checks that this reason is true, and refuses the table if it is not.
        return Judgement(RowKind.UNDECIDED, "the first row's names come up again", self.titles)

    def _count_titles(self) -> int:
        titles = count_titles(self.sample)
        if titles and self._is_in_known_graph and is_about_vertices(self.sample.rows[0][:1], self._is_in_known_graph):
            return 0
        return titles

    def _find_plain_data(self) -> list[bool]:
        """For each row, whether it is plainly no header."""
        if self._is_in_known_graph:
            return [is_about_vertices(names, self._is_in_known_graph) for names in self.ends]
        may_lack_one = self.sample.is_rectangular
        return [_are_ids(names) and (len(names) > 1 or may_lack_one) for names in self.ends]


def _are_ids(names: Fields) -> bool:
    return all(map(is_id, filter(None, names))) and any(map(is_number, names))


def is_about_vertices(names: Fields, is_vertex: IsVertex) -> bool:
    """Whether the cells name a vertex, or start as no header does."""
    if any(map(is_vertex, names)):
        return True
    return bool(names) and (is_integer(names[0]) or names[0].startswith(b"#"))


def _is_numbered_by_pandas(first: FirstRow) -> bool:
    """Columns without names are headed 0, 1 and so on, which cannot be an edge above an index or above names."""
    row, *later = first.rows
    if row[:2] == [b"", b"0"]:
        return is_counting(row[1:]) and bool(later and later[0][0])
    counts_from_zero = row[:1] == [b"0"] and is_counting(row)
    if not counts_from_zero or first.has_a_vertex or first.sample.syntax.separator == BLANKS:
        return False
    return len(later) > 1 and not any(is_number(cell) for other in later for cell in other[:2])


def _is_numbered_by_r(first: FirstRow) -> bool:
    """The cells are V1 and V2, or column0 and column1, above names that start otherwise."""
    stem = first.names[0][:-1]
    is_numbered = stem[:1].isalpha() and is_counting([cell.removeprefix(stem) for cell in first.names])
    if not is_numbered or first.has_a_vertex or len(first.rows) < 3:
        return False
    return not any(name.startswith(stem) for names in first.ends[1:] for name in names)


def _has_roles_that_are_vertices(first: FirstRow) -> bool:
    if first.is_graph:
        return first.has_a_vertex and _is_surely_familiar(first.row)
    return first.has_only_vertices and not _is_numbered_name(first.row[0]) and roles.is_familiar(first.row)


def _is_surely_familiar(row: Fields) -> bool:
    """Short or numbered names, such as u and v or node1 and node2, may have roles only by chance."""
    return bool(row) and not _is_numbered_name(row[0]) and max(map(len, row)) > 2 and roles.is_familiar(row)


def _is_numbered_name(name: bytes) -> bool:
    return bool(re.search(rb"[12aA]$", name))


def _has_roles(first: FirstRow) -> bool:
    one_vertex_suffices = first.is_graph or min(map(len, first.names)) < 2
    names_vertices = first.has_a_vertex if one_vertex_suffices else first.has_only_vertices
    is_lone_pair_of_letters = first.is_only_row and len(first.row[0]) < 3
    return not names_vertices and not is_lone_pair_of_letters and roles.is_familiar(first.row)


def _has_usual_headings(first: FirstRow) -> bool:
    is_lone_pair = first.is_only_row and len(first.row) < 3
    return not first.has_a_vertex and not is_lone_pair and roles.may_be_header(first.row)


def _is_data(first: FirstRow) -> bool:
    if first.are_data[0] or first.is_only_row:
        return True
    initial = first.names[0][:1]
    starts_with_a_letter = initial.isalpha() or not initial.isascii()
    if not (first.is_graph or starts_with_a_letter):
        return True
    return first.has_a_vertex and not is_integer(first.names[-1])


def _do_ids_follow(first: FirstRow) -> bool:
    above = first.rows_above_data
    if above > MOST_TITLE_ROWS or above == len(first.rows):
        return False
    if first.is_graph:
        return all(first.are_data[above:])
    return any(map(is_id, first.ends[above]))


def _stands_above_ids(first: FirstRow) -> bool:
    above = first.rows_above_data
    is_one_of_many_alike = above > 1 and len(widths_of(first.rows[: above + 1])) == 1
    return _do_ids_follow(first) and not is_one_of_many_alike and not any(map(is_number, first.ends[above - 1]))


def heads_other_cells(first: FirstRow) -> bool:
    """An empty corner stands above the names of rows, or a word above numbers or answers."""
    if not first.row[0] and len(first.rows) > 1 and first.rows[1][0]:
        return True
    further = range(len(first.names), min(len(first.row), MOST_COLUMNS))
    return any(_heads_numbers(first, number) for number in further)


def _heads_numbers(first: FirstRow, number: int) -> bool:
    word = first.row[number].lower()
    if not word[:1].isalpha() or word in (b"na", b"nan", b"null", b"none", b"inf"):
        return False
    cells = column(first.rows[1:], number)
    if not cells and word not in roles.ANSWERS:
        return False
    has_no_gaps = len(cells) == len(first.rows) - 1
    return all(map(is_number, cells)) and (has_no_gaps or first.sample.is_rectangular)


def _is_like_the_rest(first: FirstRow) -> bool:
    return first.is_graph and not first.code_shapes.isdisjoint(first.later_shapes)


def _heads_repeated_cells(first: FirstRow) -> bool:
    """No cell of the first row comes up again, though those of a further column mostly do."""
    later = first.rows[1:]
    occurrences = Counter(cell for row in later for cell in row)
    if any(occurrences[cell] or is_number(cell) for cell in first.row):
        return False
    if not first.sample.is_rectangular and len(widths_of(first.rows)) > 1:
        return False
    for number in range(2, min(len(first.row), MOST_COLUMNS)):
        are_repeated = [occurrences[cell] > 1 for cell in column(later, number)]
        if len(are_repeated) > 1 and holds_for_most(are_repeated):
            return True
    return False


def _is_unlike_the_rest(first: FirstRow) -> bool:
    """Plain words stand above codes."""
    is_just_above_data = first.rows_above_data == 1 and len(first.rows) > 1
    has_evidence = len(first.rows) > 3 if first.is_graph else is_just_above_data
    return has_evidence and not first.code_shapes and all(map(has_digits, first.later_shapes))


class Rule(NamedTuple):
    reason: str
    applies: Callable[[FirstRow], bool]
    kind: RowKind


RULES = (  # The first that applies decides.
    Rule("it is too short for a header", lambda first: first.is_short, RowKind.DATA),
    Rule("it numbers the columns", _is_numbered_by_pandas, RowKind.HEADER),
    Rule("it numbers the columns", _is_numbered_by_r, RowKind.HEADER),
    Rule("its words name roles, and vertices too", _has_roles_that_are_vertices, RowKind.UNCLEAR),
    Rule("its words name roles", _has_roles, RowKind.HEADER),
    Rule("its words are usual headings", _has_usual_headings, RowKind.HEADER),
    Rule("the first row holds vertices", _is_data, RowKind.DATA),
    Rule("its words stand above ids", _stands_above_ids, RowKind.LIKELY_HEADER),
    Rule("it heads cells of another kind", heads_other_cells, RowKind.HEADER),
    Rule("the first row is shaped like the rest", _is_like_the_rest, RowKind.DATA),
    Rule("its cells alone never come up again", _heads_repeated_cells, RowKind.LIKELY_HEADER),
    Rule("it is shaped unlike the rest", _is_unlike_the_rest, RowKind.LIKELY_HEADER),
)
