"""How one table is read. A `Reading` holds what the options can say, so every doubt about it has an option."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from grailmp.formats.source import decoded
from grailmp.formats.tables.cells import Fields
from grailmp.formats.tables.dialect import Dialect, Role
from grailmp.formats.tables.layout import Layout
from grailmp.support.options import Columns, Condition, as_flags

_USABLE = re.compile(rb"(?!\d+$)[^=!\x00-\x1f\x7f]{1,60}")  # as the name of a column in an option
_LISTED = 8
BY_OPTION = "an option says so"


class Told(NamedTuple):
    """What the user's options say. The sniffer decides only the rest."""

    header: bool | None = None
    columns: Columns | None = None
    split: str | None = None
    where: tuple[Condition, ...] | None = None
    edge_types: tuple[str, ...] | None = None


class RowTest(NamedTuple):
    """A condition of --where, with its column found."""

    column: int
    value: bytes
    is_equal: bool = True

    def holds(self, row: Fields) -> bool:
        return ((row[self.column] if self.column < len(row) else b"") == self.value) == self.is_equal


class Doubt(NamedTuple):
    cause: str
    other: Reading
    is_certain: bool = False  # Only the other reading can be right.


@dataclass(frozen=True)
class Reading:
    layout: Layout
    skipped: int = 0  # rows above the data, the header included
    header: Fields | None = None
    columns: tuple[int, ...] = (0, 1)  # the source and then each target, counting from 0
    split: str | None = None
    where: tuple[RowTest, ...] = ()
    edge_types: tuple[str, ...] | None = None
    header_reason: str = BY_OPTION  # These two name the rules that decided.
    columns_reason: str = BY_OPTION
    doubt: Doubt | None = None
    index_columns: tuple[int, ...] = ()  # the columns that are a data frame's index

    def dialect(self, role: Role, **more: Any) -> Dialect:
        return Dialect(
            role, self.layout.separator, self.columns[0], self.columns[1], is_exact=self.layout.is_exact, **more
        )

    def doubting(self, cause: str, *, is_certain: bool = False, **changes: Any) -> Doubt:
        return Doubt(cause, replace(self, **changes), is_certain)

    def ordered(self, *columns: int) -> tuple[int, ...]:
        """From left to right, with an index first."""
        return tuple(sorted(columns, key=lambda column: (column not in self.index_columns, column)))

    def heading(self, column: int) -> str:
        """What to call a column, in a message or in an option."""
        headings = self.header or []
        is_usable = column < len(headings) and headings.count(headings[column]) == 1
        return decoded(headings[column]) if is_usable and _USABLE.fullmatch(headings[column]) else str(column + 1)

    def options(self) -> dict[str, Any]:
        """The options that give this reading."""
        where = [f"{self.heading(test.column)}{'!' * (not test.is_equal)}={decoded(test.value)}" for test in self.where]
        columns = tuple(column + 1 for column in self.columns)
        return {"columns": columns, "split": self.split, "where": where, "edge_types": self.edge_types}

    def advice(self, doubt: Doubt, spell: Callable[[dict[str, Any]], str] = as_flags) -> str:
        ours, others = self.options(), doubt.other.options()
        changed = {name: value for name, value in others.items() if value != ours[name]}
        if "where" in changed:
            changed["where"] = changed["where"][len(self.where) :]
        keep = f", or {spell({'columns': ours['columns']})} if not" if "columns" in changed else ""
        return f"{doubt.cause}. Use {spell(changed)} if that is meant{keep}."

    def facts(self, width: int) -> dict[str, Any]:
        """For `grailmp info`, about a table of so many columns."""
        facts: dict[str, Any] = {
            "header": [decoded(cell) for cell in self.header] if self.header else None,
            "columns": [column + 1 for column in self.columns],
            "unread": [column + 1 for column in range(width) if column not in self.columns],
            "reasons": {"header": self.header_reason, "columns": self.columns_reason},
        }
        return facts | {name: value for name, value in self.options().items() if value and name != "columns"}

    def describe_columns(self, width: int) -> str:
        source, *targets = map(self.heading, self.columns)
        unread = [column for column in range(width) if column not in self.columns]
        others = ", ".join(map(self.heading, unread[:_LISTED]))
        others += f" and {len(unread) - _LISTED} more" * (len(unread) > _LISTED)
        return f"column {source} leads to {' and '.join(targets)}" + f"; not read: {others}" * bool(unread)
