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
        return bool((ends := roles.named_ends(self.header)) and ends.is_certain)

    def place(self, label: Any) -> int:
        if label not in self.names:
            raise OptionError(f"there is no column {label!r}. The frame has: {', '.join(map(repr, self.names[:50]))}.")
        return self.names.index(label)

    def first_rows(self) -> list[Fields]:
        columns = [self._first_cells(i) for i in range(len(self.names))]
        size = max(map(len, columns), default=0)
        return [list(row) for row in zip(*(cells + [b"0.5"] * (size - len(cells)) for cells in columns), strict=True)]

    def _first_cells(self, number: int) -> Fields:
        """There are none in a column that has no text."""
        try:
            pieces = [_first_items(piece) for piece in (self.head or self.column)(number)[:1]]
            return cells_of([part for piece in pieces for part in parts_as_text(piece)])
        except (ValueError, TypeError):
            return []


def as_frame(given: Any, *, with_index: bool = False) -> Frame | None:
    if hasattr(given, "iloc") and hasattr(given, "columns"):
        index, width = given.index, len(given.columns)
        is_telling = any(name is not None for name in index.names) or index.dtype.kind not in "iu"
        levels = range(index.nlevels * (with_index and is_telling))
        return Frame(
            [*given.columns, *(index.names[level] or f"__index_level_{level}__" for level in levels)],
            lambda i: [given.iloc[:, i] if i < width else index.get_level_values(i - width)],
            tuple(width + level for level in levels),
        )
    if hasattr(given, "get_columns"):
        return Frame(list(given.columns), lambda i: [given.to_series(i)])
    if hasattr(given, "column_names"):
        frame = Frame(list(given.column_names), lambda i: [given.column(i)])
        return (
            with_pandas_index(frame, given.schema, given.num_rows) if with_index and hasattr(given, "schema") else frame
        )
    if isinstance(given, Mapping) or (isinstance(given, np.ndarray) and given.dtype.names):
        names = list(given if isinstance(given, Mapping) else given.dtype.names or ())
        return Frame(names, lambda i: [given[names[i]]])
    if arrow.is_arrow(given) and (chunks := arrow.chunks_of(given)) and chunks[0].format == "+s":
        return Frame([name for name, _ in chunks[0].children()], lambda i: [chunk.children()[i][1] for chunk in chunks])
    return None


def with_pandas_index(frame: Frame, schema: Any, rows: int) -> Frame:
    """pandas says in an Arrow schema which columns are its index. One of evenly spaced numbers is stored only there."""
    try:
        levels = json.loads(schema.metadata[b"pandas"])["index_columns"]
        stored = [frame.names.index(name) for name in levels if name in frame.names]
        spans = [
            (level["name"], range(level["start"], level["stop"], level["step"]))
            for level in levels
            if isinstance(level, dict)
        ]
        ranges = [(name, span) for name, span in spans if name is not None and len(span) == rows]
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
        return frame
    width = len(frame.names)
    telling = [
        i
        for i in stored
        if not frame.names[i].startswith("__index_level_") or "int" not in str(schema.types[i]) or stored[1:]
    ]

    def extended(fetch: Callable[[int], list[Any]]) -> Callable[[int], list[Any]]:
        return lambda i: fetch(i) if i < width else [ranges[i - width][1]]

    return Frame(
        [*frame.names, *(name for name, _ in ranges)],
        extended(frame.column),
        (*telling, *range(width, width + len(ranges))),
        extended(frame.head or frame.column),
        lambda i: i < width and frame.is_list(i),
    )


def joined_parts(pieces: list[Any]) -> list[Part]:
    return [part for piece in pieces for part in parts_of(piece)]


def _first_items(piece: Any) -> Any:
    if isinstance(piece, arrow.Chunk):
        return piece._replace(size=min(piece.size, SAMPLE_LINES))
    return piece.head(SAMPLE_LINES) if hasattr(piece, "head") else piece[:SAMPLE_LINES]
