"""The first lines of a file, from which its format, separator and header are told."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from grailmp.formats._lines import whole_rows
from grailmp.formats.source import Source
from grailmp.formats.tables._rows import LONGEST_ROW, split_line
from grailmp.formats.tables.dialect import BLANKS

SAMPLE_LINES = 200
_LINE = re.compile(rb"(?:[ \t\xa0]|\xc2\xa0|\xef\xbb\xbf)*([^\r\n]*)(?:\r\n|\r|\n|\Z)")
_QUOTED = re.compile(rb'(?<![^\s,;])"(?:[^"]|"")*"(?![^\s,;])')
_BLANK_SEPARATED = re.compile(rb"([QAD] +)?\d+ +\d+(\s|$)|\S+ \S+ \{.*\}$")  # the second as NetworkX writes
_DECLARED = re.compile(rb'"?sep=([,;\t])"?[,;\t]*$', re.IGNORECASE)


class Line(NamedTuple):
    ahead: int  # lines before it in what is pending
    start: int
    end: int
    raw: bytes
    text: bytes  # without padding

    @property
    def is_comment(self) -> bool:
        return self.text[:1] in (b"#", b"%")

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
            yield Line(ahead, found.start(), found.end(), bytes(found[0]), bytes(found[1]).rstrip())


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
            passed, source.last_comment = line.end, line.text or source.last_comment
        source.skip(passed)
        rows = list(itertools.islice((line for line in pending_lines(source) if line.is_row), most))
        if source.failure and not rows:
            raise source.failure
        if len(rows) >= least or source.ended or len(source.pending) > 16 * LONGEST_ROW:
            return rows
        source.fill(len(source.pending) + 1)


def declared_separator(source: Source) -> int | None:
    """Pass the `sep=;` line that spreadsheets understand."""
    rows = first_rows(source, most=1)
    if rows and (declared := _DECLARED.match(rows[0].raw.strip(b"\xef\xbb\xbf\r\n"))):
        source.skip(rows[0].end)
        return declared[1][0]
    return None


def find_separator(rows: list[Line]) -> int:
    """The first of tab, semicolon and comma that most rows hold between two fields; failing that, blanks."""
    texts = _QUOTED.sub(b"q", b"\n".join(row.text for row in rows if row.text not in (b"S", b"F"))).splitlines()
    texts = texts[min(2, len(texts) // 2) :]  # a title and a header may differ from the rest
    if 2 * sum(bool(_BLANK_SEPARATED.match(text)) for text in texts) > len(texts):
        return BLANKS
    for separator in (b"\t", b";", b","):
        if 2 * sum(separator in text.rstrip(separator) for text in texts) > len(texts):
            return separator[0]
    for separator in (b";", b","):  # one column, with a trailing separator
        if texts and all(text.endswith(separator) and b" " not in text for text in texts):
            return separator[0]
    return BLANKS


def whole_row_lines(source: Source, rows: list[Line], separator: int) -> list[Line]:
    """Join the lines that a quoted field spans."""
    joined: list[Line] = []
    for row in rows:
        if not joined or row.start >= joined[-1].end:
            size = whole_rows(source.pending[row.start :], 1, separator) if b'"' in row.raw else 0
            end = max(row.end, row.start + size)
            joined.append(row._replace(end=end, raw=bytes(source.pending[row.start : end])))
    return joined
