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
# numpy's type for each of Arrow's formats of numbers.
_ARROW_NUMBERS = dict(zip("cCsSiIlLfg", "i1 u1 i2 u2 i4 u4 i8 u8 f4 f8".split(), strict=True))


class TextStorage(IntEnum):
    """How the items of a column lie in memory."""

    OFFSETS = 0  # Arrow's strings
    LONG_OFFSETS = 1  # Arrow's large strings
    VIEWS = 2  # Arrow's string views
    BYTES = 3  # numpy's type S
    CODE_POINTS = 4  # numpy's type U
    SIGNED = 5  # integers of 64 bits, which stand for their digits
    UNSIGNED = 6  # the same, without a sign


# A message describes these Arrow types, which cannot hold vertices, by the start of their format.
_ARROW_KINDS = {
    "+l": "a list. Give each of its items a row, as explode() does",
    "+s": "a struct",
    "td": "a date",
    "ts": "a time",
    "b": "a Boolean",
    "z": "binary data",
    "vz": "binary data",
    "w:": "binary data",
}
# Each Arrow type of text has its storage, and the number of bytes from one item to the next.
_ARROW_TEXTS = {"u": (TextStorage.OFFSETS, 4), "U": (TextStorage.LONG_OFFSETS, 8), "vu": (TextStorage.VIEWS, 16)}


class Part(ABC):
    size: int

    @abstractmethod
    def resolve(self, vertices: Vertices, adds: bool) -> Array:
        """If it `adds`, unknown names become new vertices."""

    @abstractmethod
    def item(self, i: int) -> Any:
        """None if it is missing."""

    @abstractmethod
    def gaps(self) -> Array:
        """Whether each item is missing. An empty text counts, as an empty cell does."""


@dataclass
class Texts(Part):
    size: int
    storage: TextStorage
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
        if not names.count:
            return None
        return str(names.text[: int(names.keys[1])].data, errors="replace")

    def gaps(self) -> Array:
        is_empty: Array = self.resolve(Vertices.of_texts([b""]), adds=False) != NO_VERTEX
        return is_empty if self.is_missing is None else is_empty | self.is_missing

    def _resolve_range(self, vertices: Vertices, adds: bool, first: int, last: int) -> Array:
        found = allocate(last, np.uint32, sparse=first > 0)
        scratch = np.empty(64 * (self.width + 20), np.uint8)  # for the 64 names that the kernel looks up together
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
        storage = TextStorage.SIGNED if is_signed else TextStorage.UNSIGNED
        return Texts(self.size, storage, values.ctypes.data, values, self.is_missing).resolve(vertices, adds)

    def item(self, i: int) -> Any:
        return None if self.is_missing is not None and self.is_missing[i] else int(self.values[i])

    def gaps(self) -> Array:
        return np.zeros(self.size, np.bool_) if self.is_missing is None else self.is_missing


@dataclass
class Objects(Part):
    items: list[Any] | Array

    def __post_init__(self) -> None:
        self.size = len(self.items)

    def resolve(self, vertices: Vertices, adds: bool) -> Array:
        found = allocate(self.size, np.uint32)
        items = self.items

        def step(first: int, last: int) -> tuple[int, int, int]:
            nonlocal items
            are_encoded = items is not self.items
            stop, count, lacking = _kernels.resolve_objects(vertices, adds, items, first, last, are_encoded, found)
            if stop < last and not lacking:  # The kernel has met an unusual item, so it gets all the rest as bytes.
                items = [None] * stop + [_encoded(item) for item in items[stop:]]
            return stop, count, lacking

        _in_steps(vertices, 0, self.size, step)
        return found

    def item(self, i: int) -> Any:
        return None if is_missing(self.items[i]) else self.items[i]

    def gaps(self) -> Array:
        return np.array([is_missing(item) or item == "" for item in self.items], np.bool_)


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
            used = self._codes_as_they_occur(len(found))
            used = used[found[used] != NO_VERTEX]
            found[used] = vertices.add_vertices(own, found[used])
        return gather(found, self.codes)

    def item(self, i: int) -> Any:
        return item_of(self.categories, int(self.codes[i]))

    def gaps(self) -> Array:
        return np.append(missing_items(self.categories), True)[self.codes]

    def _codes_as_they_occur(self, count: int) -> Array:
        """Those of the `count` codes that occur, by their first places."""
        first_place = np.full(count, self.size)
        first_place[self.codes[::-1]] = np.arange(self.size)[::-1]  # Of repeated assignments, the last stays.
        return np.argsort(first_place)[: np.count_nonzero(first_place < self.size)]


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
        return [_printed_array(np.asarray(given))]
    return [_printed_items(part.items) if isinstance(part, Objects) else part for part in parts]


def _printed_array(items: Array) -> Part:
    """Booleans, floats and times are printed once for each different value."""
    if items.dtype.kind not in "bfM" or items.ndim != 1:
        return _printed_items(items)
    distinct, codes = np.unique(items, return_inverse=True)
    return Coded(codes, [_printed_items(distinct)])


def _printed_items(items: list[Any] | Array) -> Objects:
    return Objects(list(map(_printed, items)))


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
    return np.concatenate([np.zeros(0, np.bool_), *(part.gaps() for part in parts)])


def item_of(parts: list[Part], i: int) -> Any:
    for part in parts:
        if i < part.size:
            return part.item(i)
        i -= part.size
    return None


def is_missing(item: Any) -> bool:
    if item is None or type(item).__name__ == "NAType":  # The second is pandas' NA.
        return True
    return isinstance(item, (float, np.floating)) and math.isnan(item)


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
    if is_missing(item):
        return None
    text = str(item)
    if text == "NaT":  # This is a missing time.
        return None
    if isinstance(item, (bool, np.bool_)):
        return text.lower()
    if isinstance(item, float):
        return text.removesuffix(".0")
    return text


def _encoded(item: Any) -> bytes | None:
    return None if is_missing(item) else name_text(item)


def _in_steps(vertices: Vertices, first: int, last: int, step: Callable[[int, int], tuple[int, int, int]]) -> None:
    """Go through the items from `first` to `last`, and give the vertices more room whenever they need it.

    A `step` returns the item at which it stopped, the new number of vertices, and the bytes of text that it lacked.
    """
    while first < last:
        first, count, lacking = step(first, min(first + _ITEMS_AT_ONCE, last))
        if count != vertices.count:
            vertices.count = count
        if lacking:
            left = last - first
            vertices.make_room(min(left, vertices.count + 2048), lacking + 16 * min(left, 2048))


def _of_numpy(array: Array) -> Part:
    if array.ndim != 1:
        raise OptionError(f"expected a flat sequence of vertices, not one of shape {array.shape}.")
    missing = np.ascontiguousarray(np.ma.getmaskarray(array)) if hasattr(array, "mask") else None
    array = np.asarray(array)
    kind = array.dtype.kind
    if not len(array):
        return Numbers(np.zeros(0, np.int64))
    if kind in "iuf":
        return _of_numbers(array, missing)
    if kind in "US":
        texts = np.ascontiguousarray(array, array.dtype.newbyteorder("="))
        storage = TextStorage.CODE_POINTS if kind == "U" else TextStorage.BYTES
        return Texts(len(texts), storage, texts.ctypes.data, texts, missing, texts.itemsize)
    if kind not in "OT":
        raise OptionError(f"a vertex is an integer or a string, not of the type {array.dtype}.")
    if missing is None:
        return Objects(np.ascontiguousarray(array, object))
    return Objects(np.where(missing, np.array(None), array))


def _of_numbers(values: Array, missing: Array | None) -> Numbers:
    """A column of ids with gaps has often become one of floats. That does no harm as long as they are exact."""
    if values.dtype.kind == "f":
        missing = np.isnan(values) if missing is None else np.isnan(values) | missing
        values = np.where(missing, 0, values)
        exact_below = 2.0 ** (np.finfo(values.dtype).nmant + 1)
        is_wrong = (values != np.trunc(values)) | (np.abs(values) >= exact_below)
        if is_wrong.any():
            raise OptionError(f"a vertex is an integer or a string, not the float {values[is_wrong.argmax()]}.")
        values = values.astype(np.int64)
    if missing is None or not missing.any():
        return Numbers(values)
    return Numbers(np.where(missing, values.dtype.type(0), values), missing)


def _of_pandas(array: Any) -> list[Part]:
    if hasattr(array, "categories"):
        codes = np.where(array.codes < 0, np.intp(len(array.categories)), array.codes)
        return [Coded(codes, parts_of(array.categories))]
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
        if missing is not None:
            codes = np.where(missing, categories.size, codes.astype(np.intp))
        return Coded(codes, [_of_arrow(categories)])
    if chunk.format in _ARROW_NUMBERS:
        return _of_numbers(chunk.values(_ARROW_NUMBERS[chunk.format]), missing)
    if chunk.format.startswith("d:"):
        return _of_decimals(chunk, missing)
    if chunk.is_uuid:
        return _of_uuids(chunk, missing)
    if chunk.format not in _ARROW_TEXTS:
        kind = _ARROW_KINDS.get(chunk.format.lower()[:2], f'of the Arrow type "{chunk.format}"')
        raise OptionError(f"a vertex is an integer or a string, not {kind}.")
    storage, stride = _ARROW_TEXTS[chunk.format]
    buffers = np.array([chunk.address(i) for i in range(2, chunk.array.n_buffers)] + [0], np.uintp)
    return Texts(chunk.size, storage, chunk.address(1) + stride * chunk.offset, chunk, missing, buffers=buffers)


def _of_uuids(chunk: arrow.Chunk, missing: Array | None) -> Texts:
    """Each one in its usual spelling: 32 hexadecimal digits and four dashes."""
    digits = np.frombuffer(chunk.values("V16").tobytes().hex().encode(), np.uint8).reshape(-1, 32)
    texts = np.ascontiguousarray(np.insert(digits, [8, 12, 16, 20], ord("-"), axis=1))
    return Texts(chunk.size, TextStorage.BYTES, texts.ctypes.data, texts, missing, width=36)


def _of_decimals(chunk: arrow.Chunk, missing: Array | None) -> Part:
    """Databases give ids as decimals, whose digits after the point must then be zeros.

    The format is "d:precision,scale" and perhaps ",bits". An item is an integer, to be divided by 10 ** scale.
    """
    _, scale, *stated_bits = map(int, chunk.format.removeprefix("d:").split(","))
    item_bytes = stated_bits[0] // 8 if stated_bits else 16
    items = chunk.values(f"V{item_bytes}").copy()
    words = items.view(f"<i{min(item_bytes, 8)}").reshape(chunk.size, -1)
    if missing is not None:
        words[missing] = 0
    fits_one_word = not words[:, 1:].any() and words[:, 0].min() >= 0
    if fits_one_word and 0 <= scale < 19:
        wholes, fractions = np.divmod(words[:, 0].astype(np.int64), 10**scale)
        if not fractions.any():
            return _of_numbers(wholes, missing)
    numbers = [_whole_decimal(item, scale) for item in items.tolist()]
    if missing is None:
        return Objects(numbers)
    return Objects([None if is_null else number for number, is_null in zip(numbers, missing, strict=True)])


def _whole_decimal(item: bytes, scale: int) -> int:
    unscaled = int.from_bytes(item, "little", signed=True)
    whole, fraction = divmod(unscaled * 10 ** max(-scale, 0), 10 ** max(scale, 0))
    if fraction:
        raise OptionError("a vertex is an integer or a string, not a decimal with a fraction.")
    return int(whole)
