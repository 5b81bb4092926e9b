"""Input as a stream of text: decompressed, decoded from UTF-16, and handed on as soon as it arrives."""

from __future__ import annotations

import codecs
import contextlib
import itertools
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

from grailmp.formats._lines import count_lines, whole_rows
from grailmp.formats.tables._rows import LONGEST_ROW
from grailmp.formats.tables.dialect import BLANKS
from grailmp.support.errors import InputError
from grailmp.support.files import STANDARD_STREAM, Descriptor, PathLike, writing
from grailmp.support.memory import MIB

_READ_SIZE = MIB // 4  # stays in the cache while it is copied
_WRAPPERS = {
    "gzip": (b"\x1f\x8b",),
    "bzip2": tuple(b"BZh%d%s" % (level, block) for level in range(1, 10) for block in (b"1AY", b"\x17rE")),
    "xz": (b"\xfd7zXZ",),
    "zstd": (b"\x28\xb5\x2f\xfd", *(b"%c\x2a\x4d\x18" % frame for frame in range(0x50, 0x60))),
    "zip": (b"PK\x03\x04", b"PK\x05\x06"),
    "parquet": (b"PAR1\x15",),
    "arrow": (b"ARROW1\0", b"\xff\xff\xff\xff"),
}
TYPED_TABLES = ("parquet", "arrow")
CUT_SHORT = "the file was cut short while it was being read."
PACKED_ON_A_PIPE = "the rows of a typed table that is compressed cannot be kept from a pipe. Give its path."
_MAGIC_SIZE = 8


class Source:
    """`pending` is what has been read and not yet taken. Until something is read, a child process can inherit it."""

    def __init__(self, name: str, file: Descriptor, unread: bytes = b"", line: int = 1) -> None:
        self.name = name
        self.file = file
        self._unread = unread
        self.pending = memoryview(b"")
        self.offset = 0  # bytes of text before `pending`
        self.line = line  # the number of the first pending line, as far as `skip` has counted
        self.crc: int | None = None  # of those bytes, if it is set to 0 before the first is taken
        self.comments: list[tuple[int, bytes]] = []  # those above the first row, with their lines
        self.other_comments = 0  # So many more lay between those, if there were very many.
        self.is_row: Callable[[bytes], bool] = lambda text: False  # for a line that starts like a comment
        self.inner_name = name  # of the file within an archive
        self.typed_file: IO[bytes] | None = None  # A Parquet or Arrow file has no text, until `use_text` gives it one.
        self.container_format = ""  # of that file
        self.keeps_line_ends = False  # A CR is then taken only once it is known whether an LF follows.
        self.ended = False
        self.is_plain = True  # the text is the file's own bytes
        self.failure: InputError | None = None  # raised once the text before it has been taken
        self._chunks: Iterator[bytes] | None = None
        self.buffered_layers: set[int] = set()  # the layers of wrapping that have more to give
        self._start = os.lseek(file.fileno(), 0, os.SEEK_CUR) if file.is_regular() and not unread else None
        self._after_return = False
        self.replay_room = 0  # The bytes of a pipe that may still be kept for `again`.
        self._replay: list[bytes] = []

    @staticmethod
    def open(path: PathLike) -> Source:
        name = "standard input" if path == STANDARD_STREAM else os.fspath(path)
        try:
            return Source(name, Descriptor(os.dup(0) if path == STANDARD_STREAM else os.open(path, os.O_RDONLY)))
        except OSError as error:
            raise InputError(name, None, f"cannot be read: {error.strerror}.") from None

    @staticmethod
    def of_text(name: str, text: bytes) -> Source:
        return Source(name, Descriptor(os.open(os.devnull, os.O_RDONLY)), text)

    def __reduce__(self) -> tuple[Any, ...]:
        assert self._chunks is None
        return Source, (self.name, self.file, self._unread, self.line)

    def close(self) -> None:
        self.file.close()
        if self.typed_file:
            self.typed_file.close()

    def again(self) -> Source | None:
        """The same input from its start, unless it is a pipe that was not kept. This source is of no use afterwards."""
        if self._start is not None:
            os.lseek(self.file.fileno(), self._start, os.SEEK_SET)
            return Source(self.name, self.file)
        if self.replay_room < 0:
            return None
        source = Source(self.name, self.file, b"".join(self._replay))
        source.replay_room = self.replay_room + len(source._unread)
        return source

    @contextlib.contextmanager
    def probed(self) -> Iterator[Source]:
        """A second source that has read the start of a regular file. This one stays where it is."""
        place = os.lseek(self.file.fileno(), 0, os.SEEK_CUR)
        os.lseek(self.file.fileno(), self._start or 0, os.SEEK_SET)
        try:
            probe = Source(self.name, self.file)
            probe.fill(1)
            yield probe
        finally:
            os.lseek(self.file.fileno(), place, os.SEEK_SET)

    def typed_table(self) -> Source | None:
        """A second source if this is a Parquet or Arrow file, for which a pipe is spooled. This one stays unread."""
        if not self.file.is_regular():
            while (
                len(self._unread) < _MAGIC_SIZE and b"\n" not in self._unread and (chunk := self.file.read(_MAGIC_SIZE))
            ):
                self._unread += chunk
            if wrapper_of(self._unread) not in TYPED_TABLES:
                return None
            self.spool()
        with self.probed() as probe:
            return probe if probe.typed_file else None

    def spool(self) -> None:
        """Copy the input to a temporary file, which takes its place. Once reading has begun, it is unpacked."""
        chunks = itertools.chain([bytes(self.pending)], self._chunks) if self._chunks else self._raw()
        with temporary_copy(chunks) as copy:
            vars(self).update(vars(Source(self.name, Descriptor(os.dup(copy.fileno())))))

    def use_text(self, chunks: Iterator[bytes]) -> None:
        """Let these stand for a typed file."""
        self.replace_text(lambda _: chunks)
        self.buffered_layers = {0}

    def replace_text(self, change: Callable[[Iterator[bytes]], Iterator[bytes]]) -> None:
        """From here on, give the chunks that `change` makes of all the text that has not been taken."""
        later, failure = self._chunks or iter(()), self.failure

        def untaken(pending: bytes) -> Iterator[bytes]:
            yield pending
            yield from later
            if failure:
                raise failure

        self._chunks = change(untaken(bytes(self.pending)))
        self.pending = memoryview(b"")
        self.is_plain = self.ended = self._after_return = False
        self.failure = None

    def first_bytes(self, size: int) -> bytes | None:
        """The start of a regular file that is not compressed, without reading from it. None for any other."""
        start = os.pread(self.file.fileno(), size, 0) if self.file.is_regular() else None
        return None if start is None or wrapper_of(start) else start

    def share_meter(self) -> Callable[[int], float | None]:
        """From an offset in the text to the share of a regular file that lies before it. Any process may be reading."""
        fd, start = self.file.fileno(), self.first_bytes(_MAGIC_SIZE)
        if not self.file.is_regular() or not (size := os.fstat(fd).st_size):
            return lambda offset: None
        if start is None or encoding_of(start):  # The reader is never far ahead of the answers.
            return lambda offset: min(os.lseek(fd, 0, os.SEEK_CUR) / size, 1)
        return lambda offset: min(offset / size, 1)

    def shift(self) -> int:
        """Where the text starts in a regular file of plain text."""
        return os.lseek(self.file.fileno(), 0, os.SEEK_CUR) - len(self.pending) - self.offset

    def pass_bytes(self, size: int) -> None:
        """In a regular file of plain text, take so many bytes without reading them. They end with a whole line."""
        if size > len(self.pending):
            os.lseek(self.file.fileno(), size - len(self.pending), os.SEEK_CUR)
        self.pending, self.offset, self._after_return = self.pending[size:], self.offset + size, False

    def rows_ahead(self, separator: int) -> Iterator[bytes]:
        """The whole rows to come in a regular file of plain text, without taking them. Any other input gives none."""
        if self.is_plain and self.file.is_regular():
            at = self.shift() + self.offset
            while size := whole_rows(text := os.pread(self.file.fileno(), MIB, at), MIB, separator):
                yield text[:size]
                at += size

    def error(self, cause: str, lines_ahead: int = 0) -> InputError:
        return InputError(self.name, self.line + lines_ahead, cause)

    def fill_line(self, most: int) -> None:
        """Read up to the next end of a line, or until `most` bytes are pending."""
        self.fill(most, is_enough=lambda chunk: b"\n" in chunk or b"\r" in chunk)

    def fill(self, size: int, *, wait: bool = True, is_enough: Callable[[bytes], bool] | None = None) -> None:
        """Read until `size` bytes are pending or the input ends; without `wait`, only what has arrived."""
        self._chunks = self._chunks or self._text()
        parts: list[Any] = [self.pending] if self.pending else []
        have = len(self.pending)
        while have < size and not self.ended and (wait or self.buffered_layers or self.file.is_ready()):
            try:
                parts.append(next(self._chunks))
                have += len(parts[-1])
                if is_enough and is_enough(parts[-1]):
                    break
            except StopIteration:
                self.ended = True
            except InputError as failure:
                self.ended = True
                self.failure = failure
        if have > len(self.pending):
            self.pending = memoryview(b"".join(parts))
        if self._after_return and self.pending:  # the other half of a CR LF that was cut in two
            self._after_return = False
            self.take(int(self.pending[0] == ord("\n")))

    def whole_text(self) -> str:
        """All that is left, with LF for its line ends."""
        self.fill(sys.maxsize)
        if self.failure:
            raise self.failure
        return decoded(bytes(self.take(len(self.pending)))).replace("\r\n", "\n").replace("\r", "\n")

    def take(self, size: int) -> memoryview:
        taken, self.pending = self.pending[:size], self.pending[size:]
        self.offset += size
        if self.crc is not None:
            self.crc = zlib.crc32(taken, self.crc)
        if size:
            self._after_return = taken[-1] == ord("\r")
        return taken

    def skip(self, size: int) -> None:
        self.line += count_lines(self.take(size))

    def take_rows(self, size: int, separator: int = BLANKS, longest: int | None = LONGEST_ROW) -> memoryview:
        """Whole rows of about `size` bytes, waiting only if not even one has arrived. Empty at the end.

        A row past `longest` is handed on cut short, for the parser to refuse.
        """
        while not (whole := whole_rows(self._settled(), size, separator)):
            if self.ended or (longest and len(self.pending) > longest):
                if self.failure and self.ended:
                    raise self.failure
                whole = len(self.pending)
                break
            self.fill_line(longest + 1 if longest else sys.maxsize)
        return self.take(min(whole, size + longest + 2) if longest else whole)

    def _settled(self) -> memoryview:
        is_open = self.keeps_line_ends and not self.ended and bytes(self.pending[-1:]) == b"\r"
        return self.pending[: len(self.pending) - is_open]

    def pieces(self, size: int, separator: int = BLANKS, longest: int | None = LONGEST_ROW) -> Iterator[memoryview]:
        while True:
            self.fill(size // 2)
            if not (piece := self.take_rows(size, separator, longest)):
                return
            yield piece

    def _text(self) -> Iterator[bytes]:
        head, chunks = peek(self._raw())
        if wrapper_of(head) or encoding_of(head):
            from grailmp.formats.wrappers import unwrapped

            chunks = unwrapped(self, head, chunks, _READ_SIZE)
        yield from chunks

    def _raw(self) -> Iterator[bytes]:
        self._keep(self._unread)
        yield self._unread
        try:
            size = os.fstat(self.file.fileno()).st_size if self.file.is_regular() else 0
            while chunk := self.file.read(_READ_SIZE):
                self._keep(chunk)
                yield chunk
            if size and os.fstat(self.file.fileno()).st_size < size:
                raise InputError(self.name, None, CUT_SHORT)
        except OSError as error:
            raise InputError(self.name, None, f"cannot be read: {error.strerror}.") from None

    def _keep(self, chunk: bytes) -> None:
        self.replay_room -= len(chunk)
        if self._start is None and self.replay_room >= 0:
            self._replay.append(chunk)
        else:
            self._replay.clear()


def temporary_copy(chunks: Iterator[bytes]) -> IO[bytes]:
    import tempfile

    with writing("a temporary file"):
        file = tempfile.TemporaryFile()  # noqa: SIM115
        file.writelines(chunks)
        file.seek(0)
    return file


def peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Enough of the start to know its kind, which a whole line of text is too, and the chunks again."""
    head = b""
    for chunk in chunks:
        head += chunk
        if len(head) >= _MAGIC_SIZE or (b"\n" in head[1:] and b"\0" not in head):
            break

    def again(first: list[bytes]) -> Iterator[bytes]:
        yield first.pop()
        yield from chunks

    return head[:_MAGIC_SIZE], again([head])


def wrapper_of(head: bytes) -> str:
    """The compression or the container that starts with these bytes, or else an empty text."""
    return next((name for name, signatures in _WRAPPERS.items() if head.startswith(signatures)), "")


def encoding_of(head: bytes) -> str:
    """The wide encoding that starts with these bytes, or else an empty text."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = [place for place, byte in enumerate(head[:4]) if byte == 0]
    if len(head) >= 4 and zeros in ([1, 3], [0, 2]):
        return "utf-16-le" if zeros == [1, 3] else "utf-16-be"
    return ""


def decoded(text: bytes) -> str:
    """What is not UTF-8 is Windows-1252."""
    try:
        return text.decode("utf-8-sig")
    except UnicodeError:
        return text.decode("cp1252", "replace")
