"""Input as a stream of text, which is handed on as soon as it arrives.

`input_file.py` gives the stored bytes, and `wrappers.py` decompresses and decodes them. A `Source` buffers the text and
knows its own place in it. `lookahead.py` looks at the text without taking it.
"""

from __future__ import annotations

import itertools
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from grailmp.formats._kernels import count_lines, whole_rows
from grailmp.formats.input_file import InputFile, Packaging, temporary_copy, unreadable
from grailmp.formats.signatures import encoding_of, peek, wrapper_of
from grailmp.formats.tables._kernels import LONGEST_ROW
from grailmp.formats.tables.dialect import BLANKS
from grailmp.support.errors import InputError
from grailmp.support.files import STANDARD_STREAM, Descriptor, PathLike

PACKED_ON_A_PIPE = "the rows of a typed table that is compressed cannot be kept from a pipe. Give its path."


class Source:
    """`pending` is the text that has been read and not yet taken. Until something is read, a child can inherit this."""

    def __init__(self, stored: InputFile, line: int = 1) -> None:
        self._begin(stored, line)

    def _begin(self, stored: InputFile, line: int) -> None:
        self.stored = stored
        self.name = stored.name
        self.file = stored.file
        self.packaging = Packaging(stored.name)

        self.pending = memoryview(b"")
        self.offset = 0  # The number of bytes of text before `pending`.
        self.crc: int | None = None  # The checksum of the text taken, if it is set to 0 before any is taken.
        self.ended = False  # All the text has been read, though some may be pending.
        self.failure: InputError | None = None  # It is raised once the text before it has been taken.
        self.keeps_line_ends = False  # A CR is taken only once it is known whether an LF follows.
        self._line = line
        self._chunks: Iterator[bytes] | None = None
        self._is_after_return = False

        # These three are for tables/sample.py, which skips the comments above the first row.
        self.comments: list[tuple[int, bytes]] = []  # The number and the text of each such line.
        self.other_comments = 0  # The number of such lines that were not kept, as there were very many.
        self.is_row: Callable[[bytes], bool] = lambda text: False  # The test for a line that starts like a comment.

    @staticmethod
    def open(path: PathLike) -> Source:
        name = "standard input" if path == STANDARD_STREAM else os.fspath(path)
        try:
            fd = os.dup(0) if path == STANDARD_STREAM else os.open(path, os.O_RDONLY)
            return Source(InputFile(name, Descriptor(fd)))
        except OSError as error:
            raise unreadable(name, error) from None

    @staticmethod
    def of_text(name: str, text: bytes) -> Source:
        return Source(InputFile(name, Descriptor(os.open(os.devnull, os.O_RDONLY)), text))

    def __reduce__(self) -> tuple[Any, ...]:
        assert self._chunks is None
        return Source, (self.stored, self._line)

    def close(self) -> None:
        self.file.close()
        if self.packaging.typed_file:
            self.packaging.typed_file.close()

    @property
    def line(self) -> int:
        """The number of the first line that has been neither skipped nor parsed."""
        return self._line

    @property
    def is_plain_file(self) -> bool:
        """Whether the text is the very bytes of a regular file, so that any part of it can be read directly."""
        return self.packaging.is_plain and self.file.is_regular()

    def start_in_file(self) -> int:
        """The position in a plain file at which the text starts."""
        return os.lseek(self.file.fileno(), 0, os.SEEK_CUR) - len(self.pending) - self.offset

    def error(self, cause: str, lines_ahead: int = 0) -> InputError:
        return InputError(self.name, self._line + lines_ahead, cause)

    def fill(self, size: int, *, wait: bool = True, is_enough: Callable[[bytes], bool] | None = None) -> None:
        """Read until `size` bytes are pending, a chunk `is_enough`, or the input ends.

        Without `wait`, only what has arrived is read.
        """
        self._chunks = self._chunks or self._text()
        parts: list[Any] = [self.pending] if self.pending else []
        filled = len(self.pending)
        while filled < size and not self.ended:
            if not (wait or self.packaging.buffered_layers or self.file.is_ready()):
                break
            try:
                chunk = next(self._chunks)
            except StopIteration:
                self.ended = True
            except InputError as failure:
                self.ended = True
                self.failure = failure
            else:
                parts.append(chunk)
                filled += len(chunk)
                if is_enough and is_enough(chunk):
                    break
        if filled > len(self.pending):
            self.pending = memoryview(b"".join(parts))
        if self._is_after_return and self.pending:
            self._is_after_return = False
            if self.pending[0] == ord("\n"):  # This is the other half of a CR LF that was cut in two.
                self.take(1)

    def fill_line(self, most: int) -> None:
        """Read up to the next end of a line, or until `most` bytes are pending."""
        self.fill(most, is_enough=lambda chunk: b"\n" in chunk or b"\r" in chunk)

    def take(self, size: int) -> memoryview:
        """Hand on pending text. Its lines are not counted, since its parser does that anyway and can `report_lines`."""
        taken = self.pending[:size]
        self.pending = self.pending[size:]
        self.offset += size
        if self.crc is not None:
            self.crc = zlib.crc32(taken, self.crc)
        if size:
            self._is_after_return = taken[-1] == ord("\r")
        return taken

    def report_lines(self, count: int) -> None:
        """Learn that a parser has got through `count` more lines of the text that was handed on."""
        self._line += count

    def skip(self, size: int) -> None:
        """Drop pending text, and count its lines."""
        self._line += count_lines(self.take(size))

    def seek_forward(self, size: int) -> None:
        """In a plain file, move past whole lines that were read directly. They need not be pending."""
        if size > len(self.pending):
            os.lseek(self.file.fileno(), size - len(self.pending), os.SEEK_CUR)
        self.pending = self.pending[size:]
        self.offset += size
        self._is_after_return = False

    def take_rows(self, size: int, separator: int = BLANKS, longest: int | None = LONGEST_ROW) -> memoryview:
        """Whole rows of about `size` bytes, waiting only if not even one has arrived. Empty at the end.

        A row of more than `longest` bytes is handed on cut short, for the parser to refuse.
        """
        while not (whole := whole_rows(self._without_open_return(), size, separator)):
            if self.ended and self.failure:
                raise self.failure
            is_too_long = longest and len(self.pending) > longest
            if self.ended or is_too_long:
                whole = len(self.pending)
                break
            self.fill_line(longest + 1 if longest else sys.maxsize)
        if longest:
            whole = min(whole, size + longest + len(b"\r\n"))
        return self.take(whole)

    def pieces(self, size: int, separator: int = BLANKS, longest: int | None = LONGEST_ROW) -> Iterator[memoryview]:
        """All that is left, in the portions that `take_rows` gives."""
        while True:
            self.fill(size // 2)
            piece = self.take_rows(size, separator, longest)
            if not piece:
                return
            yield piece

    def whole_text(self) -> str:
        """All that is left, with LF for its line ends."""
        self.fill(sys.maxsize)
        if self.failure:
            raise self.failure
        text = decoded(bytes(self.take(len(self.pending))))
        return text.replace("\r\n", "\n").replace("\r", "\n")

    def replace_text(self, change: Callable[[Iterator[bytes]], Iterator[bytes]]) -> None:
        """From here on, give the chunks that `change` makes of all the text that has not been taken."""
        later = self._chunks or iter(())
        failure = self.failure

        def untaken(pending: bytes) -> Iterator[bytes]:
            yield pending
            yield from later
            if failure:
                raise failure

        self._chunks = change(untaken(bytes(self.pending)))
        self.packaging.is_plain = False
        self.pending = memoryview(b"")
        self.ended = False
        self.failure = None
        self._is_after_return = False

    def spool(self) -> None:
        """Copy the input to a temporary file, which takes its place. Once reading has begun, it is unpacked."""
        chunks = itertools.chain([bytes(self.pending)], self._chunks) if self._chunks else self.stored.chunks()
        with temporary_copy(chunks) as copy:
            self._begin(InputFile(self.name, Descriptor(os.dup(copy.fileno()))), line=1)

    def _without_open_return(self) -> memoryview:
        """What is pending, less a last CR that an LF may yet follow."""
        if self.keeps_line_ends and not self.ended and bytes(self.pending[-1:]) == b"\r":
            return self.pending[:-1]
        return self.pending

    def _text(self) -> Iterator[bytes]:
        head, chunks = peek(self.stored.chunks())
        if wrapper_of(head) or encoding_of(head):
            from grailmp.formats.wrappers import unwrapped

            chunks = unwrapped(self.stored, self.packaging, head, chunks)
        yield from chunks


def decoded(text: bytes) -> str:
    """What is not UTF-8 is Windows-1252."""
    try:
        return text.decode("utf-8-sig")
    except UnicodeError:
        return text.decode("cp1252", "replace")
