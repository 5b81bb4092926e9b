"""The start of a file that may hold operations instead of pairs."""

import re

from grailmp.formats.queries.heading import read_heading, row_test
from grailmp.formats.source import Source
from grailmp.formats.tables.cells import Fields, is_integer
from grailmp.formats.tables.dialect import Dialect, Role
from grailmp.formats.tables.opening import open_table, take_sample
from grailmp.formats.tables.sample import first_rows
from grailmp.graph.vertices import Kind, Vertices
from grailmp.support.errors import warn
from grailmp.support.memory import MIB
from grailmp.support.options import QueryOptions

_LETTERS = (b"Q", b"A", b"D")


def open_workload(
    source: Source,
    vertices: Vertices,
    options: QueryOptions,
    may_change: bool,
    is_dynamic: bool,
    role: Role = Role.DISTANCE,
) -> Dialect:
    """The dialect of pairs in that `role`, or else of operations. A file that `is_dynamic` is as one marked so."""
    source.fill(MIB // 4, wait=False)
    source.is_row = row_test(vertices, role)
    syntax = None
    if _first_text(source).lstrip(b'"').lower().startswith(b"sep="):
        syntax = open_table(source, options.separator).syntax
    marker = _take_marker(source)
    if options.columns or not re.match(rb'"?[QAD]\b', _first_text(source)):
        return read_heading(source, vertices, options, role, syntax)

    sample = take_sample(source, syntax) if syntax else open_table(source, options.separator)
    syntax = sample.syntax
    fields = sample.lines[0].fields(syntax.separator)
    if _fits_marker(fields, b"DYNAMIC" if is_dynamic else marker) or _is_operation(fields, vertices, role):
        return Dialect(
            Role.DYNAMIC if may_change and marker != b"STATIC" else Role.STATIC,
            syntax.separator,
            source=1,
            target=2,
            width=3,
            has_ids=vertices.kind != Kind.NAMES,
            is_exact=syntax.is_exact,
        )
    is_like_an_operation = len(fields) == 3 and fields[0] in _LETTERS
    if is_like_an_operation and role == Role.DISTANCE and not options.check:
        line, text = sample.locate(0)
        advice = "If it is an operation, put a line DYNAMIC above it."
        warn(f'{source.name}, line {line}: "{text}" is read as a pair with its distance. {advice}')
    return read_heading(source, vertices, options, role, syntax)


def _fits_marker(row: Fields, marker: bytes) -> bool:
    """A marked workload holds operations, whatever the vertices are called."""
    if len(row) != 3:
        return False
    return marker == b"DYNAMIC" or (marker == b"STATIC" and row[0] == b"Q")


def _first_text(source: Source) -> bytes:
    rows = first_rows(source)
    return rows[0].text if rows else b""


def _take_marker(source: Source) -> bytes:
    """Take a line STATIC or DYNAMIC, which is returned, and any empty batches."""
    marker = _first_text(source).strip(b',;"\t ').upper()
    if marker in (b"STATIC", b"DYNAMIC"):
        source.skip(first_rows(source)[0].end)
    while _first_text(source).strip(b',;"') == b"F":
        source.skip(first_rows(source)[0].end)
    return marker


def _is_operation(row: Fields, vertices: Vertices, role: Role) -> bool:
    """`A B 2` is a pair with its answer if A and B are vertices and 2 is not."""
    if row[0] not in _LETTERS:
        return False
    is_vertex = vertices.has
    if role == Role.REACH:  # Here pairs are by far the likelier.
        return len(row) == 3 and not is_vertex(row[0]) and is_vertex(row[1]) and is_vertex(row[2])
    if not is_vertex(row[0]):
        return True
    if len(row) < 3:
        return False
    is_pair_with_answer = is_vertex(row[1]) and is_integer(row[2]) and not is_vertex(row[2])
    return not is_pair_with_answer
