"""The collector process."""

from __future__ import annotations

from dataclasses import dataclass

from grailmp.engine.output.checkpoint import Checkpoint
from grailmp.engine.output.writer import OrderedWriter
from grailmp.engine.pipeline.schedules import END, Schedule
from grailmp.engine.processes.states import Field, WorkerStates


@dataclass
class Collector:
    """Writes the answered blocks in order, and frees their slots."""

    writer: OrderedWriter
    schedule: Schedule
    states: WorkerStates

    def __call__(self, _number: int) -> Checkpoint:
        schedule, waiting, due = self.schedule, set[int](), 0
        schedule.start()
        while due != schedule.blocks and (number := schedule.done.take()[0]) != END:
            if number >= due:
                waiting.add(number)
            while due in waiting:
                waiting.remove(due)
                report, answers = schedule.ring.collect(due)
                self.writer.write_block(report, answers)
                schedule.release(report)
                worker = self.states[report.worker]
                worker[Field.QUERIES] += report.outcome.counts["queries"]
                worker[Field.BLOCKS] += 1
                worker[Field.BUSY_NS] += int(report.seconds * 1e9)
                due += 1
        return self.writer.checkpoint
