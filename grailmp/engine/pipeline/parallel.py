"""A run on several processes.

    queries -> reader -> tickets -> workers -> done -> collector -> answers
                 ^                                        |
                 +----------------- freed ----------------+

The queues carry small messages, and the ring the bytes. From a regular file, the workers read the queries themselves.
All share one copy of the index. The parent only supervises.
"""

from contextlib import ExitStack, closing
from dataclasses import replace

from grailmp.engine.output.checkpoint import Checkpoint
from grailmp.engine.pipeline.collector import Collector
from grailmp.engine.pipeline.ranges import FileRanges
from grailmp.engine.pipeline.reader import Reader
from grailmp.engine.pipeline.ring import Ring
from grailmp.engine.pipeline.schedules import Schedule, file_schedule
from grailmp.engine.pipeline.versions import IndexVersions
from grailmp.engine.pipeline.worker import Worker
from grailmp.engine.plan import Backend, Plan, RunResult, WorkerTotals
from grailmp.engine.processes.starter import children_inherit
from grailmp.engine.processes.states import Field, seconds_waited
from grailmp.engine.processes.supervisor import COLLECTOR, READER, WORKER, Supervisor
from grailmp.support.advice import Option
from grailmp.support.errors import warn
from grailmp.support.options import EngineOptions, Mode

_SHORT_RUN_S = 0.02


class Pipeline(Backend):
    def run(self, plan: Plan) -> RunResult:
        return run_pipeline(plan)

    def mode(self, engine: EngineOptions) -> str:
        return str(engine.mode)

    def has_sequencer(self, engine: EngineOptions) -> bool:
        return engine.mode == Mode.RING

    def needs_segment(self, engine: EngineOptions, size: int) -> bool:
        return not children_inherit(engine.start_method, size)

    def resuming_changes(self, engine: EngineOptions) -> EngineOptions:
        if self.has_sequencer(engine):
            return engine
        ring = Option("mode", "ring")
        warn(f"the interrupted run changed the graph, so it goes on with {ring} instead of {engine.mode}.")
        return replace(engine, mode=Mode.RING)


def run_pipeline(plan: Plan) -> RunResult:
    engine = plan.engine
    job = plan.job
    has_reader = engine.mode == Mode.RING
    with ExitStack() as stack:
        if has_reader:
            schedule = Schedule(Ring(engine.slots, plan.cutter.room, job.style))
        else:
            plan.cutter.open(plan.bundle, in_sequence=False)
            schedule = file_schedule(plan.cutter, engine, job.style)
        stack.enter_context(closing(schedule))
        versions = IndexVersions(plan.segment or plan.bundle, may_change=has_reader and job.needs_edges)
        stack.callback(versions.close)
        supervisor = stack.enter_context(closing(Supervisor(engine.workers + 2, engine.start_method, plan.meter)))

        source = plan.cutter.source
        ranges = FileRanges(source.name, source.file, 0 if has_reader else source.start_in_file())
        worker = Worker(job, schedule, versions, supervisor.states, ranges, plan.cutter.room)
        if supervisor.forks:
            worker.prepare()

        # The reader and the collector start first, so that the first worker has work while the others start.
        reader_number = engine.workers
        collector_number = engine.workers + 1
        if has_reader:
            reading = Reader(plan.cutter, schedule, versions, supervisor.states, plan.ready_signal)
            supervisor.start_child(READER, reading, reader_number)
        spare_blocks = (engine.slots - 1) // (2 * engine.workers)
        collecting = Collector(plan.writer, schedule, supervisor.states, worker, spare_blocks, plan.cutter.file_size)
        supervisor.start_child(COLLECTOR, collecting.run, collector_number)
        workers: list[memoryview] = []
        # A short run is over before all its workers have started. Those beyond the usable CPUs could only delay it,
        # unless each has a part of its own.
        pauses_after = plan.cutter.consumers if engine.mode != Mode.SPLIT else engine.workers
        while len(workers) < engine.workers and supervisor.result is None:
            supervisor.start_child(WORKER, worker, len(workers))
            workers.append(supervisor.states[len(workers)])
            supervisor.supervise(seconds=_SHORT_RUN_S if len(workers) == pauses_after < engine.workers else 0)

        reader = supervisor.states[reader_number]
        collector = supervisor.states[collector_number]
        while supervisor.result is None:
            supervisor.supervise()
            plan.meter.tick(sum(state[Field.QUERIES] for state in workers), collector[Field.OFFSET])
        return _result(supervisor.result, workers, reader, collector)._replace(unstarted=engine.workers - len(workers))


def _result(checkpoint: Checkpoint, workers: list[memoryview], reader: memoryview, collector: memoryview) -> RunResult:
    """From the states of the processes."""
    totals = [
        WorkerTotals(state[Field.QUERIES], state[Field.BLOCKS], state[Field.BUSY_NS] / 1e9, seconds_waited(state))
        for state in workers
    ]
    serial_cpu = {"reader_cpu_s": reader[Field.CPU_NS] / 1e9, "collector_cpu_s": collector[Field.CPU_NS] / 1e9}
    waits = {
        "slot_s": seconds_waited(reader),
        "answers_s": seconds_waited(collector),
        "output_s": collector[Field.OUTPUT_WAIT_NS] / 1e9,
    }
    return RunResult(checkpoint, totals, serial_cpu, waits)
