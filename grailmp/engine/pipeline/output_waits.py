"""Telling how long the output held up a write, as opposed to the time that the write took or waited for a CPU."""

import contextlib
import os
import time

from grailmp.support import timeline
from grailmp.support.files import Descriptor

_LEAST_SHOWN_NS = 1_000_000  # A shorter wait would only clutter the timeline.


class OutputWaits:
    """A context for writing answers, which may be entered many times by the thread that made it."""

    def __init__(self) -> None:
        self.total_ns = 0
        self._before = 0
        self._schedule_statistics: Descriptor | None = None
        with contextlib.suppress(OSError):
            self._schedule_statistics = Descriptor(os.open("/proc/thread-self/schedstat", os.O_RDONLY))

    def __enter__(self) -> None:
        timeline.switch(timeline.WRITING)
        self._before = self._asleep_ns()

    def __exit__(self, *_: object) -> None:
        waited = max(self._asleep_ns() - self._before, 0)
        self.total_ns += waited
        if waited > _LEAST_SHOWN_NS:
            timeline.has_waited(timeline.FOR_THE_OUTPUT, waited / 1e9)

    def _asleep_ns(self) -> int:
        """A clock that runs only while this thread neither has a CPU nor is queued for one."""
        while True:
            queued = self._queued_ns()
            off_cpu = time.perf_counter_ns() - time.thread_time_ns()
            if self._queued_ns() == queued:  # Otherwise it lost its CPU between the readings.
                return off_cpu - queued

    def _queued_ns(self) -> int:
        """How long this thread has been ready to run without a CPU. Only Linux tells."""
        if self._schedule_statistics is None:
            return 0
        return int(os.pread(self._schedule_statistics.fileno(), 128, 0).split()[1])
