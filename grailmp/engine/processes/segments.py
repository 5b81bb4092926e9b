"""Shared memory that cannot leak and cannot raise SIGBUS.

A segment loses its name as soon as it is made, so it ends with the last process that holds it, however that process
ends, and nobody else can open it. Its pages are written or reserved before they are mapped. Where /dev/shm is too
small, a nameless temporary file takes its place.
"""

from __future__ import annotations

import contextlib
import os
import sys
import threading
from collections.abc import Iterator
from multiprocessing import shared_memory
from typing import Any

from grailmp.support import bundle as bundles
from grailmp.support.bundle import Bundle
from grailmp.support.errors import RunError, warn
from grailmp.support.files import Descriptor, writing
from grailmp.support.mapping import map_file, prefer_huge_pages
from grailmp.support.memory import HUGE_PAGE, MIB, describe_size, discard_pages, require_memory

_PIECE = 8 * MIB
_PREFIX = "grailmp-"
_patching = threading.Lock()


def reserve(size: int) -> Descriptor:
    """A segment of zeros."""
    require_memory(size, "the queue's slots")
    with contextlib.suppress(OSError):
        return _allocated(in_shared_memory(size), size)
    with falling_back_to_disk(size):
        return _allocated(temporary_file(), size)


def unreserved(size: int) -> Descriptor:
    """A segment for which there is room now. A range of it must go through `reserve_range` before it is touched."""
    require_memory(size // 2, "the queue's slots")
    try:
        segment = in_shared_memory(size)
    except OSError:
        with falling_back_to_disk(size):
            segment = temporary_file()
    with writing("shared memory"):
        os.ftruncate(segment.fileno(), size)
    return segment


def reserve_range(segment: Descriptor, start: int, size: int) -> None:
    with writing("shared memory"):
        if hasattr(os, "posix_fallocate"):
            os.posix_fallocate(segment.fileno(), start, size)
        else:
            segment.write(os.pread(segment.fileno(), size, start), start)


def free_shared_memory() -> int:
    with contextlib.suppress(OSError):
        space = os.statvfs("/dev/shm")
        return space.f_bavail * space.f_frsize
    return 0


def share(bundle: Bundle, *, consume: bool = False) -> Descriptor:
    """A segment that holds the bundle. With `consume` its arrays are freed as they are copied, and unusable after."""
    parts = bundles.parts(bundle)
    size, offset = sum(map(len, parts)), 0
    if not consume:
        require_memory(size, "a shared copy of the index")
    pieces = [(part, start) for part in parts for start in range(0, len(part), _PIECE)][::-1]

    def copy_to(segment: Descriptor, *, in_memory: bool) -> Descriptor:
        nonlocal offset
        while pieces:
            part, start = pieces[-1]
            piece = part[start : start + _PIECE]
            if in_memory:
                prefer_huge_pages(segment.fileno(), offset, min(offset + len(piece) + HUGE_PAGE - 1, size))
            segment.write(piece, offset)
            offset += len(piece)
            if consume:
                discard_pages(*pieces[-1], _PIECE)
            pieces.pop()
        return segment

    begun = None
    with contextlib.suppress(OSError):
        return copy_to(begun := in_shared_memory(size), in_memory=True)
    with falling_back_to_disk(size):
        file = temporary_file()
        for start in range(0, offset, _PIECE):  # another program took the space meanwhile
            assert begun is not None
            file.write(os.pread(begun.fileno(), _PIECE, start), start)
        return copy_to(file, in_memory=False)


def attach(segment: Descriptor, *, writable: bool = False, populate: bool = False) -> Bundle:
    return bundles.view(map_file(segment.fileno(), writable=writable, populate=populate))


def temporary_file() -> Descriptor:
    import tempfile

    with tempfile.TemporaryFile(prefix=_PREFIX) as file:
        return Descriptor(os.dup(file.fileno()))


def _allocated(segment: Descriptor, size: int) -> Descriptor:
    if hasattr(os, "posix_fallocate"):
        os.posix_fallocate(segment.fileno(), 0, size)
    else:
        segment.write(bytes(size), 0)
    return segment


@contextlib.contextmanager
def falling_back_to_disk(size: int) -> Iterator[None]:
    need = describe_size(size)
    try:
        yield
    except OSError as error:
        raise RunError(
            f"neither /dev/shm nor a temporary file can hold {need} of shared memory: {error.strerror}.\n"
            "Set TMPDIR to a folder with room, or use --workers 0."
        ) from None
    warn(f"/dev/shm has no room for {need}, so a mapped temporary file is used instead.")


def in_shared_memory(size: int) -> Descriptor:
    """An empty segment, if there seems to be room for `size` bytes."""
    if sys.platform != "linux":  # Elsewhere POSIX shared memory can be neither written to nor grown.
        return temporary_file()
    name = _PREFIX + os.urandom(8).hex()
    with _untracked() as options:
        memory: Any = shared_memory.SharedMemory(name, create=True, size=1, **options)
        memory.unlink()
    with contextlib.closing(memory):
        space = os.fstatvfs(memory._fd)
        if space.f_blocks and space.f_bavail * space.f_frsize < size:
            raise OSError("no room")
        return Descriptor(os.dup(memory._fd))


@contextlib.contextmanager
def _untracked() -> Iterator[dict[str, Any]]:
    """Keep the resource tracker, a process that would have nothing to do, from hearing of our segments."""
    if sys.version_info >= (3, 13):
        yield {"track": False}
        return
    module: Any = shared_memory

    class Tracker:
        def __getattr__(self, action: str) -> Any:
            return lambda name, kind: _PREFIX in name or getattr(real, action)(name, kind)

    with _patching:
        real, module.resource_tracker = module.resource_tracker, Tracker()
        try:
            yield {}
        finally:
            module.resource_tracker = real
