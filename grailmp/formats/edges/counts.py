"""Lines at the top of an edge list that give its numbers of vertices and edges."""

import re
from typing import NamedTuple

import numpy as np

from grailmp.formats.edges.edges import Edges
from grailmp.formats.tables.cells import Fields
from grailmp.formats.tables.sample import Head, TableSample
from grailmp.graph.vertices import NO_VERTEX, Vertices
from grailmp.support.advice import Option
from grailmp.support.errors import InputError, warn

_SNAP = re.compile(rb"#\s*Nodes: \d+,? Edges: (\d{1,18})\b")


class Counts(NamedTuple):
    line: int
    numbers: list[int]
    rows: int  # that hold them

    @property
    def is_shaped_like_an_edge(self) -> bool:
        return len(self.numbers) > self.rows


def find_counts(sample: TableSample) -> Counts | None:
    """Leading rows of numbers that are not shaped like the edges below them."""
    rows = sample.rows
    lone = next((i for i, row in enumerate(rows) if len(row) > 1), 0)
    if 0 < lone <= 2 and all(map(_is_numeric, rows[:lone])):
        return Counts(sample.locate(0)[0], [int(row[0]) for row in rows[:lone]], lone)
    if lone or len(rows) < 3 or not _is_numeric(rows[0]):
        return None
    first, *later = rows
    widths = set(map(len, later))
    is_size_of_a_matrix = len(first) == 3 and first[0] == first[1]
    if len(widths) > 1 or len(first) in widths or not (len(first) == 2 or is_size_of_a_matrix):
        return None
    if int(first[-1]) < len(later) // 2:
        return None
    return Counts(sample.locate(0)[0], [int(first[0]), int(first[-1])], 1)


def _is_numeric(row: Fields) -> bool:
    return all(cell.isdigit() and len(cell) < 19 for cell in row)


def with_counts(path: str, counts: Counts, edges: Edges, rows: int, is_adjacency: bool) -> tuple[Edges, bool]:
    """Check the counts against the edges of so many `rows`, and say whether they were counts and no vertices."""
    first, last = counts.numbers[0], counts.numbers[-1]
    names = [b"%d" % number for number in counts.numbers]
    largest = edges.vertices.count if edges.has_names else int(edges.vertices.numbers()[0].max(initial=0))
    has_too_many_vertices = first < largest
    if rows == last and not (counts.is_shaped_like_an_edge and has_too_many_vertices):
        return _with_all_vertices(edges, first) if len(names) == 2 else edges, True
    if len(names) == 1 and first - largest in (0, 1) and not is_adjacency:
        return _with_all_vertices(edges, first), True
    advice = f"Use {Option('header', True)} to skip it anyway"
    if counts.is_shaped_like_an_edge:
        if has_too_many_vertices or last < rows:
            return Edges.named(names[:1], names[1:]).plus(edges), False
        advice += f", or {Option('header', False)} if it is an edge"
    else:
        are_vertices = edges.vertices.find_texts(names).min() != NO_VERTEX
        are_roots = are_vertices and has_too_many_vertices and np.bincount(edges.sources).max() == 1
        if is_adjacency or are_roots:
            return edges.plus(Edges.named(names, names)), False
    if first == rows and len(names) == 2:
        advice += f". If each line lists a vertex's neighbours, use {Option('graph-format', 'metis')}"
    raise InputError(path, counts.line, f"the count line promises {last:,} edges, but {rows:,} follow.\n{advice}.")


def _with_all_vertices(edges: Edges, count: int) -> Edges:
    """Ids that surely run from 0 or from 1 include those of vertices without edges."""
    if edges.has_names or not edges.vertices.count or count > 2 * edges.vertices.count + 1000:
        return edges
    ids = edges.vertices.numbers()[0]
    base = int(ids.min() > 0)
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
