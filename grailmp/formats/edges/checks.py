"""Checking the reading of a table against the whole graph that it gave. Each check may find a second reading."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.selection import Unread
from grailmp.formats.source import decoded
from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import Fields, column, is_number, overlap, plain_id
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.reading import Doubt, Reading, RowTest
from grailmp.graph.vertices import NO_VERTEX, Kind
from grailmp.support.memory import Array

_BY_CHANCE = 0.005  # Numbers are vertices on purpose if it is less likely than this that they all are by chance.
_CHECKED_COLUMNS = 100
_TELLING_ROWS = 20


class Evidence:
    """A reading with the edges that it gave, row by row as they were parsed, and a sample of what it left unread."""

    def __init__(self, reading: Reading, edges: Edges, unread: Unread) -> None:
        self.reading, self.edges, self.unread = reading, edges, unread
        self.source, self.target = reading.columns[:2]
        self.width = max(map(len, [reading.header or [], *unread.first_rows, *unread.sample]))
        self.others = [i for i in range(min(self.width, _CHECKED_COLUMNS)) if i not in reading.columns]

    @cached_property
    def rows(self) -> list[Fields]:
        """Those of the sample that gave a vertex, each as wide as the table. A gap is empty, and 3.0 is 3."""
        rows = map(list, dict.fromkeys(map(tuple, self.unread.first_rows + self.unread.sample)))
        kept = (row for row in rows if all(test.holds(row) for test in self.reading.where))
        width = max(self.width, max(self.reading.columns) + 1)
        plain = [[plain_id(cell) for cell in row] + [b""] * (width - len(row)) for row in kept]
        return list(itertools.compress(plain, self.find([row[self.source] for row in plain]) != NO_VERTEX))

    def find(self, names: Fields) -> Array:
        found = self.edges.vertices.find_texts(names)
        return np.minimum(found, self.edges.vertices.find_texts([name + b".0" for name in names]))

    def is_key(self, end: int) -> bool:
        """Whether each vertex in that column has just one row."""
        edges = self.edges
        ends = edges.sources if end == self.source else edges.targets
        is_plausible = len(edges) <= edges.vertices.count and len(set(column(self.rows, end))) > len(self.rows) // 2
        return is_plausible and np.bincount(ends).max(initial=0) == 1

    def cells(self, number: int) -> Fields:
        """What a column names beside the row's own two vertices. A cell may list several."""
        filled = [(row, row[number]) for row in self.rows if row[number] and {row[number], row[self.target]} != {b"0"}]
        known = self.find([cell for _, cell in filled]) != NO_VERTEX
        parts = (
            (row, [cell] if is_known else re.split(rb" *[|;,\x1f] *", cell))
            for (row, cell), is_known in zip(filled, known, strict=True)
        )
        names = [name for row, names in parts for name in names if name not in (row[self.source], row[self.target])]
        return names if 2 * len(names) > len(filled) else []

    def is_measure(self, number: int) -> bool:
        return any(map(roles.is_measure, (self.reading.header or [])[number : number + 1]))


def earlier_ids(evidence: Evidence) -> Doubt | None:
    """The rows are numbered, and some columns only ever name earlier rows, as the parents of a history do."""
    reading, width = evidence.reading, min(evidence.width, _CHECKED_COLUMNS)
    rows = [[plain_id(cell) for cell in row] + [b""] * width for row in evidence.unread.first_rows]
    ids = [row[0] for row in rows]
    if (
        len(reading.columns) > 2
        or len(set(ids)) < len(ids)
        or not all(cell.isdigit() and len(cell) < 19 for cell in ids)
    ):
        return None
    places, found = {name: place for place, name in enumerate(ids)}, []
    for i in (i for i in range(1, width) if not evidence.is_measure(i)):
        filled = [(place, row[i]) for place, row in enumerate(rows) if row[i] and (row[i] != b"0" or b"0" in places)]
        is_varied = len({cell for _, cell in filled}) > max(len(filled) // 4, 2)
        found += [i] * (is_varied and all(places.get(cell, place) < place for place, cell in filled))
    if not found or {0, *found} == set(reading.columns) or (reading.header and roles.is_row_number(reading.header[0])):
        return None
    cause = f"columns {' and '.join(map(reading.heading, reading.columns))} are read, but {reading.heading(found[-1])}"
    return reading.doubting(f"{cause} seems to name earlier rows by their {reading.heading(0)}", columns=(0, *found))


def unshared_columns(evidence: Evidence) -> Doubt | None:
    """The two columns have no vertex in common, as an id and its label have none, while another column has."""
    reading, rows, ends = evidence.reading, evidence.rows, (evidence.source, evidence.target)
    if len(reading.columns) > 2 or not evidence.others or overlap(rows, *ends) > len(rows) // 100:
        return None
    why = f"columns {' and '.join(map(reading.heading, ends))} share no vertex"
    for own, label in (ends, ends[::-1]):
        labels, is_worded = column(rows, label), not any(map(is_number, column(rows, label)))
        found = [
            i for i in evidence.others if _holds_vertices(evidence, i, any_numbers=is_worded and evidence.is_key(own))
        ]
        side = evidence.edges.sources if own == evidence.source else evidence.edges.targets
        found = [i for i in found if np.isin(evidence.find(evidence.cells(i)), side).mean() >= 0.5]
        if found and _are_apart(evidence.edges):
            has_root = any(row[found[0]] in (b"", b"0", row[own]) for row in rows)
            is_no_chance = has_root or (len(rows) >= _TELLING_ROWS and _holds_vertices(evidence, found[0]))
            is_certain = (
                len(found) == 1 and is_no_chance and len(set(labels)) >= 0.9 * len(labels) and evidence.is_key(own)
            )
            columns = (own, *found) if len(found) > 1 else reading.ordered(own, *found)
            cause = f"{why}, while {reading.heading(found[0])} holds those of {reading.heading(own)}"
            return reading.doubting(cause, is_certain=is_certain, columns=columns)
    named = {i: {cell for cell in column(rows, i) if not is_number(cell)} for i in evidence.others}
    for key in (i for i in evidence.others if len(named[i]) == len(rows) > 1):
        for other in (i for i in evidence.others if i != key and 2 * len(named[i] & named[key]) > len(named[i])):
            if any(row[key] != row[other] for row in rows) and _are_apart(evidence.edges):
                cause = f"{why}, while {reading.heading(key)} and {reading.heading(other)} share names"
                return reading.doubting(cause, columns=reading.ordered(key, other))
    return None


def _are_apart(edges: Edges) -> bool:
    is_edge, is_source = edges.sources != edges.targets, np.zeros(edges.vertices.count, np.bool_)
    is_source[edges.sources[is_edge]] = True
    return bool(np.count_nonzero(is_source[edges.targets[is_edge]]) <= len(edges) // 100)


def unread_vertices(evidence: Evidence) -> Doubt | None:
    """A column that was not read holds vertices too, as a pedigree's dams are."""
    reading = evidence.reading
    if not (found := [i for i in evidence.others if not evidence.is_measure(i) and _holds_vertices(evidence, i)]):
        return None
    cause = f"column {reading.heading(found[0])} is not read, but it holds vertices too"
    return reading.doubting(cause, columns=(*reading.columns, *found))


def _holds_vertices(evidence: Evidence, number: int, *, any_numbers: bool = False) -> bool:
    """Small numbers are vertices by chance, so they need gaps among the ids, or a column like the targets'."""
    if not (cells := evidence.cells(number)):
        return False
    found = evidence.find(cells)
    if not all(map(is_number, cells)):
        return bool(2 * np.count_nonzero(found != NO_VERTEX) >= len(cells))
    if evidence.is_measure(number) or NO_VERTEX in found[[cell != b"0" for cell in cells]]:
        return False
    is_varied = len(set(cells)) > 2 or len(cells) < 8
    return (
        (any_numbers and is_varied)
        or _is_like_targets(evidence, number)
        or _chance(evidence.edges, set(cells)) < _BY_CHANCE
    )


def _is_like_targets(evidence: Evidence, number: int) -> bool:
    rows, source, target = evidence.rows, evidence.source, evidence.target
    none = (b"",) if b"0" in column(rows, source) else (b"", b"0")
    filled = [row for row in rows if row[number] not in none]
    is_spread = 2 * len({row[number] for row in filled}) >= len({row[target] for row in rows} - set(none))
    if not is_spread or 10 * sum(row[number] in (row[source], row[target]) for row in filled) > len(filled):
        return False
    roots = [row[number] in none for row in rows if row[target] in none]
    is_closed = not evidence.reading.header and len(filled) > 5 and len(evidence.edges) == evidence.edges.vertices.count
    return (2 * sum(roots) > len(roots) > 1 or is_closed) and evidence.is_key(source)


def _chance(edges: Edges, numbers: set[bytes]) -> float:
    """How likely it is that such numbers are all vertices, by the share of the numbers near each that are."""
    whole = np.array([int(number) for number in numbers if number.isdigit() and len(number) < 19], np.uint64)
    if edges.vertices.kind == Kind.NUMBERED or not len(whole):
        return 1
    ids, is_name = edges.vertices.numbers()
    ids, margin = np.sort(ids[~is_name]), whole // np.uint64(10)
    if not len(ids):
        return 1
    least, most = (np.clip(end, ids[0], ids[-1]) for end in (whole - margin, whole + margin))
    near = np.searchsorted(ids, most, "right") - np.searchsorted(ids, least)
    return math.prod((np.maximum(near, 1) / (most - least + 1.0)).tolist())


def has_founders(evidence: Evidence) -> bool:
    """Whether some rows have 0 for each of several targets, as the founders of a pedigree do."""
    targets = evidence.reading.columns[1:]
    return len(targets) > 1 and sum({row[i] for i in targets} == {b"0"} for row in evidence.rows) > 1


def withdrawn_rows(evidence: Evidence) -> Iterator[Doubt]:
    """A flag says that some rows no longer hold."""
    reading = evidence.reading
    for number, cells in evidence.unread.flags.items():
        withdraws = roles.withdrawal((reading.header or [])[number])
        marks = sorted(cell for cell in cells if withdraws and withdraws(cell.lower()))
        if marks and len(marks) < len(cells):
            kept = [RowTest(number, cell) for cell in cells.difference(marks)]
            is_one = len(kept) == 1 and (kept[0].value or len(marks) > 1)
            tests = kept if is_one else [RowTest(number, mark, False) for mark in marks[:5]]
            cause = f'rows whose {reading.heading(number)} is "{shown(marks[0])}" are read as edges, but seem withdrawn'
            yield reading.doubting(cause, where=(*reading.where, *tests))


def inverse_types(evidence: Evidence) -> Doubt | None:
    """Each edge of one type comes again the other way round under another, so that everything reaches everything."""
    reading, number, kinds = evidence.reading, evidence.unread.type_column, dict[tuple[bytes, bytes], set[bytes]]()
    if number < 0 or reading.edge_types:
        return None
    for row in evidence.unread.sample:
        if len(row) > max(number, *reading.columns[:2]) and all(test.holds(row) for test in reading.where):
            kinds.setdefault((row[evidence.source], row[evidence.target]), set()).add(row[number])
    edges = [(kind, kinds.get((v, u), set())) for (u, v), own in kinds.items() if u and v and u != v for kind in own]
    counts = Counter(kind for kind, _ in edges)
    pairs = Counter((kind, other) for kind, back in edges if kind not in back for other in back)
    inverses = [pair for pair, count in pairs.items() if count >= max(0.9 * counts[pair[0]], 2) and all(pair)]
    for kind in dict.fromkeys(column(evidence.rows, number)):
        for other in (other for first, other in inverses if first == kind and (other, kind) in inverses):
            cause = (
                f'the edges of type "{shown(kind)}" come again in reverse as "{shown(other)}", and both are followed'
            )
            if b"," in kind:  # --edge-types would take it for two.
                return reading.doubting(cause, where=(*reading.where, RowTest(number, kind)))
            return reading.doubting(cause, edge_types=(decoded(kind),))
    return None
