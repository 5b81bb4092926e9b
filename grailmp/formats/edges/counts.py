"""Lines at the top of an edge list that give its numbers of vertices and edges."""

import re
from typing import NamedTuple

import numpy as np

from grailmp.formats.edges.edges import Edges
from grailmp.formats.tables.cells import Fields, widths_of
from grailmp.formats.tables.sample import Head, TableSample
from grailmp.graph.vertices import NO_VERTEX, Vertices
from grailmp.support.advice import Option
from grailmp.support.errors import InputError, warn

_SNAP = re.compile(rb"#\s*Nodes: \d+,? Edges: (\d{1,18})\b")


class Counts(NamedTuple):
    line: int
    numbers: list[int]  # Those of the vertices and of the edges, or just one that may be either.
    rows: int  # The number of rows that hold them.

    @property
    def is_shaped_like_an_edge(self) -> bool:
        return len(self.numbers) > self.rows


def find_counts(sample: TableSample) -> Counts | None:
    """Leading rows of numbers that are not shaped like the edges below them."""
    rows = sample.rows
    lone_rows = next((i for i, row in enumerate(rows) if len(row) > 1), 0)
    if lone_rows:
        if lone_rows > 2 or not all(map(_is_numeric, rows[:lone_rows])):
            return None
        numbers = [int(row[0]) for row in rows[:lone_rows]]
    elif _starts_with_row_of_counts(rows):
        numbers = [int(rows[0][0]), int(rows[0][-1])]
    else:
        return None
    line, _ = sample.locate(0)
    return Counts(line, numbers, lone_rows or 1)


def _starts_with_row_of_counts(rows: list[Fields]) -> bool:
    """Such a row is "n m", or "n n m" as for a matrix, above rows that all have another width."""
    if len(rows) < 3 or not _is_numeric(rows[0]):
        return False
    first, *later = rows
    widths = widths_of(later)
    is_size_of_a_matrix = len(first) == 3 and first[0] == first[1]
    stands_out = len(widths) == 1 and len(first) not in widths
    return stands_out and (len(first) == 2 or is_size_of_a_matrix) and int(first[-1]) >= len(later) // 2


def _is_numeric(row: Fields) -> bool:
    return all(cell.isdigit() and len(cell) < 19 for cell in row)


def with_counts(path: str, counts: Counts, edges: Edges, rows: int, is_adjacency: bool) -> tuple[Edges, bool]:
    """Check the counts against the `edges`, which came from that number of `rows`.

    Returns the edges, and whether the numbers were counts. If they were vertices after all, the edges have them too.
    """
    stated_vertices = counts.numbers[0]
    stated_edges = counts.numbers[-1]
    has_both = len(counts.numbers) == 2
    largest = edges.vertices.count if edges.has_names else int(edges.vertices.numbers()[0].max(initial=0))
    has_too_many_vertices = stated_vertices < largest

    if rows == stated_edges and not (counts.is_shaped_like_an_edge and has_too_many_vertices):
        if has_both:
            edges = _with_all_vertices(edges, stated_vertices)
        return edges, True
    if not has_both and stated_vertices in (largest, largest + 1) and not is_adjacency:
        return _with_all_vertices(edges, stated_vertices), True

    names = [b"%d" % number for number in counts.numbers]
    if counts.is_shaped_like_an_edge:
        if has_too_many_vertices or stated_edges < rows:
            return Edges.named(names[:1], names[1:]).plus(edges), False
    elif is_adjacency or (has_too_many_vertices and _are_roots(names, edges)):
        return edges.plus(Edges.named(names, names)), False
    raise _wrong_count(path, counts, rows)


def _are_roots(names: Fields, edges: Edges) -> bool:
    """Whether they are vertices, in a table that gives each vertex one row for its parent."""
    return bool(edges.vertices.find_texts(names).min() != NO_VERTEX and np.bincount(edges.sources).max() == 1)


def _wrong_count(path: str, counts: Counts, rows: int) -> InputError:
    advice = f"Use {Option('header', True)} to skip it anyway"
    if counts.is_shaped_like_an_edge:
        advice += f", or {Option('header', False)} if it is an edge"
    if len(counts.numbers) == 2 and counts.numbers[0] == rows:
        advice += f". If each line lists a vertex's neighbours, use {Option('graph-format', 'metis')}"
    cause = f"the count line promises {counts.numbers[-1]:,} edges, but {rows:,} follow."
    return InputError(path, counts.line, f"{cause}\n{advice}.")


def _with_all_vertices(edges: Edges, count: int) -> Edges:
    """Ids that surely run from 0 or from 1 include those of vertices without edges."""
    is_far_too_large = count > 2 * edges.vertices.count + 1000
    if edges.has_names or not edges.vertices.count or is_far_too_large:
        return edges
    ids = edges.vertices.numbers()[0]
    base = 0 if ids.min() == 0 else 1
    fits = ids.max() == count if base else ids.max() < count
    if not fits:
        return edges
    return edges.renamed(Vertices.numbered(count, base), ids.astype(np.uint32) - np.uint32(base))


def warn_if_short(head: Head, rows: int) -> None:
    """SNAP's files give their number of edges in a comment."""
    for line, text in head.comments:
        if (stated := _SNAP.match(text)) and rows < int(stated[1]):
            warn(
                f"{head.path}, line {line}: the comment promises {int(stated[1]):,} edges, but only {rows:,} "
                "follow. The file may be cut off."
            )
