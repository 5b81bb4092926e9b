"""Checking the guess about a table's first row against the whole graph."""

import numpy as np

from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.guess import Guess
from grailmp.formats.tables import sniffer
from grailmp.formats.tables.cells import Fields
from grailmp.formats.tables.first_row import RowKind, heads_other_cells
from grailmp.formats.tables.reading import TableOptions
from grailmp.formats.tables.sample import either_way, unclear
from grailmp.graph.vertices import NO_VERTEX
from grailmp.support.errors import warn


def edge_in_header(guess: Guess, options: TableOptions, edges: Edges) -> Edges | None:
    """The edge of the first row, if that was wrongly taken for a header. A row that stays unclear is refused."""
    sample = guess.sample
    row = sample.rows[guess.judged.row]
    names = [row[column] for column in guess.reading.columns[:2] if column < len(row)]
    if guess.judged.kind == RowKind.UNDECIDED and not _come_again(names, edges):
        _doubt_first_edge(guess)
    is_vertex = edges.vertices.has
    if not guess.reading.header or not any(map(is_vertex, names)):
        return None

    judged = sniffer.judge_first_row(sample, options, is_vertex, is_graph=True)
    if judged.kind.is_header:
        return None
    first = sniffer.first_row(sample, options, is_vertex, is_graph=True)
    if heads_other_cells(first):
        return None
    is_same_row = first.names == names and first.titles == guess.judged.row
    if is_same_row and first.judge().kind == RowKind.DATA:
        return Edges.named(names[:1], names[1:])
    if all(map(is_vertex, names)):
        line, text = sample.locate(guess.judged.row)
        cause = f'"{text}" is read as a header, but it names two vertices'
        warn(f"{sample.head.path}, line {line}: {cause}. Say which it is with {either_way('header')}.")
    return None


def _come_again(names: Fields, edges: Edges) -> bool:
    """Whether a name of the first row is in a later edge too."""
    found = edges.vertices.find_texts(names)
    found = found[found != NO_VERTEX]
    if not len(found):  # The row gave no edge, so it does not matter what it is.
        return True
    return bool(np.isin(edges.sources[1:], found).any() or np.isin(edges.targets[1:], found).any())


def _doubt_first_edge(guess: Guess) -> None:
    """It is refused, unless all other lines start like comments. Then it is the only one that is surely no comment."""
    path = guess.sample.head.path
    line, text = guess.sample.locate(guess.judged.row)
    later = guess.sample.lines[guess.judged.row + 1 :]
    if not all(other.text.startswith((b"#", b"%")) for other in later):
        raise unclear(path, line, text, "header", "an edge")
    warn(
        f'{path}, line {line}: "{text}" is read as an edge, but may be a header. Say which with {either_way("header")}.'
    )
