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
    shape,
)
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.reading import Reading

_DATE = re.compile(rb"\d{4}-\d\d-\d\d|\d\d?[./:]\d\d?[./:]\d{2,4}$")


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
    reason, choice = next((reason, choice) for reason, rule in RULES if (choice := rule(table, first)))
    if reading.index_columns:
        choice = _Choice(tuple(order[i] for i in choice.columns), tuple(order[i] for i in choice.other), choice.why)
    reading = replace(reading, columns=choice.columns, columns_reason=reason)
    if not choice.other:
        return reading
    cause = f"columns {' and '.join(map(reading.heading, choice.columns))} are read as the vertices, but {choice.why}"
    return replace(reading, doubt=reading.doubting(cause, columns=choice.other))


def has_few_words_in_the_middle(rows: list[Fields], first: int = 0) -> bool:
    middle, after = set(column(rows, first + 1)), set(column(rows, first + 2))
    is_apart = middle.isdisjoint(after) and middle.isdisjoint(column(rows, first))
    return is_apart and 0 < len(middle) < len(after) and not any(map(is_number, middle))


def _first_column(table: Table) -> int:
    """Empty columns are skipped, and those in which pandas, R or Polars number the rows."""
    header, rows = table.header or [], table.rows
    width = min(max(map(len, [header, *rows])), MOST_COLUMNS)
    first = table.levels if table.levels + 2 <= width else 0
    while first + 2 < width and (roles.is_row_number(header[first]) if header[first:] else not column(rows, first)):
        is_word = bool(header[first:]) and header[first][:1].isalpha() and b"nnamed" not in header[first]
        if is_word and overlap(rows, first, first + 1) > overlap(rows, first + 1, first + 2):
            break
        first += 1
    return first


def _by_legend(table: Table, _first: int) -> _Choice | None:
    if table.header or not table.legend or not table.rows or len(table.legend) != len(table.rows[0]):
        return None
    ends = roles.named_ends(table.legend)
    return _Choice(ends[:2]) if ends and ends.is_certain and max(ends[:2]) > 1 else None


def _one_short(table: Table, first: int) -> _Choice | None:
    rows = table.rows
    if not table.header or set(map(len, rows)) != {len(table.header) + 1} or not is_counting(column(rows, 0)):
        return None
    if len(rows) < 6 and overlap(rows, 1, 2) <= overlap(rows, 0, 1):
        return None
    columns = (_by_roles(table, first) or _Choice((first, first + 1))).columns
    return _Choice(columns, tuple(i + 1 for i in columns), "the header is one short, as if the rows had numbers")


def _by_roles(table: Table, first: int) -> _Choice | None:
    header, rows, usual = table.header or [], table.rows, (first, first + 1)
    if not (ends := roles.named_ends(header)) or (not ends.is_certain and len(roles.parent_columns(header)) > 1):
        return None
    picked, names = ends[:2], f'"{shown(header[ends.source])}" and "{shown(header[ends.target])}"'
    if ends.is_turned:
        return _Choice(picked, picked[::-1], f"the headings {names} suggest the other direction")
    if ends.is_certain or set(picked) == set(usual):
        return _Choice(picked)
    if roles.parent_columns(header) or any(_DATE.match(cell) for cell in column(rows, ends.source)):
        return None
    if set(picked).isdisjoint(usual) and overlap(rows, *usual):
        return _Choice(usual, picked, f"the headings {names} may name them") if overlap(rows, *picked) else None
    return _Choice(picked)


def _by_parents(table: Table, first: int) -> _Choice | None:
    """A column of parents goes with the column that its values come from."""
    header, rows = table.header or [], table.rows
    parents = roles.parent_columns(header)
    others = [
        i for i in (*range(min(table.levels, first)), *range(first, len(header[:MOST_COLUMNS]))) if i not in parents
    ]
    if not parents or not others:
        return _Choice((0, 1)) if len(parents) == 2 else None
    shared = {i: sum(overlap(rows, i, parent) for parent in parents) for i in others}
    own, variety = set(roles.words(header[parents[0]])[1:]), len(set(column(rows, parents[0])))

    def fitness(i: int) -> tuple[bool, bool, int, bool, bool]:
        """Small numbers meet by chance, so a column must be varied, and must not measure something."""
        words, cells = set(roles.words(header[i])), column(rows, i)
        is_fit = 2 * len(set(cells)) >= variety and not (roles.is_measure(header[i]) and all(map(is_number, cells)))
        return words == own and len(own) > 1, is_fit, shared[i], words == own, "id" in words

    child = max(others, key=fitness)
    is_varied = 2 * len(set(column(rows, first))) >= variety
    if parents[0] > first + 1 and is_varied and overlap(rows, first, first + 1) > shared[child]:
        return None
    return _Choice((child, *parents) if len(parents) > 1 else tuple(sorted((child, *parents))))


def _wide_rows(table: Table, first: int) -> list[Fields]:
    """The rows that have two vertices, if each of them has a third cell."""
    rows = [row for row in table.rows if len(row) > first + 1]
    return rows if min(map(len, rows), default=0) > first + 2 else []


def _past_row_numbers(table: Table, first: int) -> _Choice | None:
    rows, later = _wide_rows(table, first), (first + 1, first + 2)
    numbers, heading = column(rows, first), b"".join((table.header or [])[first : first + 1])
    is_headed = roles.words(heading)[-1:] == ["id"]
    if not (is_counting(numbers) or (is_headed and len(set(numbers)) == len(rows))):
        return None
    shared, shared_later = overlap(rows, first, first + 1), overlap(rows, *later)
    kinds = [len(set(column(rows, i))) for i in later]
    if max(kinds) < 2 < len(rows):  # Both hold a code for nothing, as the founders of a pedigree do.
        return None
    if shared_later and not shared and (is_headed or not all(map(is_number, column(rows, first + 1)))):
        return _Choice(later)
    headings = [roles.words(cell) for cell in (table.header or [])[first : first + 3]]
    is_join = (
        headings[:1] == [["id"]] and [cell[-1:] for cell in headings] == [["id"]] * 3 and 2 * min(kinds) >= max(kinds)
    )
    if is_join or (is_headed and 0 < shared_later >= shared) or (not shared and len(rows) > 3 and shared_later > 1):
        return _Choice((first, first + 1), later, "the first column may only number the rows")
    return None


def _around_a_word(table: Table, first: int) -> _Choice | None:
    """As in "geneA activates geneB"."""
    if not has_few_words_in_the_middle(rows := _wide_rows(table, first), first):
        return None
    ends, kinds = (first, first + 2), len(set(column(rows, first + 1)))
    before, after, shared = column(rows, first), set(column(rows, first + 2)), overlap(rows, first, first + 2)
    if shared and (kinds == 1 or not all(map(is_integer, after)) or 2 * shared >= len(after)):
        return _Choice(ends)
    if set(map(shape, before)) & set(map(shape, after)) and (kinds == 1 or 10 * kinds < len(after)):
        return _Choice((first, first + 1), ends, "the middle one holds few different words, as a relation would")
    return None


RULES: tuple[tuple[str, Callable[[Table, int], _Choice | None]], ...] = (  # The first that makes a choice decides.
    ("a comment names their roles", _by_legend),
    ("the header's first cell is taken to head the first column", _one_short),
    ("the header names their roles", _by_roles),
    ("the header names a parent", _by_parents),
    ("they follow the numbers of the rows", _past_row_numbers),
    ("they stand around a relation", _around_a_word),
    ("they come first", lambda table, first: _Choice((first, first + 1))),
)
