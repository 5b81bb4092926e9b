"""The versions of the index that workers answer from, while a workload changes the graph."""

import contextlib

from grailmp.engine.messages import IndexVersion, Storage
from grailmp.engine.processes import segments
from grailmp.support import bundle as bundles
from grailmp.support.bundle import Bundle
from grailmp.support.files import Descriptor
from grailmp.support.mapping import prefer_huge_pages
from grailmp.support.memory import Bytes


class IndexVersions:
    """Each new version overwrites the one before, in a segment that every process has held from the start.

    That segment is in shared memory. From the first version that does not fit there, it is a temporary file.
    """

    def __init__(self, index: Descriptor | Bundle, may_change: bool) -> None:
        """`index` is version 0: its segment, or the bundle itself if the children inherit it."""
        self._index = index
        self._spares: dict[int, Descriptor] = {}
        if may_change:
            with contextlib.suppress(OSError):
                self._spares[Storage.FILE] = segments.temporary_file()
            with contextlib.suppress(OSError):
                self._spares[Storage.MEMORY] = segments.in_shared_memory(1)

    def get(self, version: IndexVersion, *, writable: bool = False) -> Bundle:
        place = self._spares[version.storage] if version.number else self._index
        return place if isinstance(place, Bundle) else segments.attach(place, writable=writable)

    def put(self, bundle: Bundle, previous: IndexVersion) -> IndexVersion:
        """Store the next version. Nobody may be reading the previous one."""
        parts = bundles.parts(bundle)
        if previous.storage == Storage.MEMORY:
            with contextlib.suppress(OSError):
                self._overwrite(Storage.MEMORY, parts)
                return previous.following(Storage.MEMORY)
        with segments.falling_back_to_disk(sum(map(len, parts))):
            self._overwrite(Storage.FILE, parts)
        return previous.following(Storage.FILE)

    def close(self) -> None:
        for spare in self._spares.values():
            spare.close()

    def _overwrite(self, storage: Storage, parts: list[Bytes]) -> None:
        if storage not in self._spares:
            raise OSError(0, "none could be opened")
        segment = self._spares[storage]
        if storage == Storage.MEMORY:
            prefer_huge_pages(segment.fileno(), 0, sum(map(len, parts)))
        offset = 0
        for part in parts:
            segment.write(part, offset)
            offset += len(part)
