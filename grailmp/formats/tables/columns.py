"""Which two columns of a table hold the vertices, by its header and its first rows."""

import re
from typing import NamedTuple

from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import Fields, column, is_integer, is_number, overlap, shape
from grailmp.formats.tables.dialect import shown

_DATE = re.compile(rb"\d{4}-\d\d-\d\d|\d\d?[./:]\d\d?[./:]\d{2,4}$")


class Choice(NamedTuple):
    columns: tuple[int, int]
    other: tuple[int, int] | None = None  # a second reading, which deserves a warning
    why: str = ""

    def doubt(self, option: str) -> str:
        assert self.other is not None
        used, other = (f"{source + 1},{target + 1}" for source, target in (self.columns, self.other))
        return (
            f"columns {used} are read as the vertices, but {self.why}. Say which with {option} {used} or "
            f"{option} {other}."
        )


def choose_columns(header: Fields | None, rows: list[Fields]) -> Choice:
    first = _first_column(header, rows)
    usual = Choice((first, first + 1))
    if header and (named := _by_roles(header, rows, usual) or _by_parent(header, rows, first)):
        return named
    rows = [row for row in rows if len(row) > first + 1]
    if not rows or min(map(len, rows)) < first + 3:
        return usual
    return _past_row_numbers(header, rows, first) or _around_a_word(rows, first) or usual


def _first_column(header: Fields | None, rows: list[Fields]) -> int:
    """Empty columns are passed, and those in which pandas, R or Polars number the rows."""
    width, first = max(map(len, [header or [], *rows])), 0
    while first + 2 < width and (
        roles.is_row_number(header[first]) if header and first < len(header) else not column(rows, first)
    ):
        if (
            header
            and header[first][:1].isalpha()
            and overlap(rows, first, first + 1) > overlap(rows, first + 1, first + 2)
            and b"nnamed" not in header[first]
        ):
            break
        first += 1
    return first


def _by_roles(header: Fields, rows: list[Fields], usual: Choice) -> Choice | None:
    if not (ends := roles.named_ends(header)):
        return None
    picked, names = (ends.source, ends.target), f'"{shown(header[ends.source])}" and "{shown(header[ends.target])}"'
    if ends.is_turned:
        return Choice(picked, picked[::-1], f"the headings {names} suggest the other direction")
    if ends.is_certain or set(picked) == set(usual.columns):
        return Choice(picked)
    if roles.parent_column(header) is not None or any(_DATE.match(cell) for cell in column(rows, ends.source)):
        return None
    if set(picked).isdisjoint(usual.columns) and overlap(rows, *usual.columns):
        return Choice(usual.columns, picked, f"the headings {names} may name them") if overlap(rows, *picked) else None
    return Choice(picked)


def _by_parent(header: Fields, rows: list[Fields], first: int) -> Choice | None:
    """A column of parents goes with the column that its values come from."""
    if (parent := roles.parent_column(header)) is None:
        return None
    own = set(roles.words(header[parent])[1:])
    others = [i for i in range(first, len(header)) if i != parent]
    if not others or (parent > first + 1 and overlap(rows, first, first + 1) > overlap(rows, first, parent)):
        return None
    child = max(
        others,
        key=lambda i: (overlap(rows, i, parent), set(roles.words(header[i])) == own, "id" in roles.words(header[i])),
    )
    return Choice((min(child, parent), max(child, parent)))


def is_counting(cells: Fields) -> bool:
    return (
        len(cells) > 1
        and cells[0] in (b"0", b"1")
        and cells == [b"%d" % (int(cells[0]) + i) for i in range(len(cells))]
    )


def _past_row_numbers(header: Fields | None, rows: list[Fields], first: int) -> Choice | None:
    numbers, later = column(rows, first), (first + 1, first + 2)
    is_headed = bool(header and roles.words(header[first])[-1:] == ["id"])
    if not (is_counting(numbers) or (is_headed and len(set(numbers)) == len(rows))) or not overlap(rows, *later):
        return None
    shared = overlap(rows, first, first + 1)
    if not shared and (is_headed or not all(map(is_number, column(rows, first + 1)))):
        return Choice(later)
    if (is_headed and shared <= overlap(rows, *later)) or (not shared and len(rows) > 3 and overlap(rows, *later) > 1):
        return Choice((first, first + 1), later, "the first column may only number the rows")
    return None


def has_few_words_in_the_middle(rows: list[Fields], first: int = 0) -> bool:
    middle, after = set(column(rows, first + 1)), set(column(rows, first + 2))
    is_apart = middle.isdisjoint(after) and middle.isdisjoint(column(rows, first))
    return is_apart and 0 < len(middle) < len(after) and not any(map(is_number, middle))


def _around_a_word(rows: list[Fields], first: int) -> Choice | None:
    """As in "geneA activates geneB"."""
    if not has_few_words_in_the_middle(rows, first):
        return None
    ends, kinds = (first, first + 2), len(set(column(rows, first + 1)))
    before, after = column(rows, first), column(rows, first + 2)
    if overlap(rows, *ends) and (
        kinds == 1 or not all(map(is_integer, after)) or 2 * overlap(rows, *ends) >= len(set(after))
    ):
        return Choice(ends)
    if {shape(name) for name in before} & {shape(name) for name in after} and (
        kinds == 1 or 10 * kinds < len(set(after))
    ):
        return Choice((first, first + 1), ends, "the middle one holds few different words, as a relation would")
    return None
