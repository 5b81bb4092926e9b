"""A few shared words for each process. A worker's state outlives it, which is how its successor knows what to redo."""

import contextlib
import time
from collections.abc import Callable, Iterator
from enum import IntEnum
from functools import cached_property
from typing import Any

from grailmp.engine.processes import segments
from grailmp.engine.processes.queues import Queue
from grailmp.support import timeline
from grailmp.support.mapping import map_file

_STATE_BYTES = 192


class Field(IntEnum):
    """Words of a state. The first eight hold the ticket last taken, which starts with its number."""

    CLAIMED = 0
    FINISHED = 8  # The number of the last ticket whose work is complete.
    READY = 9  # Whether the process has got as far as its loop.
    FATAL_EXIT = 10  # The exit code of the workers that the claimed ticket has killed, once they are too many.
    CPU_NS = 11
    # The collector writes a worker's totals.
    QUERIES = 12
    BLOCKS = 13
    BUSY_NS = 14
    OFFSET = 15  # In the collector's own state: the bytes of the queries that are answered.
    WAIT_NS = 16  # The time that the process has waited for others, apart from the present wait.
    WAITING_SINCE_NS = 17  # It is 0 unless the process is waiting.
    OUTPUT_WAIT_NS = 18  # In the collector's own state: the time for which writing has blocked.


class WorkerStates:
    def __init__(self, count: int) -> None:
        self._segment = segments.reserve(count * _STATE_BYTES)
        for number in range(count):
            self[number][Field.CLAIMED] = self[number][Field.FINISHED] = -1

    def __getstate__(self) -> dict[str, Any]:
        return {"_segment": self._segment}

    def __getitem__(self, number: int) -> memoryview:
        return self._memory[number * _STATE_BYTES : (number + 1) * _STATE_BYTES].cast("q")

    @cached_property
    def _memory(self) -> memoryview:
        return map_file(self._segment.fileno(), writable=True)

    def close(self) -> None:
        self._segment.close()
        del self._memory


@contextlib.contextmanager
def waiting(state: memoryview, reason: str) -> Iterator[None]:
    """Count a wait for other processes. On the timeline it lasts until the caller switches to its next step."""
    timeline.switch(reason)
    state[Field.WAITING_SINCE_NS] = began = time.perf_counter_ns()
    yield
    state[Field.WAITING_SINCE_NS] = 0
    state[Field.WAIT_NS] += time.perf_counter_ns() - began


def seconds_waited(state: memoryview) -> float:
    waited = state[Field.WAIT_NS]
    if since := state[Field.WAITING_SINCE_NS]:
        waited += time.perf_counter_ns() - since
    return waited / 1e9


def serve(
    state: memoryview, claim: Callable[[memoryview], None], perform: Callable[[memoryview], None], done: Queue
) -> None:
    """A worker's loop. It can be killed between any two steps, and its successor starts at the top.

    A claimed ticket that is not marked finished cannot have been reported, so it is safe to redo. A finished one
    may not have been reported, so it is reported again, and whoever listens ignores repeats.
    """
    ticket = state.cast("B")
    state[Field.READY] = True
    while True:
        number = state[Field.CLAIMED]
        if number != state[Field.FINISHED]:
            timeline.switch(timeline.BLOCK, number)
            perform(ticket)
            state[Field.FINISHED] = number
        state[Field.CPU_NS] = time.process_time_ns()
        with waiting(state, timeline.FOR_WORK):
            if number >= 0:
                done.post(number)
            claim(ticket)
