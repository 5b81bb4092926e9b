"""What a back end is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from grailmp.engine.meter import Meter
from grailmp.engine.output.checkpoint import Checkpoint
from grailmp.engine.output.writer import OrderedWriter
from grailmp.engine.pipeline.blocks import BlockCutter
from grailmp.jobs.job import Job
from grailmp.support.bundle import Bundle
from grailmp.support.files import Descriptor
from grailmp.support.options import EngineOptions


class Plan(NamedTuple):
    job: Job
    bundle: Bundle
    segment: Descriptor | None  # It holds the bundle, unless the workers share this process's own pages.
    cutter: BlockCutter
    writer: OrderedWriter
    engine: EngineOptions
    meter: Meter
    ready_signal: Callable[[], None] | None = None


@dataclass(eq=False, repr=False)
class WorkerTotals:
    """One worker's part of a run."""

    queries: int = 0
    blocks: int = 0
    busy_s: float = 0.0
    wait_s: float = 0.0

    def add(self, queries: int, seconds: float) -> None:
        self.queries, self.blocks, self.busy_s = self.queries + queries, self.blocks + 1, self.busy_s + seconds


class RunResult(NamedTuple):
    checkpoint: Checkpoint
    worker_totals: list[WorkerTotals]  # of those that were started
    serial_cpu: dict[str, float]  # of the reader and the collector, which bound how many workers can be fed
    waits: dict[str, float] | None = None  # Their seconds of waiting: for a slot, for answers and for the output.
    unstarted: int = 0  # The number of further workers that were asked for.
