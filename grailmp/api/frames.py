"""Picking the two columns of vertices from a data frame, by the rules for files."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from grailmp.api import arrow
from grailmp.api.columns import Part, item_of, parts_of
from grailmp.formats.tables import roles
from grailmp.formats.tables.columns import choose_columns
from grailmp.formats.tables.sample import SAMPLE_LINES
from grailmp.support.errors import OptionError, warn


class Frame(NamedTuple):
    names: list[Any]
    column: Callable[[int], Any]  # gives its pieces


def as_frame(given: Any) -> Frame | None:
    if hasattr(given, "iloc") and hasattr(given, "columns"):
        return Frame(list(given.columns), lambda i: [given.iloc[:, i]])
    if hasattr(given, "get_columns"):
        return Frame(list(given.columns), lambda i: [given.to_series(i)])
    if hasattr(given, "column_names"):
        return Frame(list(given.column_names), lambda i: [given.column(i)])
    if isinstance(given, Mapping) or (isinstance(given, np.ndarray) and given.dtype.names):
        names = list(given if isinstance(given, Mapping) else given.dtype.names or ())
        return Frame(names, lambda i: [given[names[i]]])
    if arrow.is_arrow(given) and (chunks := arrow.chunks_of(given)) and chunks[0].format == "+s":
        return Frame([name for name, _ in chunks[0].children()], lambda i: [chunk.children()[i][1] for chunk in chunks])
    return None


def two_columns(frame: Frame, source: Any = None, target: Any = None) -> list[Any]:
    """The pieces of each. `source` and `target` are labels of columns, or None to have them found."""
    if len(frame.names) < 2:
        raise OptionError(f"expected a frame with two columns of vertices, but it has {len(frame.names)}.")
    given = [None if label is None else _place(frame, label) for label in (source, target)]
    if None not in given:
        return [frame.column(place or 0) for place in given]
    choice = choose_columns(
        _header(frame), [] if len(frame.names) == 2 or names_its_ends(frame) else _first_rows(frame)
    )
    picked, others = list(choice.columns), [i for i in choice.columns if i not in given]
    if given != [None, None]:
        if len(others) != 1:
            raise OptionError("name both source and target, as the other column is not clear.")
        picked = [others[0] if place is None else place for place in given]
    elif choice.other:
        used, other = (" and ".join(repr(frame.names[i]) for i in pair) for pair in (picked, choice.other))
        warn(f"the columns {used} are read as the vertices, but {choice.why}. If {other} are meant, name them.")
    return [frame.column(place) for place in picked]


def names_its_ends(frame: Frame) -> bool:
    return bool((ends := roles.named_ends(_header(frame))) and ends.is_certain)


def _header(frame: Frame) -> list[bytes]:
    return [str(name).encode(errors="replace") for name in frame.names]


def joined_parts(pieces: list[Any]) -> list[Part]:
    return [part for piece in pieces for part in parts_of(piece)]


def _place(frame: Frame, label: Any) -> int:
    if label not in frame.names:
        raise OptionError(f"there is no column {label!r}. The frame has: {', '.join(map(repr, frame.names[:50]))}.")
    return frame.names.index(label)


def _first_rows(frame: Frame) -> list[list[bytes]]:
    columns = [_first_cells(frame.column(i)) for i in range(len(frame.names))]
    size = max(map(len, columns))
    return [list(row) for row in zip(*(cells + [b"0.5"] * (size - len(cells)) for cells in columns), strict=True)]


def _first_cells(pieces: list[Any]) -> list[bytes]:
    """There are none in a column that cannot hold vertices."""
    try:
        parts = joined_parts([piece.head(SAMPLE_LINES) if hasattr(piece, "head") else piece for piece in pieces[:1]])
    except OptionError:
        return []
    items = (item_of(parts, i) for i in range(min(sum(part.size for part in parts), SAMPLE_LINES)))
    return [b"" if item is None else str(item).encode(errors="replace") for item in items]
