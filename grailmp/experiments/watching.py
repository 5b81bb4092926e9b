"""Watching a trial from outside: its time limit, its memory, and other work on its CPUs."""

import contextlib
import os
import resource
import sys
import threading
import time
from pathlib import Path

import psutil

from grailmp.support.machine import high_water_of, memory_of, usable_cpus

_PAUSE_PER_COST = 50  # The pause after a sample of the memory is at least this many times what the sample took.
_PAUSE_SHARE = 1 / 50  # Otherwise the pause is this share of the time so far, so that a short program is sampled too.
_LONGEST_PAUSE_S = 0.05  # That share grows to no more than this.
_SHORT_PROGRAM_S = 0.05  # The time before which no descendants are looked for.
_LEAST_WATCHED_S = 0.1  # The system counts CPU time in ticks of 10 ms, and one tick must not look like a busy CPU.


class Watcher(threading.Thread):
    """Kills a process and its descendants at the time limit. On request it also finds their peak memory."""

    def __init__(self, pid: int, timeout: float | None, samples_memory: bool) -> None:
        super().__init__(daemon=True)
        self.timed_out = False
        self._process = psutil.Process(pid)
        self._timeout = timeout or threading.TIMEOUT_MAX
        self._samples_memory = samples_memory
        self._ended = threading.Event()
        self._peak = 0
        self._inherited = high_water_of(os.getpid())

    def run(self) -> None:
        began = time.perf_counter()
        while (elapsed := time.perf_counter() - began) < self._timeout:
            pause = self._timeout - elapsed
            if self._samples_memory:
                cost = self._sample(with_descendants=elapsed > _SHORT_PROGRAM_S)
                usual_pause = min(elapsed * _PAUSE_SHARE, _LONGEST_PAUSE_S)
                pause = min(pause, max(cost * _PAUSE_PER_COST, usual_pause))
            if self._ended.wait(min(pause, threading.TIMEOUT_MAX)):
                return
        self.timed_out = True
        self.kill()

    def stop(self) -> None:
        self._ended.set()
        self.join()

    def kill(self) -> None:
        for process in self._family():
            with contextlib.suppress(psutil.Error):
                process.kill()

    def peak_bytes(self, usage: resource.struct_rusage) -> int:
        """The kernel's figure is exact for one process, but it starts from the peak of the process that started it."""
        unit = 1 if sys.platform == "darwin" else 1024
        largest = usage.ru_maxrss * unit
        is_its_own = largest > 1.05 * self._inherited
        return max(self._peak, largest) if is_its_own else self._peak

    def _family(self) -> list[psutil.Process]:
        try:
            return [self._process, *self._process.children(recursive=True)]
        except psutil.Error:
            return []

    def _sample(self, with_descendants: bool) -> float:
        """Returns its own CPU time. Looking for descendants is slow, so a short program is spared it."""
        began = time.thread_time()
        self._peak = max(self._peak, high_water_of(self._process.pid))
        family = self._family() if with_descendants else []
        if len(family) > 1:
            self._peak = max(self._peak, sum(memory_of(member.pid)[1] for member in family))
        return time.thread_time() - began


class OtherWork:
    """Measures how many of our CPUs other programs keep busy, from when it is made."""

    def __init__(self) -> None:
        self._cpus = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))
        self._began = time.perf_counter()
        self._busy = self._busy_seconds()

    def cpus(self) -> float:
        seconds = max(time.perf_counter() - self._began, _LEAST_WATCHED_S)
        others = min((self._busy_seconds() - self._busy) / seconds, len(self._cpus))
        spare = len(self._cpus) - usable_cpus()  # Under a quota, others may have these without harm.
        return max(others - spare, 0)

    def _busy_seconds(self) -> float:
        """The busy time of our CPUs, less what this process and its ended children have used."""
        busy = 0.0
        for number, times in enumerate(psutil.cpu_times(percpu=True)):
            if number in self._cpus:
                busy += times.user + times.nice + times.system + getattr(times, "steal", 0)
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return busy - children.ru_utime - children.ru_stime - time.process_time()


def forget_own_peak() -> None:
    """A child's peak memory starts from its parent's, which may have held a large graph."""
    with contextlib.suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")
