"""Checking for rows that are shaped like edges but are none. Each check may find a second reading."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from grailmp.formats.edges.evidence import Evidence
from grailmp.formats.source import decoded
from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import Fields, cell_at, column, is_number
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.reading import BY_OPTION, Doubt, RowTest
from grailmp.graph.vertices import NO_VERTEX, Spelling

_TOTAL = re.compile(r"(?![a-z])(?i:(grand |sub)?total[es]?|sum|summe|gesamt|totaal|итого|合計|合计):?")
_UNIT = re.compile(rb"(?!(?i:inf|infinity|n/a|unknown)$)(1/|[^-+.?#<>\d]).*")  # It is no number, and no word for none.
_SUM = re.compile(r"[-+$€£]? ?\d[\d.,' ]*([%€]|(?<= )\w+)?")  # Such as 1,200.50 or "12 rows".
_MOST_CONDITIONS = 5  # The number of conditions that one warning advises.


def total_row(evidence: Evidence) -> Doubt | None:
    """A spreadsheet often ends in a row of sums, whose word names no vertex."""
    reading = evidence.reading
    last_row = evidence.unread.last_row
    for row in (last_row, *evidence.unread.first_rows):
        filled = [i for i, cell in enumerate(row) if cell]
        if not filled or not is_word_for_total(row[filled[0]]):
            continue
        word_column, *sum_columns = filled
        has_sums = bool(sum_columns) and all(_SUM.fullmatch(decoded(row[i])) for i in sum_columns)
        is_alone_at_the_end = not sum_columns and row is last_row and bool(reading.header)
        if not (has_sums or is_alone_at_the_end) or _is_an_edge_like_others(evidence, row, word_column):
            continue
        test = RowTest(word_column, row[word_column], is_equal=False)
        if test in reading.where:
            return None
        cause = f'the row "{shown(test.value)}" seems to sum up the others'
        return Doubt(cause, reading.only_where(test), is_certain=True)
    return None


def is_word_for_total(cell: bytes) -> bool:
    return bool(_TOTAL.fullmatch(decoded(cell)))


def _is_an_edge_like_others(evidence: Evidence, row: Fields, word_column: int) -> bool:
    """Whether the row's word for a total comes again as a vertex, or leads to a known vertex among names."""
    come_again = [_comes_again(evidence, name) for name in _ends_of(evidence, row)]
    if word_column not in evidence.reading.columns:
        return bool(come_again) and all(come_again)
    _, spellings = evidence.edges.vertices.spellings()
    has_other_names = int(np.count_nonzero(spellings == Spelling.NO_NUMBER)) > 1
    return _comes_again(evidence, row[word_column]) or (has_other_names and any(come_again))


def repeated_header(evidence: Evidence) -> Doubt | None:
    """Tables that were joined end to end have their header again, as an edge whose vertices have no other."""
    reading = evidence.reading
    edges = evidence.edges
    is_surely_a_header = reading.header_reason == BY_OPTION or roles.is_familiar(reading.header)
    if not (edges.has_names and reading.header and is_surely_a_header):
        return None
    headings = [cell_at(reading.header, number) for number in reading.columns]
    vertices = edges.vertices.find_texts(headings)
    if NO_VERTEX in vertices:
        return None
    is_from_heading = edges.sources == vertices[0]
    is_to_heading = np.isin(edges.targets, vertices[1:])
    have_other_edges = (is_from_heading != is_to_heading).any() or vertices[0] in edges.targets
    if have_other_edges or np.isin(edges.sources, vertices[1:]).any():
        return None
    test = RowTest(evidence.source, headings[0], is_equal=False)
    if test in reading.where:  # Another pass would find the same rows again.
        return None
    return Doubt("the header comes again among the rows", reading.only_where(test), is_certain=True)


def row_of_units(evidence: Evidence) -> Doubt | None:
    """Below the header stands a word above a column of numbers, in a row whose vertices have no other edge."""
    reading = evidence.reading
    rows = evidence.unread.first_rows
    if not reading.header or len(rows) < 3 or not reading.keeps(rows[0]):
        return None
    first, *later = rows
    ends = _ends_of(evidence, first)
    for number in evidence.unread_columns:
        unit = b"".join(column([first], number))
        if not _UNIT.fullmatch(unit):
            continue
        cells = column(later, number)
        is_above_numbers = len(cells) > 1 and all(map(is_number, cells))
        if is_above_numbers and ends and not any(_comes_again(evidence, name) for name in ends):
            cause = f'the row with "{shown(unit)}" in column {reading.heading(number)} is read as an edge'
            return Doubt(f"{cause}, but may hold units", reading.only_where(RowTest(number, unit, is_equal=False)))
    return None


def _ends_of(evidence: Evidence, row: Fields) -> Fields:
    return [row[i] for i in evidence.reading.columns if cell_at(row, i)]


def _comes_again(evidence: Evidence, name: bytes) -> bool:
    """Whether a vertex has more edges than one row gives."""
    edges = evidence.edges
    vertex = edges.vertices.find(name)
    degree = int(np.count_nonzero((edges.sources == vertex) | (edges.targets == vertex)))
    return degree >= len(evidence.reading.columns)


def withdrawn_rows(evidence: Evidence) -> Iterator[Doubt]:
    """A flag says that some rows no longer hold."""
    reading = evidence.reading
    for number, cells in evidence.unread.flags.items():
        withdraws = roles.withdrawal(cell_at(reading.header, number))
        if not withdraws:
            continue
        withdrawn = sorted(cell for cell in cells if withdraws(cell.lower()))
        kept = list(cells.difference(withdrawn))
        if withdrawn and kept:
            rows = f'rows whose {reading.heading(number)} is "{shown(withdrawn[0])}"'
            tests = _tests_that_keep(number, kept, withdrawn)
            yield Doubt(f"{rows} are read as edges, but seem withdrawn", reading.only_where(*tests))


def _tests_that_keep(number: int, kept: Fields, withdrawn: Fields) -> list[RowTest]:
    """One test is shortest, but an empty value is asked for only if that saves several tests."""
    if len(kept) == 1 and (kept[0] or len(withdrawn) > 1):
        return [RowTest(number, kept[0])]
    return [RowTest(number, cell, is_equal=False) for cell in withdrawn[:_MOST_CONDITIONS]]


def inverse_types(evidence: Evidence) -> Doubt | None:
    """Each edge of one type comes again the other way round under another, so that everything reaches everything."""
    reading = evidence.reading
    number = evidence.unread.type_column
    if number < 0 or reading.edge_types:
        return None
    inverses = _inverses(evidence, number)
    inverse_of: dict[bytes, bytes] = {}
    for kind, other in inverses:
        if (other, kind) in inverses:
            inverse_of.setdefault(kind, other)
    first = next((kind for kind in column(evidence.rows, number) if kind in inverse_of), None)
    if first is None:
        return None
    cause = f'the edges of type "{shown(first)}" come again in reverse as "{shown(inverse_of[first])}"'
    cause += ", and both are followed"
    if b"," in first:  # --edge-types would take it for two.
        return Doubt(cause, reading.only_where(RowTest(number, first)))
    return Doubt(cause, {"edge_types": (decoded(first),)})


def _inverses(evidence: Evidence, number: int) -> list[tuple[bytes, bytes]]:
    """Each pair of types of which nearly all edges of the first have a reverse of the second."""
    types_of = _types_of_edges(evidence, number)
    edges_of_type: Counter[bytes] = Counter()
    reversed_as: Counter[tuple[bytes, bytes]] = Counter()
    for (u, v), types in types_of.items():
        if not u or not v or u == v:
            continue
        reverse_types = types_of.get((v, u), set())
        edges_of_type.update(types)
        reversed_as.update((kind, other) for kind in types - reverse_types for other in reverse_types)
    return [
        (kind, other)
        for (kind, other), count in reversed_as.items()
        if kind and other and count >= max(0.9 * edges_of_type[kind], 2)
    ]


def _types_of_edges(evidence: Evidence, number: int) -> dict[tuple[bytes, bytes], set[bytes]]:
    types_of: dict[tuple[bytes, bytes], set[bytes]] = {}
    last_needed = max(number, evidence.source, evidence.target)
    for row in evidence.unread.sample:
        if len(row) > last_needed and evidence.reading.keeps(row):
            types_of.setdefault((row[evidence.source], row[evidence.target]), set()).add(row[number])
    return types_of
