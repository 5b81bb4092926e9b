"""The bytes of a file or a pipe as they are stored, before anything is decompressed or decoded."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from typing import IO

from grailmp.formats.signatures import SIGNATURE_SIZE, encoding_of, wrapper_of
from grailmp.support.errors import InputError
from grailmp.support.files import Descriptor, writing
from grailmp.support.memory import MIB

READ_SIZE = MIB // 4  # A chunk of this size stays in the cache while it is copied.
CUT_SHORT = "the file was cut short while it was being read."


class InputFile:
    """`unread` holds bytes that were read from the file already, and that come before the rest of it."""

    def __init__(self, name: str, file: Descriptor, unread: bytes = b"") -> None:
        self.name = name
        self.file = file
        self.unread = unread
        # The position at which a regular file was found. It is None for any input that cannot be read again by seeking.
        self.start = os.lseek(file.fileno(), 0, os.SEEK_CUR) if file.is_regular() and not unread else None
        self.replay_room = 0  # The number of further bytes of a pipe that may be kept for `rewound`.
        self._replay: list[bytes] = []

    def chunks(self) -> Iterator[bytes]:
        self._keep(self.unread)
        yield self.unread
        try:
            size = os.fstat(self.file.fileno()).st_size if self.file.is_regular() else 0
            while chunk := self.file.read(READ_SIZE):
                self._keep(chunk)
                yield chunk
            if size and os.fstat(self.file.fileno()).st_size < size:
                raise InputError(self.name, None, CUT_SHORT)
        except OSError as error:
            raise unreadable(self.name, error) from None

    def rewound(self) -> InputFile | None:
        """The same input from its start, unless it is a pipe that was not kept. This one is of no use afterwards."""
        if self.start is not None:
            os.lseek(self.file.fileno(), self.start, os.SEEK_SET)
            return InputFile(self.name, self.file)
        if self.replay_room < 0:
            return None
        again = InputFile(self.name, self.file, b"".join(self._replay))
        again.replay_room = self.replay_room + len(again.unread)
        return again

    def first_bytes(self, size: int) -> bytes | None:
        """The start of a regular file that is not compressed, without reading from it. None for any other input."""
        if not self.file.is_regular():
            return None
        start = os.pread(self.file.fileno(), size, 0)
        return None if wrapper_of(start) else start

    def signature_of_pipe(self) -> bytes:
        """Enough of the start of a pipe to tell its kind. It stays unread."""
        while len(self.unread) < SIGNATURE_SIZE and b"\n" not in self.unread:
            chunk = self.file.read(SIGNATURE_SIZE)
            if not chunk:
                break
            self.unread += chunk
        return self.unread

    def share_meter(self) -> Callable[[int], float | None]:
        """A function from an offset in the text to the share of the file before it. Any process may be reading."""
        fd = self.file.fileno()
        size = os.fstat(fd).st_size if self.file.is_regular() else 0
        if not size:
            return lambda offset: None
        start = self.first_bytes(SIGNATURE_SIZE)
        if start is None or encoding_of(start):
            # The text's offsets are not the file's. But the reader is never far ahead of the answers.
            return lambda offset: min(os.lseek(fd, 0, os.SEEK_CUR) / size, 1)
        return lambda offset: min(offset / size, 1)

    def _keep(self, chunk: bytes) -> None:
        self.replay_room -= len(chunk)
        if self.start is None and self.replay_room >= 0:
            self._replay.append(chunk)
        else:
            self._replay.clear()


class Packaging:
    """What was found between the stored bytes and the text. It is filled in when reading begins."""

    def __init__(self, name: str) -> None:
        self.is_plain = True  # The text is the file's own bytes.
        self.inner_name = name  # The name of the file within an archive.
        self.typed_file: IO[bytes] | None = None  # A Parquet or Arrow file, which has no text of its own.
        self.typed_format = ""  # The format of that file.
        self.buffered_layers: set[int] = set()  # The layers of wrapping that can give more without reading.


def unreadable(name: str, error: OSError) -> InputError:
    return InputError(name, None, f"cannot be read: {error.strerror}.")


def temporary_copy(chunks: Iterator[bytes]) -> IO[bytes]:
    import tempfile

    with writing("a temporary file"):
        file = tempfile.TemporaryFile()  # noqa: SIM115
        file.writelines(chunks)
        file.seek(0)
    return file
