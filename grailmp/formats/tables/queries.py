"""The start of a file of pairs or operations: its separator, its header and its columns."""

import os

from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import Dialect, Role, shown
from grailmp.formats.tables.header import (
    MOST_TITLE_ROWS,
    Fields,
    Start,
    count_titles,
    is_integer,
    is_known_header,
    look_at,
    numbered_columns,
    open_table,
)
from grailmp.formats.tables.sample import declared_separator, find_separator, first_rows
from grailmp.graph.vertices import NO_VERTEX, Kind, Vertices
from grailmp.support.errors import warn
from grailmp.support.memory import MIB
from grailmp.support.options import QueryOptions

_ANSWER_WORDS = (b"reachable", b"answer", b"expected", b"result", b"distance")


def most_pairs(source: Source) -> int | None:
    """About how many lines a file has, from its size and its start. None for a pipe or a compressed file."""
    start = source.first_bytes(1 << 16)
    if not start:
        return None if start is None else 0
    lines = max(start.count(b"\n"), start.count(b"\r")) + 1
    return lines * os.fstat(source.file.fileno()).st_size // len(start)


def open_pairs(source: Source, vertices: Vertices, options: QueryOptions, role: Role) -> Dialect:
    """Pass what stands above the first query. On a pipe, no more is waited for than that query."""
    source.fill(MIB // 4, wait=False)
    start = look_at(source)
    while _may_be_title(start, vertices) and not source.ended and len(start.rows) <= MOST_TITLE_ROWS:
        seen, start = len(start.rows), look_at(source, len(start.rows) + 1)
        if len(start.rows) == seen:
            break
    table = open_table(start, options.header, options.columns, lambda: _count_heading(start, vertices, options))
    if table.header is None and options.columns is None:
        return Dialect(role, table.separator, expected=2, width=3)
    others = [i for i in range(len(table.header or "...")) if i > min(table.columns) and i not in table.columns]
    named = [i for i, word in enumerate(table.header or ()) if word.lower() in _ANSWER_WORDS]
    return Dialect(role, table.separator, *table.columns, expected=[*named, *others, 2][0] if options.check else -1)


def open_workload(source: Source, vertices: Vertices, options: QueryOptions, may_change: bool) -> Dialect:
    """As `open_pairs`, for a file that may hold operations instead."""
    source.fill(MIB // 4, wait=False)
    declared, rows = declared_separator(source), first_rows(source)
    marker = rows[0].text.strip(b',;"\t ').upper() if rows else b""
    if marker in (b"STATIC", b"DYNAMIC"):
        source.skip(rows[0].end)
    while (rows := first_rows(source)) and rows[0].text.strip(b',;"') == b"F":
        source.skip(rows[0].end)
    separator = declared or find_separator(rows)
    if not rows or options.columns or not any(_is_operation(row.fields(separator), vertices) for row in rows[:1]):
        return open_pairs(source, vertices, options, Role.DISTANCE)
    return Dialect(Role.DYNAMIC if may_change and marker != b"STATIC" else Role.STATIC, separator, 1, 2, width=3)


def _is_operation(row: Fields, vertices: Vertices) -> bool:
    """`A B 2` is a pair with its distance if A and B are vertices and 2 is not."""
    if row[0] not in (b"Q", b"A", b"D"):
        return False
    known = [vertices.find(field) != NO_VERTEX for field in row]
    return not known[0] or (len(row) > 2 and not (known[1] and is_integer(row[2]) and not known[2]))


def _is_query(ends: Fields, vertices: Vertices) -> bool:
    return any(vertices.find(field) != NO_VERTEX for field in ends) or (bool(ends) and is_integer(ends[0]))


def _may_be_title(start: Start, vertices: Vertices) -> bool:
    return not any(_is_query(row[:2], vertices) or is_known_header(row) for row in start.rows)


def _count_heading(start: Start, vertices: Vertices, options: QueryOptions) -> int:
    titles = count_titles(start)
    if titles and _is_query(start.rows[0][:1], vertices):
        return 0
    rows = start.rows[titles:]
    columns = numbered_columns(options.columns, rows)
    ends = [[row[column] for column in columns if column < len(row)] for row in rows]
    if not rows:
        return 0
    if is_known_header(rows[0]):
        if all(vertices.find(field) != NO_VERTEX for field in ends[0]):
            raise start.unclear(titles, "query-header", "a query")
        if not _is_query(ends[0], vertices) or min(map(len, ends[0])) > 1:
            return titles + 1
    wordy = next((i for i, pair in enumerate(ends) if _is_query(pair, vertices)), len(ends))
    worded = all(word[:1].isalpha() or word[:1] > b"\x7f" for pair in ends[:wordy] for word in pair[:1])
    if wordy == 0 or not worded or len(ends[wordy - 1]) < 2:
        return titles
    if vertices.kind == Kind.NAMES and not _heads_answers(rows):
        if wordy == len(ends) and options.unknown == "error":
            return titles
        raise start.unclear(titles, "query-header", "a query about two vertices that are not in the graph")
    if wordy == len(ends) or wordy > MOST_TITLE_ROWS or (wordy > 1 and len(rows[0]) == len(rows[1])):
        return titles
    line = start.lines[titles + wordy - 1]
    warn(f'{start.source.name}, line {start.source.line + line.ahead}: "{shown(line.text)}" is taken as a header.')
    return titles + wordy


def _heads_answers(rows: list[Fields]) -> bool:
    return len(rows[0]) > 2 and rows[0][2].lower() in _ANSWER_WORDS
