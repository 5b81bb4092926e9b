"""The output formats of answers."""

from enum import IntEnum
from typing import NamedTuple

Pattern = tuple[bytes, bytes, bytes]  # the text before u, between u and v, and after v


class Quoting(IntEnum):
    NO_NAMES = 0
    BLANKS = 1
    PROSE = 2
    CSV = 3
    JSON = 4
    EXACT = 5


class Style(NamedTuple):
    quoting: Quoting
    patterns: list[Pattern]  # for the answers -1, 0, and 1 or more
    ending: bytes = b""  # if there is one, a distance comes before it
    preamble: bytes = b""

    def room(self, size: int) -> int:
        """The most output that `size` bytes of queries can give."""
        fixed = max(len(b"".join(pattern)) for pattern in self.patterns) + len(self.ending) + 10 * bool(self.ending)
        # The shortest row has 4 bytes. A byte of a name can become 3, or 1 with two quotes and an apostrophe.
        named = self.quoting != Quoting.NO_NAMES
        return (size + 1) * max(fixed + 8 * named, 12 * named) // 4 + 64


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
}

DISTANCE_STYLES = {
    "plain": Style(Quoting.NO_NAMES, _ending_with(b"", b"", b"-1\n", b"", b""), b"\n"),
    "triples": Style(Quoting.BLANKS, _ending_with(b"", b" ", b" -1\n", b" ", b" "), b"\n"),
    "csv": Style(Quoting.CSV, _ending_with(b"", b",", b",-1\n", b",", b","), b"\n", b"source,target,distance\n"),
    "jsonl": Style(
        Quoting.JSON, _ending_with(_SOURCE, _TARGET, b', "distance": -1}\n', *[b', "distance": '] * 2), b"}\n"
    ),
}
