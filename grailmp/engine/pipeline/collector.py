"""The collector process."""

from __future__ import annotations

import functools
from typing import NamedTuple

from grailmp.engine.messages import BlockReport
from grailmp.engine.output.checkpoint import Checkpoint
from grailmp.engine.output.writer import OrderedWriter
from grailmp.engine.pipeline.output_waits import OutputWaits
from grailmp.engine.pipeline.schedules import END, Schedule
from grailmp.engine.pipeline.worker import Worker
from grailmp.engine.processes.states import Field, WorkerStates, waiting
from grailmp.support import timeline

_LONGEST_PAUSE = 0.012  # seconds


class Collector(NamedTuple):
    """Writes the answered blocks in order, and frees their slots."""

    writer: OrderedWriter
    schedule: Schedule
    states: WorkerStates
    worker: Worker
    spare_blocks: int  # The number of blocks that each worker can answer during a pause without running out of work.
    input_size: int

    def run(self, own_number: int) -> Checkpoint:
        schedule = self.schedule
        state_of = functools.cache(self.states.__getitem__)
        own = state_of(own_number)
        answered: set[int] = set()
        due = 0  # The number of the block that is to be written next.
        pause = 0.0
        writing = OutputWaits()
        schedule.start()
        while due != schedule.blocks:
            with waiting(own, timeline.FOR_ANSWERS):
                done = set(schedule.take_done(pause))
            if END in done:
                break
            with writing:
                answered.update(number for number in done if number >= due)
                while due in answered:
                    answered.remove(due)
                    report = self._write(due)
                    worker = state_of(report.worker)
                    worker[Field.QUERIES] += report.outcome.counts["queries"]
                    worker[Field.BLOCKS] += 1
                    worker[Field.BUSY_NS] += int(report.seconds * 1e9)
                    own[Field.OFFSET] = report.ticket.end
                    due += 1
                    pause = self._pause_after(report)
            own[Field.OUTPUT_WAIT_NS] = writing.total_ns
        return self.writer.checkpoint

    def _pause_after(self, report: BlockReport) -> float:
        """Near the end of the file there is none, since the whole run would wait for it."""
        ticket = report.ticket
        is_near_end = self.input_size - ticket.end < self.schedule.ring.slots * (ticket.end - ticket.start)
        if is_near_end or not ticket.is_range:
            return 0
        return min(self.spare_blocks * report.seconds, _LONGEST_PAUSE)

    def _write(self, number: int) -> BlockReport:
        report, answers = self.schedule.ring.collect(number)
        if number and self._starts_within_a_row(report):
            report, answers = self.worker.answer_again(report, self.writer.checkpoint.offset)
        self.writer.write_block(report, answers)
        self.schedule.release(report)
        return report

    def _starts_within_a_row(self, report: BlockReport) -> bool:
        """Its worker took a line end within quotes for the end of a row."""
        return report.ticket.is_range and report.ticket.start != self.writer.checkpoint.offset and not report.death
