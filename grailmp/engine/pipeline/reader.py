"""The reader process."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from grailmp.engine.pipeline.blocks import BlockCutter
from grailmp.engine.pipeline.schedules import END, Schedule
from grailmp.engine.pipeline.versions import IndexVersions
from grailmp.engine.processes.states import Field, WorkerStates, waiting
from grailmp.support import timeline
from grailmp.support.bundle import Bundle
from grailmp.support.errors import GrailError


@dataclass(eq=False, repr=False)
class Reader:
    """Posts ranges of a regular file, or cuts other input into free slots. It parses only a workload with changes."""

    cutter: BlockCutter
    schedule: Schedule
    versions: IndexVersions
    states: WorkerStates
    ready_signal: Callable[[], None] | None = None  # It is called once the first block can be taken at full speed.
    _under_way: int = 0  # The number of blocks that are posted and not yet written.
    _number: int = field(init=False)

    def __call__(self, number: int) -> None:
        cutter = self.cutter
        ring = self.schedule.ring
        index = self.versions.get(cutter.version)
        self._number = number
        timeline.switch(timeline.READING)
        try:
            cutter.prepare(index, self._publish)
            if self.ready_signal:
                self.ready_signal()
            cutter.open(index, in_sequence=True)
            post_next = self._post_range if cutter.use_ranges() else self._post_block
            while post_next():
                self._under_way += 1
                self._wait_for(ring.slots - 1)
        except GrailError:
            self._wait_for(0)  # Every answer before the fault is written first.
            raise
        self._wait_for(0)
        self.states[number][Field.CPU_NS] = time.process_time_ns()
        self.schedule.done.post(END)

    def _post_range(self) -> bool:
        if ticket := self.cutter.next_range():
            self.schedule.tickets.post(*ticket.as_numbers())
        return bool(ticket)

    def _post_block(self) -> bool:
        if cut := self.cutter.next_block():
            ticket, block = cut
            self.schedule.ring.put_queries(ticket.number, block)
            self.schedule.tickets.post(*ticket.as_numbers())
        return bool(cut)

    def _wait_for(self, most_under_way: int) -> None:
        if self._under_way > most_under_way:
            with waiting(self.states[self._number], timeline.FOR_A_SLOT):
                while self._under_way > most_under_way:
                    self._take_freed()
            timeline.switch(timeline.READING)
        while self._under_way and self.schedule.freed.is_ready():
            self._take_freed()

    def _take_freed(self) -> None:
        for feedback in self.schedule.freed.take_all():
            self.cutter.observe(*feedback)
            self._under_way -= 1

    def _publish(self, make: Callable[[], Bundle]) -> Bundle:
        self._wait_for(0)
        with timeline.step("index"):
            self.cutter.version = self.versions.put(make(), self.cutter.version)
        return self.versions.get(self.cutter.version, writable=True)
