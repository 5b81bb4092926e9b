"""The first lines of a file, from which its format, separator and header are told."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

from grailmp.formats._lines import count_lines, whole_rows
from grailmp.formats.source import Source
from grailmp.formats.tables._rows import LONGEST_ROW
from grailmp.formats.tables._split import split_line
from grailmp.formats.tables.dialect import BLANKS, shown
from grailmp.formats.tables.layout import DECLARATIONS, Layout
from grailmp.support.errors import InputError
from grailmp.support.memory import MIB

SAMPLE_LINES = 200
WIDE_BLANK = rb"\xc2\xa0|\xe2\x80[\x80-\x8a\xaf]|\xe2\x81\x9f|\xe3\x80\x80|\xe1\x9a\x80"  # as in _text.pxd
_LINE = re.compile(rb"[ \t\xa0]*(?:(?:%s|\xef\xbb\xbf)[ \t\xa0]*){0,99}([^\r\n]*)(?:\r\n|\r|\n|\Z)" % WIDE_BLANK)
_KEPT_REMARKS = 100
_REMARKS = re.compile(rb"(?:([#%%](?:[ \t][^\r\n]*)?)\r?\n){%d}(?=[#%%])" % _KEPT_REMARKS)
_EMPTY_LINES = re.compile(rb"[ \t\r\n,;\xc2\xa0]*[\r\n](?<!\r(?=\n))")


class Line(NamedTuple):
    ahead: int  # lines before it in what is pending
    start: int
    end: int
    raw: bytes
    text: bytes  # without padding
    is_comment: bool
    is_row: bool  # It is no comment, and has a cell that is not empty.

    @property
    def shown(self) -> str:
        return shown(self.text)

    def fields(self, separator: int) -> list[bytes]:
        """Those within the limit of a table's row, which only an adjacency list or a matrix may exceed."""
        return split_line(self.raw[: LONGEST_ROW + 2], separator)


class _KeptRows(NamedTuple):
    state: tuple[object, ...]  # of the source
    most: int
    rows: list[Line]


_KEPT = WeakKeyDictionary[Source, _KeptRows]()


class Sample(NamedTuple):
    """The first rows of a table, before any is taken from the source."""

    source: Source
    layout: Layout
    lines: list[Line]
    rows: list[list[bytes]]

    @property
    def legend(self) -> list[bytes] | None:
        """The words of the last comment, which may serve as a header, as SNAP's do."""
        comments = self.source.comments
        return re.split(rb"[\s,;]+", comments[-1][1].lstrip(b"#% \t")) if comments else None

    @property
    def is_rectangular(self) -> bool:
        """Whether every row has as many cells, if the empty ones at its end count too."""
        separator = self.layout.separator
        return (
            separator != BLANKS
            and len({re.sub(rb'"[^"]*"', b"", line.raw).count(separator) for line in self.lines}) == 1
        )

    @property
    def has_row_names(self) -> bool:
        """Whether the first row was given an empty heading for a column of row names."""
        return bool(self.rows) and self.rows[0] == [b"", *self.lines[0].fields(self.layout.separator)]

    def locate(self, row: int) -> tuple[int, str]:
        """A row's line and its text for a message, while the source is still at the start of the sample."""
        return self.source.line + self.lines[row].ahead, self.lines[row].shown


def unclear(path: str, line: int, text: str, flag: str, item: str) -> InputError:
    cause = f'cannot tell whether "{text}" is a header or {item}.\nSay which with --{flag} or --no-{flag}.'
    return InputError(path, line, cause)


def skip_empty_lines(source: Source) -> None:
    while empty := _EMPTY_LINES.match(source.pending):
        source.skip(empty.end())
        source.fill(MIB, wait=False)


def pending_lines(source: Source, *, with_empty: bool = False) -> Iterator[Line]:
    """The lines that have arrived. An incomplete one counts at the end of the input, or if it is too long anyway."""
    is_exact = bool(source.comments) and source.comments[-1][1] in DECLARATIONS.values()
    pending, at, ahead = source.pending, 0, 0
    while (found := _LINE.match(pending, at)) and found[0]:
        text = bytes(found[1]).rstrip()
        if not (text or with_empty) and (empty := _EMPTY_LINES.match(pending, at)):
            at, ahead = empty.end(), ahead + count_lines(pending[at : empty.end()])
            continue
        if found.end() > found.end(1) or len(found[0]) > LONGEST_ROW or (source.ended and not source.failure):
            is_comment = text[:1] in (b"#", b"%") and not source.is_row(text)
            is_row = not is_comment and bool(text if is_exact else text.strip(b',;" \t'))
            is_exact |= is_comment and text in DECLARATIONS.values()
            yield Line(ahead, at, found.end(), bytes(found[0]), text, is_comment, is_row)
        at, ahead = found.end(), ahead + 1


def first_text(source: Source) -> bytes:
    """The first line that is not blank, even if it is a comment."""
    return next((line.text for line in pending_lines(source) if line.text), b"")


def first_rows(source: Source, least: int = 1, most: int = SAMPLE_LINES) -> list[Line]:
    """The rows that have arrived, waiting for `least` of them. Comments before the first are skipped."""
    while True:
        skip_empty_lines(source)
        _skip_remarks(source)
        lines = pending_lines(source)
        passed = 0
        for line in lines:
            if line.is_row:
                break
            passed = line.end
            if line.is_comment:
                source.comments.append((source.line + line.ahead, line.text))
        source.skip(passed)
        rows = _pending_rows(source, most)
        if source.failure and not rows:
            raise source.failure
        if len(rows) >= least or source.ended or len(source.pending) > 16 * LONGEST_ROW:
            return rows
        source.fill_line(16 * LONGEST_ROW + 1)


def _skip_remarks(source: Source) -> None:
    """Of very many leading comments that cannot be rows, only the first and the last are worth keeping."""
    while len(source.comments) > _KEPT_REMARKS and (run := _REMARKS.match(source.pending)):
        if source.is_row(bytes(run[1])):
            return
        source.skip(run.end())
        source.other_comments += _KEPT_REMARKS


def _pending_rows(source: Source, most: int) -> list[Line]:
    """Each format and phase asks again, and any number of comments may lie between the rows, so the answer is kept."""
    state = (source.pending.obj, len(source.pending), source.ended, source.is_row)
    if (kept := _KEPT.get(source)) is None or kept.state != state or len(kept.rows) == kept.most < most:
        rows = itertools.islice((line for line in pending_lines(source) if line.is_row), most)
        kept = _KEPT[source] = _KeptRows(state, most, list(rows))
    return kept.rows[:most]


def whole_row_lines(source: Source, rows: list[Line], separator: int) -> list[Line]:
    """Join the lines that a quoted field spans."""
    joined: list[Line] = []
    for row in rows:
        if not joined or row.start >= joined[-1].end:
            size = whole_rows(source.pending[row.start :], 1, separator) if b'"' in row.raw else 0
            end = max(row.end, row.start + size)
            joined.append(row._replace(end=end, raw=bytes(source.pending[row.start : end])))
    return joined
