"""From the first rows of a table and the user's options to a `Reading`.

There are three phases, each with a table of rules: the separator (separators.py), the first row of data
(first_row.py) and the columns (columns.py). What a cell holds is left to edges/checks.py, which has the whole graph.
"""

import re
from collections.abc import Callable
from dataclasses import replace

from grailmp.formats.source import Source
from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import Fields, column, is_counting, is_integer, is_number, overlap
from grailmp.formats.tables.columns import Table, choose_columns, has_few_words_in_the_middle
from grailmp.formats.tables.dialect import BLANKS, describe_separator, shown
from grailmp.formats.tables.first_row import MOST_TITLE_ROWS, FirstRow, IsVertex, Judgement, Verdict, count_titles
from grailmp.formats.tables.layout import Arrow, Layout
from grailmp.formats.tables.reading import BY_OPTION, Reading, RowTest, Told
from grailmp.formats.tables.sample import SAMPLE_LINES, Line, Sample, first_rows, whole_row_lines
from grailmp.support.errors import warn

_LARGE_SAMPLE = 25 * SAMPLE_LINES
_TWO_IDS = re.compile(rb"\d+[,;|]\d+([,;|]|$)")


def take_sample(source: Source, layout: Layout, least: int = 1) -> Sample:
    lines = whole_row_lines(source, first_rows(source, least), layout.separator)
    sample = Sample(source, layout, lines, [_fields(line, layout.separator) for line in lines])
    if _lacks_row_names(sample):
        sample.rows[0].insert(0, b"")
    return sample


def judge_first_row(sample: Sample, told: Told, is_vertex: IsVertex | None, *, is_graph: bool) -> Judgement:
    """`is_vertex` is None while the graph is not known."""
    tested = [condition.column for condition in told.where or ()]
    names = [str(name).encode() for name in (*(told.columns or ()), *tested) if not str(name).isdecimal()]
    if sample.layout.has_header or sample.layout.is_exact:
        return Judgement(Verdict.DATA if sample.layout.is_exact else Verdict.HEADER, "the file says so", 0)
    if told.header is False or not sample.rows:
        return Judgement(Verdict.DATA, BY_OPTION, 0)
    if told.header or names:
        rows = enumerate(sample.rows[: MOST_TITLE_ROWS * bool(names)])
        naming = (i for i, row in rows if all(find_heading(row, name) >= 0 for name in names))
        return Judgement(Verdict.HEADER, BY_OPTION, next(naming, count_titles(sample)))
    return first_row(sample, told, is_vertex, is_graph=is_graph).judge()


def first_row(sample: Sample, told: Told, is_vertex: IsVertex | None, *, is_graph: bool) -> FirstRow:
    if told.columns:
        return FirstRow(sample, tuple(max(int(name) - 1, 0) for name in told.columns[:2]), is_vertex, is_graph)
    row = sample.rows[min(count_titles(sample), len(sample.rows) - 1)]
    empty = next((i for i, cell in enumerate(row[:-2]) if cell), max(len(row) - 2, 0))
    return FirstRow(sample, (empty, empty + 1), is_vertex, is_graph)


def decide(sample: Sample, told: Told, judged: Judgement, *, leaves_header: bool = False) -> Reading:
    """Settle the reading, and take the rows above the data from the source."""
    source, has_header = sample.source, judged.verdict in Verdict.headers()
    skipped = min(judged.row + has_header, len(sample.rows))
    header, rows = sample.rows[skipped - 1] if skipped else [], sample.rows[skipped:]
    reading = Reading(sample.layout, skipped, header if len(header) > 1 else None, header_reason=judged.reason)
    if len(sample.rows) == SAMPLE_LINES and not told.columns and has_few_words_in_the_middle(rows):
        rows = [line.fields(sample.layout.separator) for line in first_rows(source, most=_LARGE_SAMPLE)[skipped:]]
    table, ahead = Table(reading.header, rows, legend=sample.legend), sample.lines[skipped - 1].ahead if skipped else 0
    if sample.rows:
        reading = with_columns(reading, table, told, lambda cause: source.error(cause, ahead))
    if sample.layout.arrow == Arrow.BACK and not told.columns:
        reading = replace(reading, columns=reading.columns[::-1])
    for line in sample.lines[: skipped * (not told.header)]:
        if len(line.fields(sample.layout.separator)) == 1 and _TWO_IDS.match(line.text):
            warn(
                f'{source.name}, line {source.line + line.ahead}: "{line.shown}" is passed as a title. If it is '
                f"a row, separate it by {describe_separator(sample.layout.separator)}, like the others."
            )
            break
    last = sample.lines[skipped - 1] if skipped else None
    source.skip(0 if last is None else last.start if leaves_header and reading.header else last.end)
    return reading


def with_columns(reading: Reading, table: Table, told: Told, error: Callable[[str], Exception]) -> Reading:
    """The last phase, which is the only one that a typed table needs."""

    def place(name: str | int) -> int:
        found = int(name) - 1 if str(name).isdecimal() else find_heading(table.header or [], str(name).encode())
        if not 0 <= found < 2**15:
            raise error(no_column(name, table.header))
        return found

    where = tuple(RowTest(place(name), value.encode(), is_equal) for name, value, is_equal in told.where or ())
    reading = replace(reading, split=told.split, where=where, edge_types=told.edge_types)
    return replace(reading, columns=tuple(map(place, told.columns))) if told.columns else choose_columns(reading, table)


def no_column(name: str | int, header: Fields | None) -> str:
    known = f"The header has: {', '.join(map(shown, header[:50]))}." if header else "There is no header."
    return f'there is no column "{name}". {known} Numbers count from 1.'


def _lacks_row_names(sample: Sample) -> bool:
    """R and pandas print no heading above the names of the rows, so their header is one field short."""
    if len(sample.rows) < 2:
        return False
    (header, *rows), (top, *lines) = sample.rows, sample.lines
    names, ends = column(rows, 0), column(rows, 1) + column(rows, 2)
    if len(header) < 2 or not header[0] or any(map(is_number, header)) or set(map(len, rows)) != {len(header) + 1}:
        return False
    if len(set(names)) < len(rows) or not all(map(is_integer, names)):
        return roles.is_familiar(header) and all(map(is_integer, ends)) and not any(map(is_number, names))
    is_quoted = all(line.text.startswith(b'"') for line in (top, *lines))
    is_indented = top.raw.startswith(b" ") and not lines[0].raw.startswith(b" ")
    is_apart = not any(map(is_number, ends)) or overlap(rows, 0, 1) == 0 < overlap(rows, 1, 2)
    return is_quoted or is_indented or (is_counting(names) and is_apart)


def _fields(line: Line, separator: int) -> Fields:
    fields = line.fields(separator) or [b""]
    by_blanks = line.fields(BLANKS) if len(fields) == 1 else []
    return by_blanks if len(by_blanks) > 1 and all(map(is_integer, by_blanks[:2])) else fields


def find_heading(row: Fields, name: bytes) -> int:
    for spelling in (bytes, bytes.lower):
        if spelling(name) in (spelled := [spelling(field) for field in row]):
            return spelled.index(spelling(name))
    return -1
