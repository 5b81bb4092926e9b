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
    shape,
)
from grailmp.formats.tables.dialect import BLANKS
from grailmp.formats.tables.sample import Sample

MOST_TITLE_ROWS = 5
IsVertex = Callable[[bytes], bool]


class Verdict(Enum):
    DATA, HEADER, UNCLEAR = range(3)
    LIKELY_HEADER = 3  # Among queries this draws a warning, since a query that is skipped gets no answer.
    OPEN = 4  # No rule applies.

    @staticmethod
    def headers() -> tuple["Verdict", ...]:
        return Verdict.HEADER, Verdict.LIKELY_HEADER


class Judgement(NamedTuple):
    verdict: Verdict
    reason: str
    row: int  # that the verdict is about: the header, or else the first row below the titles


class FirstRow:
    """The facts that the rules use. `columns` are those of the vertices, as far as they are known without a header."""

    def __init__(self, sample: Sample, columns: tuple[int, ...], is_vertex: IsVertex | None, is_graph: bool) -> None:
        self.sample, self.is_graph, self.titles = sample, is_graph, count_titles(sample)
        if not is_graph and is_vertex and self.titles and is_about_vertices(sample.rows[0][:1], is_vertex):
            self.titles = 0
        self.rows = sample.rows[self.titles :] or [[]]
        self.ends = [[row[i] for i in columns if i < len(row)] for row in self.rows]
        self.row, self.names, self.is_short = self.rows[0], self.ends[0], len(self.ends[0]) < len(columns)
        self._later = later = {name for names in self.ends[1:] for name in names}
        known = list(map(is_vertex or later.__contains__, self.names))
        self.is_known, self.is_all_known = any(known), all(known)
        self.is_alone = is_graph and len(self.rows) == 1
        self.own_shapes = {form for form in map(shape, self.names) if b"9" in form}
        if is_graph or not is_vertex:
            is_rectangular = sample.is_rectangular
            self.is_data = [
                (len(n) > 1 or is_rectangular) and all(map(is_id, filter(None, n))) and any(map(is_number, n))
                for n in self.ends
            ]
        else:
            self.is_data = [is_about_vertices(names, is_vertex) for names in self.ends]
        self.wordy = [*self.is_data, True].index(True)  # rows above the first that is plainly data

    @cached_property
    def shapes(self) -> set[bytes]:
        return {shape(name) for name in self._later if name and name not in MISSING_WORDS}

    def judge(self) -> Judgement:
        rule = next(rule for rule in RULES if rule.applies(self))
        row = self.titles + (self.wordy - 1 if rule.applies is _stands_above_ids else 0)
        return Judgement(rule.verdict, rule.reason, row)


def is_about_vertices(names: Fields, is_vertex: IsVertex) -> bool:
    return any(map(is_vertex, names)) or (bool(names) and (is_integer(names[0]) or names[0][:1] == b"#"))


def count_titles(sample: Sample) -> int:
    """Leading rows that are not shaped like the table: one cell of words, or words above a known header."""
    rows = sample.rows[: MOST_TITLE_ROWS + 1]
    for i, row in enumerate(rows):
        is_header = roles.is_familiar(row) or (len(row) > 2 and roles.may_be_header(row))
        if is_header and all(_is_title(above, len(row), sample.layout.separator) for above in rows[:i]):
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
    is_separated = first.sample.layout.separator != BLANKS
    return row[:1] == [b"0"] and is_counting(row) and is_above_names and is_separated and not first.is_known


def _is_numbered_by_r(first: FirstRow) -> bool:
    """As V1 and V2 are, or column0 and column1, above names that start otherwise."""
    stem = first.names[0][:-1]
    is_numbered = stem[:1].isalpha() and is_counting([cell.removeprefix(stem) for cell in first.names])
    is_apart = len(first.rows) > 2 and not any(name.startswith(stem) for names in first.ends[1:] for name in names)
    return is_numbered and is_apart and not first.is_known


def _has_roles_that_are_vertices(first: FirstRow) -> bool:
    """Names such as node1 and node2 have roles only by chance."""
    is_telling = not re.search(rb"[12aA]$", first.row[0]) and (max(map(len, first.row)) > 2 or not first.is_graph)
    return (first.is_known if first.is_graph else first.is_all_known) and is_telling and roles.is_familiar(first.row)


def _has_roles(first: FirstRow) -> bool:
    is_unknown = not (first.is_known if first.is_graph or min(map(len, first.names)) < 2 else first.is_all_known)
    return is_unknown and not (first.is_alone and len(first.row[0]) < 3) and roles.is_familiar(first.row)


def _has_usual_headings(first: FirstRow) -> bool:
    return not first.is_known and not (first.is_alone and len(first.row) < 3) and roles.may_be_header(first.row)


def _is_data(first: FirstRow) -> bool:
    is_wordless = not first.is_graph and not (first.names[0][:1].isalpha() or first.names[0][:1] > b"\x7f")
    return not first.wordy or first.is_alone or is_wordless or (first.is_known and not is_integer(first.names[-1]))


def _is_above_ids(first: FirstRow) -> bool:
    later = first.ends[first.wordy :]
    are_ids = (
        all(first.is_data[first.wordy :])
        if first.is_graph
        else any(is_id(name) for names in later[:1] for name in names)
    )
    return first.wordy <= MOST_TITLE_ROWS and bool(later) and are_ids


def _stands_above_ids(first: FirstRow) -> bool:
    is_one_of_many = first.wordy > 1 and len({len(row) for row in first.rows[: first.wordy + 1]}) == 1
    return _is_above_ids(first) and not is_one_of_many and not any(map(is_number, first.ends[first.wordy - 1]))


def heads_other_cells(first: FirstRow) -> bool:
    """An empty corner stands above the names of rows, or a word above numbers or answers."""
    return (not first.row[0] and len(first.rows) > 1 and bool(first.rows[1][0])) or any(
        word[:1].isalpha()
        and word.lower() not in (b"na", b"nan", b"null", b"none", b"inf")
        and ((cells := column(first.rows[1:], number)) or word.lower() in roles.ANSWERS)
        and all(map(is_number, cells))
        and (len(cells) == len(first.rows) - 1 or first.sample.is_rectangular)
        for number, word in enumerate(first.row[:MOST_COLUMNS])
        if number >= len(first.names)
    )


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
    verdict: Verdict


RULES = (  # The first that applies decides.
    Rule("it is too short for a header", lambda first: first.is_short, Verdict.DATA),
    Rule("it numbers the columns", _is_numbered_by_pandas, Verdict.HEADER),
    Rule("it numbers the columns", _is_numbered_by_r, Verdict.HEADER),
    Rule("its words name roles, and vertices too", _has_roles_that_are_vertices, Verdict.UNCLEAR),
    Rule("its words name roles", _has_roles, Verdict.HEADER),
    Rule("its words are usual headings", _has_usual_headings, Verdict.HEADER),
    Rule("the first row holds vertices", _is_data, Verdict.DATA),
    Rule("its words stand above ids", _stands_above_ids, Verdict.LIKELY_HEADER),
    Rule("it has words and numbers above ids", lambda first: first.is_graph and _is_above_ids(first), Verdict.UNCLEAR),
    Rule("it heads cells of another kind", heads_other_cells, Verdict.HEADER),
    Rule("the first row is shaped like the rest", _is_like_the_rest, Verdict.DATA),
    Rule("its cells alone never come up again", _heads_repeated_cells, Verdict.LIKELY_HEADER),
    Rule("it is shaped unlike the rest", _is_unlike_the_rest, Verdict.LIKELY_HEADER),
    Rule("the first row's names come up again", lambda first: True, Verdict.OPEN),
)
