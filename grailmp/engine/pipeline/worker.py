"""A worker process."""

from __future__ import annotations

import time
from dataclasses import dataclass
from functools import partial

from grailmp.engine.messages import BlockReport, IndexVersion
from grailmp.engine.pipeline.schedules import Schedule
from grailmp.engine.pipeline.versions import IndexVersions
from grailmp.engine.processes.starter import describe_death
from grailmp.engine.processes.states import Field, WorkerStates, serve
from grailmp.formats._lines import count_lines
from grailmp.jobs.job import Job, Outcome


@dataclass
class Worker:
    """Parses, answers and formats one block after another."""

    job: Job
    schedule: Schedule
    versions: IndexVersions
    states: WorkerStates

    def __call__(self, number: int) -> None:
        state, ring = self.states[number], self.schedule.ring
        answerers = {IndexVersion(): self.job.answerer(self.versions.get(IndexVersion()))}

        def perform(cell: memoryview) -> None:
            ticket, block = self.schedule.load(cell)
            if state[Field.FATAL_EXIT]:
                ring.commit(
                    BlockReport(
                        ticket, Outcome(lines=count_lines(block)), number, 0, describe_death(state[Field.FATAL_EXIT])
                    )
                )
                return
            if ticket.version not in answerers:
                answerers.clear()
                answerers[ticket.version] = self.job.answerer(self.versions.get(ticket.version))
            began = time.thread_time()  # unlike the wall clock, it does not run while others have the core
            outcome = answerers[ticket.version].answer(block, ticket.dialect, ticket.stamp, ring.answers(ticket.number))
            ring.commit(BlockReport(ticket, outcome, number, time.thread_time() - began))

        serve(state, partial(self.schedule.claim, number), perform, self.schedule.done)
