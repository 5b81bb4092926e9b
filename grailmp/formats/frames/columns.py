"""Columns of names from Python, numpy, pandas, Polars and Arrow, read where they lie.

A column is a list of parts. `resolve` gives each item's vertex, or NO_VERTEX if it is missing or unknown.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

from grailmp.formats.frames import arrow
from grailmp.graph import _kernels
from grailmp.graph.vertices import NO_VERTEX, Vertices
from grailmp.support.arrays import gather
from grailmp.support.errors import OptionError
from grailmp.support.memory import Array, allocate

_ITEMS_AT_ONCE = 1 << 20  # Ctrl-C is heard between them.
_ARROW_NUMBERS = dict(zip("cCsSiIlLfg", "i1 u1 i2 u2 i4 u4 i8 u8 f4 f8".split(), strict=True))


class Layout(IntEnum):
    """How texts lie in memory. The first three are Arrow's, the next two numpy's, and the last two are numbers."""

    OFFSETS = 0
    LONG_OFFSETS = 1
    VIEWS = 2
    BYTES = 3
    CODE_POINTS = 4
    SIGNED = 5
    UNSIGNED = 6


_ARROW_KINDS = {
    "+l": "a list. Give each of its items a row, as explode() does",
    "+s": "a struct",
    "td": "a date",
    "ts": "a time",
    "b": "a Boolean",
}
_ARROW_KINDS |= dict.fromkeys(("z", "vz", "w:"), "binary data")
_ARROW_TEXTS = {"u": (Layout.OFFSETS, 4), "U": (Layout.LONG_OFFSETS, 8), "vu": (Layout.VIEWS, 16)}


class Part(ABC):
    size: int

    @abstractmethod
    def resolve(self, vertices: Vertices, adds: bool) -> Array:
        """If it `adds`, unknown names become new vertices."""

    @abstractmethod
    def item(self, i: int) -> Any:
        """None if it is missing."""


@dataclass
class Texts(Part):
    size: int
    layout: Layout
    items: int  # the address of the first
    owner: Any
    is_missing: Array | None = None
    width: int = 0  # of an item of numpy's
    buffers: Array = field(default_factory=lambda: np.zeros(1, np.uintp))  # the addresses of Arrow's texts

    def resolve(self, vertices: Vertices, adds: bool) -> Array:
        return self._resolve_range(vertices, adds, 0, self.size)

    def item(self, i: int) -> Any:
        names = Vertices.no_names()
        self._resolve_range(names, True, i, i + 1)
        return str(names.text[: int(names.keys[1])].data, errors="replace") if names.count else None

    def _resolve_range(self, vertices: Vertices, adds: bool, first: int, last: int) -> Array:
        found, scratch = allocate(last, np.uint32, sparse=first > 0), np.empty(64 * (self.width + 20), np.uint8)
        _in_steps(
            vertices, first, last, lambda i, end: _kernels.resolve_texts(vertices, adds, self, i, end, scratch, found)
        )
        return found


@dataclass
class Numbers(Part):
    values: Array
    is_missing: Array | None = None

    def __post_init__(self) -> None:
        self.size = len(self.values)

    @property
    def are_ids(self) -> bool:
        return self.values.dtype.kind == "u" or self.values.min(initial=0) >= 0

    def resolve(self, vertices: Vertices, adds: bool) -> Array:
        is_signed = self.values.dtype.kind == "i"
        values = np.ascontiguousarray(self.values, np.int64 if is_signed else np.uint64)
        if not adds and self.is_missing is None and self.are_ids:
            return vertices.find_numbers(values.view(np.uint64))
        layout = Layout.SIGNED if is_signed else Layout.UNSIGNED
        return Texts(self.size, layout, values.ctypes.data, values, self.is_missing).resolve(vertices, adds)

    def item(self, i: int) -> Any:
        return None if self.is_missing is not None and self.is_missing[i] else int(self.values[i])


@dataclass
class Objects(Part):
    items: list[Any] | Array

    def __post_init__(self) -> None:
        self.size = len(self.items)

    def resolve(self, vertices: Vertices, adds: bool) -> Array:
        found, items = allocate(self.size, np.uint32), self.items

        def step(first: int, last: int) -> tuple[int, int, int]:
            nonlocal items
            done = _kernels.resolve_objects(vertices, adds, items, first, last, items is not self.items, found)
            if done[0] < last and not done[2]:
                items = [None] * done[0] + [_usual(item) for item in items[done[0] :]]
            return done

        _in_steps(vertices, 0, self.size, step)
        return found

    def item(self, i: int) -> Any:
        return None if is_missing(self.items[i]) else self.items[i]


@dataclass
class Coded(Part):
    """A categorical column. A missing item has a code past the last category."""

    codes: Array
    categories: list[Part]

    def __post_init__(self) -> None:
        self.size = len(self.codes)

    def resolve(self, vertices: Vertices, adds: bool) -> Array:
        own = Vertices.no_names() if adds else vertices
        found = np.append(resolve(self.categories, own, adds), np.uint32(NO_VERTEX))
        if adds:  # Only the categories that occur become vertices, in the order in which they do.
            first = np.full(len(found), self.size)
            first[self.codes[::-1]] = np.arange(self.size)[::-1]
            used = np.argsort(first)[: np.count_nonzero(first < self.size)]
            used = used[found[used] != NO_VERTEX]
            found[used] = vertices.add_vertices(own, found[used])
        return gather(found, self.codes)

    def item(self, i: int) -> Any:
        return item_of(self.categories, int(self.codes[i]))


def parts_of(given: Any) -> list[Part]:
    """Of a flat sequence."""
    if hasattr(given, "dtype") and hasattr(given, "isna"):
        return _of_pandas(getattr(given, "array", given))
    if isinstance(given, np.ndarray):
        return [_of_numpy(given)]
    if isinstance(given, range) and abs(given.start) + abs(given.stop) < 2**63:
        return [Numbers(np.arange(given.start, given.stop, given.step))]
    if isinstance(given, arrow.Chunk):
        return [_of_arrow(given)]
    if arrow.is_arrow(given) and str(getattr(given, "dtype", "")) != "Object":
        return [_of_arrow(chunk) for chunk in arrow.chunks_of(given)]
    if hasattr(given, "__array__"):
        return [_of_numpy(np.asarray(given))]
    if isinstance(given, (str, bytes)) or not hasattr(given, "__iter__"):
        raise OptionError(f"expected a sequence of vertices, not {given!r}.")
    return [Objects(given if type(given) is list else list(given))]


def parts_as_text(given: Any) -> list[Part]:
    """As `parts_of`, for a column of any type. What is no name is given as it is printed."""
    try:
        parts = parts_of(given)
    except OptionError:
        if isinstance(given, arrow.Chunk):
            raise
        if (items := np.asarray(given)).dtype.kind not in "bfM" or items.ndim != 1:
            return [Objects(list(map(_printed, items)))]
        distinct, codes = np.unique(items, return_inverse=True)
        return [Coded(codes, [Objects(list(map(_printed, distinct)))])]
    return [Objects(list(map(_printed, part.items))) if isinstance(part, Objects) else part for part in parts]


def cells_of(parts: list[Part]) -> list[bytes]:
    """A missing one is empty."""
    names = Vertices.no_names()
    codes = resolve(parts, names, adds=True)
    codes = np.minimum(codes, np.uint32(names.count))
    texts = [*(name.encode() for name in names.names(names.everyone())), b""]
    return [texts[code] for code in codes.tolist()]


def resolve(parts: list[Part], vertices: Vertices, adds: bool = False) -> Array:
    found = [part.resolve(vertices, adds) for part in parts]
    return found[0] if len(found) == 1 else np.concatenate([np.zeros(0, np.uint32), *found])


def missing_items(parts: list[Part]) -> Array:
    """Whether each item is missing. An empty text counts, as an empty cell does."""

    def of(part: Part) -> Array:
        if isinstance(part, Numbers):
            return np.zeros(part.size, np.bool_) if part.is_missing is None else part.is_missing
        if isinstance(part, Coded):
            return np.asarray(np.append(missing_items(part.categories), True)[part.codes])
        if isinstance(part, Objects):
            return np.array([is_missing(item) or item == "" for item in part.items], np.bool_)
        is_empty = part.resolve(Vertices.of_texts([b""]), False) != NO_VERTEX
        return np.asarray(is_empty | (False if getattr(part, "is_missing", None) is None else part.is_missing))  # type: ignore[attr-defined]

    return np.concatenate([np.zeros(0, np.bool_), *map(of, parts)])


def item_of(parts: list[Part], i: int) -> Any:
    for part in parts:
        if i < part.size:
            return part.item(i)
        i -= part.size
    return None


def is_missing(item: Any) -> bool:
    return (
        item is None or type(item).__name__ == "NAType" or (isinstance(item, (float, np.floating)) and math.isnan(item))
    )


def name_text(name: Any) -> bytes:
    if isinstance(name, str):
        return name.encode(errors="surrogatepass")
    if isinstance(name, (int, np.integer)) and not isinstance(name, bool):
        return b"%d" % int(name)
    if type(name).__name__ == "UUID":
        return str(name).encode()
    if type(name).__name__ == "Decimal" and name.is_finite() and name == name.to_integral_value():
        return b"%d" % int(name)
    raise OptionError(f"a vertex is an integer or a string, not the {type(name).__name__} {name!r}.")


def _printed(item: Any) -> str | None:
    if is_missing(item) or (text := str(item)) == "NaT":
        return None
    return (
        text.lower()
        if isinstance(item, (bool, np.bool_))
        else text.removesuffix(".0")
        if isinstance(item, float)
        else text
    )


def _usual(item: Any) -> bytes | None:
    return None if is_missing(item) else name_text(item)


def _in_steps(vertices: Vertices, first: int, last: int, step: Callable[[int, int], tuple[int, int, int]]) -> None:
    while first < last:
        first, count, lacking = step(first, min(first + _ITEMS_AT_ONCE, last))
        if count != vertices.count:
            vertices.count = count
        if lacking:
            vertices.make_room(min(last - first, vertices.count + 2048), lacking + 16 * min(last - first, 2048))


def _of_numpy(array: Array) -> Part:
    if array.ndim != 1:
        raise OptionError(f"expected a flat sequence of vertices, not one of shape {array.shape}.")
    missing = np.ascontiguousarray(np.ma.getmaskarray(array)) if hasattr(array, "mask") else None
    array, kind = np.asarray(array), array.dtype.kind
    if kind in "iuf" or not len(array):
        return _of_numbers(array if len(array) else np.zeros(0, np.int64), missing)
    if kind in "US":
        texts = np.ascontiguousarray(array, array.dtype.newbyteorder("="))
        layout = Layout.CODE_POINTS if kind == "U" else Layout.BYTES
        return Texts(len(texts), layout, texts.ctypes.data, texts, missing, texts.itemsize)
    if kind not in "OT":
        raise OptionError(f"a vertex is an integer or a string, not of the type {array.dtype}.")
    return Objects(np.ascontiguousarray(array, object) if missing is None else np.where(missing, np.array(None), array))


def _of_numbers(values: Array, missing: Array | None) -> Numbers:
    """A column of ids with gaps has often become one of floats. That does no harm as long as they are exact."""
    if values.dtype.kind == "f":
        missing = np.isnan(values) | (False if missing is None else missing)
        values = np.where(missing, 0, values)
        is_wrong = (values != np.trunc(values)) | (np.abs(values) >= 2.0 ** (np.finfo(values.dtype).nmant + 1))
        if is_wrong.any():
            raise OptionError(f"a vertex is an integer or a string, not the float {values[is_wrong.argmax()]}.")
        values = values.astype(np.int64)
    if missing is None or not missing.any():
        return Numbers(values)
    return Numbers(np.where(missing, values.dtype.type(0), values), missing)


def _of_pandas(array: Any) -> list[Part]:
    if hasattr(array, "categories"):
        return [
            Coded(np.where(array.codes < 0, np.intp(len(array.categories)), array.codes), parts_of(array.categories))
        ]
    if "pyarrow" in (getattr(array.dtype, "storage", None) or ""):
        return parts_of(array.__arrow_array__())
    if array.dtype.kind in "iu" and type(array).__name__ == "IntegerArray":
        return [_of_numbers(array.to_numpy(array.dtype.numpy_dtype, na_value=0), array.isna())]
    return [_of_numpy(np.asarray(array))]


def _of_arrow(chunk: arrow.Chunk) -> Part:
    if chunk.format == "n" or not chunk.size:
        return Numbers(np.zeros(chunk.size, np.uint32), np.ones(chunk.size, np.bool_))
    missing = chunk.is_missing()
    if categories := chunk.dictionary():
        codes = chunk.values(_ARROW_NUMBERS[chunk.format])
        return Coded(
            codes if missing is None else np.where(missing, categories.size, codes.astype(np.intp)),
            [_of_arrow(categories)],
        )
    if chunk.format in _ARROW_NUMBERS:
        return _of_numbers(chunk.values(_ARROW_NUMBERS[chunk.format]), missing)
    if chunk.format.startswith("d:"):
        return _of_decimals(chunk, missing)
    if chunk.format == "w:16" and chunk.is_uuid:
        digits = np.frombuffer(chunk.values("V16").tobytes().hex().encode(), np.uint8).reshape(-1, 32)
        texts = np.ascontiguousarray(np.insert(digits, [8, 12, 16, 20], ord("-"), axis=1))
        return Texts(chunk.size, Layout.BYTES, texts.ctypes.data, texts, missing, 36)
    if chunk.format not in _ARROW_TEXTS:
        kind = _ARROW_KINDS.get(chunk.format.lower()[:2], f'of the Arrow type "{chunk.format}"')
        raise OptionError(f"a vertex is an integer or a string, not {kind}.")
    layout, stride = _ARROW_TEXTS[chunk.format]
    buffers = np.array([chunk.address(i) for i in range(2, chunk.array.n_buffers)] + [0], np.uintp)
    return Texts(chunk.size, layout, chunk.address(1) + stride * chunk.offset, chunk, missing, buffers=buffers)


def _of_decimals(chunk: arrow.Chunk, missing: Array | None) -> Part:
    """Databases give ids as decimals, whose digits after the point must then be zeros."""
    _, scale, bits = (*map(int, chunk.format[2:].split(",")), 128)[:3]
    items = chunk.values(f"V{bits // 8}").copy()
    words = items.view(f"<i{min(bits // 8, 8)}").reshape(chunk.size, -1)
    words[np.zeros(chunk.size, np.bool_) if missing is None else missing] = 0
    if 0 <= scale < 19 and not words[:, 1:].any() and words[:, 0].min() >= 0:
        wholes, rests = np.divmod(words[:, 0].astype(np.int64), 10**scale)
        if not rests.any():
            return _of_numbers(wholes, missing)
    scaled = [int.from_bytes(item, "little", signed=True) * 10 ** max(-scale, 0) for item in items.tolist()]
    pairs = [divmod(value, 10 ** max(scale, 0)) for value in scaled]
    if any(rest for _, rest in pairs):
        raise OptionError("a vertex is an integer or a string, not a decimal with a fraction.")
    return Objects([None if missing is not None and missing[i] else whole for i, (whole, _) in enumerate(pairs)])
