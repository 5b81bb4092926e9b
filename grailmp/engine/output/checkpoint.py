"""How far a run has got. FILE.partial.state holds the run's identity on its first line, and this on its second."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from grailmp.jobs.job import COUNTS

CHECKPOINT_AT = 4096  # The second line lies within one page, so that a kill cannot tear its write.


@dataclass(eq=False, repr=False)
class Checkpoint:
    """All that a run needs to go on after the last block that was written."""

    offset: int = 0  # The bytes of the queries that are answered.
    crc: int = 0  # The CRC of the answered queries, if they come through a pipe.
    size: int = 0  # The bytes of the output.
    tail: tuple[int, int] = (0, 0)  # The length and the CRC of the output's last bytes.
    editions: int = 0  # The number of versions of the index that have held changes.
    promised: int = -1  # The number of queries that the file says it has, or -1.
    dialect: tuple[Any, ...] = (0,)  # The fields of the queries' `Dialect`.
    counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys(COUNTS, 0))
    mismatches: list[str] = field(default_factory=list)


class ResumePoint(NamedTuple):
    """How far an interrupted run had answered. A pipe cannot be compared beforehand, so its blocks keep a CRC."""

    offset: int = 0
    crc: int | None = None
