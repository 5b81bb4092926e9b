"""What stands above the first pair of a file of queries: a count, titles and a header."""

import re
from functools import partial

from grailmp.formats.source import Source
from grailmp.formats.tables.cells import Fields, is_integer
from grailmp.formats.tables.dialect import Dialect, Role, describe_count, shown
from grailmp.formats.tables.header import (
    MOST_TITLE_ROWS,
    Start,
    count_titles,
    look_at,
    numbered_columns,
    numbers_its_columns,
    open_table,
)
from grailmp.formats.tables.roles import is_familiar, may_be_header
from grailmp.formats.tables.sample import first_rows
from grailmp.graph.vertices import NO_VERTEX, Kind, Vertices
from grailmp.support.errors import InputError, warn
from grailmp.support.options import QueryOptions, Unknown

_ANSWER_WORDS = (b"reachable", b"answer", b"expected", b"result", b"distance")


def pass_header(source: Source, vertices: Vertices, options: QueryOptions, role: Role) -> Dialect:
    promised = -1
    if (rows := first_rows(source)) and options.header is None and re.fullmatch(rb"\d{1,9}[,;]*", rows[0].text):
        promised, line = int(rows[0].text.strip(b",;")), source.line
        source.skip(rows[0].end)
        if promised and not first_rows(source):
            raise InputError(source.name, line, describe_count(promised, 0))
    start = look_at(source, options.separator)
    while _may_be_heading(start, vertices) and not source.ended and len(start.rows) <= MOST_TITLE_ROWS:
        seen, start = len(start.rows), look_at(source, options.separator, len(start.rows) + 1)
        if len(start.rows) == seen:
            break
    count_heading = partial(_count_heading, start, vertices, options)
    table = open_table(start, options.header, options.columns, count_heading, "--query-columns")
    if table.header is None and options.columns is None:
        after = max(table.columns) + 1
        return Dialect(role, table.separator, *table.columns, after, after + 1, promised, vertices.kind != Kind.NAMES)
    others = [i for i in range(len(table.header or "...")) if i > min(table.columns) and i not in table.columns]
    named = [i for i, word in enumerate(table.header or ()) if word.lower() in _ANSWER_WORDS]
    return Dialect(
        role,
        table.separator,
        *table.columns,
        expected=[*named, *others, 2][0] if options.check else -1,
        promised=promised,
        has_ids=vertices.kind != Kind.NAMES,
    )


def _is_query(ends: Fields, vertices: Vertices) -> bool:
    return any(vertices.find(field) != NO_VERTEX for field in ends) or (
        bool(ends) and (is_integer(ends[0]) or ends[0][:1] == b"#")
    )


def _may_be_heading(start: Start, vertices: Vertices) -> bool:
    """Whether all the rows so far may stand above the queries."""
    return not any(_is_query(row[:2], vertices) for row in start.rows) and not any(map(is_familiar, start.rows[:-1]))


def _count_heading(start: Start, vertices: Vertices, options: QueryOptions) -> int:
    titles = count_titles(start)
    if titles and _is_query(start.rows[0][:1], vertices):
        return 0
    rows = start.rows[titles:]
    columns = numbered_columns(options.columns, rows)
    ends = [[row[column] for column in columns if column < len(row)] for row in rows]
    if not rows:
        return 0
    if vertices.kind == Kind.NAMES and numbers_its_columns(start) and vertices.find(b"0") == NO_VERTEX:
        return 1
    if is_familiar(rows[0]) or (may_be_header(rows[0]) and not _is_query(ends[0], vertices)):
        if all(vertices.find(field) != NO_VERTEX for field in ends[0]):
            raise start.unclear(titles, "query-header", "a query")
        if not _is_query(ends[0], vertices) or min(map(len, ends[0])) > 1:
            return titles + 1
    wordy = next((i for i, pair in enumerate(ends) if _is_query(pair, vertices)), len(ends))
    worded = all(word[:1].isalpha() or word[:1] > b"\x7f" for pair in ends[:wordy] for word in pair[:1])
    if wordy == 0 or not worded or len(ends[wordy - 1]) < 2:
        return titles
    if vertices.kind == Kind.NAMES and not _heads_answers(rows):
        if wordy == len(ends) and options.unknown == Unknown.ERROR:
            return titles
        raise start.unclear(titles, "query-header", "a query about two vertices that are not in the graph")
    if wordy == len(ends) or wordy > MOST_TITLE_ROWS or (wordy > 1 and len(rows[0]) == len(rows[1])):
        return titles
    line = start.lines[titles + wordy - 1]
    warn(f'{start.source.name}, line {start.source.line + line.ahead}: "{shown(line.text)}" is taken as a header.')
    return titles + wordy


def _heads_answers(rows: list[Fields]) -> bool:
    return len(rows[0]) > 2 and rows[0][2].lower() in _ANSWER_WORDS
