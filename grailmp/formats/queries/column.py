"""The start of a user's table of which one column holds vertices, and lists of vertices in files."""

from collections.abc import Callable, Iterable
from contextlib import closing
from typing import NamedTuple

import numpy as np

from grailmp.formats.queries.heading import refuse_json
from grailmp.formats.source import PACKED_ON_A_PIPE, Source, decoded
from grailmp.formats.tables import sniffer
from grailmp.formats.tables._kernels import split_line
from grailmp.formats.tables.cells import COLUMN_LIMIT, MISSING_WORDS
from grailmp.formats.tables.cells import column as filled_cells
from grailmp.formats.tables.dialect import ANY_WIDTH, BLANKS, TAB, Dialect, Role, shown
from grailmp.formats.tables.first_row import FirstRow, RowKind
from grailmp.formats.tables.opening import open_table, take_sample
from grailmp.formats.tables.sample import Line, TableSample, first_rows
from grailmp.formats.tables.syntax import TableSyntax
from grailmp.formats.tables.titles import MOST_TITLE_ROWS
from grailmp.graph.vertices import NO_VERTEX, Kind, Vertices
from grailmp.support.advice import Option
from grailmp.support.errors import InputError, warn
from grailmp.support.memory import MIB, Array
from grailmp.support.options import QueryOptions


class _Column(NamedTuple):
    sample: TableSample
    number: int
    header_row: int | None


def open_column(source: Source, vertices: Vertices, column: str, options: QueryOptions) -> Dialect:
    """Take what stands above the header, which is left as the first row. `column` is a name or a number from 1."""
    source.is_row = _row_test(vertices, column)
    source.fill(MIB // 4, wait=False)
    if not first_rows(source) and not source.packaging.typed_file:
        return Dialect(Role.FILTER)
    refuse_json(source)
    has_ids = vertices.kind != Kind.NAMES
    if source.packaging.typed_file:
        _open_typed(source, column, options)
        return Dialect(Role.FILTER, ord(","), source=0, target=0, has_ids=has_ids, is_exact=True)
    if column.isdecimal():
        found = _numbered(source, vertices, int(column) - 1, options)
    else:
        found = _named(source, column.encode(errors="replace"), options)
    sample = found.sample
    if found.header_row is not None:
        source.skip(sample.lines[found.header_row].start)
    return Dialect(
        Role.FILTER,
        sample.syntax.separator,
        source=found.number,
        target=found.number,
        has_ids=has_ids,
        has_header=found.header_row is not None,
        has_row_names=sample.has_row_names,
        cells=min(sample.count_cells(sample.lines[-1]), ANY_WIDTH) if sample.lines else 0,
    )


def _row_test(vertices: Vertices, column: str) -> Callable[[bytes], bool]:
    """Whether a line that starts like a comment is the header, as "#taxid" is, or a row with a vertex."""

    def is_header(text: bytes) -> bool:
        return any(_find_column(split_line(text, mark), column.encode(errors="replace")) >= 0 for mark in b"\t,;")

    def has_vertex(text: bytes) -> bool:
        marks = b"\t,;" if text[1:2] == b" " else b"\t,; "
        rows = [split_line(text, mark) for mark in marks]
        return any(map(vertices.has, filled_cells(rows, max(int(column) - 1, 0))))

    return has_vertex if column.isdecimal() else is_header


def _open_typed(source: Source, column: str, options: QueryOptions) -> None:
    from grailmp.formats.frames.typed_file import TypedFile

    if options.format == "rows":
        raise InputError(source.name, None, PACKED_ON_A_PIPE)
    file = TypedFile(source)
    header = file.frame.header
    place = int(column) - 1 if column.isdecimal() else _find_column(header, column.encode(errors="replace"))
    if not 0 <= place < len(header):
        raise file.error(sniffer.no_column(column, header))
    file.use_as_text([place, place])  # Alone, an empty cell would be an empty line.


def _named(source: Source, name: bytes, options: QueryOptions) -> _Column:
    separator = _separator_beside(name, _lines_up_to(source, name))
    if separator and options.separator is None:
        sample = take_sample(source, TableSyntax(separator))
    else:
        sample = open_table(source, options.separator)
    for row, cells in enumerate(sample.rows[:MOST_TITLE_ROWS]):
        number = _find_column(cells, name)
        if number >= 0:
            return _Column(sample, number, row)
    raise source.error(sniffer.no_column(decoded(name), sample.rows[0]))


def _lines_up_to(source: Source, name: bytes) -> list[Line]:
    """The first lines. On a pipe, no more are waited for once one of them has the name."""
    for least in range(1, MOST_TITLE_ROWS + 1):
        lines = first_rows(source, least)[:MOST_TITLE_ROWS]
        if any(name.lower() in line.text.lower() for line in lines) or _separator_beside(name, lines):
            break
    return lines


def _separator_beside(name: bytes, lines: list[Line]) -> int | None:
    """A separator at which one of the lines has that name for a cell."""
    for line in lines:
        for separator in b",;\t":
            if separator in line.text and _find_column(line.fields(separator), name) >= 0:
                return separator
    rows = [line.fields(TAB) for line in lines]
    is_only_column = any(len(row) == 1 and _find_column(row, name) == 0 for row in rows)
    return TAB if is_only_column else None


def _numbered(source: Source, vertices: Vertices, number: int, options: QueryOptions) -> _Column:
    sample = open_table(source, options.separator)
    if not 0 <= number < COLUMN_LIMIT:
        raise source.error(f"there is no column {number + 1}. Numbers count from 1.")
    first = FirstRow(sample, (number,), vertices.has, is_graph=False)
    if sample.syntax.has_header:
        has_header = True
    elif options.header is not None:
        has_header = options.header
    else:
        has_header = _guess_header(first)
    return _Column(sample, number, first.titles if has_header else None)


def _guess_header(first: FirstRow) -> bool:
    """A first cell that is no vertex is taken for a heading, with a warning unless it reads like one."""
    kind = first.judge().kind
    is_gap = b"".join(first.names) in (b"", *MISSING_WORDS)
    if is_gap or kind in (RowKind.DATA, RowKind.UNCLEAR):
        return False
    if kind != RowKind.HEADER:
        line, text = first.sample.locate(first.titles)
        advice = f"Use {Option('query-header', False)} if it is a row."
        warn(f'{first.sample.head.path}, line {line}: "{text}" is taken as a header. {advice}')
    return True


def _find_column(header: list[bytes], name: bytes) -> int:
    """The column with that heading, or -1. The first heading may stand behind the mark of a comment."""
    number = sniffer.find_heading(header, name)
    if number >= 0 or not header:
        return number
    return sniffer.find_heading([header[0].lstrip(b"#% ")], name)


def given_vertices(vertices: Vertices, arguments: Iterable[bytes]) -> Array:
    """Each is a vertex, or @ and the path of a file that has one on each line. A vertex may start with @ too."""
    found = [np.zeros(0, np.uint32)]
    for argument in arguments:
        is_file = argument.startswith(b"@") and len(argument) > 1 and not vertices.has(argument)
        if is_file:
            found.append(_listed(vertices, argument[1:].decode()))
        else:
            found.append(np.array([vertices.require(argument)], np.uint32))
    return np.array(sorted(set(np.concatenate(found).tolist())), np.uint32)


def _listed(vertices: Vertices, path: str) -> Array:
    try:
        source = Source.open(path)
    except InputError as error:
        raise InputError(path, None, f"{error.args[2]} As a name, {vertices.unknown(b'@' + path.encode())}") from None
    with closing(source):
        lines = [line.strip().encode() for line in source.whole_text().split("\n")]
    found = vertices.find_texts(lines)
    for i in np.flatnonzero(found == NO_VERTEX).tolist():
        name = b"".join(split_line(lines[i], BLANKS)[:1]) if lines[i].startswith(b'"') else lines[i]
        found[i] = vertices.find(name)
        is_blank_or_comment = lines[i][:1] in (b"", b"#")
        if found[i] == NO_VERTEX and not is_blank_or_comment:
            raise InputError(source.name, i + 1, str(vertices.unknown(name, shown(name))))
    return found.compress(found != NO_VERTEX)
