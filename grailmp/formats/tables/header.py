"""The start of a table: passing its title and its header, and settling which columns are read."""

import re
from collections.abc import Callable
from typing import NamedTuple

from grailmp.formats.source import Source
from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import Fields, column, is_integer, is_number, overlap
from grailmp.formats.tables.columns import choose_columns, has_few_words_in_the_middle, is_counting
from grailmp.formats.tables.dialect import BLANKS, describe_separator, shown
from grailmp.formats.tables.sample import SAMPLE_LINES, Line, first_rows, whole_row_lines
from grailmp.formats.tables.separators import open_separator
from grailmp.support.errors import InputError, warn
from grailmp.support.options import Columns

MOST_TITLE_ROWS = 5
_LARGE_SAMPLE = 25 * SAMPLE_LINES
_TWO_IDS = re.compile(rb"\d+[,;|]\d+([,;|]|$)")


class Table(NamedTuple):
    """The start of a table. Its header has been passed."""

    separator: int
    header: Fields | None
    columns: tuple[int, int]
    rows: list[Fields]
    passed: int  # rows of title and header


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


def look_at(source: Source, separator: str | None = None, least: int = 1) -> Start:
    mark, lines = open_separator(source, separator, least)
    lines = whole_row_lines(source, lines, mark)
    start = Start(source, mark, lines, [_fields(line, mark) for line in lines])
    if _lacks_row_names(start):
        start.rows[0].insert(0, b"")
    return start


def open_table(
    start: Start, header: bool | None, columns: Columns | None, count_heading: Callable[[], int], option: str
) -> Table:
    """Pass the rows above the data. `count_heading` is asked how many there are if nothing else says.

    `option` is the one that picks the columns.
    """
    names = [str(column).encode() for column in columns or () if not str(column).isdecimal()]
    if start.source.has_header:
        heading = 1
    elif header is False:
        heading = 0
    elif names:
        naming = (i for i, row in enumerate(start.rows[:MOST_TITLE_ROWS]) if all(_find(row, n) >= 0 for n in names))
        heading = next(naming, count_titles(start)) + 1
    elif header:
        heading = count_titles(start) + 1
    else:
        heading = 1 if _is_pandas_default(start.rows) else count_heading()
    heading = min(heading, len(start.rows))
    found, rows = (
        start.rows[heading - 1] if heading and len(start.rows[heading - 1]) > 1 else None,
        start.rows[heading:],
    )
    if not start.rows:
        picked = 0, 1
    elif columns is not None:
        picked = _given_columns(start, heading, found, columns)
    else:
        picked = _found_columns(start, found, rows, option)
    if heading:
        if not header:
            _doubt_titles(start, heading)
        start.source.skip(start.lines[heading - 1].end)
    return Table(start.separator, found, picked, rows, heading)


def count_titles(start: Start) -> int:
    """Leading rows that are not shaped like the table: one cell of words, or words above a known header."""
    rows = start.rows[: MOST_TITLE_ROWS + 1]
    for i, row in enumerate(rows):
        if roles.is_familiar(row) and all(_is_title(above, len(row), start.separator) for above in rows[:i]):
            return i
    titles = 0
    while titles < len(rows) - 1 and len(rows[titles]) == 1 and not is_integer(rows[titles][0]):
        titles += 1
    return titles if len(rows) > titles and len(rows[titles]) > 1 else 0


def numbered_columns(columns: Columns | None, rows: list[Fields]) -> tuple[int, int]:
    """Where the vertices are, as far as is known before the header is."""
    if columns is None:
        empty = next((i for i, cell in enumerate(rows[0][:-2]) if cell), max(len(rows[0]) - 2, 0)) if rows else 0
        return empty, empty + 1
    return max(int(columns[0]) - 1, 0), max(int(columns[1]) - 1, 0)


def _doubt_titles(start: Start, heading: int) -> None:
    """Two ids with another separator than the table's may be a count line, or a row from another file."""
    for line, row in zip(start.lines[:heading], start.rows, strict=False):
        if len(row) == 1 and _TWO_IDS.match(row[0]):
            warn(
                f'{start.source.name}, line {start.source.line + line.ahead}: "{shown(line.text)}" is passed as a '
                f"title. If it is a row, separate it by {describe_separator(start.separator)}, like the others."
            )
            return


def _is_title(row: Fields, width: int, separator: int) -> bool:
    return not all(map(is_integer, row[:2])) and (len(row) != width or (separator == BLANKS and row[0].istitle()))


def numbers_its_columns(start: Start) -> bool:
    """Whether the first row is like the header that pandas gives a table of names whose columns have none."""
    rows = start.rows
    if start.separator == BLANKS or len(rows) < 3 or rows[0][0] != b"0" or not is_counting(rows[0]):
        return False
    return not any(is_number(cell) for row in rows[1:] for cell in row[:2])


def _is_pandas_default(rows: list[Fields]) -> bool:
    """As that, but above the numbers of the rows too, so that it cannot be an edge."""
    return len(rows) > 1 and rows[0][:2] == [b"", b"0"] and is_counting(rows[0][1:]) and bool(rows[1][0])


def _lacks_row_names(start: Start) -> bool:
    """R and pandas print no heading above the names of the rows, so their header is one field short."""
    if len(start.rows) < 2:
        return False
    (header, *rows), (top, *lines) = start.rows, start.lines
    names = column(rows, 0)
    if not header[0] or any(map(is_number, header)) or {len(row) for row in rows} != {len(header) + 1}:
        return False
    if len(set(names)) < len(rows) or not all(map(is_integer, names)) or len(header) < 2:
        return False
    is_quoted = all(line.text.startswith(b'"') for line in (top, *lines))
    is_indented = top.raw.startswith(b" ") and not lines[0].raw.startswith(b" ")
    has_names = is_counting(names) and not any(is_number(cell) for row in rows for cell in row[1:3])
    return is_quoted or is_indented or has_names


def _fields(line: Line, separator: int) -> Fields:
    fields = line.fields(separator) or [b""]
    by_blanks = line.fields(BLANKS) if len(fields) == 1 else []
    return by_blanks if len(by_blanks) > 1 and all(map(is_integer, by_blanks[:2])) else fields


def _found_columns(start: Start, header: Fields | None, rows: list[Fields], option: str) -> tuple[int, int]:
    source = start.source
    if header is None and source.comments and rows:  # A comment may serve as the header, as SNAP's do.
        legend = re.split(rb"[\s,;]+", source.comments[-1][1].lstrip(b"#% \t"))
        if (ends := roles.named_ends(legend)) and ends.is_certain and max(ends[:2]) > 1 and len(legend) == len(rows[0]):
            return ends.source, ends.target
    if len(start.rows) == SAMPLE_LINES and has_few_words_in_the_middle(rows):
        rows = [
            line.fields(start.separator) for line in first_rows(source, most=_LARGE_SAMPLE)[SAMPLE_LINES - len(rows) :]
        ]
    choice = choose_columns(header, rows)
    is_short = header and {len(row) for row in rows} == {len(header) + 1}
    if is_short and is_counting(column(rows, 0)) and overlap(rows, 1, 2) > overlap(rows, 0, 1):
        shifted = choice.columns[0] + 1, choice.columns[1] + 1
        choice = choice._replace(other=shifted, why="the header is one short, as if the first column numbered the rows")
    if choice.other:
        warn(f"in {source.name}, {choice.doubt(option)}")
    return choice.columns[::-1] if source.arrow == "back" else choice.columns


def _given_columns(start: Start, heading: int, header: Fields | None, columns: Columns) -> tuple[int, int]:
    picked = [int(c) - 1 if str(c).isdecimal() else _find(header or [], str(c).encode()) for c in columns]
    for name, place in zip(columns, picked, strict=True):
        if not 0 <= place < 2**15:
            known = f"The header has: {', '.join(map(shown, header))}." if header else "There is no header."
            cause = f'there is no column "{name}". {known} Numbers count from 1.'
            raise start.source.error(cause, start.lines[max(heading - 1, 0)].ahead)
    return picked[0], picked[1]


def _find(row: Fields, name: bytes) -> int:
    for spelling in (bytes, bytes.lower):
        if spelling(name) in (spelled := [spelling(field) for field in row]):
            return spelled.index(spelling(name))
    return -1
