"""The first lines of a file, from which its format, separator and header are told."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

from grailmp.formats._kernels import count_lines
from grailmp.formats.source import Source
from grailmp.formats.tables._kernels import LONGEST_ROW, split_line
from grailmp.formats.tables.dialect import BLANKS, shown
from grailmp.formats.tables.syntax import DECLARATIONS, TableSyntax
from grailmp.support.advice import Option
from grailmp.support.errors import InputError
from grailmp.support.memory import MIB

SAMPLE_LINES = 200
WIDE_BLANK = rb"\xc2\xa0|\xe2\x80[\x80-\x8a\xaf]|\xe2\x81\x9f|\xe3\x80\x80|\xe1\x9a\x80"  # As in _text.pxd.
_LONGEST_WAIT = 16 * LONGEST_ROW  # The number of bytes after which no further row is waited for.
_LINE = re.compile(rb"[ \t\xa0]*(?:(?:%s|\xef\xbb\xbf)[ \t\xa0]*){0,99}([^\r\n]*)(?:\r\n|\r|\n|\Z)" % WIDE_BLANK)
_KEPT_REMARKS = 100
_REMARKS = re.compile(rb"(?:[#%%](?:[ \t][^\r\n]*)?\r?\n){%d}(?=[#%%])" % _KEPT_REMARKS)
_EMPTY_LINES = re.compile(rb"[ \t\r\n,;\xc2\xa0]*[\r\n](?<!\r(?=\n))")


class Line(NamedTuple):
    """A line of a source's pending text, in which `start` and `end` are offsets."""

    ahead: int  # The number of pending lines before it.
    start: int
    end: int
    raw: bytes
    text: bytes  # The line without its padding and its end.
    is_comment: bool
    is_row: bool  # It is no comment, and has a cell that is not empty.

    @property
    def shown(self) -> str:
        return shown(self.text)

    def fields(self, separator: int) -> list[bytes]:
        """The cells within the limit of a table's row, which only an adjacency list or a matrix may exceed."""
        return split_line(self.raw[: LONGEST_ROW + 2], separator)


class _KeptRows(NamedTuple):
    state: tuple[object, ...]  # The state of the source when the rows were found.
    most: int  # The number of rows that were asked for.
    rows: list[Line]

    def can_answer(self, state: tuple[object, ...], most: int) -> bool:
        are_all_rows = len(self.rows) < self.most
        return self.state == state and (are_all_rows or most <= self.most)


_KEPT = WeakKeyDictionary[Source, _KeptRows]()


class Head(NamedTuple):
    """The first rows of a file, below any comments. A guess sees only this, and never the source."""

    path: str
    line: int  # The number of the line from which the `lines` count.
    lines: list[Line]
    comments: tuple[tuple[int, bytes], ...]  # The number and the text of each comment above the first row.

    def comments_as_lines(self) -> list[Line]:
        """The last comments. Where a file has no other rows, they may yet be rows of names such as #a."""
        return [Line(0, 0, 0, text, text, is_comment=True, is_row=False) for _, text in self.comments[-SAMPLE_LINES:]]


class TableSample(NamedTuple):
    """The first rows of a table, split into cells."""

    head: Head
    syntax: TableSyntax
    rows: list[list[bytes]]  # There is one for each of the `lines`.
    further_rows: list[list[bytes]]  # Many later rows, if the first cannot tell relations from names.

    @property
    def lines(self) -> list[Line]:
        return self.head.lines

    @property
    def legend(self) -> list[bytes] | None:
        """The words of the last comment, which may serve as a header, as SNAP's do."""
        comments = self.head.comments
        return re.split(rb"[\s,;]+", comments[-1][1].lstrip(b"#% \t")) if comments else None

    @property
    def is_rectangular(self) -> bool:
        """Whether every row has as many cells, if the empty ones at its end count too."""
        return self.syntax.separator != BLANKS and len(set(map(self.count_cells, self.lines))) == 1

    @property
    def has_row_names(self) -> bool:
        """Whether the first row was given an empty heading for a column of row names."""
        return bool(self.rows) and self.rows[0] == [b"", *self.lines[0].fields(self.syntax.separator)]

    def count_cells(self, line: Line) -> int:
        """The number of a line's cells, with the empty ones at its end."""
        if self.syntax.separator == BLANKS:
            return len(line.fields(BLANKS))
        unquoted = re.sub(rb'"(?!\t[^"])[^"]*"', b"", line.raw) if b'"' in line.raw else line.raw
        return unquoted.count(self.syntax.separator) + 1

    def part(self, first: int, last: int | None = None) -> "TableSample":
        return self._replace(head=self.head._replace(lines=self.lines[first:last]), rows=self.rows[first:last])

    def locate(self, row: int) -> tuple[int, str]:
        """A row's line and its text, for a message."""
        return self.head.line + self.lines[row].ahead, self.lines[row].shown

    def error(self, row: int, cause: str) -> InputError:
        return InputError(self.head.path, self.locate(row)[0], cause)


def either_way(switch: str) -> str:
    """Such as: --header or --no-header."""
    return f"{Option(switch, True)} or {Option(switch, False)}"


def unclear(path: str, line: int, text: str, switch: str, item: str) -> InputError:
    """The error for a first row that may be a header or an `item`. The `switch` is the option that tells."""
    cause = f'cannot tell whether "{text}" is a header or {item}.\nSay which with {either_way(switch)}.'
    return InputError(path, line, cause)


def skip_empty_lines(source: Source) -> None:
    while empty := _EMPTY_LINES.match(source.pending):
        source.skip(empty.end())
        source.fill(MIB, wait=False)


def pending_lines(source: Source, *, with_empty: bool = False) -> Iterator[Line]:
    """The lines that have arrived. An incomplete one counts at the end of the input, or if it is too long anyway."""
    is_exact = bool(source.comments) and source.comments[-1][1] in DECLARATIONS.values()
    pending = source.pending
    start = 0
    ahead = 0
    while (found := _LINE.match(pending, start)) and found[0]:
        text = bytes(found[1]).rstrip()
        if not (text or with_empty) and (empty := _EMPTY_LINES.match(pending, start)):
            ahead += count_lines(pending[start : empty.end()])
            start = empty.end()
            continue
        has_line_end = found.end() > found.end(1)
        is_last = source.ended and not source.failure
        if has_line_end or is_last or len(found[0]) > LONGEST_ROW:
            is_comment = text.startswith((b"#", b"%")) and not source.is_row(text)
            has_a_cell = is_exact or bool(text.strip(b',;" \t'))
            is_row = bool(text) and not is_comment and (has_a_cell or source.is_row(text))
            if is_comment and text in DECLARATIONS.values():
                is_exact = True
            yield Line(ahead, start, found.end(), bytes(found[0]), text, is_comment, is_row)
        start = found.end()
        ahead += 1


def first_text(source: Source) -> bytes:
    """The first line that is not blank, even if it is a comment."""
    return next((line.text for line in pending_lines(source) if line.text), b"")


def first_rows(source: Source, least: int = 1, most: int = SAMPLE_LINES) -> list[Line]:
    """The rows that have arrived, waiting for `least` of them. Comments before the first are skipped."""
    while True:
        _skip_comments(source)
        rows = _pending_rows(source, most)
        if source.failure and not rows:
            raise source.failure
        if len(rows) >= least or source.ended or len(source.pending) > _LONGEST_WAIT:
            return rows
        source.fill_line(_LONGEST_WAIT + 1)


def head_of(source: Source, least: int = 1) -> Head:
    lines = first_rows(source, least)
    return Head(source.name, source.line, lines, tuple(source.comments))


def _skip_comments(source: Source) -> None:
    skip_empty_lines(source)
    _skip_many_remarks(source)
    size = 0
    for line in pending_lines(source):
        if line.is_row:
            break
        size = line.end
        if line.is_comment:
            source.comments.append((source.line + line.ahead, line.text))
    source.skip(size)
    if bytes(source.pending[:1]) == b"!":
        _skip_exclamations(source)


def _skip_many_remarks(source: Source) -> None:
    """Of very many leading comments that cannot be rows, only the first and the last are worth keeping."""
    while len(source.comments) > _KEPT_REMARKS and (run := _REMARKS.match(source.pending)):
        if any(map(source.is_row, set(bytes(run[0]).splitlines()))):
            return
        source.skip(run.end())
        source.other_comments += _KEPT_REMARKS


def _skip_exclamations(source: Source) -> None:
    """Annotation files start with comments that are marked by !. Unlike names, they have fewer cells than the rows."""
    remarks = []
    for line in pending_lines(source):
        if line.text.startswith(b"!"):
            remarks.append(line)
        elif line.is_row:
            if _have_fewer_cells(remarks, line):
                source.comments += [(source.line + remark.ahead, remark.text) for remark in remarks]
                source.skip(line.start)
            return


def _have_fewer_cells(lines: list[Line], row: Line) -> bool:
    return any(all(line.raw.count(separator) < row.raw.count(separator) for line in lines) for separator in b"\t,")


def _pending_rows(source: Source, most: int) -> list[Line]:
    """Each format and phase asks again, and any number of comments may lie between the rows, so the answer is kept."""
    state = (source.pending.obj, len(source.pending), source.ended, source.is_row)
    kept = _KEPT.get(source)
    if kept is None or not kept.can_answer(state, most):
        rows = (line for line in pending_lines(source) if line.is_row)
        kept = _KeptRows(state, most, list(itertools.islice(rows, most)))
        _KEPT[source] = kept
    return kept.rows[:most]
