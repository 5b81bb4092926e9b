"""What a back end is given, and what it gives back."""

from abc import ABC, abstractmethod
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
        self.queries += queries
        self.blocks += 1
        self.busy_s += seconds


class RunResult(NamedTuple):
    checkpoint: Checkpoint
    worker_totals: list[WorkerTotals]  # There is one for each worker that was started.
    serial_cpu: dict[str, float]  # The CPU seconds of the reader and the collector, which feed all the workers.
    waits: dict[str, float] | None = None  # The seconds spent waiting for a slot, for answers and for the output.
    unstarted: int = 0  # The number of further workers that were asked for.


class Backend(ABC):
    """A way to carry out a plan: in this process, on worker processes, or on a cluster."""

    @abstractmethod
    def run(self, plan: Plan) -> RunResult: ...

    @abstractmethod
    def mode(self, engine: EngineOptions) -> str:
        """The word for it in the statistics."""

    @abstractmethod
    def has_sequencer(self, engine: EngineOptions) -> bool:
        """Whether one process sees every block in order, before it is answered."""

    def needs_segment(self, engine: EngineOptions, size: int) -> bool:
        """Whether an index of `size` bytes must be copied to shared memory for the workers."""
        return False

    def resuming_changes(self, engine: EngineOptions) -> EngineOptions:
        """The options for resuming a run that changed the graph. A sequencer must see its whole workload again."""
        return engine

    def workers_started(self, result: RunResult) -> int:
        return len(result.worker_totals)
