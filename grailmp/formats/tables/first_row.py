"""Where the data of a table begin. One table of rules tells a header from an edge, a query or a value.

The rules ask which cells are vertices. For queries and values the graph knows. For a graph, the sample's later rows
stand in for it at first, and the rules are asked again once the whole graph has been read.
"""

import re
from collections import Counter
from collections.abc import Callable
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import (
    MISSING_WORDS,
    MOST_COLUMNS,
    Fields,
    column,
    is_counting,
    is_id,
    is_integer,
    is_number,
    overlap,
    shape,
)
from grailmp.formats.tables.dialect import BLANKS
from grailmp.formats.tables.sample import Line, TableSample

MOST_TITLE_ROWS = 5
IsVertex = Callable[[bytes], bool]


class RowKind(Enum):
    DATA, HEADER, UNCLEAR = range(3)
    LIKELY_HEADER = 3  # Among queries this draws a warning, since a query that is skipped gets no answer.
    OPEN = 4  # No rule applies.

    @staticmethod
    def headers() -> tuple["RowKind", ...]:
        return RowKind.HEADER, RowKind.LIKELY_HEADER


class Judgement(NamedTuple):
    kind: RowKind
    reason: str
    row: int  # that the kind is about: the header, or else the first row below the titles


class FirstRow:
    """The facts that the rules use. `columns` are those of the vertices, as far as they are known without a header."""

    def __init__(
        self, sample: TableSample, columns: tuple[int, ...], is_vertex: IsVertex | None, is_graph: bool
    ) -> None:
        self.sample = sample
        self.is_graph = is_graph
        knows_the_graph = None if is_graph else is_vertex
        self.titles = count_titles(sample)
        if knows_the_graph and self.titles and is_about_vertices(sample.rows[0][:1], knows_the_graph):
            self.titles = 0
        self.rows = sample.rows[self.titles :] or [[]]
        self.ends = [[row[i] for i in columns if i < len(row)] for row in self.rows]
        self.row = self.rows[0]
        self.names = self.ends[0]
        self.is_short = len(self.names) < len(columns)
        self.is_alone = is_graph and len(self.rows) == 1
        self._later = {name for names in self.ends[1:] for name in names}
        known = list(map(is_vertex or self._later.__contains__, self.names))
        self.is_known = any(known)
        self.is_all_known = all(known)
        self.own_shapes = {form for form in map(shape, self.names) if b"9" in form}
        if knows_the_graph:
            self.is_data = [is_about_vertices(names, knows_the_graph) for names in self.ends]
        else:
            may_lack_one = sample.is_rectangular
            self.is_data = [_are_ids(names) and (len(names) > 1 or may_lack_one) for names in self.ends]
        self.wordy = [*self.is_data, True].index(True)  # The number of rows above the first that is plainly data.

    @cached_property
    def shapes(self) -> set[bytes]:
        return {shape(name) for name in self._later if name and name not in MISSING_WORDS}

    def judge(self) -> Judgement:
        rule = next(rule for rule in RULES if rule.applies(self))
        # Several rows of words may stand above the ids, and then the last of them is the header.
        row = self.wordy - 1 if rule.applies is _stands_above_ids else 0
        return Judgement(rule.kind, rule.reason, self.titles + row)


def _are_ids(names: Fields) -> bool:
    return all(map(is_id, filter(None, names))) and any(map(is_number, names))


def lacks_row_names(lines: list[Line], rows: list[Fields]) -> bool:
    """R and pandas print no heading above the names of the rows, so their header is one field short."""
    if len(rows) < 2:
        return False
    header, *body = rows
    is_one_short = set(map(len, body)) == {len(header) + 1}
    if len(header) < 2 or not header[0] or not is_one_short or any(map(is_number, header)):
        return False
    names = column(body, 0)
    ends = column(body, 1) + column(body, 2)
    if len(set(names)) < len(body) or not all(map(is_integer, names)):
        return roles.is_familiar(header) and all(map(is_integer, ends)) and not any(map(is_number, names))
    is_quoted = all(line.text.startswith(b'"') for line in lines)
    is_indented = lines[0].raw.startswith(b" ") and not lines[1].raw.startswith(b" ")
    is_apart = not any(map(is_number, ends)) or overlap(body, 0, 1) == 0 < overlap(body, 1, 2)
    return is_quoted or is_indented or (is_counting(names) and is_apart)


def is_about_vertices(names: Fields, is_vertex: IsVertex) -> bool:
    return any(map(is_vertex, names)) or (bool(names) and (is_integer(names[0]) or names[0][:1] == b"#"))


def count_titles(sample: TableSample) -> int:
    """Leading rows that are not shaped like the table: one cell of words, or words above a known header."""
    rows = sample.rows[: MOST_TITLE_ROWS + 1]
    for i, row in enumerate(rows):
        is_header = roles.is_familiar(row) or (len(row) > 2 and roles.may_be_header(row))
        if is_header and all(_is_title(above, len(row), sample.syntax.separator) for above in rows[:i]):
            return i
    titles = 0
    while titles < len(rows) - 1 and len(rows[titles]) == 1 and not is_integer(rows[titles][0]):
        titles += 1
    return titles if len(rows) > titles and len(rows[titles]) > 1 else 0


def _is_title(row: Fields, width: int, separator: int) -> bool:
    is_unlike = len(row) != width or not all(row[1:]) or (separator == BLANKS and row[0].istitle())
    return is_unlike and not all(map(is_integer, row[:2]))


def _is_numbered_by_pandas(first: FirstRow) -> bool:
    """Columns without names are headed 0, 1 and so on, which cannot be an edge above an index or above names."""
    row, later = first.row, first.rows[1:]
    if row[:2] == [b"", b"0"]:
        return is_counting(row[1:]) and bool(later and later[0][0])
    is_above_names = len(later) > 1 and not any(is_number(cell) for other in later for cell in other[:2])
    is_separated = first.sample.syntax.separator != BLANKS
    return row[:1] == [b"0"] and is_counting(row) and is_above_names and is_separated and not first.is_known


def _is_numbered_by_r(first: FirstRow) -> bool:
    """As V1 and V2 are, or column0 and column1, above names that start otherwise."""
    stem = first.names[0][:-1]
    is_numbered = stem[:1].isalpha() and is_counting([cell.removeprefix(stem) for cell in first.names])
    is_apart = len(first.rows) > 2 and not any(name.startswith(stem) for names in first.ends[1:] for name in names)
    return is_numbered and is_apart and not first.is_known


def _has_roles_that_are_vertices(first: FirstRow) -> bool:
    if re.search(rb"[12aA]$", first.row[0]):  # Names such as node1 and node2 have roles only by chance.
        return False
    if first.is_graph:
        return first.is_known and max(map(len, first.row)) > 2 and roles.is_familiar(first.row)
    return first.is_all_known and roles.is_familiar(first.row)


def _has_roles(first: FirstRow) -> bool:
    one_vertex_suffices = first.is_graph or min(map(len, first.names)) < 2
    names_vertices = first.is_known if one_vertex_suffices else first.is_all_known
    is_lone_pair_of_letters = first.is_alone and len(first.row[0]) < 3
    return not names_vertices and not is_lone_pair_of_letters and roles.is_familiar(first.row)


def _has_usual_headings(first: FirstRow) -> bool:
    is_lone_pair = first.is_alone and len(first.row) < 3
    return not first.is_known and not is_lone_pair and roles.may_be_header(first.row)


def _is_data(first: FirstRow) -> bool:
    if not first.wordy or first.is_alone:
        return True
    initial = first.names[0][:1]
    starts_with_a_letter = initial.isalpha() or initial > b"\x7f"
    if not (first.is_graph or starts_with_a_letter):
        return True
    return first.is_known and not is_integer(first.names[-1])


def _is_above_ids(first: FirstRow) -> bool:
    later = first.ends[first.wordy :]
    if first.wordy > MOST_TITLE_ROWS or not later:
        return False
    return all(first.is_data[first.wordy :]) if first.is_graph else any(map(is_id, later[0]))


def _stands_above_ids(first: FirstRow) -> bool:
    is_one_of_many = first.wordy > 1 and len({len(row) for row in first.rows[: first.wordy + 1]}) == 1
    return _is_above_ids(first) and not is_one_of_many and not any(map(is_number, first.ends[first.wordy - 1]))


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
    if not (cells or word in roles.ANSWERS) or not all(map(is_number, cells)):
        return False
    return len(cells) == len(first.rows) - 1 or first.sample.is_rectangular


def _heads_repeated_cells(first: FirstRow) -> bool:
    """No cell of the first row comes up again, though those of a further column mostly do."""
    counts = Counter(cell for row in first.rows[1:] for cell in row)
    further = (column(first.rows[1:], number) for number in range(2, len(first.row[:MOST_COLUMNS])))
    has_repeats = any(2 * sum(counts[cell] > 1 for cell in cells) > len(cells) > 1 for cells in further)
    is_table = first.sample.is_rectangular or len(set(map(len, first.rows))) == 1
    return has_repeats and is_table and not any(counts[cell] or is_number(cell) for cell in first.row)


def _is_like_the_rest(first: FirstRow) -> bool:
    return first.is_graph and bool(first.own_shapes & first.shapes)


def _is_unlike_the_rest(first: FirstRow) -> bool:
    has_evidence = len(first.rows) > 3 if first.is_graph else first.wordy == 1 < len(first.rows)
    return has_evidence and not first.own_shapes and all(b"9" in form for form in first.shapes)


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
    Rule("it has words and numbers above ids", lambda first: first.is_graph and _is_above_ids(first), RowKind.UNCLEAR),
    Rule("it heads cells of another kind", heads_other_cells, RowKind.HEADER),
    Rule("the first row is shaped like the rest", _is_like_the_rest, RowKind.DATA),
    Rule("its cells alone never come up again", _heads_repeated_cells, RowKind.LIKELY_HEADER),
    Rule("it is shaped unlike the rest", _is_unlike_the_rest, RowKind.LIKELY_HEADER),
    Rule("the first row's names come up again", lambda first: True, RowKind.OPEN),
)
