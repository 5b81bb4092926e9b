"""Large arrays: allocating them, giving them back, and refusing work that cannot fit."""

from __future__ import annotations

import contextlib
import mmap
import resource
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from grailmp.support import _kernels
from grailmp.support.errors import LimitError
from grailmp.support.machine import free_memory

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]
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
    if size < (1 << 16 if sparse else HUGE_PAGE // 4):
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
            tail = size % HUGE_PAGE
            has_short_tail = size > HUGE_PAGE and 0 < tail < HUGE_PAGE // 2
            if has_short_tail:  # A huge page would be mostly wasted on it.
                pages.madvise(mmap.MADV_NOHUGEPAGE, size - tail)
    return np.ndarray(count, dtype, pages)


def bitmap(bits: int) -> Array:
    return allocate(bits // 64 + 1, np.uint64)


def discard_pages(view: Bytes | Array) -> None:
    """Free the whole pages within a part of an array, if it came from `allocate`. Nobody may read that part again."""
    owner: Any = view if isinstance(view, np.ndarray) else memoryview(view).obj
    while isinstance(owner, np.ndarray):
        owner = owner.base
    if isinstance(owner, _Pages):
        _kernels.discard(view, mmap.PAGESIZE)


def require_memory(size: int, purpose: str, advice: str = "") -> None:
    """Refuse now what the kernel would otherwise end later, without a word."""
    if size > 16 * MIB and size > free_memory():
        raise shortage(size, purpose, advice)


def require_address_space(size: int, purpose: str, advice: str = "") -> None:
    """As `require_memory`, but only under `ulimit -v`. A library in C++ may abort when an allocation is refused."""
    if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
        require_memory(size, purpose, advice)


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


def shortage(size: int, purpose: str, advice: str = "") -> LimitError:
    needed = f"{describe_size(size)} more is needed for {purpose}"
    message = f"out of memory: {needed}, and {describe_size(free_memory())} is available."
    return LimitError(f"{message}\n{advice}" if advice else message)
