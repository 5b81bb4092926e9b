"""Lines at the top of an edge list that give its numbers of vertices and edges."""

import re
from typing import NamedTuple

import numpy as np

from grailmp.formats.edges.edges import Edges
from grailmp.formats.source import Source
from grailmp.formats.tables.sample import Sample
from grailmp.graph.vertices import NO_VERTEX, Vertices
from grailmp.support.errors import InputError, warn

_SNAP = re.compile(rb"#\s*Nodes: \d+,? Edges: (\d{1,18})\b")


class Counts(NamedTuple):
    line: int
    numbers: list[int]
    is_one_row: bool


def pass_counts(sample: Sample) -> Counts | None:
    """Skip leading rows of numbers that are not shaped like the edges below them."""
    rows = sample.rows
    is_numeric = [all(cell.isdigit() and len(cell) < 19 for cell in row) for row in rows[:2]]
    lone = next((i for i, row in enumerate(rows) if len(row) > 1), 0)
    widths = {len(row) for row in rows[1:]}
    if 0 < lone <= 2 and all(is_numeric[:lone]):
        cells = [row[0] for row in rows[:lone]]
    elif len(rows) > 2 and is_numeric[0] and len(widths) == 1 and not lone and len(rows[0]) not in widths:
        is_square = len(rows[0]) == 3 and rows[0][0] == rows[0][1]  # This is how a matrix gives its size.
        if not (is_square or len(rows[0]) == 2) or int(rows[0][-1]) < (len(rows) - 1) // 2:
            return None
        cells = [rows[0][0], rows[0][-1]]
    else:
        return None
    counts = Counts(sample.source.line + sample.lines[0].ahead, list(map(int, cells)), not lone)
    sample.source.skip(sample.lines[max(lone - 1, 0)].end)
    return counts


def with_counts(path: str, counts: Counts, edges: Edges, rows: int, is_adjacency: bool) -> tuple[Edges, bool]:
    """Check the counts against the edges of so many `rows`. If they were vertices after all, they are put back."""
    first, last = counts.numbers[0], counts.numbers[-1]
    names = [b"%d" % number for number in counts.numbers]
    largest = edges.vertices.count if edges.has_names else int(edges.vertices.numbers()[0].max(initial=0))
    if rows == last and not (counts.is_one_row and first < largest):
        return _with_all_vertices(edges, first) if len(names) == 2 else edges, True
    if len(names) == 1 and first - largest in (0, 1) and not is_adjacency:
        return _with_all_vertices(edges, first), True
    if counts.is_one_row and (first < largest or last < rows):
        return Edges.named(names[:1], names[1:]).plus(edges), False
    is_met = edges.vertices.find_texts(names).min() != NO_VERTEX and np.bincount(edges.sources).max() == 1
    if not counts.is_one_row and (is_adjacency or (is_met and first < largest)):
        return edges.plus(Edges.named(names, names)), False
    advice = "Use --header to skip it anyway" + (", or --no-header if it is an edge" if counts.is_one_row else "")
    metis = " If each line lists a vertex's neighbours, use --graph-format metis." * (first == rows and len(names) == 2)
    raise InputError(
        path, counts.line, f"the count line promises {last:,} edges, but {rows:,} follow.\n{advice}.{metis}"
    )


def _with_all_vertices(edges: Edges, count: int) -> Edges:
    """Ids that surely run from 0 or from 1 include those of vertices without edges."""
    if edges.has_names or not edges.vertices.count or count > 2 * edges.vertices.count + 1000:
        return edges
    ids = edges.vertices.numbers()[0]
    base = int(ids.min() > 0)
    if ids.max() != count if base else ids.max() >= count:
        return edges
    return edges.renamed(Vertices.numbered(count, base), ids.astype(np.uint32) - np.uint32(base))


def warn_if_short(source: Source, rows: int) -> None:
    """SNAP's files give their number of edges in a comment."""
    for line, text in source.comments:
        if (stated := _SNAP.match(text)) and rows < int(stated[1]):
            warn(
                f"{source.name}, line {line}: the comment promises {int(stated[1]):,} edges, but only {rows:,} "
                "follow. The file may be cut off."
            )
