from grailmp.formats.tables.dialect import Dialect
from grailmp.support.memory import Bytes

ROWS_AT_ONCE: int
LONGEST_ROW: int

class Rows:
    count: int
    lines: int
    changes: int
    closed: bool
    consumed: int
    fault: tuple[str, bytes] | None
    def begin(self, data: Bytes, dialect: Dialect) -> None: ...
    def advance(self) -> int: ...
    def row(self, i: int) -> tuple[int, bytes, bytes, int]: ...

def split_line(line: bytes, separator: int) -> list[bytes]: ...
