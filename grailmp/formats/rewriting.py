"""Passing the text of a source through a function, which turns an unusual table into plain rows."""

import codecs
import sys
from collections.abc import Callable, Iterator

from grailmp.formats.source import Source
from grailmp.support.errors import InputError
from grailmp.support.memory import MIB

Rewrite = Callable[[bytes, int], bytes]  # It gets whole lines that end in LF, and the number of the first.

_LONGEST_LINE = 64 * MIB


def rewrite(source: Source, change: Rewrite) -> None:
    """From here on, pass the text through `change`, which keeps the number of lines."""
    first_line = source.line
    had_ended = source.ended
    source.replace_text(lambda chunks: _changed(chunks, change, source.name, first_line))
    if had_ended:
        source.fill(sys.maxsize)
    else:
        source.fill(1, is_enough=lambda chunk: True)  # Only what had arrived is taken in, so a pipe is not waited for.


def _changed(chunks: Iterator[bytes], change: Rewrite, path: str, line: int) -> Iterator[bytes]:
    """A chunk for each one, even if that is empty, so that no more input is waited for than has to be."""
    tail = bytearray()  # the start of a line whose end has not arrived
    for text in _with_line_feeds(chunks):
        cut = text.rfind(b"\n") + 1
        whole_lines = b""
        if cut:
            whole_lines = b"".join((tail, text[:cut]))
            tail.clear()
        tail += text[cut:]
        if len(tail) > _LONGEST_LINE:
            raise InputError(path, line, f"the line is longer than the limit of {_LONGEST_LINE:,} bytes.")
        yield change(whole_lines, line) if whole_lines else b""
        line += text.count(b"\n")
    if tail:
        yield change(bytes(tail) + b"\n", line)


def _with_line_feeds(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Without a leading byte-order mark, and with LF for every kind of line end."""
    is_after_return = False
    for number, chunk in enumerate(chunks):
        text = chunk.removeprefix(codecs.BOM_UTF8) if number == 0 else chunk
        if is_after_return:
            text = text.removeprefix(b"\n")
        if chunk:
            is_after_return = chunk.endswith(b"\r")
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield text
