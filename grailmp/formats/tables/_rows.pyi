from grailmp.formats.tables._selection import Selector
from grailmp.formats.tables.dialect import Dialect
from grailmp.graph.vertices import Vertices
from grailmp.support.memory import Array, Bytes

ROWS_AT_ONCE: int
LONGEST_ROW: int
TARGET_COLUMNS: int

class Rows:
    data: Bytes
    storage: Array
    spans: Array
    count: int
    lines: int
    changes: int
    comments: int
    odd_count: int
    left_out: int
    marked_rows: int
    empty_rows: int
    most_columns: int
    name_bytes: int
    closed: bool
    consumed: int
    fault: tuple[str, bytes] | None
    def __init__(
        self, vertices: Vertices | None = None, keeps_text: bool = False, allows_gaps: bool = False
    ) -> None: ...
    def select(self, selector: Selector) -> None: ...
    def begin(self, data: Bytes, dialect: Dialect, lines: int = 0) -> None: ...
    def advance(self) -> bool: ...
    def pass_closing_line(self) -> None: ...
    def odd(self) -> bytes: ...
    def row(self, i: int) -> tuple[int, bytes, bytes, int]: ...
