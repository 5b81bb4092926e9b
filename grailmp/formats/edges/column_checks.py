"""Checking the choice of columns against the whole graph. Each check may find a second reading."""

import graphlib
import math

import numpy as np

from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.evidence import Evidence
from grailmp.formats.tables.cells import Fields, column, holds_for_most, is_number, overlap
from grailmp.formats.tables.reading import Doubt
from grailmp.graph.vertices import Kind

_BY_CHANCE = 0.005  # Numbers are vertices on purpose if it is less likely than this that they all are by chance.
_TELLING_ROWS = 20  # The number of rows from which a column of vertices is hardly one by chance.


def unshared_columns(evidence: Evidence) -> Doubt | None:
    """The two columns have no vertex in common, as an id and its label have none, while another column has."""
    ends = (evidence.source, evidence.target)
    if len(evidence.reading.columns) > 2 or overlap(evidence.rows, *ends) > len(evidence.rows) // 100:
        return None
    for child, label in (ends, ends[::-1]):
        parents = _columns_of_parents(evidence, child, label)
        if parents and _are_few_targets_sources(evidence.edges):
            return _doubt_for_parents(evidence, child, label, parents)
    return None


def _doubt_for_parents(evidence: Evidence, child: int, label: int, parents: list[int]) -> Doubt:
    reading = evidence.reading
    rows = evidence.rows
    parent = parents[0]
    cause = (
        f"columns {reading.heading(evidence.source)} and {reading.heading(evidence.target)} share no vertex, "
        f"while {reading.heading(parent)} holds those of {reading.heading(child)}"
    )
    if len(parents) > 1:
        return Doubt(cause, {"columns": (child, *parents)})
    has_root = any(row[parent] in (b"", b"0", row[child]) for row in rows)
    is_no_chance = has_root or (len(rows) >= _TELLING_ROWS and _holds_vertices(evidence, parent))
    is_labelled = _are_distinct(rows, label) and evidence.is_key(child)
    return Doubt(cause, {"columns": reading.ordered(child, parent)}, is_certain=is_no_chance and is_labelled)


def _columns_of_parents(evidence: Evidence, child: int, label: int) -> list[int]:
    """The unread columns that mostly hold vertices of the column `child`."""
    is_labelled = not any(map(is_number, column(evidence.rows, label))) and evidence.is_key(child)
    parents = []
    for number in evidence.unread_columns:
        if _holds_vertices(evidence, number) or (is_labelled and _is_a_hierarchy(evidence, child, label, number)):
            are_children = np.isin(evidence.find(evidence.other_names(number)), evidence.vertices_in(child))
            if are_children.mean() >= 0.5:
                parents.append(number)
    return parents


def _is_a_hierarchy(evidence: Evidence, child: int, label: int, parent: int) -> bool:
    """Small numbers are vertices by chance. But counts would make cycles, where parents make a forest."""
    names = evidence.other_names(parent)
    is_flag = len(set(names)) <= 2 and len(names) >= 8
    if not names or is_flag or not _are_all_vertices(evidence, parent, names):
        return False
    parent_of = {row[child]: row[parent] for row in evidence.rows}
    if b"" not in parent_of.values():
        # A table that writes 0 or the vertex itself for a root starts with one, has few, and has distinct labels.
        no_parent = b"" if b"0" in parent_of else b"0"
        are_roots = [row[parent] in (no_parent, row[child]) for row in evidence.rows]
        are_too_many = sum(are_roots) > 1 + len(are_roots) // _TELLING_ROWS
        if are_too_many or (any(are_roots) and not are_roots[0]) or not _are_distinct(evidence.rows, label):
            return False
    return _is_a_forest(parent_of)


def _is_a_forest(parent_of: dict[bytes, bytes]) -> bool:
    try:
        graphlib.TopologicalSorter({v: [parent] for v, parent in parent_of.items() if parent != v}).prepare()
    except graphlib.CycleError:
        return False
    return True


def _are_distinct(rows: list[Fields], number: int) -> bool:
    cells = column(rows, number)
    return len(set(cells)) >= 0.9 * len(cells)


def _are_few_targets_sources(edges: Edges) -> bool:
    is_edge = edges.sources != edges.targets
    is_source = np.zeros(edges.vertices.count, np.bool_)
    is_source[edges.sources[is_edge]] = True
    return bool(np.count_nonzero(is_source[edges.targets[is_edge]]) <= len(edges) // 100)


def unread_vertices(evidence: Evidence) -> Doubt | None:
    """A column that was not read holds vertices too, as a pedigree's dams are."""
    reading = evidence.reading
    found = [i for i in evidence.unread_columns if not evidence.is_measure(i) and _holds_vertices(evidence, i)]
    if not found:
        return None
    cause = f"column {reading.heading(found[0])} is not read, but it holds vertices too"
    return Doubt(cause, {"columns": (*reading.columns, *found)})


def _holds_vertices(evidence: Evidence, number: int) -> bool:
    """Small numbers are vertices by chance, so they need gaps among the ids, or a column like the targets'."""
    names = evidence.other_names(number)
    if not names:
        return False
    numbers = [name for name in names if is_number(name)]
    words = [name for name in names if not is_number(name)]
    if evidence.are_vertices(words).any():
        return bool(evidence.are_vertices(names).mean() >= 0.5)
    if len(numbers) < len(words) or not _are_all_vertices(evidence, number, numbers):
        return False
    return _is_like_targets(evidence, number) or _chance(evidence.edges, set(numbers)) < _BY_CHANCE


def _are_all_vertices(evidence: Evidence, number: int, names: Fields) -> bool:
    """For a column of numbers, in which 0 may stand for none."""
    if evidence.is_measure(number):
        return False
    return bool(evidence.are_vertices([name for name in names if name != b"0"]).all())


def _is_like_targets(evidence: Evidence, number: int) -> bool:
    """Whether a column is to the targets as a pedigree's dams are to its sires."""
    rows = evidence.rows
    source = evidence.source
    target = evidence.target
    no_vertex = {b""} if b"0" in column(rows, source) else {b"", b"0"}
    filled = [row for row in rows if row[number] not in no_vertex]
    is_as_varied = 2 * len({row[number] for row in filled}) >= len({row[target] for row in rows} - no_vertex)
    repeats_the_ends = 10 * sum(row[number] in (row[source], row[target]) for row in filled) > len(filled)
    if not is_as_varied or repeats_the_ends:
        return False
    lack_both = [row[number] in no_vertex for row in rows if row[target] in no_vertex]
    has_founders = len(lack_both) > 1 and holds_for_most(lack_both)
    has_row_for_each_vertex = len(evidence.edges) == evidence.edges.vertices.count
    is_closed = not evidence.reading.header and len(filled) > 5 and has_row_for_each_vertex
    return (has_founders or is_closed) and evidence.is_key(source)


def _chance(edges: Edges, numbers: set[bytes]) -> float:
    """How likely it is that such numbers are all vertices, by the share of the numbers near each that are."""
    whole = np.array([int(number) for number in numbers if number.isdigit() and len(number) < 19], np.uint64)
    if edges.vertices.kind == Kind.NUMBERED or not len(whole):
        return 1
    ids, is_name = edges.vertices.numbers()
    ids = np.sort(ids[~is_name])
    if not len(ids):
        return 1
    margin = whole // np.uint64(10)
    least = np.clip(whole - margin, ids[0], ids[-1])
    most = np.clip(whole + margin, ids[0], ids[-1])
    near = np.searchsorted(ids, most, "right") - np.searchsorted(ids, least)
    shares = np.maximum(near, 1) / (most - least + 1.0)
    return math.prod(shares.tolist())
