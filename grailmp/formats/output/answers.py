"""The output formats of answers."""

from enum import IntEnum
from typing import NamedTuple

from grailmp.formats.output.packing import packed_room

# A typed table is made from text in these formats, which a user cannot ask for.
EXACT = "exact pairs"
NUMBERS = "numbers"

Pattern = tuple[bytes, bytes, bytes]  # the text before u, between u and v, and after v


class Quoting(IntEnum):
    """How the names of a query are written."""

    NO_NAMES = 0  # Only the answer is written.
    BLANKS = 1
    PROSE = 2  # Only a name that is empty or holds a control character is quoted.
    CSV = 3
    JSON = 4
    EXACT = 5  # A name is quoted wherever the parser could otherwise change it.
    ROWS = 6  # Each row of the input is copied.
    EXACT_ROWS = 7  # The same, but cell by cell, for a typed table.


class Style(NamedTuple):
    quoting: Quoting
    patterns: list[Pattern]  # for the answers -1, 0, and 1 or more
    ending: bytes = b""  # This follows a distance. Other answers have none.
    preamble: bytes = b""  # This comes before the first answer.
    keeps: tuple[bool, ...] = (True, True, True)  # Whether the queries of each pattern are written.
    compression: str = ""

    @property
    def is_distance(self) -> bool:
        return bool(self.ending)

    def room(self, size: int) -> int:
        """The most output that `size` bytes of queries can give."""
        if self.quoting == Quoting.EXACT_ROWS:
            return 8 * (size + 1) + 64  # A byte can become 3, and a row of 3 bytes can gain an answer of 11.
        row = max(len(b"".join(pattern)) for pattern in self.patterns) + len(self.ending)
        if self.is_distance:
            row += 10  # digits
        # `row` becomes the most output for four bytes of queries, which is the size of the shortest row.
        if self.quoting == Quoting.NO_NAMES:
            row += 4  # A row of `filter` may have just 2 bytes.
        else:
            row = max(row + 8, 12)  # A byte of a name can become 3, or 1 with two quotes and an apostrophe.
        room = (size + 1) * row // 4 + 64
        return packed_room(room) if self.compression else room


def _patterns(before: bytes, between: bytes, afters: list[bytes]) -> list[Pattern]:
    """Three that differ only in what follows v."""
    return [(before, between, after) for after in afters]


def _answers_alone(afters: list[bytes]) -> list[Pattern]:
    return _patterns(b"", b"", afters)


def _json(afters: list[bytes]) -> list[Pattern]:
    return _patterns(b'{"source": ', b', "target": ', afters)


_BITS = Style(Quoting.NO_NAMES, _answers_alone([b"-1\n", b"0\n", b"1\n"]))
_REACH_BETWEEN_COMMAS = _patterns(b"", b",", [b",-1\n", b",0\n", b",1\n"])

REACH_STYLES = {
    "triples": Style(Quoting.BLANKS, _patterns(b"", b" ", [b" -1\n", b" 0\n", b" 1\n"])),
    "bits": _BITS,
    "text": Style(
        Quoting.PROSE,
        [(b"", b" or ", b" is not in the graph\n"), (b"", b" does not reach ", b"\n"), (b"", b" reaches ", b"\n")],
    ),
    "csv": Style(Quoting.CSV, _REACH_BETWEEN_COMMAS, preamble=b"source,target,reachable\n"),
    "jsonl": Style(
        Quoting.JSON, _json([b', "reachable": null}\n', b', "reachable": false}\n', b', "reachable": true}\n'])
    ),
    "rows": Style(Quoting.ROWS, _answers_alone([b"-1", b"0", b"1"])),
    NUMBERS: _BITS,
    EXACT: Style(Quoting.EXACT, _REACH_BETWEEN_COMMAS),
}

FILTER_STYLES = {"rows": Style(Quoting.ROWS, _answers_alone([b"", b"", b""])), NUMBERS: _BITS}

_DISTANCES = Style(Quoting.NO_NAMES, _answers_alone([b"-1\n", b"", b""]), ending=b"\n")
_DISTANCE_BETWEEN_COMMAS = _patterns(b"", b",", [b",-1\n", b",", b","])

DISTANCE_STYLES = {
    "plain": _DISTANCES,
    "triples": Style(Quoting.BLANKS, _patterns(b"", b" ", [b" -1\n", b" ", b" "]), ending=b"\n"),
    "csv": Style(Quoting.CSV, _DISTANCE_BETWEEN_COMMAS, ending=b"\n", preamble=b"source,target,distance\n"),
    "jsonl": Style(Quoting.JSON, _json([b', "distance": -1}\n', b', "distance": ', b', "distance": ']), ending=b"}\n"),
    "rows": Style(Quoting.ROWS, _answers_alone([b"-1", b"", b""]), ending=b"\n"),
    NUMBERS: _DISTANCES,
    EXACT: Style(Quoting.EXACT, _DISTANCE_BETWEEN_COMMAS, ending=b"\n"),
}
