"""Input as a stream of text: decompressed, decoded from UTF-16, and handed on as soon as it arrives."""

from __future__ import annotations

import codecs
import contextlib
import itertools
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

from grailmp.formats import wrappers
from grailmp.formats._lines import count_lines, whole_rows
from grailmp.formats.tables._rows import LONGEST_ROW
from grailmp.formats.tables.dialect import BLANKS
from grailmp.support.errors import InputError
from grailmp.support.files import STANDARD_STREAM, Descriptor, PathLike, writing
from grailmp.support.memory import MIB

_READ_SIZE = MIB // 4  # stays in the cache while it is copied
_ENCODINGS = {
    "utf-32": rb"\xff\xfe\0\0|\0\0\xfe\xff",
    "utf-16": rb"\xff\xfe|\xfe\xff",
    "utf-16-le": rb"([^\0]\0){2}",
    "utf-16-be": rb"(\0[^\0]){2}",
}
CUT_SHORT = "the file was cut short while it was being read."
PACKED_ON_A_PIPE = "the rows of a typed table that is compressed cannot be kept from a pipe. Give its path."
_MAGIC_SIZE = 8
_MOST_LAYERS = 4
_LONGEST_REWRITTEN = 64 * MIB

Rewrite = Callable[[bytes, int], bytes]  # It gets whole lines that end in LF, and the number of the first.


class Source:
    """`pending` is what has been read and not yet taken. Until something is read, a child process can inherit it."""

    def __init__(self, name: str, file: Descriptor, unread: bytes = b"", line: int = 1) -> None:
        self.name, self.file, self._unread = name, file, unread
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
        self._buffered: set[int] = set()  # the layers of wrapping that have more to give
        self._start = os.lseek(file.fileno(), 0, os.SEEK_CUR) if file.is_regular() and not unread else None
        self._after_return = False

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
        """The same input from its start, unless it is a pipe. This source is of no use afterwards."""
        if self._start is None:
            return None
        os.lseek(self.file.fileno(), self._start, os.SEEK_SET)
        return Source(self.name, self.file)

    @contextlib.contextmanager
    def probed(self) -> Iterator[Source]:
        """A second source that has read the start of a regular file. This one stays unread."""
        start, probe = os.lseek(self.file.fileno(), 0, os.SEEK_CUR), Source(self.name, self.file)
        try:
            probe.fill(1)
            yield probe
        finally:
            os.lseek(self.file.fileno(), start, os.SEEK_SET)

    def typed_table(self) -> Source | None:
        """A second source if this is a Parquet or Arrow file, for which a pipe is spooled. This one stays unread."""
        if not self.file.is_regular():
            while (
                len(self._unread) < _MAGIC_SIZE and b"\n" not in self._unread and (chunk := self.file.read(_MAGIC_SIZE))
            ):
                self._unread += chunk
            if _match(wrappers.CONTAINERS, self._unread) in (None, "zip"):
                return None
            self.spool()
        with self.probed() as probe:
            return probe if probe.typed_file else None

    def spool(self) -> None:
        """Copy the input to a temporary file, which takes its place. Once reading has begun, it is unpacked."""
        chunks = itertools.chain([bytes(self.pending)], self._chunks) if self._chunks else self._raw()
        with _temporary_copy(chunks) as copy:
            vars(self).update(vars(Source(self.name, Descriptor(os.dup(copy.fileno())))))

    def use_text(self, chunks: Iterator[bytes]) -> None:
        """Let these stand for a typed file."""
        self._chunks, self.ended, self._buffered = chunks, False, {0}

    def first_bytes(self, size: int) -> bytes | None:
        """The start of a regular file that is not compressed, without reading from it. None for any other."""
        start = os.pread(self.file.fileno(), size, 0) if self.file.is_regular() else None
        return None if start is None or _match(wrappers.COMPRESSIONS | wrappers.CONTAINERS, start) else start

    def share_meter(self) -> Callable[[int], float | None]:
        """From an offset in the text to the share of a regular file that lies before it. Any process may be reading."""
        fd, start = self.file.fileno(), self.first_bytes(_MAGIC_SIZE)
        if not self.file.is_regular() or not (size := os.fstat(fd).st_size):
            return lambda offset: None
        if start is None or _match(_ENCODINGS, start):  # The reader is never far ahead of the answers.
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

    def rest(self, unread: bytes) -> Source:
        """A fresh source for `unread` and all that follows it."""
        return Source(self.name, Descriptor(os.dup(self.file.fileno())), unread + self.pending, self.line)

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
        while have < size and not self.ended and (wait or self._buffered or self.file.is_ready()):
            try:
                parts.append(next(self._chunks))
                have += len(parts[-1])
                size = 0 if is_enough and is_enough(parts[-1]) else size
            except StopIteration:
                self.ended = True
            except InputError as failure:
                self.ended, self.failure = True, failure
        if have > len(self.pending):
            self.pending = memoryview(b"".join(parts))
        if self._after_return and self.pending:  # the other half of a CR LF that was cut in two
            self._after_return = False
            self.take(int(self.pending[0] == ord("\n")))

    def rewrite(self, change: Rewrite) -> None:
        """From here on, pass the text through `change`, which keeps the number of lines."""
        earlier, failure, ended = self._chunks or iter(()), self.failure, self.ended

        def chunks() -> Iterator[bytes]:
            line, tail, after_return = self.line, bytearray(), False
            for chunk in itertools.chain([pending], earlier):
                text = chunk[after_return and chunk[:1] == b"\n" :]
                after_return = chunk[-1:] == b"\r" if chunk else after_return
                text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text
                whole = b"".join((tail, text[:cut])) if (cut := text.rfind(b"\n") + 1) else b""
                tail[0 if cut else len(tail) :] = text[cut:]
                if len(tail) > _LONGEST_REWRITTEN:
                    raise InputError(
                        self.name, line, f"the line is longer than the limit of {_LONGEST_REWRITTEN:,} bytes."
                    )
                yield change(whole, line) if cut else b""
                line += text.count(b"\n")
            if failure:
                raise failure
            yield change(bytes(tail) + b"\n", line) if tail else b""

        pending = bytes(self.pending).removeprefix(codecs.BOM_UTF8)
        self._chunks, self.is_plain, self.ended, self.failure = chunks(), False, False, None
        self.pending, self._after_return = memoryview(next(self._chunks)), False
        if ended:
            self.fill(sys.maxsize)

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
        head, chunks = _peek(self._raw())
        try:
            for layer in range(_MOST_LAYERS):  # One wrapper may hold another, as a zip of a Parquet file does.
                if compression := _match(wrappers.COMPRESSIONS, head):
                    chunks = self._decompressed(chunks, compression, layer)
                elif (container := _match(wrappers.CONTAINERS, head)) == "zip":
                    chunks = self._unzipped(chunks, layer)
                elif container:
                    self.typed_file, self.container_format, self.is_plain = self._seekable(chunks), container, False
                    return
                else:
                    break
                head, chunks = _peek(chunks)
                self.is_plain = False
            yield from self._as_utf8(head, chunks)
        except wrappers.WrapperError as error:
            raise InputError(self.name, None, str(error)) from None

    def _unzipped(self, chunks: Iterator[bytes], layer: int) -> Iterator[bytes]:
        with self._seekable(chunks) as file:
            self._buffered.add(layer)
            self.inner_name, chunks = wrappers.unzipped(file, _READ_SIZE)
            yield from chunks

    def _seekable(self, chunks: Iterator[bytes]) -> IO[bytes]:
        """An archive is read from its end, so a pipe is first copied to a temporary file."""
        if self.is_plain and self.file.is_regular():
            return open(os.dup(self.file.fileno()), "rb")
        return _temporary_copy(chunks)

    def _as_utf8(self, head: bytes, chunks: Iterator[bytes]) -> Iterator[bytes]:
        if encoding := _match(_ENCODINGS, head):
            self.is_plain = False
            chunks = self._decoded(chunks, encoding)
        return chunks

    def _raw(self) -> Iterator[bytes]:
        yield self._unread
        try:
            size = os.fstat(self.file.fileno()).st_size if self.file.is_regular() else 0
            while chunk := self.file.read(_READ_SIZE):
                yield chunk
            if size and os.fstat(self.file.fileno()).st_size < size:
                raise InputError(self.name, None, CUT_SHORT)
        except OSError as error:
            raise InputError(self.name, None, f"cannot be read: {error.strerror}.") from None

    def _decompressed(self, chunks: Iterator[bytes], compression: str, layer: int) -> Iterator[bytes]:
        """Streams may follow one another. Output comes in bounded pieces, however well the input was packed."""
        create, failures = wrappers.decompressor(compression)
        stream, packed, unpacked = None, 0, 0
        try:
            for data in chunks:
                has_more, packed = True, packed + len(data)
                while has_more:
                    if stream is None:
                        data, stream = data.lstrip(b"\0"), create() if data.strip(b"\0") else None
                    text = stream.decompress(data, _READ_SIZE) if stream else b""
                    data = getattr(stream, "unconsumed_tail", b"")
                    if stream and stream.eof:
                        data, stream = stream.unused_data, None
                    has_more = bool(data) or (stream is not None and len(text) == _READ_SIZE)
                    (self._buffered.add if has_more else self._buffered.discard)(layer)
                    unpacked += len(text)
                    if compression == "zstd":
                        wrappers.check_expansion(packed, unpacked)
                    yield text
        except failures as error:
            raise InputError(self.name, None, f"the {compression} data is damaged ({error}).") from None
        if stream is not None:
            raise InputError(self.name, None, f"the {compression} data ends too early: the file is cut off.")

    def _decoded(self, chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(encoding)()
        try:
            for chunk in chunks:
                yield decoder.decode(chunk).encode()
            decoder.decode(b"", final=True)
        except UnicodeError:
            raise InputError(self.name, None, f"it starts as {encoding.upper()}, but is cut off or damaged.") from None


def _temporary_copy(chunks: Iterator[bytes]) -> IO[bytes]:
    import tempfile

    with writing("a temporary file"):
        file = tempfile.TemporaryFile()  # noqa: SIM115
        file.writelines(chunks)
        file.seek(0)
    return file


def _peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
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


def _match(patterns: dict[str, bytes], head: bytes) -> str | None:
    return next((name for name, pattern in patterns.items() if re.match(pattern, head, re.DOTALL)), None)


def decoded(text: bytes) -> str:
    """What is not UTF-8 is Windows-1252."""
    try:
        return text.decode("utf-8-sig")
    except UnicodeError:
        return text.decode("cp1252", "replace")
