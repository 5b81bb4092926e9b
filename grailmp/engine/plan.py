"""What a back end is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from grailmp.engine.feed import Feed
from grailmp.engine.ledger import Ledger, Tally
from grailmp.engine.meter import Meter
from grailmp.jobs.job import Job
from grailmp.support.bundle import Bundle
from grailmp.support.files import Descriptor
from grailmp.support.options import EngineOptions


@dataclass
class Plan:
    job: Job
    bundle: Bundle
    segment: Descriptor | None  # that holds the bundle, if there are worker processes
    feed: Feed
    ledger: Ledger
    engine: EngineOptions
    meter: Meter
    greeting: Callable[[], None] | None = None


@dataclass
class Share:
    """One worker's part of a run."""

    queries: int = 0
    blocks: int = 0
    busy_s: float = 0.0

    def add(self, queries: int, seconds: float) -> None:
        self.queries, self.blocks, self.busy_s = self.queries + queries, self.blocks + 1, self.busy_s + seconds


class Finished(NamedTuple):
    tally: Tally
    shares: list[Share]
    serial_cpu: dict[str, float]  # of the reader and the collector, which bound how many workers can be fed
