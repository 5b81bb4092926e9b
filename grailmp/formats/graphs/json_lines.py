"""JSON Lines: an object or an array on each line, read as the rows of a typed table."""

import json
from collections.abc import Iterable
from typing import Any

from grailmp.formats.account import counted
from grailmp.formats.frames.frame import LIST_MARK, Frame
from grailmp.formats.graphs.columnar import read_frame
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source, decoded
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.separators import with_plain_blanks
from grailmp.graph.digraph import Digraph
from grailmp.support.errors import InputError
from grailmp.support.memory import MIB

_LONGEST_LINE = 64 * MIB
_MOST_KEYS = 1000
_FIRST_ROWS = 1000  # The number of rows that are converted for the guess about the columns.


def recognise(start: FileStart) -> bool:
    if not start.rows or not all(row.text.startswith((b"{", b"[")) for row in start.rows):
        return False
    first = _parsed(start.rows[0].text)
    if not isinstance(first, (dict, list)):
        return False
    # A single line with objects or arrays within it is a whole JSON document.
    cells = first.values() if isinstance(first, dict) else first
    return len(start.rows) > 1 or not any(isinstance(cell, (dict, list)) for cell in cells)


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    table = Records(source.name)
    for piece in source.pieces(MIB, longest=_LONGEST_LINE):
        lines = bytes(piece).splitlines()
        table.add(_rows(source, lines))
        source.report_lines(len(lines))
    return read_frame(source, table.frame(), options, threads, table.left_out())


def _rows(source: Source, lines: list[bytes]) -> list[Any]:
    """Parsing all the lines as one array is much faster. Only if that fails is each parsed alone."""
    filled = [line for line in lines if line.strip()]
    rows = _parsed(b"[%s]" % b",".join(filled))
    if isinstance(rows, list) and len(rows) == len(filled) and set(map(type, rows)) <= {dict, list}:
        return rows
    return [_row(source, line, ahead) for ahead, line in enumerate(lines) if decoded(line).strip()]


class Records:
    """Rows of JSON, kept as columns. The cells of an array are those of the columns 1, 2 and so on."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._size = 0
        self._short_arrays = 0  # The number of rows that are arrays of fewer than two items.
        self.columns: dict[str, list[Any]] = {}

    def add(self, rows: Iterable[Any]) -> None:
        records = [row if isinstance(row, dict) else self._as_record(row) for row in rows]
        for keys in dict.fromkeys(map(tuple, records)):  # Most records have the same keys.
            self._add_columns(keys)
        for key, cells in self.columns.items():
            cells += [record.get(key) for record in records]
        self._size += len(records)

    def frame(self) -> Frame:
        cells = list(self.columns.values())
        return Frame(
            list(self.columns),
            lambda i: [_as_names(cells[i])],
            (),
            lambda i: [_as_names(cells[i][:_FIRST_ROWS])],
            lambda i: list in map(type, cells[i]),
        )

    def left_out(self) -> list[str]:
        """What can give no edge, whichever columns are read."""
        parts = []
        if self._short_arrays:
            parts.append(f"{counted(self._short_arrays, 'array')} of fewer than two items")
        for key, cells in self.columns.items():
            if _nests_its_key(key, cells):
                name = shown(key.encode(errors="replace"))
                parts.append(f'the further levels of "{name}" within "{name}"')
        return parts

    def _as_record(self, array: list[Any]) -> dict[str, Any]:
        if len(array) < 2:
            self._short_arrays += 1
        return {f"field {number}": cell for number, cell in enumerate(array, 1)}

    def _add_columns(self, keys: tuple[str, ...]) -> None:
        for key in keys:
            if key in self.columns:
                continue
            if len(self.columns) == _MOST_KEYS:
                cause = f"its rows have more than the limit of {_MOST_KEYS:,} different keys."
                raise InputError(self._path, None, cause)
            self.columns[key] = [None] * self._size


def _nests_its_key(key: str, cells: list[Any]) -> bool:
    """Whether an object in the column has that key too, as in a tree. Only the object's id is read."""
    if set(map(type, cells)).isdisjoint((dict, list)):
        return False
    for cell in cells:
        items = cell if isinstance(cell, list) else [cell]
        if any(isinstance(item, dict) and item.get(key) for item in items):
            return True
    return False


def _as_names(cells: list[Any]) -> list[Any]:
    are_names = set(map(type, cells)) <= {int, str, type(None)}
    return cells if are_names else list(map(_cell, cells))


def name_of(value: Any) -> str:
    """An object stands for its id, and a list is written as Python writes the tuple that it was."""
    if isinstance(value, dict):
        value = value.get("id", value)
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if isinstance(value, str):
        return value
    return repr(tuple(value)) if isinstance(value, list) else json.dumps(value)


def _cell(value: Any) -> str | None:
    is_nan = value != value
    if value is None or is_nan:
        return None
    if isinstance(value, list):
        return LIST_MARK.join(name_of(item) for item in value if item is not None)
    return name_of(value)


def _parsed(text: bytes) -> Any:
    try:
        return json.loads(decoded(text))
    except (ValueError, RecursionError):
        return None


def _row(source: Source, line: bytes, ahead: int) -> Any:
    row = _parsed(line) or _parsed(with_plain_blanks(line))
    if not isinstance(row, (dict, list)):
        raise source.error(f'expected a JSON object or array on each line, but found "{shown(line)}".', ahead)
    return row
