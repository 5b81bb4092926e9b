"""Tables as programs print them, with rules, boxes and a closing count: psql, mysql, sqlite, Spark, DuckDB, Polars."""

import itertools
import re
from dataclasses import dataclass

from grailmp.formats.source import decoded
from grailmp.formats.tables.dialect import BAR, TAB, shown
from grailmp.formats.tables.sample import Head
from grailmp.formats.tables.syntax import TableSyntax
from grailmp.support.errors import InputError, warn

FOOTER = re.compile(
    rb"[\s|]*(?:\((\d+) rows?(?: affected)?\)|(\d+) rows? (?:in set|selected)\b.*|(\d+) rows\s+\d+ columns)[\s|]*"
)
_TIMING = re.compile(rb"(Completion time|Time|Elapsed): \d[^|]*")  # SQL Server, psql and Oracle add such a line.
_CUT_NAME = re.compile(r"\w(\.\.\.|…) *\|".encode())
_PARTIAL = re.compile(r"[\s|]*(only showing top \d+ rows?|((…|·|\.\.\.)[\s|]*)+)".encode())
# A line of dashes, equals signs or box-drawing characters, whose UTF-8 starts with E2 94 or E2 95.
_RULE = re.compile(rb"(?=.*(?:[-=]{2}|\xe2[\x94\x95]))(?:[-=+|: \t]|\xe2[\x94\x95].)+")
_BARS = tuple(bar.encode() for bar in "│┆┃║")
_SHAPE = re.compile(rb"shape: \([\d_]+, \d+\)")  # Polars prints this above a table.
_HEADING_LINES = 7  # The number of lines in which the rules round the header are sought.


def printed_syntax(head: Head, *, has_bars: bool) -> TableSyntax | None:
    """The syntax of a table that is a printed one, or that `has_bars`."""
    texts = [_with_plain_bars(line.text) for line in head.lines]
    # These two lists hold places in `texts`. A rule is a line of dashes.
    rules = [i for i, text in enumerate(texts[:_HEADING_LINES]) if _is_rule(text)]
    rows = [i for i, text in enumerate(texts) if not (_is_rule(text) or FOOTER.fullmatch(text) or _SHAPE.match(text))]
    if not rows:
        return None
    underline = next((i for i in rules if i > rows[0]), None)
    # A rule below the only row closes a frame, unless no rule has opened one.
    has_header = underline is not None and (underline < rows[-1] or underline == rules[0])
    rewriter = _Rewriter(head.path, rows=-1 if has_header else 0)
    if underline is not None and has_header and len(rows) > 1:
        has_types_as_duckdb = rows[1] < underline
        has_types_as_polars = underline + 2 in rules[:3] and texts[underline].startswith(b"|")
        if has_types_as_duckdb or has_types_as_polars:
            rewriter.line_of_types = head.line + head.lines[rows[1]].ahead

    first = texts[rows[0]]
    if has_bars or (rules and b"|" in first):
        rewriter.bars = first.count(b"|")
        rewriter.is_ruled = bool(rules)
        rewriter.is_framed = bool(rules) and first.startswith(b"|")
        return TableSyntax(BAR, is_final=True, has_header=has_header, rewrite=rewriter)
    if underline is None:
        return None
    rewriter.starts = [dashes.start() for dashes in re.finditer(rb"[-=]+", head.lines[underline].raw)]
    if len(rewriter.starts) < 2:
        return None
    return TableSyntax(TAB, is_final=True, has_header=has_header, rewrite=rewriter)


def _with_plain_bars(text: bytes) -> bytes:
    if b"\xe2" in text:  # Each of the bars starts with this byte.
        for bar in _BARS:
            text = text.replace(bar, b"|")
    return text


def _is_rule(text: bytes) -> bool:
    return bool(_RULE.fullmatch(text))


@dataclass
class _Rewriter:
    """It makes plain rows of the lines of one printed table."""

    path: str
    rows: int  # The number of rows so far, less the header.
    line_of_types: int = 0  # The line that gives the columns' types, or 0.
    bars: int = 0  # The number of bars in a row.
    is_ruled: bool = True  # The table has a line of dashes.
    is_framed: bool = False  # Each row starts with a bar.
    starts: list[int] | None = None  # In a table without bars, the place in a line at which each column starts.
    has_warned: bool = False

    def __call__(self, text: bytes, first_line: int) -> bytes:
        text = _with_plain_bars(text)
        if not self.is_ruled:
            count = text.count(b"\n")
            if text.count(b"|") == self.bars * count:  # These rows are plain already.
                self.rows += count
                return text
        lines = enumerate(text.split(b"\n")[:-1], first_line)
        return b"".join(self._plain_row(row, line) + b"\n" for line, row in lines)

    def _plain_row(self, row: bytes, line: int) -> bytes:
        """Any line that is no row becomes empty."""
        if line == self.line_of_types or _is_decoration(row):
            return b""
        if footer := FOOTER.fullmatch(row):
            self._check_count(footer, line)
            return b""
        self._check_is_whole(row, line)
        self.rows += 1
        if self.starts:
            return _split_by_position(decoded(row), self.starts).encode()
        if self.is_ruled and row.count(b"|") != self.bars and not row.lstrip().startswith(b"#"):
            cause = f'"{shown(row)}" has not as many bars as the first row. Save the table as CSV.'
            raise InputError(self.path, line, cause)
        return row.strip()[1:] if self.is_framed else row

    def _check_count(self, footer: re.Match[bytes], line: int) -> None:
        stated = int(footer[footer.lastindex or 1][:20])
        may_have_counted_header = not self.is_ruled and stated == self.rows - 1
        if stated != self.rows and not may_have_counted_header:
            cause = f"the table says that it has {stated:,} rows, but {self.rows:,} are there."
            raise InputError(self.path, line, cause)

    def _check_is_whole(self, row: bytes, line: int) -> None:
        """Programs print only some rows of a large table, and only the start of a long name."""
        if _PARTIAL.fullmatch(row):
            cause = f'"{shown(row)}" says that only a part of the table was printed. Save it as CSV.'
            raise InputError(self.path, line, cause)
        if self.is_ruled and not self.has_warned and _CUT_NAME.search(row):
            self.has_warned = True
            warn(f"{self.path}, line {line}: a name may have been cut short in print. If so, save the table as CSV.")


def _is_decoration(line: bytes) -> bool:
    return not line.strip() or _is_rule(line) or bool(_SHAPE.match(line) or _TIMING.fullmatch(line))


def _split_by_position(row: str, starts: list[int]) -> str:
    """The row with tabs between its cells."""
    if any(row[start - 1 : start].strip() for start in starts[1:]):  # Wide characters have shifted the columns.
        return re.sub(r" {2,}", "\t", row.strip())
    return "\t".join(row[start:end].strip() for start, end in itertools.pairwise([*starts, len(row)]))
