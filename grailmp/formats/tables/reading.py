"""How one table is read. A `Reading` holds what the options can say, so every doubt about it has an option."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from grailmp.formats.account import LISTED, listed
from grailmp.formats.source import decoded
from grailmp.formats.tables.cells import Fields, cell_at
from grailmp.formats.tables.dialect import Dialect, Role
from grailmp.formats.tables.syntax import TableSyntax
from grailmp.support.advice import Option, together
from grailmp.support.options import Columns, Condition

_USABLE_HEADING = re.compile(rb"(?!\d+$)[^=!\x00-\x1f\x7f]{1,60}")  # An option can name a column by such a heading.
BY_OPTION = "an option says so"

ColumnsOption = Callable[[tuple[int, ...]], Option]  # It makes the option that picks columns, which count from 1.


def numbered_columns(columns: tuple[int, ...]) -> Option:
    return Option("columns", columns)


class TableOptions(NamedTuple):
    """What the user's options say about a table. The sniffer decides only the rest."""

    header: bool | None = None
    columns: Columns | None = None
    split: str | None = None
    where: tuple[Condition, ...] | None = None
    edge_types: tuple[str, ...] | None = None
    missing: tuple[str, ...] | None = None
    comments: bool | None = None
    directed: bool = False
    undirected: bool = False
    reverse: bool = False


class RowTest(NamedTuple):
    """A condition of --where, with its column found."""

    column: int
    value: bytes
    is_equal: bool = True

    @property
    def operator(self) -> str:
        return "=" if self.is_equal else "!="

    def holds(self, row: Fields) -> bool:
        return (cell_at(row, self.column) == self.value) == self.is_equal


class Doubt(NamedTuple):
    """A second reading, which differs from the first in some of its fields."""

    cause: str
    changes: dict[str, Any]  # The fields of `Reading` that differ, with their values in the second.
    is_certain: bool = False  # Only the second reading can be right.


@dataclass(frozen=True)
class Reading:
    """The result of a guess, with its reasons and its doubt. The parser obeys it."""

    syntax: TableSyntax
    start: int = 0  # The number of bytes of the sample that lie above the data.
    skipped: int = 0  # The number of rows that lie above the data, the header included.
    header: Fields = field(default_factory=list)  # It is empty if there is none.
    columns: tuple[int, ...] = (0, 1)  # The source and then each target, counting from 0.
    width: int = 2  # The number of cells in the widest row of the sample.
    split: str | None = None
    where: tuple[RowTest, ...] = ()
    edge_types: tuple[str, ...] | None = None
    comments: bool = True  # If not, a line that starts with # or % is a row if it is shaped like one.
    comment_starts: tuple[bytes, ...] = ()  # A line with one of these as its first cell is always a comment.
    fixed_columns: int = 0  # If it is not 0, the number of columns after which a row may list further targets.
    lists_targets: bool = False  # The rows are known to list further targets.
    index_columns: tuple[int, ...] = ()  # The columns that are a data frame's index.
    header_reason: str = BY_OPTION  # The rule that decided on the header.
    columns_reason: str = BY_OPTION  # The rule that decided on the columns.
    doubt: Doubt | None = None  # A second choice of columns, which the sample does not rule out.

    @property
    def titles(self) -> int:
        """The number of rows above the header, or above the data if there is no header."""
        return self.skipped - 1 if self.header else self.skipped

    def dialect(self, role: Role, **more: Any) -> Dialect:
        return Dialect(
            role, self.syntax.separator, self.columns[0], self.columns[1], is_exact=self.syntax.is_exact, **more
        )

    def keeps(self, row: Fields) -> bool:
        """Whether the row meets every condition."""
        return all(test.holds(row) for test in self.where)

    def only_where(self, *tests: RowTest) -> dict[str, Any]:
        """The changes that give a second reading with these further conditions."""
        return {"where": (*self.where, *tests)}

    def ordered(self, *columns: int) -> tuple[int, ...]:
        """From left to right, with an index first."""
        return tuple(sorted(columns, key=lambda column: (column not in self.index_columns, column)))

    def name_of(self, column: int) -> str | None:
        """A column's heading, if an option could name the column by it."""
        heading = cell_at(self.header, column)
        if self.header.count(heading) == 1 and _USABLE_HEADING.fullmatch(heading):
            return decoded(heading)
        return None

    def heading(self, column: int) -> str:
        """What to call a column, in a warning or in an option."""
        return self.name_of(column) or str(column + 1)

    @property
    def column_numbers(self) -> tuple[int, ...]:
        """The columns as the user counts them, from 1."""
        return tuple(column + 1 for column in self.columns)

    @property
    def conditions(self) -> list[str]:
        """The tests of the rows, as --where would give them."""
        return [f"{self.heading(test.column)}{test.operator}{decoded(test.value)}" for test in self.where]

    def options_for(self, doubt: Doubt, columns_option: ColumnsOption) -> list[Option]:
        """The further options that give the second reading."""
        if "comments" in doubt.changes:
            return [Option("comments", False)]
        second = replace(self, **doubt.changes)
        options = {
            "columns": columns_option(second.column_numbers),
            "split": Option("split", second.split),
            "where": Option("where", second.conditions[len(self.where) :]),
            "edge_types": Option("edge-types", second.edge_types),
        }
        return [option for name, option in options.items() if name in doubt.changes]

    def advice(self, doubt: Doubt, columns_option: ColumnsOption) -> str:
        """The cause of a doubt, with the options that settle it."""
        if "comment_starts" in doubt.changes:
            return f"{doubt.cause}. Remove such lines, or use {Option('comments', False)} if they are rows."
        otherwise = ""
        if "columns" in doubt.changes:
            otherwise = f", or {columns_option(self.column_numbers)} if not"
        elif "comments" in doubt.changes:
            otherwise = f", or {Option('comments', True)} if not"
        return f"{doubt.cause}. Use {together(*self.options_for(doubt, columns_option))} if that is meant{otherwise}."

    def facts(self, width: int) -> dict[str, Any]:
        """What `grailmp info` says about the reading of a table with `width` columns."""
        facts: dict[str, Any] = {
            "header": [decoded(cell) for cell in self.header] if self.header else None,
            "columns": list(self.column_numbers),
            "unread": [column + 1 for column in range(width) if column not in self.columns],
            "reasons": {"header": self.header_reason, "columns": self.columns_reason},
        }
        options = {"split": self.split, "where": self.conditions, "edge_types": self.edge_types}
        return facts | {name: value for name, value in options.items() if value}

    def describe_ends(self) -> str:
        source, *targets = (self._quoted(column) or f"column {column + 1}" for column in self.columns)
        return f"from {source} to {listed(targets)}"

    def describe_columns(self, columns: list[int]) -> str:
        names = [str(column + 1) for column in columns]
        for place, column in enumerate(columns[:LISTED]):  # Looking up every heading of a wide table would take long.
            names[place] = self._quoted(column) or names[place]
        return f"{'column' if len(names) == 1 else 'columns'} {listed(names)}"

    def _quoted(self, column: int) -> str | None:
        name = self.name_of(column)
        return name and f'"{name}"'
