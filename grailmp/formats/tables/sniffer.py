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
from grailmp.formats.tables.first_row import MOST_TITLE_ROWS, FirstRow, IsVertex, Judgement, Verdict, count_titles
from grailmp.formats.tables.layout import Arrow
from grailmp.formats.tables.reading import BY_OPTION, Reading, RowTest, Told
from grailmp.formats.tables.sample import Sample


def judge_first_row(sample: Sample, told: Told, is_vertex: IsVertex | None, *, is_graph: bool) -> Judgement:
    """`is_vertex` is None while the graph is not known."""
    if sample.layout.is_exact:
        return Judgement(Verdict.DATA, "the file says so", 0)
    if sample.layout.has_header:
        return Judgement(Verdict.HEADER, "the file says so", 0)
    if told.header is False or not sample.rows:
        return Judgement(Verdict.DATA, BY_OPTION, 0)
    named = [*(told.columns or ()), *(condition.column for condition in told.where or ())]
    headings = [str(name).encode() for name in named if not str(name).isdecimal()]
    for number, row in enumerate(sample.rows[:MOST_TITLE_ROWS]):
        if headings and all(find_heading(row, heading) >= 0 for heading in headings):
            return Judgement(Verdict.HEADER, BY_OPTION, number)
    if told.header or headings:
        return Judgement(Verdict.HEADER, BY_OPTION, count_titles(sample))
    return first_row(sample, told, is_vertex, is_graph=is_graph).judge()


def first_row(sample: Sample, told: Told, is_vertex: IsVertex | None, *, is_graph: bool) -> FirstRow:
    if told.columns:
        return FirstRow(sample, tuple(max(int(name) - 1, 0) for name in told.columns[:2]), is_vertex, is_graph)
    row = sample.rows[min(count_titles(sample), len(sample.rows) - 1)]
    first_filled = next((i for i, cell in enumerate(row[:-2]) if cell), max(len(row) - 2, 0))
    return FirstRow(sample, (first_filled, first_filled + 1), is_vertex, is_graph)


def decide(sample: Sample, told: Told, judged: Judgement) -> Reading:
    """The reading that follows from the judgement on the first row."""
    if not sample.rows:
        return Reading(sample.layout, header_reason=judged.reason)
    skipped = judged.row + 1 if judged.verdict in Verdict.headers() else judged.row
    skipped = min(skipped, len(sample.rows))
    reading = Reading(sample.layout, skipped=skipped, header_reason=judged.reason)
    if skipped:
        above = sample.rows[skipped - 1]
        reading = replace(reading, start=sample.lines[skipped - 1].end, header=above if len(above) > 1 else None)
    table = Table(reading.header, sample.rows[skipped:] + sample.further_rows, legend=sample.legend)
    reading = with_columns(reading, table, told, partial(sample.error, max(skipped - 1, 0)))
    if sample.layout.arrow == Arrow.BACK and not told.columns:
        reading = replace(reading, columns=reading.columns[::-1])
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


def find_heading(row: Fields, name: bytes) -> int:
    for spelling in (bytes, bytes.lower):
        if spelling(name) in (spelled := [spelling(field) for field in row]):
            return spelled.index(spelling(name))
    return -1
