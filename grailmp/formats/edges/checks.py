"""Checking the reading of a table against the whole graph that it gave. Each check may find a second reading."""

import graphlib
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.selection import Unread
from grailmp.formats.source import decoded
from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import Fields, column, is_number, overlap, plain_id
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.reading import Doubt, Reading, RowTest
from grailmp.graph.vertices import NO_VERTEX, Kind, Spelling
from grailmp.support.memory import Array

_BY_CHANCE = 0.005  # Numbers are vertices on purpose if it is less likely than this that they all are by chance.
_CHECKED_COLUMNS = 100
_TELLING_ROWS = 20
_TOTAL = re.compile(r"(?![a-z])(?i:(grand |sub)?total[es]?|sum|summe|gesamt|totaal|итого|合計|合计):?")
_UNIT = re.compile(rb"(?!(?i:inf|infinity|n/a|unknown)$)(1/|[^-+.?#<>\d]).*")  # It is no number, and no word for none.
_SUM = re.compile(r"[-+$€£]? ?\d[\d.,' ]*([%€]|(?<= )\w+)?")  # such as 1,200.50 or "12 rows"


class Evidence:
    """A reading with the edges that it gave, row by row as they were parsed, and a sample of what it left unread."""

    def __init__(self, reading: Reading, edges: Edges, unread: Unread) -> None:
        self.reading = reading
        self.edges = edges
        self.unread = unread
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


def total_row(evidence: Evidence) -> Doubt | None:
    """A spreadsheet often ends in a row of sums, whose word names no vertex."""
    reading, unread = evidence.reading, evidence.unread
    for row in (unread.last_row, *unread.first_rows):
        filled = [i for i, cell in enumerate(row) if cell]
        if not filled or not is_word_for_total(row[filled[0]]):
            continue
        has_sums = len(filled) > 1 and all(_SUM.fullmatch(decoded(row[i])) for i in filled[1:])
        is_alone_at_the_end = len(filled) == 1 and row is unread.last_row and reading.header
        if (has_sums or is_alone_at_the_end) and not _is_an_edge_like_others(evidence, row, filled[0]):
            test = RowTest(filled[0], row[filled[0]], is_equal=False)
            cause = f'the row "{shown(test.value)}" seems to sum up the others'
            return None if test in reading.where else Doubt(cause, {"where": (*reading.where, test)}, True)
    return None


def is_word_for_total(cell: bytes) -> bool:
    return bool(_TOTAL.fullmatch(decoded(cell)))


def row_of_units(evidence: Evidence) -> Doubt | None:
    """Below the header stands a word above a column of numbers, in a row whose vertices have no other edge."""
    reading, rows = evidence.reading, evidence.unread.first_rows
    if not reading.header or len(rows) < 3 or not all(test.holds(rows[0]) for test in reading.where):
        return None
    first, *later = rows
    ends = [first[i] for i in reading.columns if i < len(first) and first[i]]
    for number in evidence.others:
        unit = b"".join(column([first], number))
        if not _UNIT.fullmatch(unit):
            continue
        cells = column(later, number)
        is_above_numbers = len(cells) > 1 and all(map(is_number, cells))
        if is_above_numbers and ends and not any(_comes_again(evidence, name) for name in ends):
            cause = f'the row with "{shown(unit)}" in column {reading.heading(number)} is read as an edge'
            test = RowTest(number, unit, is_equal=False)
            return Doubt(f"{cause}, but may hold units", {"where": (*reading.where, test)})
    return None


def _comes_again(evidence: Evidence, name: bytes) -> bool:
    """Whether a vertex has more edges than one row gives."""
    edges = evidence.edges
    vertex = edges.vertices.find(name)
    return int(np.count_nonzero((edges.sources == vertex) | (edges.targets == vertex))) >= len(evidence.reading.columns)


def _is_an_edge_like_others(evidence: Evidence, row: Fields, first: int) -> bool:
    """Whether the word in the row's `first` cell comes again as a vertex, or leads to a known vertex among names."""
    edges = evidence.edges
    comes_again = partial(_comes_again, evidence)
    ends = [row[i] for i in evidence.reading.columns if i < len(row) and row[i]]
    if first not in evidence.reading.columns:
        return bool(ends) and all(map(comes_again, ends))
    has_other_names = int(np.count_nonzero(edges.vertices.spellings()[1] == Spelling.NO_NUMBER)) > 1
    return comes_again(row[first]) or (has_other_names and any(map(comes_again, ends)))


def unshared_columns(evidence: Evidence) -> Doubt | None:
    """The two columns have no vertex in common, as an id and its label have none, while another column has."""
    reading, rows = evidence.reading, evidence.rows
    ends = (evidence.source, evidence.target)
    if len(reading.columns) > 2 or overlap(rows, *ends) > len(rows) // 100:
        return None
    for own, label in (ends, ends[::-1]):
        found = _columns_of_parents(evidence, own, label)
        if not found or not _are_apart(evidence.edges):
            continue
        has_root = any(row[found[0]] in (b"", b"0", row[own]) for row in rows)
        is_no_chance = has_root or (len(rows) >= _TELLING_ROWS and _holds_vertices(evidence, found[0]))
        is_labelled = _are_distinct(rows, label) and evidence.is_key(own)
        cause = (
            f"columns {' and '.join(map(reading.heading, ends))} share no vertex, "
            f"while {reading.heading(found[0])} holds those of {reading.heading(own)}"
        )
        if len(found) > 1:
            return Doubt(cause, {"columns": (own, *found)})
        return Doubt(cause, {"columns": reading.ordered(own, *found)}, is_certain=is_no_chance and is_labelled)
    return None


def _columns_of_parents(evidence: Evidence, own: int, label: int) -> list[int]:
    """The unread columns that mostly hold vertices of the column `own`."""
    side = evidence.edges.sources if own == evidence.source else evidence.edges.targets
    is_labelled = not any(map(is_number, column(evidence.rows, label))) and evidence.is_key(own)
    return [
        i
        for i in evidence.others
        if (_holds_vertices(evidence, i) or (is_labelled and _is_a_hierarchy(evidence, own, label, i)))
        and np.isin(evidence.find(evidence.cells(i)), side).mean() >= 0.5
    ]


def _is_a_hierarchy(evidence: Evidence, own: int, label: int, number: int) -> bool:
    """Small numbers are vertices by chance. But counts would make cycles, where parents make a forest."""
    cells = evidence.cells(number)
    if not cells or not _are_all_vertices(evidence, number, cells) or (len(set(cells)) <= 2 and len(cells) >= 8):
        return False
    parent_of = {row[own]: row[number] for row in evidence.rows}
    if b"" not in parent_of.values():
        # A table that writes 0 or the vertex itself for a root starts with one, has few, and has distinct labels.
        no_parent = b"" if b"0" in parent_of else b"0"
        is_root = [row[number] in (no_parent, row[own]) for row in evidence.rows]
        if any(is_root) and (not is_root[0] or sum(is_root) > 1 + len(is_root) // _TELLING_ROWS):
            return False
        if not _are_distinct(evidence.rows, label):
            return False
    try:
        graphlib.TopologicalSorter({v: [parent] for v, parent in parent_of.items() if parent != v}).prepare()
    except graphlib.CycleError:
        return False
    return True


def _are_distinct(rows: list[Fields], number: int) -> bool:
    cells = column(rows, number)
    return len(set(cells)) >= 0.9 * len(cells)


def _are_apart(edges: Edges) -> bool:
    is_edge = edges.sources != edges.targets
    is_source = np.zeros(edges.vertices.count, np.bool_)
    is_source[edges.sources[is_edge]] = True
    return bool(np.count_nonzero(is_source[edges.targets[is_edge]]) <= len(edges) // 100)


def unread_vertices(evidence: Evidence) -> Doubt | None:
    """A column that was not read holds vertices too, as a pedigree's dams are."""
    reading = evidence.reading
    if not (found := [i for i in evidence.others if not evidence.is_measure(i) and _holds_vertices(evidence, i)]):
        return None
    cause = f"column {reading.heading(found[0])} is not read, but it holds vertices too"
    return Doubt(cause, {"columns": (*reading.columns, *found)})


def _holds_vertices(evidence: Evidence, number: int) -> bool:
    """Small numbers are vertices by chance, so they need gaps among the ids, or a column like the targets'."""
    if not (cells := evidence.cells(number)):
        return False
    numbers = list(filter(is_number, cells))
    words = list(itertools.filterfalse(is_number, cells))
    if (evidence.find(words) != NO_VERTEX).any():
        return bool(2 * np.count_nonzero(evidence.find(cells) != NO_VERTEX) >= len(cells))
    if len(numbers) < len(words) or not _are_all_vertices(evidence, number, numbers):
        return False
    return _is_like_targets(evidence, number) or _chance(evidence.edges, set(numbers)) < _BY_CHANCE


def _are_all_vertices(evidence: Evidence, number: int, cells: Fields) -> bool:
    """For a column of numbers, in which 0 may stand for none."""
    return not evidence.is_measure(number) and NO_VERTEX not in evidence.find([cell for cell in cells if cell != b"0"])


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
        withdraws = roles.withdrawal(b"".join((reading.header or [])[number : number + 1]))
        marks = sorted(cell for cell in cells if withdraws and withdraws(cell.lower()))
        kept = list(cells.difference(marks))
        if not marks or not kept:
            continue
        if len(kept) == 1 and (kept[0] or len(marks) > 1):
            tests = [RowTest(number, kept[0])]
        else:
            tests = [RowTest(number, mark, is_equal=False) for mark in marks[:5]]
        cause = f'rows whose {reading.heading(number)} is "{shown(marks[0])}" are read as edges, but seem withdrawn'
        yield Doubt(cause, {"where": (*reading.where, *tests)})


def inverse_types(evidence: Evidence) -> Doubt | None:
    """Each edge of one type comes again the other way round under another, so that everything reaches everything."""
    reading, number = evidence.reading, evidence.unread.type_column
    if number < 0 or reading.edge_types:
        return None
    inverses = _inverses(evidence, number)
    for kind in dict.fromkeys(column(evidence.rows, number)):
        for other in (other for first, other in inverses if first == kind and (other, kind) in inverses):
            cause = f'the edges of type "{shown(kind)}" come again in reverse as "{shown(other)}"'
            cause += ", and both are followed"
            if b"," in kind:  # --edge-types would take it for two.
                return Doubt(cause, {"where": (*reading.where, RowTest(number, kind))})
            return Doubt(cause, {"edge_types": (decoded(kind),)})
    return None


def _inverses(evidence: Evidence, number: int) -> list[tuple[bytes, bytes]]:
    """Each pair of types of which nearly all edges of the first have a reverse of the second."""
    reading = evidence.reading
    types_of: dict[tuple[bytes, bytes], set[bytes]] = {}
    for row in evidence.unread.sample:
        if len(row) > max(number, *reading.columns[:2]) and all(test.holds(row) for test in reading.where):
            types_of.setdefault((row[evidence.source], row[evidence.target]), set()).add(row[number])
    edges = [(kind, types_of.get((v, u), ())) for (u, v), own in types_of.items() if u and v and u != v for kind in own]
    counts = Counter(kind for kind, _ in edges)
    reverses = Counter((kind, other) for kind, back in edges if kind not in back for other in back)
    return [pair for pair, count in reverses.items() if all(pair) and count >= max(0.9 * counts[pair[0]], 2)]
