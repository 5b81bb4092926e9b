"""The start of a user's table of which one column holds vertices, and lists of vertices in files."""

from collections.abc import Callable, Iterable
from contextlib import closing

import numpy as np

from grailmp.formats.queries.heading import refuse_json
from grailmp.formats.source import PACKED_ON_A_PIPE, Source, decoded
from grailmp.formats.tables import sniffer
from grailmp.formats.tables._kernels import split_line
from grailmp.formats.tables.cells import MISSING_WORDS
from grailmp.formats.tables.cells import column as filled_cells
from grailmp.formats.tables.dialect import ANY_WIDTH, BLANKS, Dialect, Role, shown
from grailmp.formats.tables.first_row import MOST_TITLE_ROWS, FirstRow, RowKind
from grailmp.formats.tables.opening import open_table, take_sample
from grailmp.formats.tables.sample import TableSample, first_rows
from grailmp.formats.tables.separators import TAB
from grailmp.formats.tables.syntax import TableSyntax
from grailmp.graph.vertices import NO_VERTEX, Kind, Vertices
from grailmp.support.advice import Option
from grailmp.support.errors import InputError, warn
from grailmp.support.memory import MIB, Array
from grailmp.support.options import QueryOptions


def open_column(source: Source, vertices: Vertices, column: str, options: QueryOptions) -> Dialect:
    """Take what stands above the header, which is left as the first row. `column` is a name or a number from 1."""
    name = column.encode(errors="replace")
    source.is_row = _row_test(vertices, column)
    source.fill(MIB // 4, wait=False)
    if not first_rows(source) and not source.packaging.typed_file:
        return Dialect(Role.FILTER)
    refuse_json(source)
    has_ids = vertices.kind != Kind.NAMES
    if source.packaging.typed_file:
        _open_typed(source, column, options)
        return Dialect(Role.FILTER, ord(","), 0, 0, has_ids=has_ids, is_exact=True)
    header: int | None
    if column.isdecimal():
        sample, place, header = _numbered(source, vertices, int(column) - 1, options)
    else:
        sample, place, header = _named(source, name, options)
    if header is not None:
        source.skip(sample.lines[header].start)
    return Dialect(
        Role.FILTER,
        sample.syntax.separator,
        place,
        place,
        has_ids=has_ids,
        has_header=header is not None,
        has_row_names=sample.has_row_names,
        cells=min(sample.count_cells(sample.lines[-1]), ANY_WIDTH) if sample.lines else 0,
    )


def _row_test(vertices: Vertices, column: str) -> Callable[[bytes], bool]:
    """Whether a line that starts like a comment is the header, as "#taxid" is, or a row with a vertex."""

    def is_header(text: bytes) -> bool:
        return any(_place(split_line(text, mark), column.encode(errors="replace")) >= 0 for mark in b"\t,;")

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
    place = int(column) - 1 if column.isdecimal() else _place(header, column.encode(errors="replace"))
    if not 0 <= place < len(header):
        raise file.error(sniffer.no_column(column, header))
    file.use_as_text([place, place])  # Alone, an empty cell would be an empty line.


def _named(source: Source, name: bytes, options: QueryOptions) -> tuple[TableSample, int, int]:
    """The separator is one at which a row near the top has that name."""
    for least in range(1, MOST_TITLE_ROWS + 1):
        lines = first_rows(source, least)[:MOST_TITLE_ROWS]
        marks = [
            mark for line in lines for mark in b",;\t" if mark in line.text and _place(line.fields(mark), name) >= 0
        ]
        is_alone = any(_place(line.fields(TAB), name) == 0 == len(line.fields(TAB)) - 1 for line in lines)
        if marks or is_alone or any(name.lower() in line.text.lower() for line in lines):
            break
    if (marks or is_alone) and options.separator is None:
        sample = take_sample(source, TableSyntax(marks[0] if marks else TAB))
    else:
        sample = open_table(source, options.separator)
    for row, cells in enumerate(sample.rows[:MOST_TITLE_ROWS]):
        if (place := _place(cells, name)) >= 0:
            return sample, place, row
    raise source.error(sniffer.no_column(decoded(name), sample.rows[0]))


def _numbered(
    source: Source, vertices: Vertices, place: int, options: QueryOptions
) -> tuple[TableSample, int, int | None]:
    sample = open_table(source, options.separator)
    if not 0 <= place < 2**15:
        raise source.error(f"there is no column {place + 1}. Numbers count from 1.")
    first = FirstRow(sample, (place,), vertices.has, is_graph=False)
    kind = first.judge().kind
    has_header = kind in RowKind.headers() or kind == RowKind.OPEN
    has_header = has_header and b"".join(first.names) not in (b"", *MISSING_WORDS)
    if has_header and kind != RowKind.HEADER and options.header is None and not sample.syntax.has_header:
        line, text = sample.locate(first.titles)
        advice = f"Use {Option('query-header', False)} if it is a row."
        warn(f'{source.name}, line {line}: "{text}" is taken as a header. {advice}')
    has_header = sample.syntax.has_header or (has_header if options.header is None else options.header)
    return sample, place, first.titles if has_header else None


def _place(cells: list[bytes], name: bytes) -> int:
    place = sniffer.find_heading(cells, name)
    return sniffer.find_heading([cell.lstrip(b"#% ") for cell in cells[:1]], name) if place < 0 else place


def given_vertices(vertices: Vertices, arguments: Iterable[bytes]) -> Array:
    """Each is a vertex, or @ and the path of a file that has one on each line. A vertex may start with @ too."""
    found = [np.zeros(0, np.uint32)]
    for argument in arguments:
        is_file = argument.startswith(b"@") and len(argument) > 1 and not vertices.has(argument)
        found.append(
            _listed(vertices, argument[1:].decode()) if is_file else np.array([vertices.require(argument)], np.uint32)
        )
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
        if found[i] == NO_VERTEX and lines[i][:1] not in (b"", b"#"):
            raise InputError(source.name, i + 1, str(vertices.unknown(name, shown(name))))
    return found.compress(found != NO_VERTEX)
