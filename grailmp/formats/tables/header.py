"""Telling a title and a header row from data, and picking the two columns that hold vertices."""

import re
from collections.abc import Callable
from typing import NamedTuple

from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import BLANKS, shown
from grailmp.formats.tables.sample import (
    Line,
    declared_separator,
    find_separator,
    first_rows,
    whole_row_lines,
)
from grailmp.support.errors import InputError
from grailmp.support.options import Columns

Fields = list[bytes]

MOST_TITLE_ROWS = 5
_SUFFIX = rb"(node|vertex)?(id|name|label)?"
_SOURCE = re.compile(rb"(source|src|from|origin)" + _SUFFIX)
_TARGET = re.compile(rb"(target|tgt|dst|dest|destination|to)" + _SUFFIX)
_OTHER_WORDS = re.compile(
    rb"(start|end|head|tail|parent|child|subject|object|citing|cited|caller|callee|follower|followee|sender|receiver"
    rb"|recipient|importer|imported|ancestor|descendant|predecessor|successor|u|v)" + _SUFFIX
    + rb"|(node|vertex|id|name|col|column|gene|protein|user)(id)?(1|2|a|b|u|v|from|to)"
)  # fmt: skip


class Table(NamedTuple):
    """The start of a table. Its header has been passed."""

    separator: int
    header: Fields | None
    columns: tuple[int, int]
    rows: list[Fields]


class Start(NamedTuple):
    """The first rows of a table, before any is passed."""

    source: Source
    separator: int
    lines: list[Line]
    rows: list[Fields]

    def unclear(self, row: int, flag: str, item: str) -> InputError:
        return unclear(self.source.name, self.source.line + self.lines[row].ahead, self.lines[row].text, flag, item)


def unclear(path: str, line: int, text: bytes, flag: str, item: str) -> InputError:
    cause = f'cannot tell whether "{shown(text)}" is a header or {item}.\nSay which with --{flag} or --no-{flag}.'
    return InputError(path, line, cause)


def is_integer(field: bytes) -> bool:
    return field.removeprefix(b"-").isdigit()


def is_number(field: bytes) -> bool:
    return bool(re.fullmatch(rb"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?", field))


def is_known_header(row: Fields) -> bool:
    words = [_plain(field) for field in row]
    if _named_ends(row):
        return True
    known = [any(pattern.fullmatch(word) for pattern in (_SOURCE, _TARGET, _OTHER_WORDS)) for word in words if word]
    return len(known) >= 2 and all(known[:2])


def has_turned_legend(source: Source) -> bool:
    """Whether the comment just above the rows is like SNAP's `# FromNodeId ToNodeId`, but the other way round."""
    return _named_ends(re.split(rb"[\s,;]+", source.last_comment.lstrip(b"#% \t"))) == (1, 0)


def look_at(source: Source, least: int = 1) -> Start:
    declared = declared_separator(source)
    lines = first_rows(source, least)
    separator = declared or find_separator(lines)
    lines = whole_row_lines(source, lines, separator)
    return Start(source, separator, lines, [_fields(line, separator) for line in lines])


def open_table(start: Start, header: bool | None, columns: Columns | None, count_heading: Callable[[], int]) -> Table:
    """Pass the rows above the data. `count_heading` is asked how many there are if the options do not say."""
    names = [str(column).encode() for column in columns or () if not str(column).isdecimal()]
    if header is False:
        heading = 0
    elif names:
        naming = (i for i, row in enumerate(start.rows[:MOST_TITLE_ROWS]) if all(_find(row, n) >= 0 for n in names))
        heading = next(naming, count_titles(start)) + 1
    elif header:
        heading = count_titles(start) + 1
    else:
        heading = count_heading()
    heading = min(heading, len(start.rows))
    found = start.rows[heading - 1] if heading and len(start.rows[heading - 1]) > 1 else None
    picked = _pick_columns(start, heading, found, columns) if start.rows else (0, 1)
    if heading:
        start.source.skip(start.lines[heading - 1].end)
    return Table(start.separator, found, picked, start.rows[heading:])


def count_titles(start: Start) -> int:
    """Leading rows that are not shaped like the table: one cell of words, or words above a known header."""
    rows = start.rows[: MOST_TITLE_ROWS + 1]
    for i, row in enumerate(rows):
        if is_known_header(row) and all(_is_title(above, len(row), start.separator) for above in rows[:i]):
            return i
    titles = 0
    while titles < len(rows) - 1 and len(rows[titles]) == 1 and not is_integer(rows[titles][0]):
        titles += 1
    return titles if len(rows) > titles and len(rows[titles]) > 1 else 0


def numbered_columns(columns: Columns | None, rows: list[Fields]) -> tuple[int, int]:
    """Where the vertices are, as far as is known before the header is."""
    if columns is None:
        return (1, 2) if rows and len(rows[0]) > 2 and not rows[0][0] else (0, 1)
    return max(int(columns[0]) - 1, 0), max(int(columns[1]) - 1, 0)


def _is_title(row: Fields, width: int, separator: int) -> bool:
    return not all(map(is_integer, row[:2])) and (len(row) != width or (separator == BLANKS and row[0].istitle()))


def _fields(line: Line, separator: int) -> Fields:
    fields = line.fields(separator)
    by_blanks = line.fields(BLANKS) if len(fields) == 1 else []
    return by_blanks if len(by_blanks) > 1 and all(map(is_integer, by_blanks[:2])) else fields


def _pick_columns(start: Start, heading: int, header: Fields | None, columns: Columns | None) -> tuple[int, int]:
    if columns is None:  # a first column without a name is the row number that pandas and R write
        return (_named_ends(header) or numbered_columns(None, [header])) if header else (0, 1)
    picked = [int(c) - 1 if str(c).isdecimal() else _find(header or [], str(c).encode()) for c in columns]
    for column, place in zip(columns, picked, strict=True):
        if not 0 <= place < 2**15:
            known = f"The header has: {', '.join(map(shown, header))}." if header else "There is no header."
            cause = f'there is no column "{column}". {known} Numbers count from 1.'
            raise start.source.error(cause, start.lines[max(heading - 1, 0)].ahead)
    return picked[0], picked[1]


def _find(row: Fields, name: bytes) -> int:
    for spelling in (bytes, bytes.lower):
        if spelling(name) in (spelled := [spelling(field) for field in row]):
            return spelled.index(spelling(name))
    return -1


def _named_ends(row: Fields) -> tuple[int, int] | None:
    sources, targets = ([i for i, f in enumerate(row) if words.fullmatch(_plain(f))] for words in (_SOURCE, _TARGET))
    return (sources[0], targets[0]) if sources and targets else None


def _plain(field: bytes) -> bytes:
    return re.sub(rb"[\s_.:-]", b"", field.lower())
