"""A worker process."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from functools import cached_property, partial

from grailmp.engine.messages import BlockReport, IndexVersion
from grailmp.engine.pipeline.ranges import FileRanges
from grailmp.engine.pipeline.schedules import Schedule
from grailmp.engine.pipeline.versions import IndexVersions
from grailmp.engine.processes.starter import describe_death
from grailmp.engine.processes.states import Field, WorkerStates, serve
from grailmp.formats._kernels import count_lines
from grailmp.jobs.job import Answerer, Job, Outcome
from grailmp.support.memory import Bytes, allocate


@dataclass(eq=False, repr=False)
class Worker:
    """Parses, answers and formats one block after another."""

    job: Job
    schedule: Schedule
    versions: IndexVersions
    states: WorkerStates
    ranges: FileRanges
    room: int  # The most bytes that a block can have.
    _answerers: dict[IndexVersion, Answerer] = field(default_factory=dict)

    def prepare(self) -> None:
        """Do what comes before the first block. If the parent does so, every worker that it forks is spared that."""
        self._answerer(IndexVersion())
        self.schedule.ring.queries(0)

    def __call__(self, number: int) -> None:
        state = self.states[number]
        ring = self.schedule.ring
        self.prepare()

        def perform(cell: memoryview) -> None:
            began = time.thread_time()  # Unlike the wall clock, this does not run while others have the core.
            ticket = self.schedule.ticket(cell)
            range_end = ticket.end
            if ticket.is_range:
                ticket, block = self.ranges.read(ticket, self._buffer, starts_a_row=not ticket.number)
            else:
                block = ring.queries(ticket.number)[: ticket.end - ticket.start]
            if death := state[Field.FATAL_EXIT]:
                ring.commit(BlockReport(ticket, Outcome(lines=count_lines(block)), number, 0, describe_death(death)))
                return
            output = ring.answers(ticket.number)
            reserve = partial(ring.reserve_answers, ticket.number)
            outcome = self._answerer(ticket.version).answer(block, ticket.own_dialect, ticket.stamp, output, reserve)
            ring.commit(BlockReport(ticket, outcome, number, time.thread_time() - began, range_end=range_end))

        serve(state, partial(self.schedule.claim, number), perform, self.schedule.done)

    def answer_again(self, report: BlockReport, start: int) -> tuple[BlockReport, Bytes]:
        """For the collector: the range began within a quoted field, and its first row really begins at `start`."""
        ticket = report.ticket._replace(start=start, end=report.range_end)
        ticket, block = self.ranges.read(ticket, self._buffer, starts_a_row=True)
        output = allocate(self.job.style.room(len(block)), "u1", sparse=True).data
        outcome = self._answerer(ticket.version).answer(block, ticket.own_dialect, ticket.stamp, output)
        return report._replace(ticket=ticket, outcome=outcome), output[: outcome.size]

    @cached_property
    def _buffer(self) -> memoryview:
        return allocate(self.room, "u1", sparse=True).data

    def _answerer(self, version: IndexVersion) -> Answerer:
        if version not in self._answerers:
            self._answerers.clear()
            self._answerers[version] = self.job.answerer(self.versions.get(version))
        return self._answerers[version]
