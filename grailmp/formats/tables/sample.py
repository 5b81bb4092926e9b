"""The first lines of a file, from which its format, separator and header are told."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from grailmp.formats._lines import whole_rows
from grailmp.formats.source import Source
from grailmp.formats.tables._rows import LONGEST_ROW
from grailmp.formats.tables._split import split_line

SAMPLE_LINES = 200
_LINE = re.compile(rb"(?:[ \t\xa0]|\xc2\xa0|\xef\xbb\xbf)*([^\r\n]*)(?:\r\n|\r|\n|\Z)")


class Line(NamedTuple):
    ahead: int  # lines before it in what is pending
    start: int
    end: int
    raw: bytes
    text: bytes  # without padding
    is_comment: bool

    @property
    def is_row(self) -> bool:
        return not self.is_comment and bool(self.text.strip(b',;" \t'))

    def fields(self, separator: int) -> list[bytes]:
        return split_line(self.raw, separator)


def pending_lines(source: Source) -> Iterator[Line]:
    """The lines that have arrived. An incomplete one counts at the end of the input, or if it is too long anyway."""
    for ahead, found in enumerate(_LINE.finditer(source.pending)):
        complete = found.end() > found.end(1) or len(found[0]) > LONGEST_ROW or (source.ended and not source.failure)
        if found[0] and complete:
            text = bytes(found[1]).rstrip()
            is_comment = text[:1] in (b"#", b"%") and not source.is_row(text)
            yield Line(ahead, found.start(), found.end(), bytes(found[0]), text, is_comment)


def first_text(source: Source) -> bytes:
    """The first line that is not blank, even if it is a comment."""
    return next((line.text for line in pending_lines(source) if line.text), b"")


def first_rows(source: Source, least: int = 1, most: int = SAMPLE_LINES) -> list[Line]:
    """The rows that have arrived, waiting for `least` of them. Comments before the first are passed."""
    while True:
        lines = pending_lines(source)
        passed = 0
        for line in lines:
            if line.is_row:
                break
            passed = line.end
            if line.is_comment:
                source.comments.append((source.line + line.ahead, line.text))
        source.skip(passed)
        rows = list(itertools.islice((line for line in pending_lines(source) if line.is_row), most))
        if source.failure and not rows:
            raise source.failure
        if len(rows) >= least or source.ended or len(source.pending) > 16 * LONGEST_ROW:
            return rows
        source.fill(len(source.pending) + 1)


def whole_row_lines(source: Source, rows: list[Line], separator: int) -> list[Line]:
    """Join the lines that a quoted field spans."""
    joined: list[Line] = []
    for row in rows:
        if not joined or row.start >= joined[-1].end:
            size = whole_rows(source.pending[row.start :], 1, separator) if b'"' in row.raw else 0
            end = max(row.end, row.start + size)
            joined.append(row._replace(end=end, raw=bytes(source.pending[row.start : end])))
    return joined
