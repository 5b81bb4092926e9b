"""Edge lists with any separator, of ids or of names."""

import re
from typing import NamedTuple

import numpy as np

from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import BLANKS, Dialect, Role, shown
from grailmp.formats.tables.edge_rows import Edges, read_edges
from grailmp.formats.tables.header import (
    MOST_TITLE_ROWS,
    Fields,
    Start,
    Table,
    count_titles,
    has_turned_legend,
    is_integer,
    is_known_header,
    is_number,
    look_at,
    numbered_columns,
    open_table,
    unclear,
)
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Kind
from grailmp.support.errors import InputError, warn

_FOREIGN = {
    "XML, such as GraphML or GEXF": rb"<(\?xml|graphml|gexf|!doctype|html)",
    "JSON": rb'[\[{]\s*($|["\[{])',
    "in the DOT or GML language": rb"(strict\s+)?(di)?graph\b[^,;\t]*[{\[]",
    "a Pajek network": rb"\*(vertices|network)\b",
    "a DIMACS file": rb"p (sp|edge|max|col) \d+ \d+$",
}


class _UnclearRow(NamedTuple):
    """A first row that is an edge only if one of its names comes up again."""

    line: int
    text: bytes


def recognise(start: FileStart) -> bool:
    """Any text may be an edge list, unless it is known to be something else."""
    for kind, pattern in _FOREIGN.items():
        if any(re.match(pattern, row.text, re.IGNORECASE) for row in start.rows[:1]):
            raise start.source.error(f"this is {kind}, which is not supported. Export an edge list.")
    return True


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    start = look_at(source)
    if options.columns is None and not (options.reverse or options.undirected) and has_turned_legend(source):
        warn(f"a comment in {source.name} names the target first, but comments are ignored. Use --columns to choose.")
    ended = next((i for i, row in enumerate(start.rows) if row == [b"S"]), len(start.rows))
    start = start._replace(lines=start.lines[:ended], rows=start.rows[:ended])
    unclear_rows: list[_UnclearRow] = []
    table = open_table(start, options.header, options.columns, lambda: _count_heading(start, options, unclear_rows))
    if options.columns is None:
        _refuse_split_names(start, table)
    edges = read_edges(source, Dialect(Role.EDGES, table.separator, *table.columns), threads)
    if unclear_rows and not _first_row_recurs(edges):
        raise unclear(source.name, *unclear_rows[0], "header", "an edge")
    if options.header is None and table.header is None and _starts_with_counts(edges):
        warn(f"{source.name} may start with its numbers of vertices and edges. If so, use --header to skip them.")
    if not edges.vertices.count:
        raise InputError(source.name, None, "there are no edges in it.")
    return edges.graph(threads)


def read_contest_edges(source: Source, threads: int) -> tuple[Digraph, Source]:
    """Edges up to a line S, and what follows it. Nothing past that line is waited for."""
    edges = read_edges(source, Dialect(Role.EDGES), threads, promptly=True)
    if edges.rest is None:
        raise source.error("the input ended before the line S that closes the edges.")
    return edges.graph(threads), source.rest(edges.rest)


def _count_heading(start: Start, options: GraphOptions, unclear_rows: list[_UnclearRow]) -> int:
    titles = count_titles(start)
    rows = start.rows[titles:]
    if not rows or len(rows[0]) < 2:
        return titles
    columns = numbered_columns(options.columns, rows)
    ends = [[row[column] for column in columns if column < len(row)] for row in rows]
    later = {name for pair in ends[1:] for name in pair}
    recurs = not later.isdisjoint(ends[0])
    if is_known_header(rows[0]):
        if recurs and max(map(len, rows[0])) > 2 and not any(char in rows[0][0] for char in b"12"):
            raise start.unclear(titles, "header", "an edge")
        if not recurs and (len(rows) > 1 or len(rows[0][0]) > 2):
            return titles + 1
    wordy = next((i for i, pair in enumerate(ends) if len(pair) == 2 and all(map(is_integer, pair))), len(ends))
    if wordy == 0 or len(rows) == 1 or (recurs and not is_integer(ends[0][-1])):
        return titles
    if wordy <= MOST_TITLE_ROWS and wordy < len(ends) and all(is_integer(n) for pair in ends[wordy:] for n in pair):
        if any(map(is_number, ends[wordy - 1])) or (wordy > 1 and len(rows[0]) == len(rows[1]) == len(rows[wordy])):
            raise start.unclear(titles, "header", "an edge")
        return titles + wordy
    if not rows[0][0] or _heads_numbers(rows):
        return titles + 1
    shapes = {_shape(name) for name in later}
    alike = [_shape(name) in shapes and b"9" in _shape(name) for name in ends[0]]
    if not any(alike):
        if all(b"9" in shape for shape in shapes) and len(rows) > 3 and not any(b"9" in _shape(n) for n in ends[0]):
            return titles + 1
        unclear_rows.append(_UnclearRow(start.source.line + start.lines[titles].ahead, start.lines[titles].text))
    return titles


def _shape(name: bytes) -> bytes:
    """GO:0008150 has the shape a:9."""
    return re.sub(rb"[^\W\d]+", b"a", re.sub(rb"\d+", b"9", name))


def _heads_numbers(rows: list[Fields]) -> bool:
    """Whether a word stands above a column of numbers."""
    return any(
        word[:1].isalpha()
        and word.lower() not in (b"na", b"nan", b"null", b"none", b"inf")
        and all(column < len(row) and is_number(row[column]) for row in rows[1:])
        for column, word in enumerate(rows[0])
        if column >= 2
    )


def _refuse_split_names(start: Start, table: Table) -> None:
    """Between blanks, `New York Boston` would silently become an edge from New to York."""
    if table.separator != BLANKS or not table.rows:
        return
    width = max(min(map(len, table.rows)), 2)
    for line, row in zip(start.lines[-len(table.rows) :], table.rows, strict=True):
        if len(row) > width and not all(map(is_integer, row[:2])) and row[2][:1].isalpha():
            passed = start.lines[-len(table.rows) - 1].ahead + 1 if len(start.lines) > len(table.rows) else 0
            raise start.source.error(
                f'"{shown(line.text)}" has more columns than other rows, so a name may hold a blank.\n'
                "Quote such names, or separate them with tabs. Use --columns 1,2 to ignore the further words.",
                line.ahead - passed,
            )


def _first_row_recurs(edges: Edges) -> bool:
    first = [edges.sources[0], edges.targets[0]]
    return bool(np.isin(edges.sources[1:], first).any() or np.isin(edges.targets[1:], first).any())


def _starts_with_counts(edges: Edges) -> bool:
    if edges.vertices.kind == Kind.NAMES or len(edges.sources) < 4:
        return False
    vertices, count = edges.vertices.ids(np.array([edges.sources[0], edges.targets[0]])).tolist()
    if count != len(edges.sources) - 1:
        return False
    largest = edges.vertices.ids(np.array([max(edges.sources[1:].max(), edges.targets[1:].max())]))
    return vertices - int(largest[0]) in (0, 1)
