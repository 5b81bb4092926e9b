"""One view of the many kinds of data frame: the names of the columns, and a way to fetch each."""

import json
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from grailmp.formats.frames import arrow
from grailmp.formats.frames.columns import Part, cells_of, parts_as_text, parts_of
from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import Fields
from grailmp.formats.tables.sample import SAMPLE_LINES
from grailmp.support.errors import OptionError

LIST_MARK = "\x1f"  # It joins the items of a cell that holds a list.
_NO_VERTEX_CELL = b"0.5"  # It fills a column that has no text, so that no guess takes that for vertices.


class Frame(NamedTuple):
    names: list[Any]
    column: Callable[[int], list[Any]]  # gives its pieces
    index_columns: tuple[int, ...] = ()  # The columns that are a pandas index count as standing first, as in `to_csv`.
    head: Callable[[int], list[Any]] | None = None  # gives its first piece, if that is cheaper
    is_list: Callable[[int], bool] = lambda column: False

    @property
    def header(self) -> Fields:
        return [str(name).encode(errors="replace") for name in self.names]

    @property
    def names_its_ends(self) -> bool:
        ends = roles.named_ends(self.header)
        return ends is not None and ends.is_certain

    def place(self, label: Any) -> int:
        if label not in self.names:
            raise OptionError(f"there is no column {label!r}. The frame has: {', '.join(map(repr, self.names[:50]))}.")
        return self.names.index(label)

    def first_rows(self) -> list[Fields]:
        columns = [self._first_cells(i) for i in range(len(self.names))]
        size = max(map(len, columns), default=0)
        padded = [cells + [_NO_VERTEX_CELL] * (size - len(cells)) for cells in columns]
        return [list(row) for row in zip(*padded, strict=True)]

    def _first_cells(self, number: int) -> Fields:
        """There are none in a column that has no text."""
        fetch = self.head or self.column
        try:
            pieces = [_first_items(piece) for piece in fetch(number)[:1]]
            return cells_of([part for piece in pieces for part in parts_as_text(piece)])
        except (ValueError, TypeError):
            return []


def as_frame(given: Any, *, with_index: bool = False) -> Frame | None:
    """None for anything that is no frame. `with_index` makes columns of a pandas index too."""
    if hasattr(given, "iloc") and hasattr(given, "columns"):
        return _of_pandas(given, with_index)
    if hasattr(given, "get_columns"):  # Polars
        return Frame(list(given.columns), lambda i: [given.to_series(i)])
    if hasattr(given, "column_names"):
        return _of_pyarrow(given, with_index)
    if isinstance(given, Mapping):
        return _of_named_columns(given, list(given))
    if isinstance(given, np.ndarray) and given.dtype.names:
        return _of_named_columns(given, list(given.dtype.names))
    if arrow.is_arrow(given):
        return _of_arrow_chunks(arrow.chunks_of(given))
    return None


def _of_pandas(table: Any, with_index: bool) -> Frame:
    index = table.index
    width = len(table.columns)
    only_counts_rows = all(name is None for name in index.names) and index.dtype.kind in "iu"
    levels = range(index.nlevels if with_index and not only_counts_rows else 0)
    level_names = [index.names[level] or f"__index_level_{level}__" for level in levels]

    def column(i: int) -> list[Any]:
        return [table.iloc[:, i] if i < width else index.get_level_values(i - width)]

    return Frame([*table.columns, *level_names], column, index_columns=tuple(width + level for level in levels))


def _of_pyarrow(table: Any, with_index: bool) -> Frame:
    frame = Frame(list(table.column_names), lambda i: [table.column(i)])
    if with_index and hasattr(table, "schema"):
        return with_pandas_index(frame, table.schema, table.num_rows)
    return frame


def _of_named_columns(table: Any, names: list[Any]) -> Frame:
    return Frame(names, lambda i: [table[names[i]]])


def _of_arrow_chunks(chunks: list[arrow.Chunk]) -> Frame | None:
    """A table comes as chunks of structs, with a child for each column."""
    if not chunks or chunks[0].format != "+s":
        return None
    names = [name for name, _ in chunks[0].children()]
    return Frame(names, lambda i: [chunk.children()[i][1] for chunk in chunks])


def with_pandas_index(frame: Frame, schema: Any, rows: int) -> Frame:
    """pandas says in an Arrow schema which columns are its index. One of evenly spaced numbers is stored only there."""
    try:
        levels = json.loads(schema.metadata[b"pandas"])["index_columns"]
        stored = [frame.names.index(name) for name in levels if name in frame.names]
        ranges = _named_ranges(levels, rows)
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
        return frame
    if len(stored) == 1 and _only_counts_rows(frame, schema, stored[0]):
        stored = []
    width = len(frame.names)

    def with_ranges(fetch: Callable[[int], list[Any]]) -> Callable[[int], list[Any]]:
        return lambda i: fetch(i) if i < width else [ranges[i - width][1]]

    return Frame(
        names=[*frame.names, *(name for name, _ in ranges)],
        column=with_ranges(frame.column),
        index_columns=(*stored, *range(width, width + len(ranges))),
        head=with_ranges(frame.head or frame.column),
        is_list=lambda i: i < width and frame.is_list(i),
    )


def _named_ranges(levels: list[Any], rows: int) -> list[tuple[Any, range]]:
    """The levels of an index that are ranges, have a name, and still fit the table."""
    ranges = []
    for level in levels:
        if isinstance(level, dict):
            numbers = range(level["start"], level["stop"], level["step"])
            if level["name"] is not None and len(numbers) == rows:
                ranges.append((level["name"], numbers))
    return ranges


def _only_counts_rows(frame: Frame, schema: Any, column: int) -> bool:
    """Whether a column of the index has integers and no name of its own."""
    return frame.names[column].startswith("__index_level_") and "int" in str(schema.types[column])


def joined_parts(pieces: list[Any]) -> list[Part]:
    return [part for piece in pieces for part in parts_of(piece)]


def _first_items(piece: Any) -> Any:
    if isinstance(piece, arrow.Chunk):
        return piece._replace(size=min(piece.size, SAMPLE_LINES))
    return piece.head(SAMPLE_LINES) if hasattr(piece, "head") else piece[:SAMPLE_LINES]
