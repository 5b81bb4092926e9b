"""Workers that share a writable bundle and do rounds of small tasks, which must be safe to do twice."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from functools import partial

from grailmp.engine.meter import Meter
from grailmp.engine.processes import segments
from grailmp.engine.processes.queues import Queue
from grailmp.engine.processes.starter import describe_death
from grailmp.engine.processes.states import Field, WorkerStates, serve
from grailmp.engine.processes.supervisor import WORKER, Supervisor
from grailmp.support import timeline
from grailmp.support.bundle import Bundle
from grailmp.support.errors import RunError
from grailmp.support.files import Descriptor
from grailmp.support.options import EngineOptions

# It is given the shared bundle and a worker's number, and returns the function that does one task.
TaskFactory = Callable[[Bundle, int], Callable[[int, int, int], None]]


class TaskPool(ExitStack):
    """`bundle` is consumed; its shared copy takes its place."""

    def __init__(self, bundle: Bundle, make_task: TaskFactory, engine: EngineOptions, meter: Meter) -> None:
        super().__init__()
        with ExitStack() as stack:
            segment = stack.enter_context(closing(segments.share(bundle, consume=True)))
            self.bundle = segments.attach(segment, writable=True, populate=True)
            self._tasks = stack.enter_context(closing(Queue("<4q")))
            self._done = stack.enter_context(closing(Queue("<q")))
            self.supervisor = supervisor = Supervisor(engine.workers, engine.start_method, meter)
            stack.callback(supervisor.close)
            self._posted = 0
            work = partial(_work, make_task, segment, supervisor.states, self._tasks, self._done)
            for number in range(engine.workers):
                supervisor.start_child(WORKER, work, number)
            while not all(supervisor.states[number][Field.READY] for number in range(engine.workers)):
                supervisor.supervise(seconds=0.001)
            supervisor.update_cpu_time()
            self.push(stack.pop_all())

    @timeline.step(timeline.FOR_ANSWERS)
    def do(self, tasks: Sequence[tuple[int, int, int]]) -> None:
        """Returns when all are done."""
        under_way: set[int] = set()
        for task in tasks:
            self._tasks.post_soon(self._posted, *task)
            under_way.add(self._posted)
            self._posted += 1
        while under_way:
            self._tasks.flush()
            self.supervisor.supervise(self._done)
            while self._done.is_ready():
                under_way.discard(self._done.take()[0])


def _work(
    make_task: TaskFactory, segment: Descriptor, states: WorkerStates, tasks: Queue, done: Queue, number: int
) -> None:
    state = states[number]
    do_task = make_task(segments.attach(segment, writable=True, populate=True), number)

    def perform(cell: memoryview) -> None:
        if state[Field.FATAL_EXIT]:
            raise RunError(f"a worker died on the same task three times. It {describe_death(state[Field.FATAL_EXIT])}.")
        do_task(*tasks.unpack(cell)[1:])

    serve(state, tasks.take_into, perform, done)
