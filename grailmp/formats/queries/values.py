"""Files that give each vertex a value: one value a line for the vertices 0, 1, 2 ..., or `vertex value` rows."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from grailmp.formats.queries.heading import row_test
from grailmp.formats.source import Source
from grailmp.formats.tables import _kernels, roles
from grailmp.formats.tables._kernels import ROWS_AT_ONCE, Rows
from grailmp.formats.tables.cells import MISSING_WORDS, Fields, holds_for_most, is_integer
from grailmp.formats.tables.dialect import BLANKS, TAB, Dialect, Role, describe_fault, shown
from grailmp.formats.tables.first_row import FirstRow, heads_other_cells
from grailmp.formats.tables.opening import open_table, take_sample
from grailmp.formats.tables.sample import TableSample, unclear
from grailmp.formats.tables.titles import MOST_TITLE_ROWS, count_titles
from grailmp.graph.vertices import NO_VERTEX, Kind, Spelling, Vertices
from grailmp.support.arrays import concatenate
from grailmp.support.errors import InputError
from grailmp.support.memory import MIB, Array, allocate

_VALUE_WORDS = (b"value", b"values", b"val", b"label", b"class", b"type", b"color", b"colour", b"group", b"category")
_HEADING_ROWS = 4  # The number of leading rows among which the data must begin.
_NO_VALUE = NO_VERTEX  # The code of a vertex that has had no row yet.


class _Header(NamedTuple):
    row: int
    value: int  # The column of values.
    vertex: int | None = None  # The column of vertices, if the header names one.


class Values(NamedTuple):
    """Values are matched as vertex names are, and each distinct one has a code."""

    distinct: Vertices
    of_vertex: Array
    by_line: Array  # For a file of one value a line, all its codes, even those past the graph's vertices. Else empty.

    def codes_of(self, value: bytes) -> Array:
        """Among whole numbers, 7.0 is 7."""
        asked = Vertices.no_names()
        asked.add_texts([value])
        (asked_number,), (asked_spelling,) = asked.spellings()
        numbers, spellings = self.distinct.spellings()
        is_whole = spellings <= Spelling.AS_FLOAT
        words_for_none = np.count_nonzero(self.distinct.find_texts(list(MISSING_WORDS)) != NO_VERTEX)
        are_all_whole = np.count_nonzero(~is_whole) == words_for_none
        if are_all_whole and asked_spelling <= Spelling.AS_FLOAT:
            return np.flatnonzero(is_whole & (numbers == asked_number))
        return self.distinct.find_texts([value])


def read_values(source: Source, vertices: Vertices, header: bool | None = None) -> Values:
    source.fill(MIB)
    source.is_row = row_test(vertices, Role.VALUES)
    if source.packaging.typed_file:
        return _read_typed(source, vertices)
    sample = _sample_below_count(source, vertices)
    syntax = sample.syntax
    if syntax.is_exact or syntax.has_header:
        header = syntax.has_header
    named = None if header is False else _find_header(sample.rows)
    has_blanks = syntax.separator == BLANKS  # The width is then fixed, or a blank within a value would go unnoticed.
    if named and named.vertex is not None:
        source.skip(sample.lines[named.row].end)
        width = len(sample.rows[named.row]) if has_blanks else 0
        dialect = Dialect(Role.VALUES, syntax.separator, source=named.vertex, target=named.value, width=width)
        return _read_pairs(source, dialect, vertices)

    is_paired = _is_paired(sample, vertices)
    if header is None:
        _skip_rows(source, sample, _guess_rows_above_data(sample, vertices, is_paired, named))
    elif header:
        _skip_rows(source, sample, count_titles(sample) + 1)
    if is_paired:
        dialect = Dialect(Role.VALUES, syntax.separator, width=2 if has_blanks else 0, is_exact=syntax.is_exact)
        return _read_pairs(source, dialect, vertices)
    separator = TAB if has_blanks else syntax.separator  # A lone value may hold blanks.
    dialect = Dialect(Role.VALUES, separator, source=0, target=0, width=1, is_exact=syntax.is_exact)
    return _read_column(source, dialect, vertices)


def _sample_below_count(source: Source, vertices: Vertices) -> TableSample:
    """The number of vertices may stand alone above rows of a vertex and its value."""
    sample = open_table(source, None)
    rows = sample.rows
    has_count = len(rows) > 1 and rows[0] == [b"%d" % vertices.count] and len(rows[1]) > 1
    if not has_count:
        return sample
    _skip_rows(source, sample, 1)
    return take_sample(source, sample.syntax) if sample.syntax.is_final else open_table(source, None)


def _skip_rows(source: Source, sample: TableSample, count: int) -> None:
    if lines := sample.lines[:count]:
        source.skip(lines[-1].end)


def _read_typed(source: Source, vertices: Vertices) -> Values:
    from grailmp.formats.frames.typed_file import TypedFile

    file = TypedFile(source)
    named = _find_header([file.frame.header])
    if named and named.vertex is not None:
        columns = [named.vertex, named.value]
    else:
        columns = [*file.frame.index_columns, *range(len(file.frame.names))][:2]
    if len(columns) == 1:
        _refuse_gaps(source, file.whole_batches(columns))
    file.use_as_text(columns)
    dialect = Dialect(Role.VALUES, ord(","), source=0, target=len(columns) - 1, is_exact=True)
    if len(columns) > 1:
        return _read_pairs(source, dialect, vertices)
    return _read_column(source, dialect, vertices)


def _refuse_gaps(source: Source, batches: Iterator[Any]) -> None:
    """A null would be skipped like a blank line, and each later value would go to the wrong vertex."""
    is_null = np.concatenate([batch.column(0).is_null().to_numpy(zero_copy_only=False) for batch in batches])
    count = np.count_nonzero(~is_null)
    if is_null[:count].any():
        raise InputError(source.name, None, f"the value of vertex {is_null.argmax()} is null, and each needs one.")


def _find_header(rows: list[Fields]) -> _Header | None:
    """A row that names both columns, with only titles above it; failing that, one that ends in a word for a value."""
    lower_rows = [[cell.lower() for cell in row] for row in rows[:MOST_TITLE_ROWS]]
    for number, row in enumerate(lower_rows):
        vertex_columns = [row.index(word) for word in roles.VERTICES if word in row]
        value_columns = [row.index(word) for word in _VALUE_WORDS if word in row]
        if vertex_columns and value_columns:
            return _Header(number, value_columns[0], vertex_columns[0])
        if len(row) > 1:  # This is no title.
            break
    for number, row in enumerate(lower_rows[:_HEADING_ROWS]):
        if row and row[-1] in _VALUE_WORDS:
            return _Header(number, len(row) - 1)
    return None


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
    """Whether each row has a vertex and its value, and not a value alone."""
    body = sample.rows[min(2, len(sample.rows) // 2) :]  # A title and a header may differ from the rest.
    if sample.syntax.separator != BLANKS or vertices.kind == Kind.NAMES:
        return any(len(row) > 1 for row in body)
    return holds_for_most([len(row) > 1 and is_integer(row[0]) for row in body])


def _guess_rows_above_data(sample: TableSample, vertices: Vertices, is_paired: bool, named: _Header | None) -> int:
    rows = sample.rows
    if is_paired and rows:
        return _guess_rows_above_pairs(sample, vertices, named)
    if named and rows[named.row] not in rows[named.row + 1 :]:
        return named.row + 1
    is_word_above_numbers = len(rows) > 2 and not is_integer(rows[0][0]) and all(is_integer(row[0]) for row in rows[1:])
    if is_word_above_numbers:
        raise unclear(sample.head.path, *sample.locate(0), "values-header", "the value of vertex 0")
    return 0


def _guess_rows_above_pairs(sample: TableSample, vertices: Vertices, named: _Header | None) -> int:
    first = FirstRow(sample, (0,), vertices.has, is_graph=False)
    if not any(first.are_data):
        return 0
    may_be_unknown_vertex = not first.are_data[0] and vertices.kind == Kind.NAMES
    if may_be_unknown_vertex and not named and not heads_other_cells(first):
        item = "the value of a vertex that is not in the graph"
        raise unclear(sample.head.path, *sample.locate(0), "values-header", item)
    above = first.titles + first.rows_above_data
    return above if above < _HEADING_ROWS else 0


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
    distinct = Vertices.no_names()
    of_vertex = allocate(vertices.count, np.uint32)
    of_vertex[:] = _NO_VALUE
    found, unused = np.empty((2, ROWS_AT_ONCE), np.uint32)
    for rows, codes in _coded_rows(source, dialect, distinct, vertices):
        _kernels.find_vertices(rows, vertices, found, unused)
        owners = found[: rows.count]
        unknown = np.flatnonzero(owners == NO_VERTEX)
        if len(unknown):
            line, vertex, *_ = rows.row(unknown[0])
            raise source.error(str(vertices.unknown(vertex, shown(vertex))), line)
        clashes = _assign(of_vertex, owners, codes)
        if len(clashes):
            line, vertex, *_ = rows.row(clashes[0])
            raise source.error(f"vertex {shown(vertex)} has another value on an earlier line.", line)
    missing = np.flatnonzero(of_vertex == _NO_VALUE)
    if len(missing):
        example = vertices.texts(missing[:1])[0]
        cause = f"too few values: there is none for {len(missing):,} of the vertices, such as {example}."
        raise InputError(source.name, None, cause)
    return Values(distinct, of_vertex, np.zeros(0, np.uint32))


def _assign(of_vertex: Array, owners: Array, codes: Array) -> Array:
    """Give each of the `owners` its code, and return the rows that contradict an earlier one."""
    earlier = of_vertex[owners]
    of_vertex[owners[::-1]] = codes[::-1]  # The first of two rows wins, so that the second is blamed.
    clashes_with_these = of_vertex[owners] != codes
    clashes_with_earlier = (earlier != _NO_VALUE) & (earlier != codes)
    return np.flatnonzero(clashes_with_these | clashes_with_earlier)
