"""Large arrays: allocating them, giving them back, and refusing work that cannot fit."""

import contextlib
import itertools
import math
import mmap
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from grailmp.support.errors import LimitError
from grailmp.support.machine import free_memory
from grailmp.support.threads import even_ranges, map_threads

Array: TypeAlias = NDArray[Any]
Arrays: TypeAlias = dict[str, Array]
Bytes: TypeAlias = bytes | bytearray | memoryview

MIB = 1 << 20
HUGE_PAGE = 2 * MIB


class _Pages(mmap.mmap):
    """Anonymous memory that belongs to one array."""


def allocate(count: int, dtype: DTypeLike, *, sparse: bool = False) -> Array:
    """Zeros. A large array is page-aligned, and goes back to the system when dropped, which malloc's may not.

    It lies on huge pages, which spare random access its TLB misses, unless most of it will stay untouched (`sparse`).
    A smaller one starts a cache line, and comes from malloc, since reused memory costs no page faults.
    """
    size = count * np.dtype(dtype).itemsize
    if size < (1 << 16 if sparse else HUGE_PAGE):
        if size < 4096:
            return np.zeros(count, dtype)
        padded = np.zeros(size + 64, np.uint8)
        return np.ndarray(count, dtype, padded, -padded.ctypes.data % 64)
    try:
        pages = _Pages(-1, size if sparse else size + -size % HUGE_PAGE, flags=mmap.MAP_PRIVATE)
    except OSError:
        raise shortage(size, "an array") from None
    if not sparse:
        with contextlib.suppress(AttributeError, OSError):
            pages.madvise(mmap.MADV_HUGEPAGE)
    return np.ndarray(count, dtype, pages)


def bitmap(bits: int) -> Array:
    return allocate(bits // 64 + 1, np.uint64)


def concatenate(parts: list[Array], dtype: DTypeLike, threads: int = 1) -> Array:
    """Join `parts` and empty the list, freeing each part as soon as it is copied."""
    starts = list(itertools.accumulate(map(len, parts), initial=0))
    joined = allocate(starts[-1], dtype)

    def copy(span: tuple[int, int]) -> None:
        for number in range(*span):
            joined[starts[number] : starts[number + 1]], parts[number] = parts[number], joined[:0]

    threads = min(threads, joined.nbytes // (4 * HUGE_PAGE) + 1)
    map_threads(copy, even_ranges(len(parts), threads), threads)
    parts.clear()
    return joined


def gather(table: Array, places: Array, threads: int = 1) -> Array:
    """`table[places]`, for places that are in range. numpy widens them to 64 bits, so it gets a piece at a time."""
    result = allocate(len(places) * math.prod(table.shape[1:]), table.dtype).reshape(len(places), *table.shape[1:])
    pieces = [slice(*span) for span in even_ranges(len(places), len(places) // (1 << 16) + 1)]
    map_threads(
        lambda piece: table.take(places[piece].astype(np.intp), 0, result[piece], "clip"),
        pieces,
        min(threads, len(pieces) // 4 + 1),
    )
    return result


def discard_pages(view: Bytes, start: int, size: int) -> None:
    """Free a page-aligned range of the bytes of an array, if it came from `allocate`. Nobody may read them again."""
    owner: Any = memoryview(view).obj
    while isinstance(owner, np.ndarray):
        owner = owner.base
    if isinstance(owner, _Pages):
        owner.madvise(mmap.MADV_DONTNEED, start, size)


def require_memory(size: int, purpose: str) -> None:
    """Refuse now what the kernel would otherwise end later, without a word."""
    if size > 16 * MIB and size > free_memory():
        raise shortage(size, purpose)


def describe_size(size: float) -> str:
    if size < MIB / 10:
        return f"{size:,.0f} bytes"
    return f"{size / MIB / 1024:,.1f} GiB" if size >= 1024 * MIB else f"{size / MIB:,.1f} MiB"


def shortage_from(error: MemoryError) -> LimitError:
    """numpy says how much it wanted; Python does not."""
    if isinstance(error, LimitError):
        return error
    wanted = str(error) or "more is needed"
    return LimitError(f"out of memory: {wanted}, and {describe_size(free_memory())} is available.")


def shortage(size: int, purpose: str) -> LimitError:
    return LimitError(
        f"out of memory: {describe_size(size)} more is needed for {purpose}, "
        f"and {describe_size(free_memory())} is available."
    )
