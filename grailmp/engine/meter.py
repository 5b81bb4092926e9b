"""Wall time, CPU time and peak memory of each phase, over all the processes of a run."""

import contextlib
import os
import resource
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

from grailmp.support import timeline
from grailmp.support.files import PathLike
from grailmp.support.machine import high_water_of, memory_of
from grailmp.support.memory import MIB
from grailmp.support.threads import call_watched

Result = TypeVar("Result")

_SAMPLING_PAUSE = 50  # The pause between two samples of the memory, as a multiple of the time that one takes.


class Progress(NamedTuple):
    phase: str
    seconds: float  # The length of the phase so far.
    queries: int = 0
    share: float | None = None  # The share of the queries that is answered, if they are a regular file.
    seconds_left: float | None = None


class Meter:
    """Memory is sampled only on request. It is the proportional set size, so shared pages count once."""

    def __init__(
        self, *, memory: bool = False, progress: Callable[[Progress], None] | None = None, began: float | None = None
    ) -> None:
        self.began = time.perf_counter() if began is None else began
        self.on_tick: Callable[[], None] = lambda: None
        # This gives the share of the queries that lie before an offset in their text.
        self.share_at: Callable[[int], float | None] = lambda offset: None
        self.phases: dict[str, dict[str, float]] = {}
        self.children: list[int] = []  # The process ids of the running children.
        self.children_cpu = 0.0  # The CPU seconds of the running children.
        self.ended_cpu = 0.0  # The CPU seconds of the children that have ended.
        self._samples_memory = memory
        self._progress = progress
        self._first_share: tuple[float, float] | None = None  # The time of the first answers, and the share done then.
        self._name = ""  # The name of the present phase.
        self._started = 0.0
        self._peak = 0
        self._ended: tuple[float, float] | None = None  # The wall and CPU clocks, if the phase has been ended early.
        self._last_sample = 0.0
        self._sample_cost = 0.0  # The CPU seconds that it takes to sample one process.
        self._own_sharing = 0  # The bytes by which this process's resident size exceeds its proportional one.

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """A phase that comes again is added up."""
        self._name = name
        self._peak = 0
        self._ended = None
        high_water = _high_water() if self._samples_memory else 0
        self._started, cpu_before = self._clocks()
        with timeline.phase(name):
            yield
        ended, cpu_after = self._ended or self._clocks()
        wall = ended - self._started
        cpu = cpu_after - cpu_before
        self._sample()
        if self._samples_memory and _high_water() > high_water:  # A peak may have come and gone between two samples.
            self._peak = max(self._peak, _high_water() - self._own_sharing)
        so_far = self.phases.get(name, {})
        self.phases[name] = {
            "wall_s": round(so_far.get("wall_s", 0) + wall, 6),
            "cpu_s": round(so_far.get("cpu_s", 0) + cpu, 6),
            "peak_mib": max(so_far.get("peak_mib", 0), round(self._peak / MIB, 1)),
        }

    def totals(self, graph: PathLike | None) -> dict[str, Any]:
        """What lets a script join the statistics of many runs."""
        return {"graph": graph and os.fspath(graph), "total_s": round(time.perf_counter() - self.began, 6)}

    def run(self, name: str, task: Callable[[], Result]) -> Result:
        """A phase in this process, which stays open to signals meanwhile."""
        with self.phase(name):
            return call_watched(task, self.tick)

    def tick(self, queries: int = 0, offset: int = 0) -> None:
        now = time.perf_counter()
        if self._progress:
            self._progress(Progress(self._name, now - self._started, queries, *self._estimate(now, offset)))
        self.on_tick()
        if now >= self._last_sample + _SAMPLING_PAUSE * self._sample_cost * (1 + len(self.children)):
            self._sample()

    def end_with_children(self) -> None:
        """Their work is done, so the phase ends here: sampling many processes would add to its time."""
        self._ended = self._clocks()
        self._sample()
        self.ended_cpu += self.children_cpu
        self.children = []
        self.children_cpu = 0.0

    def _estimate(self, now: float, offset: int) -> tuple[float | None, float | None]:
        """The share that is done, and the seconds left. A resumed run starts with a share, which is not its pace."""
        share = self.share_at(offset) if offset else None
        if share is None:
            return None, None
        if self._first_share is None:
            self._first_share = now, share
        then, first_share = self._first_share
        if share <= first_share:
            return share, None
        return share, (now - then) * (1 - share) / (share - first_share)

    def _clocks(self) -> tuple[float, float]:
        return time.perf_counter(), time.process_time() + self.children_cpu + self.ended_cpu

    def _sample(self) -> None:
        if not self._samples_memory:
            return
        began = time.thread_time()
        resident, proportional = memory_of(os.getpid())
        self._own_sharing = resident - proportional
        total = proportional + sum(memory_of(pid)[1] for pid in self.children)
        self._peak = max(self._peak, total)
        self._last_sample = time.perf_counter()
        self._sample_cost = (time.thread_time() - began) / (1 + len(self.children))


def _high_water() -> int:
    """`getrusage` is the second choice, since on Linux it starts from the peak of whatever launched this program."""
    unit = 1 if sys.platform == "darwin" else 1024
    return high_water_of(os.getpid()) or unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
