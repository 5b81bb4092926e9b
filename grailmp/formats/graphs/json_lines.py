"""JSON Lines: an object or an array on each line, read as the rows of a typed table."""

import json
from collections.abc import Iterable
from typing import Any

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


def recognise(start: FileStart) -> bool:
    rows = [_parsed(row.text) for row in start.rows if row.text[:1] in b"{["]
    if not rows or len(rows) < len(start.rows) or not isinstance(rows[0], (dict, list)):
        return False
    cells = rows[0].values() if isinstance(rows[0], dict) else rows[0]
    return len(rows) > 1 or not any(isinstance(cell, (dict, list)) for cell in cells)


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    table = Records(source.name)
    for piece in source.pieces(MIB, longest=_LONGEST_LINE):
        lines = bytes(piece).splitlines()
        filled = [line for line in lines if line.strip()]
        rows = _parsed(b"[%s]" % b",".join(filled))
        if not isinstance(rows, list) or len(rows) != len(filled) or not set(map(type, rows)) <= {dict, list}:
            rows = [_row(source, line, ahead) for ahead, line in enumerate(lines) if decoded(line).strip()]
        table.add(rows)
        source.report_lines(len(lines))
    return read_frame(source, table.frame(), options, threads)


class Records:
    """Rows of JSON, kept as columns. The cells of an array are those of the columns 1, 2 and so on."""

    def __init__(self, path: str) -> None:
        self._path, self._size, self.columns = path, 0, dict[str, list[Any]]()

    def add(self, rows: Iterable[Any]) -> None:
        records = [
            row if isinstance(row, dict) else {f"field {i}": cell for i, cell in enumerate(row, 1)} for row in rows
        ]
        for keys in dict.fromkeys(map(tuple, records)):
            self.columns |= {key: [None] * self._size for key in keys if key not in self.columns}
            if len(self.columns) > _MOST_KEYS:
                raise InputError(
                    self._path, None, f"its rows have more than the limit of {_MOST_KEYS:,} different keys."
                )
        for key, cells in self.columns.items():
            cells += [record.get(key) for record in records]
        self._size += len(records)

    def frame(self) -> Frame:
        cells = list(self.columns.values())

        def names(items: list[Any]) -> list[Any]:
            return [items if set(map(type, items)) <= {int, str, type(None)} else list(map(_cell, items))]

        return Frame(
            list(self.columns),
            lambda i: names(cells[i]),
            (),
            lambda i: names(cells[i][:1000]),
            lambda i: list in map(type, cells[i]),
        )


def name_of(value: Any) -> str:
    """An object stands for its id, and a list is written as Python writes the tuple that it was."""
    value = value.get("id", value) if isinstance(value, dict) else value
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if isinstance(value, str):
        return value
    return repr(tuple(value)) if isinstance(value, list) else json.dumps(value)


def _cell(value: Any) -> str | None:
    if value is None or value != value:
        return None
    return (
        LIST_MARK.join(name_of(item) for item in value if item is not None)
        if isinstance(value, list)
        else name_of(value)
    )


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
