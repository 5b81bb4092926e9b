"""Shared memory that cannot leak and cannot raise SIGBUS.

A segment loses its name as soon as it is made, so it ends with the last process that holds it, however that process
ends, and nobody else can open it. Its pages are written or reserved before they are mapped. Where /dev/shm is too
small, a nameless temporary file takes its place.
"""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Callable, Iterator

import numpy as np

from grailmp.support import bundle as bundles
from grailmp.support.advice import Option
from grailmp.support.bundle import Bundle
from grailmp.support.errors import RunError, warn
from grailmp.support.files import Descriptor, writing
from grailmp.support.mapping import map_file, prefer_huge_pages
from grailmp.support.memory import HUGE_PAGE, Bytes, describe_size, discard_pages, require_address_space, require_memory
from grailmp.support.threads import Span, map_spans, reusing_threads

_PAGES_AT_ONCE = 32  # Each request for huge pages disturbs every CPU, but until they are filled they add to the peak.
_PREFIX = "grailmp-"


def reserve(size: int) -> Descriptor:
    """A segment of zeros."""
    require_memory(size, "the queue's slots")
    with contextlib.suppress(OSError):
        return _allocated(in_shared_memory(size), size)
    with falling_back_to_disk(size):
        return _allocated(temporary_file(), size)


def unreserved(size: int) -> Descriptor:
    """A segment for which there is room now. A range of it must go through `reserve_range` before it is touched."""
    advice = f"Use fewer {Option('workers')}, or a smaller {Option('queue-size')}."
    require_memory(size // 2, "the queue's slots", advice)
    require_address_space(size, "the queue's slots", advice)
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


def is_in_memory(segment: Descriptor) -> bool:
    with contextlib.suppress(OSError):
        return os.fstat(segment.fileno()).st_dev == os.stat("/dev/shm").st_dev
    return False


def free_shared_memory() -> int:
    with contextlib.suppress(OSError):
        space = os.statvfs("/dev/shm")
        return space.f_bavail * space.f_frsize
    return 0


@reusing_threads()
def share(bundle: Bundle, *, consume: bool = False, threads: int = 1) -> Descriptor:
    """A segment that holds the bundle. With `consume` its arrays are freed as they are copied, and unusable after."""
    copier = _Copier(bundle, consume)
    if not consume:
        require_memory(copier.size, "a shared copy of the index")
    with contextlib.suppress(OSError):
        if copier.size >= 2 * HUGE_PAGE and sys.platform == "linux":
            return copier.map_into_memory(threads)
        return copier.write_into_memory()
    with falling_back_to_disk(copier.size):
        return copier.write_into_file()


class _Copier:
    """Copies a bundle into a segment, in pieces of one huge page."""

    def __init__(self, bundle: Bundle, consume: bool) -> None:
        self._parts = bundles.parts(bundle)
        self.size = sum(map(len, self._parts))
        self._consume = consume
        self._pieces = [(start, min(start + HUGE_PAGE, self.size)) for start in range(0, self.size, HUGE_PAGE)]
        # If shared memory runs out halfway, these may be all that is left of the pieces that were consumed.
        self._copies: dict[Span, Bytes] = {}

    def write_into_memory(self) -> Descriptor:
        segment = in_shared_memory(self.size)
        offset = 0
        for part in self._parts:
            segment.write(part, offset)
            offset += len(part)
        return segment

    def map_into_memory(self, threads: int) -> Descriptor:
        """Writes to one file wait for each other, so threads copy through a mapping."""
        segment = in_shared_memory(self.size)
        os.ftruncate(segment.fileno(), self.size)
        pages = np.frombuffer(map_file(segment.fileno(), writable=True), np.uint8)

        def put(part: Bytes, offset: int) -> None:
            np.copyto(pages[offset : offset + len(part)], np.frombuffer(part, np.uint8))

        def copy_piece(start: int, end: int) -> None:
            os.posix_fallocate(segment.fileno(), start, end - start)
            self._copy(put, start, end)
            self._copies[start, end] = pages[start:end].data

        gets_huge_pages = True
        for first in range(0, len(self._pieces), _PAGES_AT_ONCE):
            pieces = self._pieces[first : first + _PAGES_AT_ONCE]
            if gets_huge_pages:
                gets_huge_pages = prefer_huge_pages(segment.fileno(), pieces[0][0], pieces[-1][1], pages)
            map_spans(copy_piece, pieces, threads)
        return segment

    def write_into_file(self) -> Descriptor:
        file = temporary_file()
        for start, end in self._pieces:
            if (start, end) in self._copies:
                file.write(self._copies[start, end], start)
            else:
                self._copy(file.write, start, end)
        return file

    def _copy(self, put: Callable[[Bytes, int], None], start: int, end: int) -> None:
        offset = start
        for part in bundles.cut(self._parts, start, end - start):
            put(part, offset)
            offset += len(part)
            if self._consume:
                discard_pages(part)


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
            f"Set TMPDIR to a folder with room, or use {Option('workers', 0)}."
        ) from None
    warn(f"/dev/shm has no room for {need}, so a mapped temporary file is used instead.")


def in_shared_memory(size: int) -> Descriptor:
    """An empty segment, if there seems to be room for `size` bytes."""
    if sys.platform != "linux":  # Elsewhere POSIX shared memory can be neither written to nor grown.
        return temporary_file()
    # This is what `multiprocessing.shared_memory` does, without its resource tracker and its slow imports.
    path = f"/dev/shm/{_PREFIX}{os.urandom(8).hex()}"
    segment = Descriptor(os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL | os.O_NOFOLLOW, 0o600))
    os.unlink(path)
    space = os.fstatvfs(segment.fileno())
    if space.f_blocks and space.f_bavail * space.f_frsize < size:
        raise OSError("no room")
    return segment
