"""Which cells beside the two ends the reading of a table needs, and what was found in them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from grailmp.formats.tables import roles
from grailmp.formats.tables._rows import TARGET_COLUMNS
from grailmp.formats.tables._selection import FLAG_COLUMNS
from grailmp.formats.tables.cells import MOST_COLUMNS, Fields, column, is_number
from grailmp.formats.tables.reading import Reading, RowTest
from grailmp.graph.vertices import Vertices

SKIPPED, REFUSED = -1, -2  # What becomes of a row that has neither end, if no column gives its vertex.
SAMPLED_ROWS = 800


@dataclass(eq=False, repr=False)
class Selection:
    targets: list[int]  # further ones
    where: tuple[RowTest, ...]
    edge_types: tuple[str, ...]
    type_column: int  # or -1
    flags: list[int]  # columns that may withdraw a row
    own: int  # the column that names the vertex of a row without ends, or SKIPPED or REFUSED
    last_end: int
    sampled: set[int]  # columns that the first rows cannot judge: that of types, and those that are empty at first

    @property
    def is_needed(self) -> bool:
        return bool(self.targets or self.where or self.flags or self.edge_types) or self.own != REFUSED

    @property
    def width(self) -> int:
        tested = [test.column for test in self.where]
        return 1 + max(self.last_end, self.type_column, self.own, *self.flags, *tested)

    @cached_property
    def values(self) -> Vertices:
        return Vertices.of_texts([test.value for test in self.where])

    @cached_property
    def wanted(self) -> Vertices:
        return Vertices.of_texts([name.encode(errors="replace") for name in self.edge_types])


@dataclass(eq=False, repr=False)
class Unread:
    """What is known of the cells that are no vertices."""

    first_rows: list[Fields]
    type_column: int
    sample: list[Fields] = field(default_factory=list)  # from the whole table, with the reverse of each edge in it
    flags: dict[int, set[bytes]] = field(default_factory=dict)  # the different cells of each such column
    types: list[bytes] = field(default_factory=list)  # all of them, if some were asked for


def select(reading: Reading, rows: list[Fields], error: Callable[[str], Exception]) -> Selection:
    header, ends = reading.header or [], reading.columns
    if len(ends) > TARGET_COLUMNS:
        raise error(f"the limit is {TARGET_COLUMNS} columns of vertices.")
    unread = [i for i in range(min(max(map(len, [header, *rows])), MOST_COLUMNS)) if i not in ends]
    tested = {test.column for test in reading.where}
    flags = [i for i in unread if header[i:] and roles.withdrawal(header[i]) and i not in tested][:FLAG_COLUMNS]
    has_no_ends = [bool(header) and not any(row[i : i + 1] > [b""] for i in ends) for row in rows]
    # An export of a graph database lists the vertices first, under a column of ids.
    ids = [i for i in unread if any(has_no_ends[:1]) and header[i:] and roles.words(header[i]) == ["id"]]
    own = ids[0] if ids else SKIPPED if any(has_no_ends) or len(ends) > 2 else REFUSED
    further = [i for i in dict.fromkeys(ends[2:]) if i not in ends[:2]]
    type_column = _type_column(reading, rows, unread)
    if reading.edge_types and type_column < 0:
        raise error('--edge-types needs a column of types, with a heading such as "type" or "relation".')
    sparse = {i for i in unread if sum(cell != b"0" for cell in column(rows, i)) < len(rows) // 10}
    return Selection(
        further,
        reading.where,
        reading.edge_types or (),
        type_column,
        flags,
        own,
        max(ends),
        {*sparse, type_column} - {-1},
    )


def _type_column(reading: Reading, rows: list[Fields], unread: list[int]) -> int:
    named = [i for i in [roles.type_column(reading.header or [])] if i in unread and i is not None]
    if reading.edge_types:
        wanted = {name.encode(errors="replace") for name in reading.edge_types}
        holding = [i for i in (*named, *unread) if not wanted.isdisjoint(column(rows, i))]
        return [*holding, *named, *unread * (len(unread) == 1), -1][0]
    kinds = {i: set(column(rows, i)) for i in unread}
    worded = [i for i in unread if 0 < len(kinds[i]) <= len(rows) // 2 and not any(map(is_number, kinds[i]))]
    return [*named, *(i for i in worded if min(kinds[i]).lstrip(b"_:</")[:1].isalpha()), -1][0]
