"""What stands above the first pair of a file of queries: a count, titles and a header."""

import re
from collections.abc import Callable
from functools import cache, partial

from grailmp.formats.output.answers import NUMBERS
from grailmp.formats.source import PACKED_ON_A_PIPE, Source
from grailmp.formats.tables import roles, sniffer
from grailmp.formats.tables._kernels import Rows
from grailmp.formats.tables.dialect import Dialect, Role, describe_count
from grailmp.formats.tables.first_row import Judgement, RowKind, is_about_vertices
from grailmp.formats.tables.opening import open_table, take_sample
from grailmp.formats.tables.reading import Reading, TableOptions
from grailmp.formats.tables.sample import TableSample, first_rows, unclear
from grailmp.formats.tables.syntax import DECLARATIONS, TableSyntax
from grailmp.formats.tables.titles import MOST_TITLE_ROWS
from grailmp.graph.vertices import Kind, Vertices
from grailmp.support.advice import Option
from grailmp.support.errors import InputError, note, warn
from grailmp.support.options import QueryOptions, Unknown


def read_heading(
    source: Source, vertices: Vertices, options: QueryOptions, role: Role, syntax: TableSyntax | None = None
) -> Dialect:
    """Take what stands above the first pair. `syntax` is given if it has been found already."""
    source.is_row = row_test(vertices, role)
    promised = _take_count(source) if options.header is None else -1
    refuse_json(source)
    if source.packaging.typed_file:
        return _open_typed(source, vertices, options, role)
    sample = sample_with_data(source, vertices, options.separator, syntax)
    judged = _judge(sample, vertices, options)
    if judged.kind == RowKind.LIKELY_HEADER:
        line, text = sample.locate(judged.row)
        warn(f'{source.name}, line {line}: "{text}" is taken as a header.')
    reading = sniffer.decide(sample, _table_options(options), judged)

    keeps_rows = options.format == "rows"
    keeps_header = keeps_rows and bool(reading.header)
    source.skip(sample.lines[reading.skipped - 1].start if keeps_header else reading.start)
    _report(source, reading, sample)
    dialect = reading.dialect(
        role,
        promised=promised,
        has_ids=vertices.kind != Kind.NAMES,
        has_header=keeps_header,
        has_row_names=sample.has_row_names,
    )
    are_plain_pairs = not reading.header and options.columns is None and not keeps_rows
    if are_plain_pairs:  # Only an expected answer may follow a pair.
        after = max(reading.columns) + 1
        return dialect._replace(expected=after, width=after + 1)
    return dialect._replace(expected=_expected_column(reading) if options.check else -1)


def _table_options(options: QueryOptions) -> TableOptions:
    return TableOptions(header=options.header, columns=options.columns)


def _take_count(source: Source) -> int:
    """The number of queries that a first line promises, or -1."""
    rows = first_rows(source)
    if not rows or not re.fullmatch(rb"\d{1,9}[,;]*", rows[0].text):
        return -1
    promised = int(rows[0].text.strip(b",;"))
    line = source.line
    source.skip(rows[0].end)
    if promised and not first_rows(source):
        raise InputError(source.name, line, describe_count(promised, 0))
    return promised


def _open_typed(source: Source, vertices: Vertices, options: QueryOptions, role: Role) -> Dialect:
    from grailmp.formats.frames.frame_edges import frame_reading
    from grailmp.formats.frames.typed_file import TypedFile

    if options.format == "rows":
        raise InputError(source.name, None, PACKED_ON_A_PIPE)
    file = TypedFile(source)
    width = len(file.frame.names)
    rows = file.frame.first_rows() if width > 2 else []
    reading = frame_reading(file.frame, _table_options(options), rows, file.error)
    _report(source, reading)
    columns = list(reading.columns[:2])
    if options.check and (expected := _expected_column(reading)) < width:
        columns.append(expected)
    file.use_as_queries(columns, keeps_empty_rows=options.format == NUMBERS)  # Each row then needs an answer.
    return Dialect(role, ord(","), expected=2, has_ids=vertices.kind != Kind.NAMES, is_exact=True)


def row_test(vertices: Vertices, role: Role) -> Callable[[bytes], bool]:
    """The test of whether the parser, whatever the separator, would read a line that starts like a comment."""
    parser = cache(partial(Rows, vertices))

    def is_row(text: bytes) -> bool:
        if not text.startswith((b"#", b"%")):  # It has only separators and quotes.
            return text.count(b'""') == 2 and vertices.has(b"")
        for separator in set(re.findall(rb"[\t,;| ]", text)):
            parser().begin(text, Dialect(role, separator[0], width=3))
            if parser().advance():
                return text not in DECLARATIONS.values()
        return False

    return is_row


def refuse_json(source: Source) -> None:
    if any(re.match(rb'\[?\{\s*"[^"]*"\s*:', row.text) for row in first_rows(source, 1, 1)):
        raise source.error("this is JSON, which only a graph may be. Save the table as CSV or Parquet.")


def sample_with_data(
    source: Source, vertices: Vertices, separator: str | None, syntax: TableSyntax | None = None
) -> TableSample:
    """Wait for more rows only while all of them may stand above the data."""
    is_name = vertices.has if vertices.kind == Kind.NAMES else None
    least = 1
    while True:
        if syntax and syntax.is_final:
            sample = take_sample(source, syntax, least)
        else:
            sample = open_table(source, separator, least, is_name)
        syntax = sample.syntax
        has_data = any(is_about_vertices(row[:2], vertices.has) for row in sample.rows)
        may_get_more = not source.ended and least <= len(sample.rows) <= MOST_TITLE_ROWS
        if has_data or not may_get_more:
            return sample
        if any(map(roles.is_familiar, sample.rows[:-1])):  # A row stands below a header.
            return sample
        least = len(sample.rows) + 1


def _judge(sample: TableSample, vertices: Vertices, options: QueryOptions) -> Judgement:
    """The judgement on the first row, which is refused if it may be a header as well as a query."""
    path = sample.head.path
    table_options = _table_options(options)
    judged = sniffer.judge_first_row(sample, table_options, vertices.has, is_graph=False)
    if judged.kind == RowKind.UNCLEAR:
        raise unclear(path, *sample.locate(judged.row), "query-header", "a query")
    if judged.kind == RowKind.UNDECIDED and vertices.kind == Kind.NAMES:
        has_queries = any(sniffer.first_row(sample, table_options, vertices.has, is_graph=False).are_data)
        if has_queries or options.unknown != Unknown.ERROR:
            item = "a query about two vertices that are not in the graph"
            raise unclear(path, *sample.locate(judged.row), "query-header", item)
    return judged


def _expected_column(reading: Reading) -> int:
    """The column whose heading names the answers, or else the first after the pair's start that is no vertex."""
    for number, heading in enumerate(reading.header):
        if heading.lower() in roles.ANSWERS:
            return number
    width = len(reading.header) or 3
    later = range(min(reading.columns) + 1, width)
    return next((number for number in later if number not in reading.columns), 2)


def _query_columns(columns: tuple[int, ...]) -> Option:
    return Option("query-columns", columns)


def _report(source: Source, reading: Reading, sample: TableSample | None = None) -> None:
    if len(reading.columns) > 2:
        columns = _query_columns(reading.column_numbers[:2])
        raise source.error(f"the header names several parents, but a query is one pair. Pick it, as with {columns}.")
    if reading.doubt:
        advice = reading.advice(reading.doubt, _query_columns)
        warn(f"in {source.name}, {advice}")
    if sample and reading.titles:
        line, text = sample.locate(0)
        if re.match(r"\d+[,;|]\d+([,;|]|$)", text):
            warn(f'{source.name}, line {line}: "{text}" is skipped as a title. Separate it like the rest.')
    if unread := [column for column in range(len(reading.header)) if column not in reading.columns]:
        note(f"{source.name}: pairs {reading.describe_ends()}; not read: {reading.describe_columns(unread)}.")
