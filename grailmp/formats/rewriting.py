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

    def changed(chunks: Iterator[bytes]) -> Iterator[bytes]:
        line = first_line
        tail = bytearray()  # the start of a line whose end has not arrived
        for text in _with_line_feeds(chunks):
            cut = text.rfind(b"\n") + 1
            whole = b""
            if cut:
                whole = b"".join((tail, text[:cut]))
                tail.clear()
            tail += text[cut:]
            if len(tail) > _LONGEST_LINE:
                raise InputError(source.name, line, f"the line is longer than the limit of {_LONGEST_LINE:,} bytes.")
            yield change(whole, line) if whole else b""
            line += text.count(b"\n")
        if tail:
            yield change(bytes(tail) + b"\n", line)

    source.replace_text(changed)
    if had_ended:
        source.fill(sys.maxsize)
    else:
        source.fill(1, is_enough=lambda chunk: True)  # Only what had arrived is taken in, so a pipe is not waited for.


def _with_line_feeds(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Without a leading byte-order mark, and with LF for every kind of line end."""
    is_after_return = False
    for number, chunk in enumerate(chunks):
        text = chunk.removeprefix(codecs.BOM_UTF8) if number == 0 else chunk
        if is_after_return:
            text = text.removeprefix(b"\n")
        if chunk:
            is_after_return = chunk.endswith(b"\r")
        yield text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text
