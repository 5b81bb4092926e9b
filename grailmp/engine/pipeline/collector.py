"""The collector process."""

from __future__ import annotations

import functools
from typing import NamedTuple

from grailmp.engine.messages import BlockReport
from grailmp.engine.output.checkpoint import Checkpoint
from grailmp.engine.output.writer import OrderedWriter
from grailmp.engine.pipeline.schedules import END, Schedule
from grailmp.engine.pipeline.worker import Worker
from grailmp.engine.processes.states import Field, WorkerStates

_LONGEST_PAUSE = 0.012  # seconds


class Collector(NamedTuple):
    """Writes the answered blocks in order, and frees their slots."""

    writer: OrderedWriter
    schedule: Schedule
    states: WorkerStates
    worker: Worker
    spare_blocks: int  # The workers can each answer so many during a pause, and still have more in the ring.

    def run(self, own_number: int) -> Checkpoint:
        schedule, waiting, due, pause = self.schedule, set[int](), 0, 0.0
        totals = functools.cache(self.states.__getitem__)
        schedule.start()
        while due != schedule.blocks and END not in (done := set(schedule.take_done(pause))):
            waiting.update(number for number in done if number >= due)
            while due in waiting:
                waiting.remove(due)
                report, answers = schedule.ring.collect(due)
                if due and self._starts_within_a_row(report):
                    report, answers = self.worker.answer_again(report, self.writer.checkpoint.offset)
                self.writer.write_block(report, answers)
                schedule.release(report)
                worker = totals(report.worker)
                worker[Field.QUERIES] += report.outcome.counts["queries"]
                worker[Field.BLOCKS] += 1
                worker[Field.BUSY_NS] += int(report.seconds * 1e9)
                due, totals(own_number)[Field.OFFSET] = due + 1, report.ticket.end
                pause = min(self.spare_blocks * report.seconds, _LONGEST_PAUSE) if report.ticket.is_range else 0
        return self.writer.checkpoint

    def _starts_within_a_row(self, report: BlockReport) -> bool:
        """Its worker took a line end within quotes for the end of a row."""
        return report.ticket.is_range and report.ticket.start != self.writer.checkpoint.offset and not report.death
