"""The start of a file that may hold operations instead of pairs."""

import re

from grailmp.formats.queries.heading import row_test
from grailmp.formats.queries.pairs import open_pairs
from grailmp.formats.source import Source
from grailmp.formats.tables.cells import Fields, is_integer
from grailmp.formats.tables.dialect import Dialect, Role, shown
from grailmp.formats.tables.sample import first_rows, whole_row_lines
from grailmp.formats.tables.separators import find_layout
from grailmp.graph.vertices import NO_VERTEX, Kind, Vertices
from grailmp.support.errors import warn
from grailmp.support.memory import MIB
from grailmp.support.options import QueryOptions


def open_workload(
    source: Source, vertices: Vertices, options: QueryOptions, may_change: bool, is_dynamic: bool
) -> Dialect:
    """As `open_pairs`, for a file that may hold operations instead. It does if it `is_dynamic`, or is marked so."""
    source.fill(MIB // 4, wait=False)
    source.is_row = row_test(vertices, Role.DISTANCE)
    rows, layout = first_rows(source), None
    if rows and rows[0].text.lstrip(b'"').lower().startswith(b"sep="):
        layout, rows = find_layout(source, options.separator), first_rows(source)
    marker = rows[0].text.strip(b',;"\t ').upper() if rows else b""
    if marker in (b"STATIC", b"DYNAMIC"):
        source.skip(rows[0].end)
    while (rows := first_rows(source)) and rows[0].text.strip(b',;"') == b"F":
        source.skip(rows[0].end)
    if not rows or options.columns or not re.match(rb'"?[QAD]\b', rows[0].text):
        return open_pairs(source, vertices, options, Role.DISTANCE, layout)
    layout, rows = layout or find_layout(source, options.separator), first_rows(source)
    fields = whole_row_lines(source, rows[:1], layout.separator)[0].fields(layout.separator)
    # A marked workload holds operations, whatever the vertices are called.
    is_marked = len(fields) == 3 and (is_dynamic or marker == b"DYNAMIC" or (marker == b"STATIC" and fields[0] == b"Q"))
    if not is_marked and not _is_operation(fields, vertices):
        if len(fields) == 3 and fields[0] in (b"Q", b"A", b"D") and not options.check:
            warn(
                f'{source.name}, line {source.line}: "{shown(rows[0].text)}" is read as a pair with its distance. '
                "If it is an operation, put a line DYNAMIC above it."
            )
        return open_pairs(source, vertices, options, Role.DISTANCE, layout)
    role = Role.DYNAMIC if may_change and marker != b"STATIC" else Role.STATIC
    return Dialect(role, layout.separator, 1, 2, width=3, has_ids=vertices.kind != Kind.NAMES, is_exact=layout.is_exact)


def _is_operation(row: Fields, vertices: Vertices) -> bool:
    """`A B 2` is a pair with its distance if A and B are vertices and 2 is not."""
    if row[0] not in (b"Q", b"A", b"D"):
        return False
    known = [vertices.find(field) != NO_VERTEX for field in row]
    return not known[0] or (len(row) > 2 and not (known[1] and is_integer(row[2]) and not known[2]))
