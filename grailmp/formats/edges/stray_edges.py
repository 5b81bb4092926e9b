"""Lines that are read as edges but may be remarks or footers. Only their look tells, so the note just names them."""

import numpy as np

from grailmp.formats.account import LISTED, listed
from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.marked_rows import marked_vertices
from grailmp.formats.tables.cells import Fields, column, overlap, shape
from grailmp.formats.tables.dialect import shown

_FEWEST_OTHER_ROWS = 3  # The number of rows that it takes to show what a table's names look like.


def possible_remarks(edges: Edges) -> list[int]:
    """The rows such as "#TODO check": a marked name and an unmarked one, of which neither has another edge."""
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


def ends_in_possible_footer(edges: Edges, first_pairs: list[Fields]) -> bool:
    """Whether the last row is shaped unlike the `first_pairs`, and neither of its vertices has another edge."""
    others = first_pairs[: len(edges) - 1]
    if not edges.has_names or len(others) < _FEWEST_OTHER_ROWS:
        return False
    source, target = _names(edges, -1)
    source_shapes = set(map(shape, column(others, 0)))
    target_shapes = set(map(shape, column(others, 1)))
    are_columns_linked = overlap(others, 0, 1) > 0
    if are_columns_linked:
        is_unlike = not {shape(source), shape(target)} <= source_shapes | target_shapes
    else:  # The targets may then be labels, of any shape.
        is_unlike = shape(source) not in source_shapes
    if source == target or not is_unlike:
        return False
    ends = (edges.sources[-1], edges.targets[-1])
    return not any(vertex in edges.sources[:-1] or vertex in edges.targets[:-1] for vertex in ends)


def describe(edges: Edges, rows: list[int]) -> str:
    texts = [f'"{shown(b" ".join(_names(edges, row)))}"' for row in rows[:LISTED]]
    texts += [""] * (len(rows) - len(texts))  # These are only counted.
    if len(rows) == 1:
        return f"{texts[0]} is read as an edge, though its vertices have no other"
    return f"{listed(texts)} are read as edges, though their vertices have no others"


def _names(edges: Edges, row: int) -> Fields:
    ends = np.array([edges.sources[row], edges.targets[row]])
    return [name.encode() for name in edges.vertices.names(ends)]
