"""Whole-array operations that threads share. No result depends on the number of threads."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from grailmp.support import _kernels
from grailmp.support.memory import HUGE_PAGE, MIB, Array, allocate, discard_pages
from grailmp.support.threads import even_ranges, map_pieces, map_spans, piece_count

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

_LARGEST_SLAB = 16 * MIB  # The most spare cells that a growing array takes, unless more are known to come.
_COPIED_AT_ONCE = MIB


def allocate_touched(count: int, dtype: DTypeLike, threads: int) -> Array:
    """Zeros that many threads are about to write at random. Each would otherwise clear the same fresh pages."""
    array = allocate(count, dtype)
    if threads > 1:
        pages = [(start, min(start + HUGE_PAGE, array.nbytes)) for start in range(0, array.nbytes, HUGE_PAGE)]
        map_spans(partial(_kernels.touch, array), pages, threads)
    return array


def gather(table: Array, places: Array, threads: int = 1, *, into: Array | None = None) -> Array:
    """`table[places]`, for rows of 4, 8 or 16 bytes. `into` may be `places`."""
    table = np.ascontiguousarray(table)
    shape = (len(places), *table.shape[1:])
    result = allocate(math.prod(shape), table.dtype).reshape(shape) if into is None else into
    cell_bytes = table.itemsize * math.prod(shape[1:])
    places = places.astype(np.uint32, copy=False)
    assert cell_bytes in (4, 8, 16)
    map_pieces(partial(_kernels.gather, table, cell_bytes, places, result), len(places), threads)
    return result


def accumulate(values: Array, threads: int = 1) -> Array:
    """Replace 32-bit values by their running sums."""
    spans = even_ranges(len(values), piece_count(len(values) // 4, threads))
    sums = itertools.accumulate(map_spans(partial(_kernels.add_up, values), spans[:-1], threads), initial=0)
    before = {first: total for (first, _), total in zip(spans, sums, strict=True)}
    map_spans(lambda first, last: _kernels.accumulate(values, before[first], first, last), spans, threads)
    return values


def count_equal(values: Array, others: Array | None, threads: int = 1) -> int:
    """At how many places two 32-bit arrays agree. None stands for zeros."""
    return sum(map_pieces(partial(_kernels.find_equal, values, others, None), len(values), threads))


def find_equal(values: Array, others: Array | None, threads: int = 1, *, into: Array | None = None) -> Array:
    """The places at which two 32-bit arrays agree, in ascending order. None stands for zeros."""
    spans = even_ranges(len(values), piece_count(len(values) // 2, threads))
    counts = map_spans(partial(_kernels.find_equal, values, others, None), spans, threads)
    found = allocate(sum(counts), np.uint32) if into is None else into[: sum(counts)]
    parts = dict(zip(spans, np.split(found, np.cumsum(counts[:-1], dtype=np.intp)), strict=True))
    map_spans(lambda *span: _kernels.find_equal(values, others, parts[span], *span), spans, threads)
    return found


def concatenate(parts: list[Array], dtype: DTypeLike, threads: int = 1) -> Array:
    """Join `parts` and empty the list, freeing the parts as they are copied. A single part is not copied."""
    parts[:] = [part for part in parts if len(part)]
    if len(parts) == 1 and parts[0].dtype == dtype:
        return np.ascontiguousarray(parts.pop())
    parts[:] = [
        part[start : start + _COPIED_AT_ONCE] for part in parts for start in range(0, len(part), _COPIED_AT_ONCE)
    ]
    starts = list(itertools.accumulate(map(len, parts), initial=0))
    joined = allocate(starts[-1], dtype)

    def copy(first: int, last: int) -> None:
        for number in range(first, last):
            joined[starts[number] : starts[number + 1]] = parts[number]
            discard_pages(parts[number])
            parts[number] = joined[:0]

    tasks = min(piece_count(len(joined) // 4, threads), len(parts) or 1)
    map_spans(copy, even_ranges(len(parts), tasks), threads)
    parts.clear()
    return joined


class GrowingArray:
    """32-bit values that come piece by piece. If their number is foreseen well enough, they are never moved."""

    def __init__(self) -> None:
        self._full: list[Array] = []  # The used parts of earlier slabs.
        self._slab = allocate(0, np.uint32)  # The array that is being filled.
        self._used = 0

    def __len__(self) -> int:
        return sum(map(len, self._full)) + self._used

    def extend(self, count: int, to_come: float = 0) -> Array:
        """Room for `count` more values, which the caller fills. `to_come` times as many as so far will follow."""
        if self._used + count > len(self._slab):
            spare = int(1.25 * to_come * (len(self) + count)) or min(len(self), _LARGEST_SLAB)
            self._full.append(self._slab[: self._used])
            self._slab = allocate(count + spare, np.uint32)
            self._used = 0
        self._used += count
        return self._slab[self._used - count : self._used]

    def finish(self, threads: int) -> Array:
        parts = self._full
        parts.append(self._slab[: self._used])
        self._full = []
        self._slab = allocate(0, np.uint32)
        self._used = 0
        return concatenate(parts, np.uint32, threads)


class Buffers:
    """Scratch memory of 32-bit words that is used again, since fresh pages cost more than most work on them."""

    def __init__(self, least: int = 0) -> None:
        self._least = least
        self._idle: list[Array] = []

    def borrow(self, count: int = 0) -> Array:
        with contextlib.suppress(IndexError):
            buffer = self._idle.pop()
            if len(buffer) >= count:
                return buffer
        # A buffer has room for the worst case, and huge pages would make all of that resident, for every thread.
        return allocate(max(count + count // 8, self._least), np.uint32, sparse=True)

    def give_back(self, buffer: Array) -> None:
        self._idle.append(buffer)

    def empty_into(self, buffer: Array, targets: Iterable[Array], parts: Iterable[Array]) -> None:
        """Copy the parts of a buffer, and give it back."""
        for target, part in zip(targets, parts, strict=True):
            target[:] = part
        self.give_back(buffer)
