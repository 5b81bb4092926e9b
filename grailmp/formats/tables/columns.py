"""Which columns of a table hold the vertices, by its header and its first rows.

Each of the `RULES` gets the table and the number of its first column that may hold vertices.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import (
    MOST_COLUMNS,
    Fields,
    cell_at,
    column,
    holds_for_most,
    is_counting,
    is_integer,
    is_number,
    overlap,
)
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.reading import Doubt, Reading

_DATE = re.compile(rb"\d{4}-\d\d\b|\d\d?[./:]\d\d?[./:]\d{2,4}\b|\d\d?:\d\d$")
_YEAR = re.compile(rb"(1[89]|2[01])\d\d((0[1-9]|1[0-2])[0-3]\d)?(\.0)?|9999(1231)?")  # A month and a day may follow.
_SMALL = 20  # Numbers up to this are more often counts than ids.


class Table(NamedTuple):
    """The header, which is empty if there is none, and the first rows below it."""

    header: Fields
    rows: list[Fields]
    legend: Fields | None = None  # The words of the comment above the first row.
    index_width: int = 0  # The number of leading columns that are a data frame's index, and need a heading to be read.

    def variety(self, number: int) -> int:
        """The number of different values in a column."""
        return len(set(column(self.rows, number)))

    def has_dates(self, number: int) -> bool:
        return any(map(_DATE.match, column(self.rows, number)))


class _Choice(NamedTuple):
    columns: tuple[int, ...]
    other_columns: tuple[int, ...] = ()  # A second reading, which deserves a warning.
    why_other: str = ""


def choose_columns(reading: Reading, table: Table) -> Reading:
    if reading.index_columns:
        reason, choice = _choose_with_index_first(reading, table)
    else:
        reason, choice = _choose(table)
    doubt = None
    if choice.other_columns:
        headings = " and ".join(map(reading.heading, choice.columns))
        cause = f"columns {headings} are read as the vertices, but {choice.why_other}"
        doubt = Doubt(cause, {"columns": choice.other_columns})
    return replace(reading, columns=choice.columns, columns_reason=reason, doubt=doubt)


def has_few_words_in_the_middle(rows: list[Fields], first: int = 0) -> bool:
    """Whether the column after the `first` seems to name the relation between its two neighbours."""
    middle = set(column(rows, first + 1))
    after = set(column(rows, first + 2))
    is_apart = middle.isdisjoint(after) and middle.isdisjoint(column(rows, first))
    return is_apart and 0 < len(middle) < len(after) and not any(map(is_number, middle))


def _choose(table: Table) -> tuple[str, _Choice]:
    first = _first_column(table)
    for reason, rule in RULES:
        if choice := rule(table, first):
            return reason, choice
    return "they come first", _Choice((first, first + 1))


def _choose_with_index_first(reading: Reading, table: Table) -> tuple[str, _Choice]:
    """A data frame's index may be stored last, but the rules see it where the user does."""
    order = reading.ordered(*range(len(table.header)))
    header = [table.header[i] for i in order]
    rows = [[row[i] for i in order] for row in table.rows]
    reason, choice = _choose(Table(header, rows, index_width=len(reading.index_columns)))
    columns = tuple(order[i] for i in choice.columns)
    other_columns = tuple(order[i] for i in choice.other_columns)
    return reason, _Choice(columns, other_columns, choice.why_other)


def _first_column(table: Table) -> int:
    """Empty columns are skipped, and those in which pandas, R or Polars number the rows."""
    width = min(max(map(len, [table.header, *table.rows])), MOST_COLUMNS)
    first = table.index_width if table.index_width + 2 <= width else 0
    while first + 2 < width and _is_empty_or_row_numbers(table, first):
        first += 1
    return first


def _is_empty_or_row_numbers(table: Table, number: int) -> bool:
    rows = table.rows
    if number >= len(table.header):
        return not column(rows, number)
    heading = table.header[number]
    if not roles.is_row_number(heading):
        return False
    may_head_vertices = heading[:1].isalpha() and b"nnamed" not in heading  # "index" may, but "Unnamed: 0" may not.
    if not may_head_vertices:
        return True
    return overlap(rows, number, number + 1) <= overlap(rows, number + 1, number + 2)


def _by_legend(table: Table, first: int) -> _Choice | None:
    """A comment is obeyed only where it names a column that would not be read anyway."""
    if table.header or not table.rows or not table.legend:
        return None
    ends = roles.named_ends(table.legend)
    if not ends or not ends.is_certain:
        return None
    if ends.columns == (1, 0) and first == 0:
        return _Choice((0, 1), ends.columns, "a comment names the target first")
    fits_the_rows = len(table.legend) == len(table.rows[0])
    if fits_the_rows and max(ends.columns) > 1:
        return _Choice(ends.columns)
    return None


def _by_roles(table: Table, first: int) -> _Choice | None:
    """Two headings make a pair, as "source" and "target" do."""
    ends = roles.named_ends(table.header)
    if not ends:
        return None
    named = ends.columns
    leading = (first, first + 1)
    parents = roles.parent_columns(table.header)
    if not ends.is_certain and len(parents) > 1:
        return None
    if ends.is_turned:
        headings = " and ".join(f'"{shown(table.header[i])}"' for i in named)
        return _Choice(named, named[::-1], f"the headings {headings} suggest the other direction")
    is_period = len(table.header) > 3 and _is_period(table, *named)
    if set(named) == set(leading) and not (is_period and parents):
        return _Choice(named)
    if is_period:
        return _by_period(table, named, leading, parents)
    if ends.is_certain:
        return _by_certain_roles(table, named, leading, parents)
    return _by_vague_roles(table, named, leading, parents)


def _by_period(table: Table, named: tuple[int, int], leading: tuple[int, int], parents: list[int]) -> _Choice | None:
    """Columns that look like times are the vertices only if nothing speaks for the leading two."""
    are_others_linked = parents or overlap(table.rows, *leading) or set(named) & set(leading)
    if are_others_linked or table.has_dates(named[0]):
        return None
    return _Choice(named, leading, "they may be the years in which a row holds")


def _by_certain_roles(table: Table, named: tuple[int, int], leading: tuple[int, int], parents: list[int]) -> _Choice:
    is_just_from = roles.words(table.header[named[0]]) == ["from"] and set(named).isdisjoint(leading)
    if is_just_from and not set(parents).isdisjoint(leading) and overlap(table.rows, *leading):
        return _Choice(named, leading, "they may say when a row holds")
    return _Choice(named)


def _by_vague_roles(
    table: Table, named: tuple[int, int], leading: tuple[int, int], parents: list[int]
) -> _Choice | None:
    """Headings such as "start" and "end" give way to a column of parents, and to leading columns that share values."""
    if parents or table.has_dates(named[0]):
        return None
    are_leading_linked = set(named).isdisjoint(leading) and overlap(table.rows, *leading)
    if not are_leading_linked:
        return _Choice(named)
    return _Choice(leading) if overlap(table.rows, *named) else None


def _is_period(table: Table, start: int, end: int) -> bool:
    """Whether two columns such as "from" and "to" say when a row holds."""
    if {"from", "start"}.isdisjoint(roles.words(table.header[start])):
        return False
    are_times = [bool(_DATE.match(cell) or _YEAR.fullmatch(cell)) for cell in column(table.rows, start)]
    spans = [(row[start], row[end]) for row in table.rows if len(row) > max(start, end)]
    backward_spans = sum(since.isdigit() and until.isdigit() and since > until for since, until in spans)
    return holds_for_most(are_times) and 10 * backward_spans <= len(spans)


class _ChildFitness(NamedTuple):
    """How well a column would do for the children of a column of parents. The earlier fields weigh more."""

    has_same_long_heading: bool
    may_be_key: bool
    shared_values: int
    has_same_heading: bool
    is_called_id: bool


def _by_parents(table: Table, first: int) -> _Choice | None:
    """A column of parents goes with the column that its values come from."""
    parents = roles.parent_columns(table.header)
    if not parents:
        return None
    index_columns = range(min(table.index_width, first))
    later_columns = range(first, min(len(table.header), MOST_COLUMNS))
    fitness = {i: _child_fitness(table, i, parents) for i in (*index_columns, *later_columns) if i not in parents}
    if not fitness:
        return _Choice((0, 1)) if len(parents) == 2 else None
    child = max(fitness, key=fitness.__getitem__)
    may_be_leading_two = parents[0] > first + 1 and _is_varied(table, first, parents)
    if may_be_leading_two and overlap(table.rows, first, first + 1) > fitness[child].shared_values:
        return None
    if len(parents) > 1:
        return _Choice((child, *parents))
    return _Choice(tuple(sorted((child, parents[0]))))


def _child_fitness(table: Table, number: int, parents: list[int]) -> _ChildFitness:
    """Small numbers meet by chance, so a column must be varied, and must not measure something."""
    heading = table.header[number]
    words = set(roles.words(heading))
    # Without its first word, "parent_category_id" is the heading "category_id".
    has_same_heading = words == set(roles.words(table.header[parents[0]])[1:])
    is_measure = roles.is_measure(heading) and all(map(is_number, column(table.rows, number)))
    return _ChildFitness(
        has_same_long_heading=has_same_heading and len(words) > 1,
        may_be_key=_is_varied(table, number, parents) and not is_measure,
        shared_values=sum(overlap(table.rows, number, parent) for parent in parents),
        has_same_heading=has_same_heading,
        is_called_id="id" in words,
    )


def _is_varied(table: Table, number: int, parents: list[int]) -> bool:
    return 2 * table.variety(number) >= table.variety(parents[0])


def _with_three_cells(table: Table, first: int) -> Table:
    """The table of the rows that have two vertices, if each of them has a third cell. Otherwise it has no rows."""
    rows = [row for row in table.rows if len(row) > first + 1]
    if any(len(row) == first + 2 for row in rows):
        rows = []
    return table._replace(rows=rows)


def _past_row_numbers(table: Table, first: int) -> _Choice | None:
    """The first column only numbers the rows, and the vertices follow it."""
    table = _with_three_cells(table, first)
    rows = table.rows
    later = (first + 1, first + 2)
    headings = [roles.words(cell) for cell in table.header[first : first + 3]]
    is_called_id = bool(headings) and headings[0][-1:] == ["id"]
    is_unique_id = is_called_id and table.variety(first) == len(rows)
    if not (is_counting(column(rows, first)) or is_unique_id):
        return None
    varieties = [table.variety(i) for i in later]
    if max(varieties) < 2 < len(rows):  # Both hold a code for nothing, as the founders of a pedigree do.
        return None

    shared_leading = overlap(rows, first, first + 1)
    shared_later = overlap(rows, *later)
    has_words = not all(map(is_number, column(rows, first + 1)))
    if shared_later and not shared_leading and (is_called_id or has_words):
        return _Choice(later)

    are_all_ids = headings[:1] == [["id"]] and [words[-1:] for words in headings] == [["id"]] * 3
    is_join_table = are_all_ids and 2 * min(varieties) >= max(varieties)
    later_fit_as_well = is_called_id and shared_later > 0 and shared_later >= shared_leading
    only_later_fit = not shared_leading and len(rows) > 3 and shared_later > 1
    if is_join_table or later_fit_as_well or only_later_fit:
        return _Choice((first, first + 1), later, "the first column may only number the rows")
    return None


def _around_a_word(table: Table, first: int) -> _Choice | None:
    """The vertices stand on both sides of a relation, as in "geneA activates geneB"."""
    table = _with_three_cells(table, first)
    if not has_few_words_in_the_middle(table.rows, first):
        return None
    shared = overlap(table.rows, first, first + 2)
    if not shared:
        return None
    targets = set(column(table.rows, first + 2))
    if all(map(is_integer, targets)):
        is_well_linked = table.variety(first + 1) == 1 or 2 * shared >= len(targets)
        if not is_well_linked or _may_be_counts(table, first):
            return None
    return _Choice((first, first + 2))


def _may_be_counts(table: Table, first: int) -> bool:
    """Small whole numbers in the third column meet the ids of the first by chance, so more must speak for them."""
    rows = table.rows
    if roles.type_column(table.header) == first + 1:
        return False
    if roles.is_measure(cell_at(table.header, first + 2)):
        return True
    words = set(column(rows, first + 1))
    numbers = set(column(rows, first + 2))
    if len(words) == 1 or max(map(len, numbers)) > 3:
        return False
    are_codes = any(re.search(rb"\d", word) for word in words)
    are_few_and_small = 2 * len(numbers) <= len(rows) and max(map(int, numbers)) <= _SMALL
    if are_codes or are_few_and_small:
        return True
    has_many_loops = 10 * sum(row[first] == row[first + 2] for row in rows) > len(rows)
    are_fewer_than_sources = 2 * len(numbers) < table.variety(first)
    return bool(table.header) and (has_many_loops or are_fewer_than_sources)


# Each has the reason that `grailmp info` gives for it. The first that makes a choice decides.
RULES: tuple[tuple[str, Callable[[Table, int], _Choice | None]], ...] = (
    ("a comment names their roles", _by_legend),
    ("the header names their roles", _by_roles),
    ("the header names a parent", _by_parents),
    ("they follow the numbers of the rows", _past_row_numbers),
    ("they stand around a relation", _around_a_word),
)
