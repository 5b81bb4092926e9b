"""Which cells beside the two ends the reading of a table needs, and what was found in them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from grailmp.formats.edges.direction import DIRECTED_VALUES, WAY_WORDS, Way
from grailmp.formats.source import decoded
from grailmp.formats.tables import roles
from grailmp.formats.tables._kernels import FLAG_COLUMNS, TARGET_COLUMNS
from grailmp.formats.tables.cells import MOST_COLUMNS, Fields, column, is_number
from grailmp.formats.tables.reading import Reading, RowTest
from grailmp.graph.vertices import Vertices
from grailmp.support.advice import Option

SKIPPED, REFUSED = -1, -2  # What becomes of a row that has neither end, if no column gives its vertex.
SAMPLED_ROWS = 800


@dataclass(eq=False, repr=False)
class Selection:
    targets: list[int]  # further ones
    where: tuple[RowTest, ...]
    edge_types: tuple[str, ...]
    type_column: int  # or -1
    direction_column: int  # or -1
    flags: list[int]  # columns whose different cells are gathered: that one, and those that may withdraw a row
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
    direction_column: int
    sample: list[Fields] = field(default_factory=list)  # from the whole table, with the reverse of each edge in it
    flags: dict[int, set[bytes]] = field(default_factory=dict)  # the different cells of each such column
    types: list[bytes] = field(default_factory=list)  # all of them, if some were asked for
    last_row: Fields = field(default_factory=list)


def select(reading: Reading, rows: list[Fields], error: Callable[[str], Exception]) -> Selection:
    header, ends = reading.header or [], reading.columns
    if len(ends) > TARGET_COLUMNS:
        raise error(f"the limit is {TARGET_COLUMNS} columns of vertices.")
    width = min(max(map(len, [header, *rows])), MOST_COLUMNS)
    unread = [i for i in range(width) if i not in ends]
    type_column = _type_column(reading, rows, unread)
    if reading.edge_types and type_column < 0:
        raise error(f'{Option("edge-types")} needs a column of types, with a heading such as "type" or "relation".')
    direction_column = next((i for i in unread if _states_directions(header[i : i + 1], column(rows, i))), -1)
    tested = {test.column for test in reading.where}
    flags = [i for i in unread if header[i:] and roles.withdrawal(header[i]) and i not in tested]
    if direction_column >= 0 and direction_column not in flags:
        flags.insert(0, direction_column)
    sampled = {i for i in unread if sum(cell != b"0" for cell in column(rows, i)) < len(rows) // 10}
    if type_column >= 0:
        sampled.add(type_column)
    return Selection(
        targets=[i for i in dict.fromkeys(ends[2:]) if i not in ends[:2]],
        where=reading.where,
        edge_types=reading.edge_types or (),
        type_column=type_column,
        direction_column=direction_column,
        flags=flags[:FLAG_COLUMNS],
        own=_own_column(reading, rows, unread),
        last_end=max(ends),
        sampled=sampled,
    )


def _own_column(reading: Reading, rows: list[Fields], unread: list[int]) -> int:
    """An export of a graph database lists the vertices first, under a column of ids."""
    header = reading.header or []
    lack_ends = [bool(header) and not any(row[i] for i in reading.columns if i < len(row)) for row in rows]
    ids = [i for i in unread if header[i:] and roles.words(header[i]) == ["id"]]
    if ids and any(lack_ends[:1]):
        return ids[0]
    return SKIPPED if any(lack_ends) or len(reading.columns) > 2 else REFUSED


def _states_directions(heading: Fields, cells: Fields) -> bool:
    words = way_words(heading)
    different = set(cells)
    return 0 < len(different) < 10 and any(decoded(cell).lower() in words for cell in different)


def way_words(heading: Fields) -> dict[str, Way]:
    """The cells by which a column under that heading, or under none, says which way an edge goes."""
    named = {word for cell in heading for word in roles.words(cell)}
    if "directed" in named:
        return DIRECTED_VALUES | WAY_WORDS
    if not named.isdisjoint(("undirected", "bidirectional")):
        return {value: Way.BOTH if way == Way.FORWARD else Way.FORWARD for value, way in DIRECTED_VALUES.items()}
    if not named.isdisjoint(("type", "direction", "dir")):
        return WAY_WORDS
    return {word: WAY_WORDS[word] for word in ("directed", "undirected")}


def _type_column(reading: Reading, rows: list[Fields], unread: list[int]) -> int:
    """The likeliest column of types, or -1."""
    headed = roles.type_column(reading.header or [])
    named = [headed] if headed is not None and headed in unread else []
    if reading.edge_types:
        wanted = {name.encode(errors="replace") for name in reading.edge_types}
        holding = [i for i in (*named, *unread) if not wanted.isdisjoint(column(rows, i))]
        candidates = holding or named or (unread if len(unread) == 1 else [])
    else:
        candidates = named or [i for i in unread if _holds_few_words(rows, i)]
    return candidates[0] if candidates else -1


def _holds_few_words(rows: list[Fields], number: int) -> bool:
    kinds = set(column(rows, number))
    are_few = 0 < len(kinds) <= len(rows) // 2
    return are_few and not any(map(is_number, kinds)) and min(kinds).lstrip(b"_:</")[:1].isalpha()
