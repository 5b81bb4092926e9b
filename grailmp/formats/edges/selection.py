"""Which cells beside the two ends the reading of a table needs, and what was found in them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from grailmp.formats.edges.direction import DIRECTED_VALUES, WAY_WORDS, Way
from grailmp.formats.source import decoded
from grailmp.formats.tables import roles
from grailmp.formats.tables._kernels import FLAG_COLUMNS, TARGET_COLUMNS
from grailmp.formats.tables.cells import MOST_COLUMNS, Fields, cell_at, column, is_number
from grailmp.formats.tables.reading import Reading, RowTest
from grailmp.graph.vertices import Vertices
from grailmp.support.advice import Option

SKIPPED = -1  # A row that has neither end is skipped.
REFUSED = -2  # A row that has neither end is an error.
SAMPLED_ROWS = 800  # The number of rows from the whole table that the checks go by.


@dataclass(eq=False, repr=False)
class Selection:
    """The parser's `Selector` reads these fields by name."""

    targets: list[int]  # The columns of targets after the first.
    where: tuple[RowTest, ...]
    edge_types: tuple[str, ...]
    type_column: int  # The column of the edges' types, or -1.
    direction_column: int  # The column that says which way an edge goes, or -1.
    flags: list[int]  # The columns whose different cells are gathered, since they may direct or withdraw an edge.
    own: int  # The column that names the vertex of a row without ends, or else SKIPPED or REFUSED.
    last_end: int  # The last column that holds vertices.
    sampled: set[int]  # The columns that the first rows cannot judge: that of types, and those that are empty at first.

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
    sample: list[Fields] = field(default_factory=list)  # Rows from the whole table, each with any row of its reverse.
    flags: dict[int, set[bytes]] = field(default_factory=dict)  # The different cells of each column of flags.
    types: list[bytes] = field(default_factory=list)  # All the types of edges, if some were asked for.
    last_row: Fields = field(default_factory=list)


def select(reading: Reading, rows: list[Fields], error: Callable[[str], Exception]) -> Selection:
    ends = reading.columns
    if len(ends) > TARGET_COLUMNS:
        raise error(f"the limit is {TARGET_COLUMNS} columns of vertices.")
    width = min(max(map(len, [reading.header, *rows])), MOST_COLUMNS)
    unread = [i for i in range(width) if i not in ends]
    type_column = _type_column(reading, rows, unread)
    if reading.edge_types and type_column < 0:
        raise error(f'{Option("edge-types")} needs a column of types, with a heading such as "type" or "relation".')
    direction_column = next((i for i in unread if _states_directions(cell_at(reading.header, i), column(rows, i))), -1)
    sampled = {i for i in unread if _is_nearly_empty(rows, i)}
    if type_column >= 0:
        sampled.add(type_column)
    return Selection(
        targets=[i for i in dict.fromkeys(ends[2:]) if i not in ends[:2]],
        where=reading.where,
        edge_types=reading.edge_types or (),
        type_column=type_column,
        direction_column=direction_column,
        flags=_flag_columns(reading, unread, direction_column),
        own=_own_column(reading, rows, unread),
        last_end=max(ends),
        sampled=sampled,
    )


def _is_nearly_empty(rows: list[Fields], number: int) -> bool:
    return sum(cell != b"0" for cell in column(rows, number)) < len(rows) // 10


def _flag_columns(reading: Reading, unread: list[int], direction_column: int) -> list[int]:
    tested = {test.column for test in reading.where}
    flags = [i for i in unread if i not in tested and roles.withdrawal(cell_at(reading.header, i))]
    if direction_column >= 0 and direction_column not in flags:
        flags.insert(0, direction_column)
    return flags[:FLAG_COLUMNS]


def _own_column(reading: Reading, rows: list[Fields], unread: list[int]) -> int:
    """An export of a graph database lists the vertices first, under a column of ids."""
    if reading.header:
        lack_ends = [not any(cell_at(row, i) for i in reading.columns) for row in rows]
        id_columns = [i for i in unread if roles.words(cell_at(reading.header, i)) == ["id"]]
        if id_columns and rows and lack_ends[0]:
            return id_columns[0]
        if any(lack_ends):
            return SKIPPED
    return SKIPPED if len(reading.columns) > 2 else REFUSED


def _states_directions(heading: bytes, cells: Fields) -> bool:
    words = way_words(heading)
    different = set(cells)
    return 0 < len(different) < 10 and any(decoded(cell).lower() in words for cell in different)


def way_words(heading: bytes) -> dict[str, Way]:
    """The cells by which a column under that heading, which may be empty, says which way an edge goes."""
    named = set(roles.words(heading))
    if "directed" in named:
        return DIRECTED_VALUES | WAY_WORDS
    if not named.isdisjoint(("undirected", "bidirectional")):
        return {value: Way.BOTH if way == Way.FORWARD else Way.FORWARD for value, way in DIRECTED_VALUES.items()}
    if not named.isdisjoint(("direction", "dir")):
        return WAY_WORDS | dict.fromkeys(("back", "backward", "backwards", "reverse", "reversed"), Way.BACK)
    if "type" in named:
        return WAY_WORDS
    return {word: WAY_WORDS[word] for word in ("directed", "undirected")}


def _type_column(reading: Reading, rows: list[Fields], unread: list[int]) -> int:
    """The likeliest column of types, or -1."""
    headed = roles.type_column(reading.header)
    named = [headed] if headed is not None and headed in unread else []
    if not reading.edge_types:
        candidates = named or [i for i in unread if _holds_few_words(rows, i)]
    else:
        wanted = {name.encode(errors="replace") for name in reading.edge_types}
        holding_wanted = [i for i in (*named, *unread) if not wanted.isdisjoint(column(rows, i))]
        only_unread = unread if len(unread) == 1 else []
        candidates = holding_wanted or named or only_unread
    return candidates[0] if candidates else -1


def _holds_few_words(rows: list[Fields], number: int) -> bool:
    kinds = set(column(rows, number))
    are_few = 0 < len(kinds) <= len(rows) // 2
    if not are_few or any(map(is_number, kinds)):
        return False
    return min(kinds).lstrip(b"_:</")[:1].isalpha()  # A type may be written as :KNOWS or as <knows>.
