"""Which columns of a table hold the vertices, by its header and its first rows."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import (
    MOST_COLUMNS,
    Fields,
    column,
    is_counting,
    is_integer,
    is_number,
    overlap,
)
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.reading import Doubt, Reading

_DATE = re.compile(rb"\d{4}-\d\d\b|\d\d?[./:]\d\d?[./:]\d{2,4}\b|\d\d?:\d\d$")
_YEAR = re.compile(rb"(1[89]|2[01])\d\d((0[1-9]|1[0-2])[0-3]\d)?(\.0)?|9999(1231)?")  # perhaps with month and day
_SMALL = 20  # Numbers up to this are more often counts than ids.


class Table(NamedTuple):
    header: Fields | None
    rows: list[Fields]
    legend: Fields | None = None  # the words of the comment above the first row
    levels: int = 0  # So many leading columns are the index of a data frame, which only a heading makes an end.


class _Choice(NamedTuple):
    columns: tuple[int, ...]
    other: tuple[int, ...] = ()  # a second reading, which deserves a warning
    why: str = ""


def choose_columns(reading: Reading, table: Table) -> Reading:
    order = reading.ordered(*range(len(table.header or "")))
    if reading.index_columns:
        header, *rows = ([row[i] for i in order] for row in [table.header or [], *table.rows])
        table = Table(header, rows, levels=len(reading.index_columns))
    first = _first_column(table)
    reason, (columns, other, why) = next((reason, choice) for reason, rule in RULES if (choice := rule(table, first)))
    if reading.index_columns:
        columns = tuple(order[i] for i in columns)
        other = tuple(order[i] for i in other)
    doubt = None
    if other:
        cause = f"columns {' and '.join(map(reading.heading, columns))} are read as the vertices, but {why}"
        doubt = Doubt(cause, {"columns": other})
    return replace(reading, columns=columns, columns_reason=reason, doubt=doubt)


def has_few_words_in_the_middle(rows: list[Fields], first: int = 0) -> bool:
    middle = set(column(rows, first + 1))
    after = set(column(rows, first + 2))
    is_apart = middle.isdisjoint(after) and middle.isdisjoint(column(rows, first))
    return is_apart and 0 < len(middle) < len(after) and not any(map(is_number, middle))


def _first_column(table: Table) -> int:
    """Empty columns are skipped, and those in which pandas, R or Polars number the rows."""
    width = min(max(map(len, [table.header or [], *table.rows])), MOST_COLUMNS)
    first = table.levels if table.levels + 2 <= width else 0
    while first + 2 < width and _is_no_end(table, first):
        first += 1
    return first


def _is_no_end(table: Table, number: int) -> bool:
    header, rows = table.header or [], table.rows
    if number >= len(header):
        return not column(rows, number)
    if not roles.is_row_number(header[number]):
        return False
    is_word = header[number][:1].isalpha() and b"nnamed" not in header[number]  # "index" may head vertices too.
    return not (is_word and overlap(rows, number, number + 1) > overlap(rows, number + 1, number + 2))


def _by_legend(table: Table, first: int) -> _Choice | None:
    """A comment is obeyed only where it names a column that would not be read anyway."""
    ends = roles.named_ends(table.legend) if table.legend and table.rows and not table.header else None
    if not ends or not ends.is_certain:
        return None
    columns = (ends.source, ends.target)
    if columns == (1, 0) and not first:
        return _Choice((0, 1), columns, "a comment names the target first")
    fits_the_rows = len(table.legend or "") == len(table.rows[0])
    return _Choice(columns) if fits_the_rows and max(columns) > 1 else None


def _by_roles(table: Table, first: int) -> _Choice | None:
    header, rows = table.header or [], table.rows
    if not (ends := roles.named_ends(header)):
        return None
    picked = (ends.source, ends.target)
    usual = (first, first + 1)
    parents = roles.parent_columns(header)
    names = f'"{shown(header[ends.source])}" and "{shown(header[ends.target])}"'
    if not ends.is_certain and len(parents) > 1:
        return None
    if ends.is_turned:
        return _Choice(picked, picked[::-1], f"the headings {names} suggest the other direction")
    is_period = len(header) > 3 and _is_period(table, *picked)
    if set(picked) == set(usual) and not (is_period and parents):
        return _Choice(picked)
    if is_period:
        are_others_linked = parents or overlap(rows, *usual) or set(picked) & set(usual)
        if are_others_linked or any(map(_DATE.match, column(rows, ends.source))):
            return None
        return _Choice(picked, usual, "they may be the years in which a row holds")
    if ends.is_certain:
        is_bare = roles.words(header[ends.source]) == ["from"] and set(picked).isdisjoint(usual)
        if is_bare and not set(parents).isdisjoint(usual) and overlap(rows, *usual):
            return _Choice(picked, usual, "they may say when a row holds")
        return _Choice(picked)
    if parents or any(map(_DATE.match, column(rows, ends.source))):
        return None
    if set(picked).isdisjoint(usual) and overlap(rows, *usual):
        return _Choice(usual, picked, f"the headings {names} may name them") if overlap(rows, *picked) else None
    return _Choice(picked)


def _is_period(table: Table, start: int, end: int) -> bool:
    """Whether two columns such as "from" and "to" say when a row holds."""
    if {"from", "start"}.isdisjoint(roles.words((table.header or [])[start])):
        return False
    are_times = [bool(_DATE.match(cell) or _YEAR.fullmatch(cell)) for cell in column(table.rows, start)]
    spans = [(row[start], row[end]) for row in table.rows if len(row) > max(start, end)]
    are_backwards = [since.isdigit() and until.isdigit() and since > until for since, until in spans]
    return 2 * sum(are_times) > len(are_times) and 10 * sum(are_backwards) <= len(spans)


def _by_parents(table: Table, first: int) -> _Choice | None:
    """A column of parents goes with the column that its values come from."""
    header, rows = table.header or [], table.rows
    parents = roles.parent_columns(header)
    candidates = (*range(min(table.levels, first)), *range(first, len(header[:MOST_COLUMNS])))
    others = [i for i in candidates if i not in parents]
    if not parents or not others:
        return _Choice((0, 1)) if len(parents) == 2 else None
    shared = {i: sum(overlap(rows, i, parent) for parent in parents) for i in others}
    own_words = set(roles.words(header[parents[0]])[1:])  # "parent_category_id" belongs with "category_id".
    variety = len(set(column(rows, parents[0])))

    def is_varied(i: int) -> bool:
        return 2 * len(set(column(rows, i))) >= variety

    def fitness(i: int) -> tuple[bool, bool, int, bool, bool]:
        """Small numbers meet by chance, so a column must be varied, and must not measure something."""
        words = set(roles.words(header[i]))
        measures = roles.is_measure(header[i]) and all(map(is_number, column(rows, i)))
        is_namesake = words == own_words
        return is_namesake and len(words) > 1, is_varied(i) and not measures, shared[i], is_namesake, "id" in words

    child = max(others, key=fitness)
    if parents[0] > first + 1 and is_varied(first) and overlap(rows, first, first + 1) > shared[child]:
        return None
    return _Choice((child, *parents) if len(parents) > 1 else tuple(sorted((child, *parents))))


def _wide_rows(table: Table, first: int) -> list[Fields]:
    """The rows that have two vertices, if each of them has a third cell."""
    rows = [row for row in table.rows if len(row) > first + 1]
    return rows if min(map(len, rows), default=0) > first + 2 else []


def _past_row_numbers(table: Table, first: int) -> _Choice | None:
    rows = _wide_rows(table, first)
    later = (first + 1, first + 2)
    numbers = column(rows, first)
    headings = [roles.words(cell) for cell in (table.header or [])[first : first + 3]]
    is_headed = bool(headings) and headings[0][-1:] == ["id"]
    if not (is_counting(numbers) or (is_headed and len(set(numbers)) == len(rows))):
        return None
    kinds = [len(set(column(rows, i))) for i in later]
    if max(kinds) < 2 < len(rows):  # Both hold a code for nothing, as the founders of a pedigree do.
        return None
    shared = overlap(rows, first, first + 1)
    shared_later = overlap(rows, *later)
    if shared_later and not shared and (is_headed or not all(map(is_number, column(rows, first + 1)))):
        return _Choice(later)
    are_all_ids = headings[:1] == [["id"]] and [words[-1:] for words in headings] == [["id"]] * 3
    is_join_table = are_all_ids and 2 * min(kinds) >= max(kinds)
    later_fit_as_well = is_headed and shared_later > 0 and shared_later >= shared
    only_later_fit = not shared and len(rows) > 3 and shared_later > 1
    if is_join_table or later_fit_as_well or only_later_fit:
        return _Choice((first, first + 1), later, "the first column may only number the rows")
    return None


def _around_a_word(table: Table, first: int) -> _Choice | None:
    """As in "geneA activates geneB"."""
    rows = _wide_rows(table, first)
    if not has_few_words_in_the_middle(rows, first) or not (shared := overlap(rows, first, first + 2)):
        return None
    after = set(column(rows, first + 2))
    if all(map(is_integer, after)):
        is_one_word = len(set(column(rows, first + 1))) == 1
        if _may_be_counts(table, rows, first) or not (is_one_word or 2 * shared >= len(after)):
            return None
    return _Choice((first, first + 2))


def _may_be_counts(table: Table, rows: list[Fields], first: int) -> bool:
    """Small whole numbers in the third column meet the ids of the first by chance, so more must speak for them."""
    header = table.header or []
    if roles.type_column(header) == first + 1:
        return False
    if any(map(roles.is_measure, header[first + 2 : first + 3])):
        return True
    words = set(column(rows, first + 1))
    numbers = set(column(rows, first + 2))
    if len(words) == 1 or max(map(len, numbers)) > 3:
        return False
    are_codes = any(re.search(rb"\d", word) for word in words)
    are_few_and_small = 2 * len(numbers) <= len(rows) and max(map(int, numbers)) <= _SMALL
    if are_codes or are_few_and_small:
        return True
    has_loops = 10 * sum(row[first] == row[first + 2] for row in rows) > len(rows)
    return bool(header) and (has_loops or 2 * len(numbers) < len(set(column(rows, first))))


RULES: tuple[tuple[str, Callable[[Table, int], _Choice | None]], ...] = (  # The first that makes a choice decides.
    ("a comment names their roles", _by_legend),
    ("the header names their roles", _by_roles),
    ("the header names a parent", _by_parents),
    ("they follow the numbers of the rows", _past_row_numbers),
    ("they stand around a relation", _around_a_word),
    ("they come first", lambda table, first: _Choice((first, first + 1))),
)
