"""How far a run has got. FILE.partial.state holds the run's identity on its first line, and this on its second."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from grailmp.jobs.job import COUNTS

CHECKPOINT_AT = 4096  # The second line lies within one page, so that a kill cannot tear its write.


@dataclass(eq=False, repr=False)
class Checkpoint:
    offset: int = 0  # in the input, and its CRC
    crc: int = 0
    size: int = 0  # of the output, and the length and CRC of its last bytes
    tail: tuple[int, int] = (0, 0)
    editions: int = 0  # overlays that have held changes
    promised: int = -1  # queries, if the file states how many it has
    dialect: tuple[Any, ...] = (0,)  # the fields of that of the queries
    counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys(COUNTS, 0))
    mismatches: list[str] = field(default_factory=list)


class ResumePoint(NamedTuple):
    """How far an interrupted run had answered. A pipe cannot be compared beforehand, so its blocks keep a CRC."""

    offset: int = 0
    crc: int | None = None
