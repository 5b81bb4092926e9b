"""Files that give each vertex a value: one value a line for the vertices 0, 1, 2 ..., or `vertex value` rows."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from grailmp.formats.source import Source
from grailmp.formats.tables import _columns
from grailmp.formats.tables._rows import ROWS_AT_ONCE, Rows
from grailmp.formats.tables.cells import MISSING_WORDS, is_integer
from grailmp.formats.tables.dialect import BLANKS, Dialect, Role, describe_fault, shown
from grailmp.formats.tables.header import MOST_TITLE_ROWS, Start, count_titles, look_at
from grailmp.formats.tables.queries import is_row_after_all
from grailmp.graph.vertices import NO_VERTEX, Kind, Spelling, Vertices
from grailmp.support.arrays import concatenate
from grailmp.support.errors import InputError
from grailmp.support.memory import MIB, Array, allocate

_VERTEX_WORDS = (b"vertex", b"node", b"id", b"name")
_VALUE_WORDS = (b"value", b"values", b"val", b"label", b"class", b"type", b"color", b"colour", b"group", b"category")
_HEADING_ROWS = 4


class _Header(NamedTuple):
    row: int
    value: int  # the column that it names for each
    vertex: int | None = None


class Values(NamedTuple):
    """Values are matched as vertex names are, and each distinct one has a code."""

    distinct: Vertices
    of_vertex: Array
    by_line: Array  # the first form's codes, which may describe vertices that have no edge; else empty

    def codes_of(self, value: bytes) -> Array:
        """Among whole numbers, 7.0 is 7."""
        numbers, spellings = self.distinct.spellings()
        asked = Vertices.no_names()
        asked.add_texts([value])
        (number,), (spelling,) = asked.spellings()
        is_whole, words = spellings <= Spelling.AS_FLOAT, self.distinct.find_texts(list(MISSING_WORDS))
        if spelling <= Spelling.AS_FLOAT and np.count_nonzero(~is_whole) == np.count_nonzero(words != NO_VERTEX):
            return np.flatnonzero(is_whole & (numbers == number))
        return self.distinct.find_texts([value])


def read_values(source: Source, vertices: Vertices, header: bool | None = None) -> Values:
    source.fill(MIB)
    source.is_row = partial(is_row_after_all, vertices, Role.VALUES)
    start = look_at(source)
    if (
        len(start.rows) > 1
        and len(start.rows[0]) == 1 < len(start.rows[1])
        and start.rows[0][0] == b"%d" % vertices.count
    ):
        source.skip(start.lines[0].end)  # This is a count line.
        start = look_at(source)
    header = source.has_header or header
    found = _find_header(start) if header is not False else None
    if found and found.vertex is not None:
        source.skip(start.lines[found.row].end)
        # Between blanks the width is fixed, or a blank within a value would go unnoticed.
        width = len(start.rows[found.row]) if start.separator == BLANKS else 0
        dialect = Dialect(Role.VALUES, start.separator, found.vertex, found.value, width=width)
        return _read_pairs(source, dialect, vertices)
    paired = _is_paired(start, vertices)
    heading = _count_heading(start, vertices, paired, found) if header is None else header * (count_titles(start) + 1)
    if heading := min(heading, len(start.rows)):
        source.skip(start.lines[heading - 1].end)
    separator = start.separator if paired or start.separator != BLANKS else ord("\t")  # a lone value may hold blanks
    dialect = Dialect(Role.VALUES, separator, 0, int(paired), width=2 if paired and separator == BLANKS else not paired)
    return (_read_pairs if paired else _read_column)(source, dialect, vertices)


def _find_header(start: Start) -> _Header | None:
    """A row that names both columns, with only titles above it; failing that, one that ends in a word for a value."""
    value_only, below_titles = None, True
    for number, row in enumerate(start.rows[:MOST_TITLE_ROWS]):
        words = [word.lower() for word in row]
        vertex, value = ([words.index(w) for w in known if w in words] for known in (_VERTEX_WORDS, _VALUE_WORDS))
        if vertex and value and below_titles:
            return _Header(number, value[0], vertex[0])
        if not value_only and number < _HEADING_ROWS and words and words[-1] in _VALUE_WORDS:
            value_only = _Header(number, len(row) - 1)
        below_titles &= len(row) <= 1
    return value_only


def _read_column(source: Source, dialect: Dialect, vertices: Vertices) -> Values:
    distinct = Vertices.no_names()
    by_line = concatenate([codes for _, codes in _coded_rows(source, dialect, distinct, vertices)], np.uint32)
    ids, is_name = vertices.numbers()
    if is_name.any():
        raise InputError(source.name, None, 'the vertices have names, so each row must be "vertex value".')
    if len(ids) and ids.max() >= len(by_line):
        cause = f"too few values: there are {len(by_line):,}, from vertex 0 on, but the graph has vertex {ids.max()}."
        raise InputError(source.name, None, cause)
    return Values(distinct, by_line[ids], by_line)


def _is_paired(start: Start, vertices: Vertices) -> bool:
    body = start.rows[min(2, len(start.rows) // 2) :]
    if start.separator != BLANKS or vertices.kind == Kind.NAMES:
        return any(len(row) > 1 for row in body)
    return 2 * sum(len(row) > 1 and is_integer(row[0]) for row in body) > len(body)


def _count_heading(start: Start, vertices: Vertices, paired: bool, named: _Header | None) -> int:
    rows = start.rows[:_HEADING_ROWS]
    if paired:
        first = next((i for i, row in enumerate(rows) if is_integer(row[0]) or vertices.find(row[0]) != NO_VERTEX), 0)
        may_be_data = is_integer(rows[0][-1]) >= is_integer(rows[first][-1]) and not named
        if first and vertices.kind == Kind.NAMES and may_be_data:
            raise start.unclear(0, "values-header", "the value of a vertex that is not in the graph")
        return first
    if named and all(row != rows[named.row] for row in start.rows[named.row + 1 :]):
        return named.row + 1
    if len(start.rows) > 2 and not is_integer(rows[0][0]) and all(is_integer(row[0]) for row in start.rows[1:]):
        raise start.unclear(0, "values-header", "the value of vertex 0")
    return 0


def _coded_rows(
    source: Source, dialect: Dialect, distinct: Vertices, vertices: Vertices
) -> Iterator[tuple[Rows, Array]]:
    rows = Rows(vertices)
    for text in source.pieces(2 * MIB, dialect.separator):
        rows.begin(text, dialect)
        while rows.advance():
            codes = np.empty(rows.count, np.uint32)
            distinct.make_room(ROWS_AT_ONCE, 3 * len(text))
            distinct.count = _columns.intern_names(rows, distinct, codes)
            yield rows, codes
        source.line += rows.lines
        if rows.fault:
            raise source.error(describe_fault(rows.fault, dialect))


def _read_pairs(source: Source, dialect: Dialect, vertices: Vertices) -> Values:
    distinct, of_vertex = Vertices.no_names(), allocate(vertices.count, np.uint32)
    of_vertex[:] = NO_VERTEX
    found, unused = np.empty((2, ROWS_AT_ONCE), np.uint32)
    for rows, codes in _coded_rows(source, dialect, distinct, vertices):
        _columns.find_vertices(rows, vertices, found, unused)
        owners = found[: rows.count]
        if (unknown := np.flatnonzero(owners == NO_VERTEX)).size:
            line, vertex, *_ = rows.row(unknown[0])
            raise source.error(str(vertices.unknown(vertex, shown(vertex))), line)
        earlier = of_vertex[owners]
        of_vertex[owners[::-1]] = codes[::-1]  # the first of two rows wins, so that the second is blamed
        clashes = np.flatnonzero((of_vertex[owners] != codes) | ((earlier != NO_VERTEX) & (earlier != codes)))
        if clashes.size:
            line, vertex, *_ = rows.row(clashes[0])
            raise source.error(f"vertex {shown(vertex)} has another value on an earlier line.", line)
    if (missing := np.flatnonzero(of_vertex == NO_VERTEX)).size:
        example = vertices.names(missing[:1])[0] if vertices.kind == Kind.NAMES else vertices.ids(missing[:1])[0]
        cause = f"too few values: there is none for {len(missing):,} of the vertices, such as {example}."
        raise InputError(source.name, None, cause)
    return Values(distinct, of_vertex, np.zeros(0, np.uint32))
