"""From the sample of a table and the user's options to a `Reading`. Every function here is pure.

There are three phases, each with a table of rules: the separator (separators.py), the first row of data
(first_row.py) and the columns (columns.py). What a cell holds is left to the checks in edges/, on the whole graph.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from grailmp.formats.tables.cells import COLUMN_LIMIT, Fields
from grailmp.formats.tables.columns import Table, choose_columns
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.first_row import FirstRow, IsVertex, Judgement, RowKind
from grailmp.formats.tables.reading import BY_OPTION, Reading, RowTest, TableOptions
from grailmp.formats.tables.sample import TableSample
from grailmp.formats.tables.syntax import Arrow
from grailmp.formats.tables.titles import MOST_TITLE_ROWS, count_titles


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
    headings = _headings_in(options)
    for number, row in enumerate(sample.rows[:MOST_TITLE_ROWS]):
        if headings and all(find_heading(row, heading) >= 0 for heading in headings):
            return Judgement(RowKind.HEADER, BY_OPTION, number)
    if options.header or headings:
        return Judgement(RowKind.HEADER, BY_OPTION, count_titles(sample))
    return first_row(sample, options, is_vertex, is_graph=is_graph).judge()


def _headings_in(options: TableOptions) -> Fields:
    """The columns that the options call by name, and not by number."""
    named = [*(options.columns or ()), *(condition.column for condition in options.where or ())]
    return [str(name).encode() for name in named if not str(name).isdecimal()]


def first_row(sample: TableSample, options: TableOptions, is_vertex: IsVertex | None, *, is_graph: bool) -> FirstRow:
    if options.columns:
        columns = tuple(max(int(number) - 1, 0) for number in options.columns[:2])
    else:
        below_titles = min(count_titles(sample), len(sample.rows) - 1)
        first = _first_filled(sample.rows[below_titles])
        columns = (first, first + 1)
    return FirstRow(sample, columns, is_vertex, is_graph)


def _first_filled(row: Fields) -> int:
    """The first column that is not empty, as long as another follows it."""
    number = 0
    while number + 2 < len(row) and not row[number]:
        number += 1
    return number


def decide(sample: TableSample, options: TableOptions, judged: Judgement) -> Reading:
    """The reading that follows from the judgement on the first row."""
    if not sample.rows:
        return Reading(sample.syntax, header_reason=judged.reason)
    skipped = judged.row + 1 if judged.kind.is_header else judged.row
    skipped = min(skipped, len(sample.rows))
    reading = Reading(sample.syntax, skipped=skipped, header_reason=judged.reason)
    if skipped:
        above = sample.rows[skipped - 1]
        header = above if len(above) > 1 else []
        reading = replace(reading, start=sample.lines[skipped - 1].end, header=header)
    table = Table(reading.header, sample.rows[skipped:] + sample.further_rows, legend=sample.legend)
    reading = with_columns(reading, table, options, partial(sample.error, max(skipped - 1, 0)))
    if sample.syntax.arrow == Arrow.BACK and not options.columns:
        reading = replace(reading, columns=reading.columns[::-1])
    return reading


def with_columns(reading: Reading, table: Table, options: TableOptions, error: Callable[[str], Exception]) -> Reading:
    """The last phase, which is the only one that a typed table needs."""

    def find_column(name: str | int) -> int:
        found = int(name) - 1 if str(name).isdecimal() else find_heading(table.header, str(name).encode())
        if not 0 <= found < COLUMN_LIMIT:
            raise error(no_column(name, table.header))
        return found

    where = tuple(RowTest(find_column(test.column), test.value.encode(), test.is_equal) for test in options.where or ())
    reading = replace(reading, split=options.split, where=where, edge_types=options.edge_types)
    if options.columns:
        return replace(reading, columns=tuple(map(find_column, options.columns)))
    return choose_columns(reading, table)


def no_column(name: str | int, header: Fields) -> str:
    known = f"The header has: {', '.join(map(shown, header[:50]))}." if header else "There is no header."
    return f'there is no column "{name}". {known} Numbers count from 1.'


def find_heading(row: Fields, name: bytes) -> int:
    """The column with that heading, or else with that heading in another case, or else -1."""
    if name in row:
        return row.index(name)
    lower_row = [cell.lower() for cell in row]
    return lower_row.index(name.lower()) if name.lower() in lower_row else -1
