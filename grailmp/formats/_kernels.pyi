from array import array
from typing import Any, TypeAlias

from grailmp.formats.output.answers import Style
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.vertices import Vertices
from grailmp.support.memory import Array, Bytes

# _lines.pyx
def count_lines(data: Bytes) -> int: ...
def whole_rows(data: Bytes, wanted: int, separator: int) -> int: ...

# edges/_plain_pairs.pyx
def read_plain_pairs(text: memoryview, separator: int, sources: Array, targets: Array) -> int: ...

# graphs/_adjacency_rows.pyx
Scanned: TypeAlias = tuple[int, int, int, tuple[str, int] | None]

def read_gra_rows(data: Bytes, count: int, owners: Array, degrees: Array, targets: Array) -> Scanned: ...
def read_metis_rows(
    data: Bytes, base: int, count: int, vertex_weights: int, has_edge_weights: bool, degrees: Array, targets: Array
) -> Scanned: ...

# graphs/_dot.pyx
class Parser:
    vertices: dict[bytes, int]
    attributes: dict[bytes, dict[int, bytes]]
    ends: array[int]
    directions: list[tuple[int, int, bytes]]
    is_directed: bool
    def __init__(self, text: bytes, wanted: set[bytes], deepest: int, most_edges: int) -> None: ...
    def read_heading(self) -> None: ...
    def read_body(self) -> None: ...

# output/_write.pyx
class AnswerWriter:
    def __init__(self, style: Style) -> None: ...
    def write(
        self, rows: Any, answers: Array, buffer: memoryview, offset: int, dialect: Any
    ) -> tuple[int, int, int]: ...

def write_table(
    vertices: Vertices,
    letters: Array | None,
    columns: Array,
    values: Array | None,
    buffer: Array,
    exact: int,
    is_csv: bool,
) -> int: ...
def write_names(vertices: Vertices, listed: Array, endings: Array, buffer: Array) -> int: ...
def write_gra_rows(adjacency: Adjacency, first: int, last: int, buffer: Array) -> int: ...
