"""Lines that are read as edges but may be remarks or footers. Only their look tells, so the note just names them."""

import numpy as np

from grailmp.formats.account import LISTED, listed
from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.marked_rows import marked_vertices
from grailmp.formats.tables.cells import Fields, cell_at, overlap, shape
from grailmp.formats.tables.dialect import shown

_FEWEST_OTHER_ROWS = 3  # The number of rows that it takes to show what a table's names look like.


def possible_remarks(edges: Edges) -> list[int]:
    """The rows such as "#fix later": a marked name and an unmarked one, of which neither has another edge."""
    if not edges.has_names:
        return []
    count = edges.vertices.count
    is_marked = np.zeros(count, np.bool_)
    is_marked[marked_vertices(edges.vertices)] = True
    rows = np.flatnonzero(is_marked[edges.sources] & ~is_marked[edges.targets])
    if not len(rows):
        return []
    degrees = np.bincount(edges.sources, minlength=count) + np.bincount(edges.targets, minlength=count)
    is_isolated = (degrees[edges.sources[rows]] == 1) & (degrees[edges.targets[rows]] == 1)
    remarks: list[int] = rows[is_isolated].tolist()
    return remarks


def ends_in_possible_footer(edges: Edges, first_rows: list[Fields], columns: tuple[int, ...]) -> bool:
    """Whether the last row is shaped unlike the `first_rows`, and neither of its vertices has another edge."""
    others = first_rows[: len(edges) - 1]
    if not edges.has_names or len(others) < _FEWEST_OTHER_ROWS:
        return False
    source, target = _names(edges, -1)
    ends = columns[:2]
    is_source_usual = _has_shape_of(source, others, ends[:1])
    is_target_usual = _has_shape_of(target, others, ends)
    if source == target or (is_source_usual and is_target_usual):
        return False
    if overlap(others, *ends):  # Both columns hold the same kind of names.
        if is_target_usual and _has_shape_of(source, others, ends):
            return False
    elif is_source_usual:  # The targets may be labels, of any shape.
        return False
    vertices = (edges.sources[-1], edges.targets[-1])
    return not any(v in edges.sources[:-1] or v in edges.targets[:-1] for v in vertices)


def has_last_target(finished: Edges, parsed: Edges) -> bool:
    """Whether the target of the last row that was `parsed` is still a vertex."""
    return finished.vertices.has(_names(parsed, -1)[1])


def _has_shape_of(name: bytes, rows: list[Fields], columns: tuple[int, ...]) -> bool:
    """Whether some cell in those columns is shaped like the name. In most tables the first row settles that."""
    wanted = shape(name)
    return any(shape(cell_at(row, number)) == wanted for row in rows for number in columns)


def describe(edges: Edges, rows: list[int]) -> str:
    texts = [f'"{shown(b" ".join(_names(edges, row)))}"' for row in rows[:LISTED]]
    texts += [""] * (len(rows) - len(texts))  # These are only counted.
    if len(rows) == 1:
        return f"{texts[0]} is read as an edge, though its vertices have no other"
    return f"{listed(texts)} are read as edges, though their vertices have no others"


def _names(edges: Edges, row: int) -> Fields:
    ends = np.array([edges.sources[row], edges.targets[row]])
    return [name.encode() for name in edges.vertices.names(ends)]
