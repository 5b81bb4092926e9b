"""The output formats of answers."""

from enum import IntEnum
from typing import NamedTuple

from grailmp.formats.output.packing import packed_room

# A typed table is made from text in these formats, which a user cannot ask for.
EXACT, NUMBERS = "exact pairs", "numbers"

Pattern = tuple[bytes, bytes, bytes]  # the text before u, between u and v, and after v


class Quoting(IntEnum):
    NO_NAMES = 0
    BLANKS = 1
    PROSE = 2
    CSV = 3
    JSON = 4
    EXACT = 5
    ROWS = 6  # Each row of the input is copied.
    EXACT_ROWS = 7  # The same, but cell by cell, for a typed table.


class Style(NamedTuple):
    quoting: Quoting
    patterns: list[Pattern]  # for the answers -1, 0, and 1 or more
    ending: bytes = b""  # This follows a distance. Other answers have none.
    preamble: bytes = b""
    keeps: tuple[bool, ...] = (True, True, True)  # Whether the queries of each pattern are written.
    compression: str = ""

    @property
    def is_distance(self) -> bool:
        return bool(self.ending)

    def room(self, size: int) -> int:
        """The most output that `size` bytes of queries can give."""
        if self.quoting == Quoting.EXACT_ROWS:
            return 8 * (size + 1) + 64  # A byte can become 3, and a row of 3 bytes can gain an answer of 11.
        fixed = max(len(b"".join(pattern)) for pattern in self.patterns) + len(self.ending) + 10 * self.is_distance
        # The shortest row has 4 bytes. A byte of a name can become 3, or 1 with two quotes and an apostrophe.
        named = self.quoting != Quoting.NO_NAMES
        fixed += 4 * (self.quoting == Quoting.NO_NAMES)  # A row of `filter` may have just 2 bytes.
        room = (size + 1) * max(fixed + 8 * named, 12 * named) // 4 + 64
        return packed_room(room) if self.compression else room


def _ending_with(before: bytes, between: bytes, *afters: bytes) -> list[Pattern]:
    return [(before, between, after) for after in afters]


_SOURCE, _TARGET = b'{"source": ', b', "target": '

REACH_STYLES = {
    "triples": Style(Quoting.BLANKS, _ending_with(b"", b" ", b" -1\n", b" 0\n", b" 1\n")),
    "bits": Style(Quoting.NO_NAMES, _ending_with(b"", b"", b"-1\n", b"0\n", b"1\n")),
    "text": Style(
        Quoting.PROSE,
        [(b"", b" or ", b" is not in the graph\n"), (b"", b" does not reach ", b"\n"), (b"", b" reaches ", b"\n")],
    ),
    "csv": Style(Quoting.CSV, _ending_with(b"", b",", b",-1\n", b",0\n", b",1\n"), b"", b"source,target,reachable\n"),
    "jsonl": Style(
        Quoting.JSON,
        _ending_with(_SOURCE, _TARGET, *(b', "reachable": %s}\n' % word for word in (b"null", b"false", b"true"))),
    ),
    "rows": Style(Quoting.ROWS, _ending_with(b"", b"", b"-1", b"0", b"1")),
}
REACH_STYLES |= {NUMBERS: REACH_STYLES["bits"], EXACT: Style(Quoting.EXACT, REACH_STYLES["csv"].patterns)}
FILTER_STYLES = {"rows": Style(Quoting.ROWS, _ending_with(b"", b"", b"", b"", b"")), NUMBERS: REACH_STYLES["bits"]}

DISTANCE_STYLES = {
    "plain": Style(Quoting.NO_NAMES, _ending_with(b"", b"", b"-1\n", b"", b""), b"\n"),
    "triples": Style(Quoting.BLANKS, _ending_with(b"", b" ", b" -1\n", b" ", b" "), b"\n"),
    "csv": Style(Quoting.CSV, _ending_with(b"", b",", b",-1\n", b",", b","), b"\n", b"source,target,distance\n"),
    "jsonl": Style(
        Quoting.JSON, _ending_with(_SOURCE, _TARGET, b', "distance": -1}\n', *[b', "distance": '] * 2), b"}\n"
    ),
    "rows": Style(Quoting.ROWS, _ending_with(b"", b"", b"-1", b"", b""), b"\n"),
}
DISTANCE_STYLES |= {
    NUMBERS: DISTANCE_STYLES["plain"],
    EXACT: Style(Quoting.EXACT, DISTANCE_STYLES["csv"].patterns, b"\n"),
}
