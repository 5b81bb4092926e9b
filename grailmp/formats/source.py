"""Input as a stream of text: decompressed, decoded from UTF-16, and handed on as soon as it arrives."""

from __future__ import annotations

import codecs
import os
import re
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from grailmp.formats._lines import count_lines, whole_rows
from grailmp.formats.tables._rows import LONGEST_ROW
from grailmp.formats.tables.dialect import BLANKS
from grailmp.support.errors import InputError
from grailmp.support.files import STANDARD_STREAM, Descriptor, PathLike
from grailmp.support.memory import MIB

_READ_SIZE = MIB // 4  # stays in the cache while it is copied
_COMPRESSIONS = {"gzip": rb"\x1f\x8b", "bzip2": rb"BZh[1-9](1AY|\x17rE)", "xz": rb"\xfd7zXZ"}
_REFUSED = {"a zip archive or a spreadsheet": rb"PK\x03\x04", "compressed with zstd": rb"\x28\xb5\x2f\xfd"}
_ENCODINGS = {
    "utf-32": rb"\xff\xfe\0\0|\0\0\xfe\xff",
    "utf-16": rb"\xff\xfe|\xfe\xff",
    "utf-16-le": rb"([^\0]\0){2}",
    "utf-16-be": rb"(\0[^\0]){2}",
}
_MAGIC_SIZE = 8


class Source:
    """`pending` is what has been read and not yet taken. Until something is read, a child process can inherit it."""

    def __init__(self, name: str, file: Descriptor, unread: bytes = b"", line: int = 1) -> None:
        self.name, self.file, self._unread = name, file, unread
        self.pending = memoryview(b"")
        self.offset = 0  # bytes of text before `pending`
        self.line = line  # the number of the first pending line, as far as `skip` has counted
        self.crc: int | None = None  # of those bytes, if it is set to 0 before the first is taken
        self.last_comment = b""  # that was passed on the way to the first row
        self.ended = False
        self.is_plain = True  # the text is the file's own bytes
        self.failure: InputError | None = None  # raised once the text before it has been taken
        self._chunks: Iterator[bytes] | None = None
        self._buffered = False  # a decompressor has more to give
        self._after_return = False

    @staticmethod
    def open(path: PathLike) -> Source:
        name = "standard input" if path == STANDARD_STREAM else os.fspath(path)
        try:
            return Source(name, Descriptor(os.dup(0) if path == STANDARD_STREAM else os.open(path, os.O_RDONLY)))
        except OSError as error:
            raise InputError(name, None, f"cannot be read: {error.strerror}.") from None

    def __reduce__(self) -> tuple[Any, ...]:
        assert self._chunks is None
        return Source, (self.name, self.file, self._unread, self.line)

    def close(self) -> None:
        self.file.close()

    def first_bytes(self, size: int) -> bytes | None:
        """The start of a regular file that is not compressed, without reading from it. None for any other."""
        start = os.pread(self.file.fileno(), size, 0) if self.file.is_regular() else None
        return None if start is None or any(re.match(magic, start) for magic in _COMPRESSIONS.values()) else start

    def rest(self, unread: bytes) -> Source:
        """A fresh source for `unread` and all that follows it."""
        return Source(self.name, Descriptor(os.dup(self.file.fileno())), unread + self.pending, self.line)

    def error(self, cause: str, lines_ahead: int = 0) -> InputError:
        return InputError(self.name, self.line + lines_ahead, cause)

    def fill(self, size: int, *, wait: bool = True) -> None:
        """Read until `size` bytes are pending or the input ends; without `wait`, only what has arrived."""
        self._chunks = self._chunks or self._text()
        parts: list[Any] = [self.pending] if self.pending else []
        have = len(self.pending)
        while have < size and not self.ended and (wait or self._buffered or self.file.is_ready()):
            try:
                parts.append(next(self._chunks))
                have += len(parts[-1])
            except StopIteration:
                self.ended = True
            except InputError as failure:
                self.ended, self.failure = True, failure
        if have > len(self.pending):
            self.pending = memoryview(b"".join(parts))
        if self._after_return and self.pending:  # the other half of a CR LF that was cut in two
            self._after_return = False
            self.take(int(self.pending[0] == ord("\n")))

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
        while not (whole := whole_rows(self.pending, size, separator)):
            if self.ended or (longest and len(self.pending) > longest):
                if self.failure and self.ended:
                    raise self.failure
                whole = len(self.pending)
                break
            self.fill(len(self.pending) + 1 if longest else 2 * len(self.pending) + 1)
        return self.take(min(whole, size + longest + 2) if longest else whole)

    def pieces(self, size: int, separator: int = BLANKS, longest: int | None = LONGEST_ROW) -> Iterator[memoryview]:
        while True:
            self.fill(size // 2)
            if not (piece := self.take_rows(size, separator, longest)):
                return
            yield piece

    def _text(self) -> Iterator[bytes]:
        head, chunks = _peek(self._raw())
        if refused := _match(_REFUSED, head):
            raise InputError(self.name, None, f"this is {refused}. Unpack it, or save it as CSV, first.")
        if compression := _match(_COMPRESSIONS, head):
            self.is_plain = False
            head, chunks = _peek(self._decompressed(chunks, compression))
        if encoding := _match(_ENCODINGS, head):
            self.is_plain = False
            chunks = self._decoded(chunks, encoding)
        yield from chunks

    def _raw(self) -> Iterator[bytes]:
        yield self._unread
        try:
            while chunk := self.file.read(_READ_SIZE):
                yield chunk
        except OSError as error:
            raise InputError(self.name, None, f"cannot be read: {error.strerror}.") from None

    def _decompressed(self, chunks: Iterator[bytes], compression: str) -> Iterator[bytes]:
        """Streams may follow one another. Output comes in bounded pieces, however well the input was packed."""
        create, failures = _decompressor(compression)
        stream = None
        try:
            for data in chunks:
                self._buffered = True
                while self._buffered:
                    if stream is None:
                        data, stream = data.lstrip(b"\0"), create() if data.strip(b"\0") else None
                    text = stream.decompress(data, _READ_SIZE) if stream else b""
                    data = getattr(stream, "unconsumed_tail", b"")
                    if stream and stream.eof:
                        data, stream = stream.unused_data, None
                    self._buffered = bool(data) or (stream is not None and len(text) == _READ_SIZE)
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
    return next((name for name, pattern in patterns.items() if re.match(pattern, head)), None)


def _decompressor(compression: str) -> tuple[Callable[[], Any], type[Exception]]:
    if compression == "gzip":
        return lambda: zlib.decompressobj(zlib.MAX_WBITS | 16), zlib.error
    if compression == "bzip2":
        import bz2

        return bz2.BZ2Decompressor, OSError
    import lzma

    return lzma.LZMADecompressor, lzma.LZMAError
