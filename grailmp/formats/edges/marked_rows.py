"""Marked lines: those that start with # or %. They are comments, unless the graph has names that start so."""

import itertools
from collections.abc import Callable

import numpy as np

from grailmp.formats.edges.edges import Edges
from grailmp.formats.tables import roles
from grailmp.formats.tables._kernels import Rows, split_line
from grailmp.formats.tables.cells import SPREADSHEET_ERROR, Fields, is_number
from grailmp.formats.tables.dialect import BLANKS, Role, shown
from grailmp.formats.tables.reading import Doubt, Reading
from grailmp.formats.tables.sample import TableSample
from grailmp.graph.vertices import NO_VERTEX, Vertices
from grailmp.support.memory import Array

_LOOKED_AT = 1000  # The number of comments at each end of a file, and of names, that a guess goes by.


def starts_like_a_comment(name: bytes) -> bool:
    return len(name) > 1 and name[0] in b"#%" and not SPREADSHEET_ERROR.fullmatch(name)


def marked_row_test(sample: TableSample, reading: Reading) -> Callable[[bytes], bool]:
    """The test of which lines to sample once comments are off. Above the first row it is stricter than the parser."""
    is_shaped_like_a_row = _shape_test(reading)
    names = {cell for row in sample.rows for cell in row}
    leading = {text for _, text in sample.head.comments}

    def is_row(line: bytes) -> bool:
        if not is_shaped_like_a_row(line):
            return False
        if line not in leading:
            return True
        row = split_line(line, reading.syntax.separator)
        is_remark = _is_spaced(row) and names.isdisjoint(row)
        return not (reading.skipped or is_remark or roles.is_familiar(row))

    return is_row


def doubt_comments(reading: Reading, edges: Edges, leading: list[bytes], later: list[bytes]) -> Doubt | None:
    """Whether some comments, which are `leading` or stand among the rows, are rows after all."""
    lines = later if reading.skipped else leading + later
    if len(lines) > 2 * _LOOKED_AT:
        lines = lines[:_LOOKED_AT] + lines[-_LOOKED_AT:]
    has_only_ids = len(edges) > 0 and not edges.has_names
    if not lines or has_only_ids:
        return None
    separator = reading.syntax.separator
    lines = list(filter(_shape_test(reading), lines))
    rows = [split_line(line, separator) for line in lines]
    rows = [row for row in rows if not roles.is_familiar(row)]

    return _starts_with_a_vertex(rows, edges) or _has_a_vertex_later(rows, reading, edges)


def _starts_with_a_vertex(rows: list[Fields], edges: Edges) -> Doubt | None:
    later_cells = {cell for row in rows for cell in row[1:]}
    for first, *_ in rows:
        if edges.vertices.has(first) or first in later_cells:
            return _as_rows(f'"{shown(first)}" starts like a comment, but is a vertex', is_certain=True)
    return None


def _has_a_vertex_later(rows: list[Fields], reading: Reading, edges: Edges) -> Doubt | None:
    is_vertex = edges.vertices.has
    has_marked_names = _has_marked_names(edges)
    are_nearly_all_rows = len(edges) <= min(len(rows) // 2, 1)
    for row in rows:
        unmarked = row[0][1:].lstrip()
        if is_vertex(unmarked) or (_is_spaced(row) and is_number(unmarked)):
            continue  # This is an edge that was commented out.
        has_known_end = any(is_vertex(row[i]) for i in reading.columns if 0 < i < len(row))
        is_like_an_edge = reading.syntax.separator != BLANKS or has_known_end or starts_like_a_comment(row[-1])
        if _is_spaced(row):
            is_doubtful = has_known_end
        elif has_marked_names and is_like_an_edge:
            return _as_rows(f'"{shown(row[0])}" starts like a comment, but so do some vertices', is_certain=True)
        else:
            is_doubtful = has_known_end or are_nearly_all_rows
        if is_doubtful:
            return _as_rows(f'"{shown(row[0])}" is read as the start of a comment, but may be a name', is_certain=False)
    return None


def _as_rows(cause: str, *, is_certain: bool) -> Doubt:
    return Doubt(cause, {"comments": False}, is_certain)


def doubt_marked_rows(reading: Reading, edges: Edges, further: Edges) -> Doubt | None:
    """Whether some lines that were read as rows are comments after all. `further` has the edges of wide rows.

    Their first cell stands nowhere but at the start of a line. It is a vertex behind a mark, as in an edge that was
    commented out, or has a blank after the mark, as no other name has.
    """
    if 0 not in reading.columns[:2] or not edges.has_names:
        return None
    vertices = edges.vertices
    marked = marked_vertices(vertices)
    only_starts_lines = ~_stands_within_a_line(reading, edges, further)[marked]
    second_bytes = vertices.text.take(vertices.keys[marked].astype(np.int64) + 1, mode="clip")
    is_spaced = second_bytes == ord(" ")
    has_spaced_names = is_spaced[~only_starts_lines].any()

    names = [name.encode() for name in vertices.names(marked[only_starts_lines])]
    is_comment = vertices.find_texts([name[1:].lstrip() for name in names]) != NO_VERTEX
    if not has_spaced_names:
        is_comment |= is_spaced[only_starts_lines]
    starts = tuple(itertools.compress(names, is_comment))
    if not starts:
        return None
    cause = f'"{shown(starts[0])}" is read as a name, but seems to start a comment'
    return Doubt(cause, {"comment_starts": starts}, is_certain=True)


def _stands_within_a_line(reading: Reading, edges: Edges, further: Edges) -> Array:
    """For each vertex, whether it is in any column but the first."""
    is_within = np.zeros(edges.vertices.count, np.bool_)
    later_ends = edges.targets if reading.columns[0] == 0 else edges.sources
    is_within[later_ends[edges.sources != edges.targets]] = True
    further_ends = edges.vertices.find_vertices(further.vertices)[further.targets]
    is_within[further_ends[further_ends != NO_VERTEX]] = True
    return is_within


def comment_starts(reading: Reading) -> Vertices | None:
    """The first cells that always start a comment, in the form that the parser takes."""
    return Vertices.of_texts(list(reading.comment_starts)) if reading.comment_starts else None


def _shape_test(reading: Reading) -> Callable[[bytes], bool]:
    """The parser's own test of whether a line is a row once comments are off."""
    parser = Rows(comment_starts(reading))
    dialect = reading.dialect(Role.TABLE, cells=reading.width)

    def is_shaped_like_a_row(line: bytes) -> bool:
        parser.begin(line, dialect)
        parser.advance()
        return bool(parser.count or parser.marked_rows)

    return is_shaped_like_a_row


def _is_spaced(row: Fields) -> bool:
    """Whether the mark stands apart from the text, as in a remark."""
    return row[0][1:2] in (b"", b" ")


def _has_marked_names(edges: Edges) -> bool:
    if not edges.has_names:
        return False
    vertices = edges.vertices
    return any(starts_like_a_comment(name.encode()) for name in vertices.names(marked_vertices(vertices)[:_LOOKED_AT]))


def marked_vertices(vertices: Vertices) -> Array:
    first_bytes = vertices.text[vertices.keys[:-1]]
    return np.flatnonzero(np.isin(first_bytes, list(b"#%")))
