"""The one note that says what was read from a graph file and what was not.

No guess is right on every file. So each reader enters whatever it leaves out in an `Account`, and only this module
puts that into words.
"""

from collections.abc import Sequence
from typing import NamedTuple

from grailmp.graph.digraph import PYTHON_NOTE
from grailmp.support.advice import Option

LISTED = 8  # The most words that a list spells out.
# The kinds of rows that are counted, by their keys in `grailmp info`, with the words for one and for several.
_ROWS = {
    "titles": ("line above the table", "lines above the table"),
    "count lines": ("line of counts", "lines of counts"),
    "comments": ("comment line", "comment lines"),
    "rows without a vertex": ("row without a vertex", "rows without a vertex"),
    "triples with a literal": ("triple with a literal", "triples with a literal"),
    "relations of other types": ("relation of another type", "relations of other types"),
    "conditional relations": ("conditional relation", "conditional relations"),
    "special rules": ("rule of a special target", "rules of special targets"),
}


class Correction(NamedTuple):
    """The whole graph has shown that a table must be read as with these options."""

    cause: str
    options: list[Option]

    def describe(self, *, for_command: bool) -> str:
        if for_command:
            options = " ".join(option.as_flag() for option in self.options)
        else:
            options = ", ".join(option.as_keyword() for option in self.options)
        return f"{self.cause}, so it is read as with {options}"


class Account:
    """What the user's own options leave out needs no note, so it is not entered, or is only counted for `info`."""

    def __init__(self) -> None:
        self.ends = ""  # The columns that were read, such as: from "employee" to "manager".
        # Each choice says how something was read that could have been read more plainly.
        self.choices: list[str | Correction] = []
        self.counts: dict[str, int] = {}  # The number of rows of each kind that gave no edge.
        self._parts: list[str] = []  # The descriptions of what was left out, apart from rows.
        self._rows: list[str] = []  # The descriptions of the rows that were left out.

    def leave_out(self, part: str) -> None:
        self._parts.append(part)

    def count(self, kind: str, rows: int, *, is_said: bool = True) -> None:
        """Enter a number of rows that gave no edge."""
        if not rows:
            return
        self.counts[kind] = self.counts.get(kind, 0) + int(rows)
        if is_said:
            self._rows.append(counted(rows, *_ROWS[kind]))

    @property
    def needs_note(self) -> bool:
        return bool(self.choices or self._parts or self._rows)

    def notes(self, edges: int) -> dict[str, str]:
        """The note, as a graph keeps it. A saved graph may be opened by the command or by Python, so both are kept."""
        with_flags = self._note(edges, for_command=True)
        with_keywords = self._note(edges, for_command=False)
        if with_keywords == with_flags:
            return {"note": with_flags}
        return {"note": with_flags, PYTHON_NOTE: with_keywords}

    def _note(self, edges: int, *, for_command: bool) -> str:
        clauses = [f"{counted(edges, 'edge')} {self.ends}".rstrip()]
        for choice in self.choices:
            clauses.append(choice if isinstance(choice, str) else choice.describe(for_command=for_command))
        if left_out := self._parts + self._rows:
            clauses.append(f"not read: {', '.join(left_out)}")
        return "; ".join(clauses) + "."


def counted(count: int, one: str, several: str = "") -> str:
    if count == 1:
        return f"1 {one}"
    return f"{count:,} {several or one + 's'}"


def listed(words: Sequence[str]) -> str:
    """Such as: a, b and c."""
    if len(words) > LISTED:
        words = [*words[: LISTED - 1], f"{len(words) - LISTED + 1:,} more"]
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"
