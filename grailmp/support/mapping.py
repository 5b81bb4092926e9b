"""Mapping shared files, on huge pages where Linux grants them.

Random access to a large index is then a third faster, and a worker maps it in a few faults instead of thousands.
"""

import contextlib
import ctypes
import mmap
import os
import sys

import numpy as np

from grailmp.support._kernels import advise
from grailmp.support.memory import HUGE_PAGE, Array, shortage

# These are Linux's, which Python does not name.
_MAP_FIXED = 0x10
_MADV_POPULATE_READ = 22
_MADV_COLLAPSE = 25


def map_file(fd: int, *, writable: bool = False, populate: bool = False) -> memoryview:
    """The whole file, until the last view of it is dropped. `populate` takes all its page faults now."""
    return _map(fd, os.fstat(fd).st_size, writable, populate)


def take_faults(mapping: memoryview, start: int, end: int) -> bool:
    """Map the pages of a range in one call, which costs a tenth of a fault for each. False if that was refused."""
    return sys.platform == "linux" and advise(mapping[start - start % mmap.PAGESIZE : end], _MADV_POPULATE_READ)


def prefer_huge_pages(fd: int, start: int, end: int, mapped: Array | None = None) -> bool:
    """Back the whole huge pages within a range of shared memory that is about to be written, if possible.

    `mapped` is the whole file, if that is mapped already. False if it was refused, as it is by Linux before 6.1.
    """
    first = start + -start % HUGE_PAGE
    last = end - end % HUGE_PAGE
    if first >= last or sys.platform != "linux":
        return False
    for page in range(first, last, HUGE_PAGE):
        os.pwrite(fd, b"\0", page + HUGE_PAGE - 1)  # The kernel will not collapse a range that is all hole.
    with contextlib.suppress(OSError, MemoryError):
        pages = _map(fd, last, writable=False, populate=False) if mapped is None else mapped
        return advise(pages[first:last], _MADV_COLLAPSE)
    return False


def _map(fd: int, size: int, writable: bool, populate: bool) -> memoryview:
    flags = mmap.MAP_SHARED
    if populate:
        flags |= getattr(mmap, "MAP_POPULATE", 0)
    protection = mmap.PROT_READ
    if writable:
        protection |= mmap.PROT_WRITE
    try:
        if size < HUGE_PAGE or sys.platform != "linux":
            return memoryview(mmap.mmap(fd, size, flags, protection))
        pages = mmap.mmap(-1, size + HUGE_PAGE, mmap.MAP_PRIVATE, protection)
    except OSError:
        raise shortage(size, "a shared mapping") from None
    # A huge page needs an aligned address, which Python cannot ask for. So the file goes over part of `pages`.
    start = np.frombuffer(pages, np.uint8).ctypes.data
    offset = -start % HUGE_PAGE
    signature = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int, ctypes.c_int, ctypes.c_int, ctypes.c_long
    call = ctypes.CFUNCTYPE(ctypes.c_void_p, *signature)(("mmap", ctypes.CDLL(None)))
    if call(start + offset, size, protection, flags | _MAP_FIXED, fd, 0) != start + offset:
        raise shortage(size, "a shared mapping")
    return memoryview(pages)[offset : offset + size]
