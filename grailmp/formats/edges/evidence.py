"""What the checks of a reading go by: the whole graph that it gave, and a sample of the table's other cells."""

import itertools
import re
from functools import cached_property

import numpy as np

from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.selection import Unread
from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import Fields, cell_at, column, plain_id
from grailmp.formats.tables.reading import Reading
from grailmp.graph.vertices import NO_VERTEX
from grailmp.support.memory import Array

_CHECKED_COLUMNS = 100
_LIST_MARKS = re.compile(rb" *[|;,\x1f] *")  # The last stands between the items of a list in a typed table.


class Evidence:
    """A reading with the edges that it gave, row by row as they were parsed, and a sample of what it left unread."""

    def __init__(self, reading: Reading, edges: Edges, unread: Unread) -> None:
        self.reading = reading
        self.edges = edges
        self.unread = unread
        self.source, self.target = reading.columns[:2]
        self.width = max(map(len, [reading.header, *unread.first_rows, *unread.sample]))
        self.unread_columns = [i for i in range(min(self.width, _CHECKED_COLUMNS)) if i not in reading.columns]

    @cached_property
    def rows(self) -> list[Fields]:
        """The sampled rows that gave a vertex, each once and as wide as the table. A gap is empty, and 3.0 is 3."""
        width = max(self.width, max(self.reading.columns) + 1)
        rows = []
        for cells in dict.fromkeys(map(tuple, self.unread.first_rows + self.unread.sample)):
            if self.reading.keeps(list(cells)):
                padding = [b""] * (width - len(cells))
                rows.append([*map(plain_id, cells), *padding])
        return list(itertools.compress(rows, self.are_vertices([row[self.source] for row in rows])))

    def find(self, names: Fields) -> Array:
        """The vertex of each name, though the graph may spell 3 as 3.0."""
        as_given = self.edges.vertices.find_texts(names)
        as_floats = self.edges.vertices.find_texts([name + b".0" for name in names])
        return np.minimum(as_given, as_floats)  # NO_VERTEX is larger than any vertex.

    def are_vertices(self, names: Fields) -> Array:
        is_found: Array = self.find(names) != NO_VERTEX
        return is_found

    def vertices_in(self, end: int) -> Array:
        """The vertex of each row in the column of sources or of targets."""
        return self.edges.sources if end == self.source else self.edges.targets

    def is_key(self, end: int) -> bool:
        """Whether each vertex in that column has just one row."""
        is_varied = len(set(column(self.rows, end))) > len(self.rows) // 2
        if not is_varied or len(self.edges) > self.edges.vertices.count:
            return False
        return bool(np.bincount(self.vertices_in(end)).max(initial=0) == 1)

    def other_names(self, number: int) -> Fields:
        """What a column names beside each row's own two vertices, or nothing if it mostly repeats those."""
        filled = [row for row in self.rows if row[number] and not row[number] == row[self.target] == b"0"]
        are_vertices = self.are_vertices([row[number] for row in filled])
        names = []
        for row, is_vertex in zip(filled, are_vertices, strict=True):
            listed = [row[number]] if is_vertex else _LIST_MARKS.split(row[number])
            names += [name for name in listed if name not in (row[self.source], row[self.target])]
        return names if 2 * len(names) > len(filled) else []

    def is_measure(self, number: int) -> bool:
        return roles.is_measure(cell_at(self.reading.header, number))
