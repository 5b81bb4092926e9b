"""From the sample of a table and the user's options to a `Reading`. Every function here is pure.

There are three phases, each with a table of rules: the separator (separators.py), the first row of data
(first_row.py) and the columns (columns.py). What a cell holds is left to edges/checks.py, which has the whole graph.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from grailmp.formats.tables.cells import Fields
from grailmp.formats.tables.columns import Table, choose_columns
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.first_row import MOST_TITLE_ROWS, FirstRow, IsVertex, Judgement, RowKind, count_titles
from grailmp.formats.tables.reading import BY_OPTION, Reading, RowTest, TableOptions
from grailmp.formats.tables.sample import TableSample
from grailmp.formats.tables.syntax import Arrow


def judge_first_row(
    sample: TableSample, options: TableOptions, is_vertex: IsVertex | None, *, is_graph: bool
) -> Judgement:
    """`is_vertex` is None while the graph is not known."""
    if sample.syntax.is_exact:
        return Judgement(RowKind.DATA, "the file says so", 0)
    if sample.syntax.has_header:
        return Judgement(RowKind.HEADER, "the file says so", 0)
    if options.header is False or not sample.rows:
        return Judgement(RowKind.DATA, BY_OPTION, 0)
    named = [*(options.columns or ()), *(condition.column for condition in options.where or ())]
    headings = [str(name).encode() for name in named if not str(name).isdecimal()]
    for number, row in enumerate(sample.rows[:MOST_TITLE_ROWS]):
        if headings and all(find_heading(row, heading) >= 0 for heading in headings):
            return Judgement(RowKind.HEADER, BY_OPTION, number)
    if options.header or headings:
        return Judgement(RowKind.HEADER, BY_OPTION, count_titles(sample))
    return first_row(sample, options, is_vertex, is_graph=is_graph).judge()


def first_row(sample: TableSample, options: TableOptions, is_vertex: IsVertex | None, *, is_graph: bool) -> FirstRow:
    if options.columns:
        return FirstRow(sample, tuple(max(int(name) - 1, 0) for name in options.columns[:2]), is_vertex, is_graph)
    row = sample.rows[min(count_titles(sample), len(sample.rows) - 1)]
    first_filled = next((i for i, cell in enumerate(row[:-2]) if cell), max(len(row) - 2, 0))
    return FirstRow(sample, (first_filled, first_filled + 1), is_vertex, is_graph)


def decide(sample: TableSample, options: TableOptions, judged: Judgement) -> Reading:
    """The reading that follows from the judgement on the first row."""
    if not sample.rows:
        return Reading(sample.syntax, header_reason=judged.reason)
    skipped = judged.row + 1 if judged.kind in RowKind.headers() else judged.row
    skipped = min(skipped, len(sample.rows))
    reading = Reading(sample.syntax, skipped=skipped, header_reason=judged.reason)
    if skipped:
        above = sample.rows[skipped - 1]
        reading = replace(reading, start=sample.lines[skipped - 1].end, header=above if len(above) > 1 else None)
    table = Table(reading.header, sample.rows[skipped:] + sample.further_rows, legend=sample.legend)
    reading = with_columns(reading, table, options, partial(sample.error, max(skipped - 1, 0)))
    if sample.syntax.arrow == Arrow.BACK and not options.columns:
        reading = replace(reading, columns=reading.columns[::-1])
    return reading


def with_columns(reading: Reading, table: Table, options: TableOptions, error: Callable[[str], Exception]) -> Reading:
    """The last phase, which is the only one that a typed table needs."""

    def place(name: str | int) -> int:
        found = int(name) - 1 if str(name).isdecimal() else find_heading(table.header or [], str(name).encode())
        if not 0 <= found < 2**15:
            raise error(no_column(name, table.header))
        return found

    where = tuple(RowTest(place(name), value.encode(), is_equal) for name, value, is_equal in options.where or ())
    reading = replace(reading, split=options.split, where=where, edge_types=options.edge_types)
    return (
        replace(reading, columns=tuple(map(place, options.columns)))
        if options.columns
        else choose_columns(reading, table)
    )


def no_column(name: str | int, header: Fields | None) -> str:
    known = f"The header has: {', '.join(map(shown, header[:50]))}." if header else "There is no header."
    return f'there is no column "{name}". {known} Numbers count from 1.'


def find_heading(row: Fields, name: bytes) -> int:
    for spelling in (bytes, bytes.lower):
        if spelling(name) in (spelled := [spelling(field) for field in row]):
            return spelled.index(spelling(name))
    return -1
