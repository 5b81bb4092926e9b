"""Files that give each vertex a value: one value a line for the vertices 0, 1, 2 ..., or `vertex value` rows."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from grailmp.formats.queries.heading import row_test
from grailmp.formats.source import Source
from grailmp.formats.tables import _kernels, roles
from grailmp.formats.tables._kernels import ROWS_AT_ONCE, Rows
from grailmp.formats.tables.cells import MISSING_WORDS, Fields, is_integer
from grailmp.formats.tables.dialect import BLANKS, Dialect, Role, describe_fault, shown
from grailmp.formats.tables.first_row import MOST_TITLE_ROWS, FirstRow, count_titles, heads_other_cells
from grailmp.formats.tables.opening import open_table, take_sample
from grailmp.formats.tables.sample import TableSample, unclear
from grailmp.formats.tables.syntax import TableSyntax
from grailmp.graph.vertices import NO_VERTEX, Kind, Spelling, Vertices
from grailmp.support.arrays import concatenate
from grailmp.support.errors import InputError
from grailmp.support.memory import MIB, Array, allocate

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
    source.is_row = row_test(vertices, Role.VALUES)
    if source.packaging.typed_file:
        return _read_typed(source, vertices)
    sample = _sample(source)
    if [len(row) > 1 for row in sample.rows[:2]] == [False, True] and sample.rows[0][0] == b"%d" % vertices.count:
        source.skip(sample.lines[0].end)  # This is a count line.
        sample = _sample(source, sample.syntax)
    syntax = sample.syntax
    if syntax.is_exact or syntax.has_header:
        header = syntax.has_header
    found = _find_header(sample.rows) if header is not False else None
    has_blanks = syntax.separator == BLANKS  # The width is then fixed, or a blank within a value would go unnoticed.
    if found and found.vertex is not None:
        source.skip(sample.lines[found.row].end)
        width = len(sample.rows[found.row]) if has_blanks else 0
        dialect = Dialect(Role.VALUES, syntax.separator, found.vertex, found.value, width=width)
        return _read_pairs(source, dialect, vertices)
    is_paired = _is_paired(sample, vertices)
    if header is None:
        heading = _count_heading(sample, vertices, is_paired, found)
    else:
        heading = count_titles(sample) + 1 if header else 0
    if heading := min(heading, len(sample.rows)):
        source.skip(sample.lines[heading - 1].end)
    if is_paired:
        dialect = Dialect(Role.VALUES, syntax.separator, width=2 if has_blanks else 0, is_exact=syntax.is_exact)
        return _read_pairs(source, dialect, vertices)
    separator = ord("\t") if has_blanks else syntax.separator  # A lone value may hold blanks.
    return _read_column(source, Dialect(Role.VALUES, separator, 0, 0, width=1, is_exact=syntax.is_exact), vertices)


def _sample(source: Source, syntax: TableSyntax | None = None) -> TableSample:
    return take_sample(source, syntax) if syntax and syntax.is_final else open_table(source, None)


def _read_typed(source: Source, vertices: Vertices) -> Values:
    from grailmp.formats.frames.typed_file import TypedFile

    file = TypedFile(source)
    found, stored = _find_header([file.frame.header]), range(len(file.frame.names))
    columns = (
        [found.vertex, found.value] if found and found.vertex is not None else [*file.frame.index_columns, *stored][:2]
    )
    if len(columns) == 1:
        _refuse_gaps(source, file.whole_batches(columns))
    file.use_as_text(columns)
    dialect = Dialect(Role.VALUES, ord(","), 0, len(columns) - 1, is_exact=True)
    return (_read_pairs if len(columns) > 1 else _read_column)(source, dialect, vertices)


def _refuse_gaps(source: Source, batches: Iterator[Any]) -> None:
    """A null would be skipped like a blank line, and each later value would go to the wrong vertex."""
    is_null = np.concatenate([batch.column(0).is_null().to_numpy(zero_copy_only=False) for batch in batches])
    count = np.count_nonzero(~is_null)
    if is_null[:count].any():
        raise InputError(source.name, None, f"the value of vertex {is_null.argmax()} is null, and each needs one.")


def _find_header(rows: list[Fields]) -> _Header | None:
    """A row that names both columns, with only titles above it; failing that, one that ends in a word for a value."""
    value_only, below_titles = None, True
    for number, row in enumerate(rows[:MOST_TITLE_ROWS]):
        words = [word.lower() for word in row]
        vertex, value = ([words.index(w) for w in known if w in words] for known in (roles.VERTICES, _VALUE_WORDS))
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


def _is_paired(sample: TableSample, vertices: Vertices) -> bool:
    body = sample.rows[min(2, len(sample.rows) // 2) :]
    if sample.syntax.separator != BLANKS or vertices.kind == Kind.NAMES:
        return any(len(row) > 1 for row in body)
    return 2 * sum(len(row) > 1 and is_integer(row[0]) for row in body) > len(body)


def _count_heading(sample: TableSample, vertices: Vertices, paired: bool, named: _Header | None) -> int:
    rows, path = sample.rows, sample.head.path
    if paired and rows:
        first = FirstRow(sample, (0,), vertices.has, is_graph=False)
        above = first.titles + first.wordy if first.wordy < len(first.rows) else 0
        if above > first.titles and vertices.kind == Kind.NAMES and not named and not heads_other_cells(first):
            raise unclear(path, *sample.locate(0), "values-header", "the value of a vertex that is not in the graph")
        return above if above < _HEADING_ROWS else 0
    if named and rows[named.row] not in rows[named.row + 1 :]:
        return named.row + 1
    if len(rows) > 2 and not is_integer(rows[0][0]) and all(is_integer(row[0]) for row in rows[1:]):
        raise unclear(path, *sample.locate(0), "values-header", "the value of vertex 0")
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
            distinct.count = _kernels.intern_names(rows, distinct, codes)
            yield rows, codes
        source.report_lines(rows.lines)
        if rows.fault:
            raise source.error(describe_fault(rows.fault, dialect))


def _read_pairs(source: Source, dialect: Dialect, vertices: Vertices) -> Values:
    distinct, of_vertex = Vertices.no_names(), allocate(vertices.count, np.uint32)
    of_vertex[:] = NO_VERTEX
    found, unused = np.empty((2, ROWS_AT_ONCE), np.uint32)
    for rows, codes in _coded_rows(source, dialect, distinct, vertices):
        _kernels.find_vertices(rows, vertices, found, unused)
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
