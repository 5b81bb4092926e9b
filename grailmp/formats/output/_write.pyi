from typing import Any

from grailmp.formats.output.answers import Style
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.vertices import Vertices
from grailmp.support.memory import Array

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
