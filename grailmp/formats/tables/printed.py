"""Tables as programs print them, with rules, boxes and a closing count: psql, mysql, sqlite, Spark, DuckDB, Polars."""

import itertools
import re
from dataclasses import dataclass

from grailmp.formats.source import decoded
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.sample import Head
from grailmp.formats.tables.syntax import TableSyntax
from grailmp.support.errors import InputError, warn

FOOTER = re.compile(
    rb"[\s|]*(?:\((\d+) rows?(?: affected)?\)|(\d+) rows? (?:in set|selected)\b.*|(\d+) rows\s+\d+ columns)[\s|]*"
)
_TIMING = re.compile(rb"(Completion time|Time|Elapsed): \d[^|]*")  # as SQL Server, psql and Oracle add it
_PARTIAL = re.compile(r"[\s|]*(only showing top \d+ rows?|((…|·|\.\.\.)[\s|]*)+)".encode())
_RULE = re.compile(rb"(?=.*(?:[-=]{2}|\xe2[\x94\x95]))(?:[-=+|: \t]|\xe2[\x94\x95].)+")
_BARS = tuple(bar.encode() for bar in "│┆┃║")
_SHAPE = re.compile(rb"shape: \([\d_]+, \d+\)")
_HEADING_LINES = 7


def printed_syntax(head: Head, *, has_bars: bool) -> TableSyntax | None:
    """The syntax of a table that is a printed one, or that `has_bars`."""
    texts = [_with_plain_bars(line.text) for line in head.lines]
    rules = [i for i, text in enumerate(texts[:_HEADING_LINES]) if _is_rule(text)]
    rows = [i for i, text in enumerate(texts) if not (_is_rule(text) or FOOTER.fullmatch(text) or _SHAPE.match(text))]
    if not rows:
        return None
    under = next((i for i in rules if rows[0] < i), None)  # the rule under the first row
    has_header = under is not None and (under < rows[-1] or rules[0] > rows[0])
    rewriter = _Rewriter(head.path, rows=-1 if has_header else 0)
    if under is not None and has_header and len(rows) > 1:
        # DuckDB gives the types above the rule, and Polars between two.
        is_between_rules = under + 2 in rules[:3] and texts[under].startswith(b"|")
        if rows[1] < under or is_between_rules:
            rewriter.line_of_types = head.line + head.lines[rows[1]].ahead
    first = texts[rows[0]]
    if has_bars or (rules and b"|" in first):
        rewriter.bars = first.count(b"|")
        rewriter.is_ruled = bool(rules)
        rewriter.is_framed = bool(rules) and first.startswith(b"|")
        return TableSyntax(ord("|"), True, has_header, rewrite=rewriter)
    if under is not None:
        rewriter.starts = [dashes.start() for dashes in re.finditer(rb"[-=]+", head.lines[under].raw)]
        if len(rewriter.starts) > 1:
            return TableSyntax(ord("\t"), True, has_header, rewrite=rewriter)
    return None


def _with_plain_bars(text: bytes) -> bytes:
    for bar in _BARS if b"\xe2" in text else ():
        text = text.replace(bar, b"|")
    return text


def _is_rule(text: bytes) -> bool:
    return bool(_RULE.fullmatch(text))


@dataclass
class _Rewriter:
    """Columns lie between `bars`, or begin at the `starts` of a rule's dashes."""

    path: str
    rows: int  # so far, less the header
    line_of_types: int = 0
    bars: int = 0
    is_ruled: bool = True
    is_framed: bool = False
    starts: list[int] | None = None
    has_warned: bool = False

    def __call__(self, text: bytes, line: int) -> bytes:
        text = _with_plain_bars(text)
        if not self.is_ruled and text.count(b"|") == self.bars * (lines := text.count(b"\n")):
            self.rows += lines
            return text
        return b"".join(self._row(row, number) + b"\n" for number, row in enumerate(text.split(b"\n")[:-1], line))

    def _row(self, row: bytes, line: int) -> bytes:
        if (
            not row.strip()
            or line == self.line_of_types
            or _is_rule(row)
            or _SHAPE.match(row)
            or _TIMING.fullmatch(row)
        ):
            return b""
        if footer := FOOTER.fullmatch(row):
            stated = int(footer[footer.lastindex or 1][:20])
            if stated != self.rows and (self.is_ruled or stated != self.rows - 1):  # One of them may be a header.
                raise self._error(line, f"the table says that it has {stated:,} rows, but {self.rows:,} are there.")
            return b""
        if _PARTIAL.fullmatch(row):
            raise self._error(line, f'"{shown(row)}" says that only a part of the table was printed. Save it as CSV.')
        self.rows += 1
        if self.is_ruled and not self.has_warned and re.search(r"\w(\.\.\.|…) *\|".encode(), row):
            self.has_warned = True
            warn(f"{self.path}, line {line}: a name may have been cut short in print. If so, save the table as CSV.")
        if self.starts:
            return self._by_position(decoded(row), self.starts).encode()
        if self.is_ruled and row.count(b"|") != self.bars and not row.lstrip().startswith(b"#"):
            raise self._error(line, f'"{shown(row)}" has not as many bars as the first row. Save the table as CSV.')
        return row.strip()[1:] if self.is_framed else row

    @staticmethod
    def _by_position(row: str, starts: list[int]) -> str:
        if any(row[start - 1 : start].strip() for start in starts[1:]):  # Wide characters have shifted the columns.
            return re.sub(r" {2,}", "\t", row.strip())
        return "\t".join(row[start:end].strip() for start, end in itertools.pairwise([*starts, len(row)]))

    def _error(self, line: int, cause: str) -> InputError:
        return InputError(self.path, line, cause)
