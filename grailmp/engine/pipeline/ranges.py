"""Blocks that a worker reads from the file itself. A range of bytes stands for the rows that start within it.

A line end may lie within quotes, so the collector checks that each block starts where the last one ended.
"""

import os
import re
from typing import NamedTuple

from grailmp.engine.messages import Ticket
from grailmp.formats._kernels import whole_rows
from grailmp.formats.input_file import CUT_SHORT
from grailmp.formats.tables._kernels import LONGEST_ROW
from grailmp.support.errors import InputError
from grailmp.support.files import Descriptor

_LINE_END = re.compile(rb"\r\n|\n|\r(?=[^\n])")
_USUAL_TAIL = 1024


class FileRanges(NamedTuple):
    name: str
    file: Descriptor
    shift: int = 0  # The offset at which the text starts in the file.

    def read(self, ticket: Ticket, buffer: memoryview, *, starts_a_row: bool) -> tuple[Ticket, memoryview]:
        """The block, and its ticket with the exact range. `buffer` has room for the range and a row more.

        Only the block before can tell whether a line starts a row or lies within quotes, so the collector checks that.
        """
        # The byte before the range tells whether a line starts exactly where the range does.
        first = ticket.start if starts_a_row else ticket.start - 1
        size = ticket.end - first
        if size <= 0:
            return ticket._replace(end=ticket.start), buffer[:0]
        for tail in (_USUAL_TAIL, LONGEST_ROW + 3):
            received = os.preadv(self.file.fileno(), [buffer[: size + tail]], self.shift + first)
            text = buffer[:received]
            if len(text) < size:
                raise InputError(self.name, None, CUT_SHORT)
            start = 0 if starts_a_row else _start_of_next_line(text)
            end = _end_of_rows(text, start, size, ticket.dialect.separator)
            is_end_of_file = len(text) < size + tail
            if end < len(text) or is_end_of_file:
                break
        return ticket._replace(start=first + start, end=first + end), text[start:end]


def _start_of_next_line(text: memoryview) -> int:
    line_end = _LINE_END.search(text)
    return line_end.end() if line_end else len(text)


def _end_of_rows(text: memoryview, start: int, size: int, separator: int) -> int:
    """Where the rows end that start from `start` up to `size`. An incomplete one runs to the end of the text."""
    end = start
    while end < size:
        more = whole_rows(text[end:], size - end, separator)
        if not more:
            return len(text)
        end += more
    return end
