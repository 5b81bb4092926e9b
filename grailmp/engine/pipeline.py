"""A run on several processes.

    queries -> reader -> tickets -> workers -> done -> collector -> answers
                 ^                                        |
                 +----------------- freed ----------------+

The queues carry small messages, and the ring the bytes. The index lies in shared memory. The parent only supervises.
"""

from contextlib import ExitStack, closing

from grailmp.engine.crew import COLLECTOR, READER, WORKER, Crew
from grailmp.engine.plan import Finished, Plan, Share
from grailmp.engine.ring import Ring
from grailmp.engine.roles import Collector, Reader, Worker
from grailmp.engine.schedules import Schedule, file_schedule
from grailmp.engine.seats import Cell
from grailmp.engine.segments import Shelf


def run_pipeline(plan: Plan) -> Finished:
    engine, job, has_reader = plan.engine, plan.job, plan.engine.mode == "ring"
    with ExitStack() as stack:
        if has_reader:
            schedule = Schedule(Ring(engine.slots, plan.feed.room, job.style))
        else:
            plan.feed.open(plan.bundle, in_sequence=False)
            schedule = file_schedule(plan.feed, engine, job.style)
        stack.enter_context(closing(schedule))
        assert plan.segment is not None
        shelf = stack.enter_context(closing(Shelf(plan.segment, may_change=has_reader and job.needs_edges)))
        crew = stack.enter_context(closing(Crew(engine.workers + 2, engine.start_method, plan.meter)))

        # The reader and the collector come first, so that the first worker has work while the others start.
        if has_reader:
            crew.hire(READER, Reader(plan.feed, schedule, shelf, crew.seats, plan.greeting), engine.workers)
        crew.hire(COLLECTOR, Collector(plan.ledger, schedule, crew.seats), engine.workers + 1)
        for number in range(engine.workers):
            crew.hire(WORKER, Worker(job, schedule, shelf, crew.seats), number)

        seats = [crew.seats[number] for number in range(engine.workers)]
        while crew.result is None:
            crew.supervise()
            plan.meter.tick(sum(seat[Cell.QUERIES] for seat in seats))
        shares = [Share(seat[Cell.QUERIES], seat[Cell.BLOCKS], seat[Cell.BUSY_NS] / 1e9) for seat in seats]
        reader, collector = (crew.seats[engine.workers + i][Cell.CPU_NS] / 1e9 for i in range(2))
        return Finished(crew.result, shares, {"reader_cpu_s": reader, "collector_cpu_s": collector})
