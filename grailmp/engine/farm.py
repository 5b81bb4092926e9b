"""Workers that share a writable bundle and do rounds of small tasks, which must be safe to do twice."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import partial

from grailmp.engine import segments
from grailmp.engine.crew import WORKER, Crew
from grailmp.engine.meter import Meter
from grailmp.engine.processes import describe_death
from grailmp.engine.queues import Queue
from grailmp.engine.seats import Cell, Seats, serve
from grailmp.support.bundle import Bundle
from grailmp.support.errors import RunError
from grailmp.support.files import Descriptor
from grailmp.support.options import EngineOptions

Equip = Callable[[Bundle, int], Callable[[int, int, int], None]]  # gives a worker its function for one task

_MOST_POSTED = 128  # so many fit in the smallest pipe, and the supervisor must never block


class Farm(ExitStack):
    """`bundle` is consumed; its shared copy takes its place."""

    def __init__(self, bundle: Bundle, equip: Equip, engine: EngineOptions, meter: Meter) -> None:
        super().__init__()
        with ExitStack() as stack:
            segment = stack.enter_context(closing(segments.share(bundle, consume=True)))
            self.bundle = segments.attach(segment, writable=True, populate=True)
            self._tasks, self._done = (stack.enter_context(closing(Queue(layout))) for layout in ("<4q", "<q"))
            self.crew = crew = stack.enter_context(closing(Crew(engine.workers, engine.start_method, meter)))
            self._posted = 0
            for number in range(engine.workers):
                crew.hire(WORKER, partial(_work, equip, segment, crew.seats, self._tasks, self._done), number)
            while not all(crew.seats[number][Cell.READY] for number in range(engine.workers)):
                crew.supervise(seconds=0.001)
            crew.settle_cpu()
            self.push(stack.pop_all())

    def do(self, tasks: Sequence[tuple[int, int, int]]) -> None:
        """Returns when all are done."""
        unposted, under_way = list(reversed(tasks)), set[int]()
        while unposted or under_way:
            while unposted and len(under_way) < _MOST_POSTED:
                self._tasks.post(self._posted, *unposted.pop())
                under_way.add(self._posted)
                self._posted += 1
            self.crew.supervise(self._done)
            while self._done.is_ready():
                under_way.discard(self._done.take()[0])


def _work(equip: Equip, segment: Descriptor, seats: Seats, tasks: Queue, done: Queue, number: int) -> None:
    seat, do_task = seats[number], equip(segments.attach(segment, writable=True, populate=True), number)

    def perform(cell: memoryview) -> None:
        if seat[Cell.DOOM]:
            raise RunError(f"a worker died on the same task three times. It {describe_death(seat[Cell.DOOM])}.")
        do_task(*tasks.unpack(cell)[1:])

    serve(seat, tasks.take_into, perform, done)
