"""A run in this process alone."""

import contextlib
import threading
import time
from collections.abc import Callable

from grailmp.engine.messages import BlockReport
from grailmp.engine.pipeline.output_waits import OutputWaits
from grailmp.engine.plan import Backend, Plan, RunResult, WorkerTotals
from grailmp.support import timeline
from grailmp.support.bundle import Bundle
from grailmp.support.memory import allocate
from grailmp.support.options import EngineOptions, Mode
from grailmp.support.threads import call_watched


class Sequential(Backend):
    def run(self, plan: Plan) -> RunResult:
        return run_sequential(plan)

    def mode(self, engine: EngineOptions) -> str:
        return str(Mode.SEQUENTIAL)

    def has_sequencer(self, engine: EngineOptions) -> bool:
        return True

    def workers_started(self, result: RunResult) -> int:
        return 0


def run_sequential(plan: Plan) -> RunResult:
    job = plan.job
    cutter = plan.cutter
    totals = WorkerTotals()
    abandoned = threading.Event()
    answerer = job.answerer(plan.bundle)
    output = allocate(job.style.room(cutter.room), "u1", sparse=True).data

    def publish(make: Callable[[], Bundle]) -> Bundle:
        nonlocal answerer
        with timeline.step("index"):
            bundle = make()
        answerer = job.answerer(bundle)
        cutter.version = cutter.version.following()
        return bundle

    def answer_all() -> None:
        timeline.switch(timeline.READING)
        cutter.prepare(plan.bundle, publish)
        if plan.ready_signal:
            plan.ready_signal()
        cutter.open(plan.bundle, in_sequence=True)
        writing = OutputWaits() if timeline.recording() else contextlib.nullcontext()
        while cut := cutter.next_block():
            if abandoned.is_set():
                break
            ticket, block = cut
            timeline.switch(timeline.BLOCK, ticket.number)
            began = time.thread_time()
            outcome = answerer.answer(block, ticket.own_dialect, ticket.stamp, output)
            report = BlockReport(ticket, outcome, 0, time.thread_time() - began)
            with writing:
                plan.writer.write_block(report, output[: outcome.size])
            timeline.switch(timeline.READING)
            cutter.observe(*report.feedback())
            totals.add(outcome.counts["queries"], report.seconds)

    try:
        call_watched(answer_all, lambda: plan.meter.tick(totals.queries, plan.writer.checkpoint.offset))
    finally:
        abandoned.set()
    return RunResult(plan.writer.checkpoint, [totals], {})
