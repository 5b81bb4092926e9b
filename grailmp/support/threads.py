"""Threads for kernels, which release the GIL. Every thread is joined before a call returns, so a fork may follow."""

import itertools
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


_PART_SECONDS = 0.02
_local = threading.local()  # Its `abandoned` is set once nobody waits for this thread's result any more.


def map_threads(function: Callable[[Item], Result], items: Iterable[Item], threads: int) -> list[Result]:
    """`function` of each item, in order. Items are drawn one at a time, and the earliest failure is raised."""
    pending, numbers, lock = iter(items), itertools.count(), threading.Lock()
    results: dict[int, Result] = {}
    failures: dict[int, BaseException] = {}
    abandoned = getattr(_local, "abandoned", ())

    def work() -> None:
        number = -1
        try:
            while not failures:
                if abandoned:
                    raise KeyboardInterrupt
                with lock:
                    number = next(numbers)
                    drawn = list(itertools.islice(pending, 1))
                if not drawn:
                    return
                results[number] = function(drawn.pop())
        except BaseException as failure:
            failures[number] = failure

    helpers = [thread for _ in range(threads - 1) if (thread := start_thread(work))]
    work()
    for helper in helpers:
        helper.join()
    if failures:
        raise failures[min(failures)]
    return [results[number] for number in range(len(results))]


def map_in_order(
    function: Callable[[Item], Result], take: Callable[[Result], None], items: Iterable[Item], threads: int
) -> None:
    """Hand `function` of each item to `take`, which gets them in order and one at a time."""
    ready: dict[int, Result] = {}
    lock, due = threading.Lock(), 0

    def work(numbered: tuple[int, Item]) -> None:
        nonlocal due
        ready[numbered[0]] = function(numbered[1])
        with lock:
            while due in ready:
                take(ready.pop(due))
                due += 1

    map_threads(work, enumerate(items), threads)


def call_all(tasks: Iterable[Callable[[], Result]], threads: int) -> list[Result]:
    return map_threads(lambda task: task(), tasks, threads)


def call_watched(task: Callable[[], Result], tick: Callable[[], object] = lambda: None, every: float = 0.05) -> Result:
    """Run `task` on another thread, so that this one can take signals and `tick` while a kernel runs.

    A signal's exception leaves the task running until its next `map_threads`.
    """
    results: list[Result] = []
    failures: list[BaseException] = []

    abandoned: list[bool] = []

    def work() -> None:
        _local.abandoned = abandoned
        try:
            results.append(task())
        except BaseException as failure:
            failures.append(failure)

    thread = start_thread(work)
    if thread is None:
        return task()
    try:
        thread.join(every)
        while thread.is_alive():
            tick()
            thread.join(every)
    finally:
        abandoned.append(True)
    if failures:
        raise failures.pop()
    return results.pop()


def in_timed_parts(work: Callable[[slice], Result], size: int, threads: int, first: int = 256) -> list[Result]:
    """Cut `size` items into parts that each take a moment, between which Ctrl-C is heard."""
    step, most = first, size if threads == 1 else size // (8 * threads) + 1
    if size <= first and threads == 1:
        return [work(slice(0, size))]

    def parts() -> Iterator[slice]:
        start = 0
        while start < size:
            yield slice(start, start := min(start + min(step, most), size))

    def timed(part: slice) -> Result:
        nonlocal step
        began, result = time.perf_counter(), work(part)
        rate = (part.stop - part.start) / max(time.perf_counter() - began, 1e-6)
        step = max(min(8 * (part.stop - part.start), int(rate * _PART_SECONDS)), 16)
        return result

    return map_threads(timed, parts(), min(threads, size))


class Pool(Generic[Item]):
    """Kernels own scratch memory, so a thread borrows one that no other is using."""

    def __init__(self, create: Callable[[], Item]) -> None:
        self._create, self._idle = create, list[Item]()

    def use(self, method: Callable[..., Result], *arguments: object) -> Result:
        try:
            kernel = self._idle.pop()
        except IndexError:
            kernel = self._create()
        result = method(kernel, *arguments)
        self._idle.append(kernel)
        return result


def start_thread(work: Callable[[], object]) -> threading.Thread | None:
    """None if a limit forbids another thread."""
    thread = threading.Thread(target=work, daemon=True)
    try:
        thread.start()
    except RuntimeError:
        return None
    return thread


def even_ranges(count: int, parts: int) -> list[tuple[int, int]]:
    return list(itertools.pairwise(count * part // parts for part in range(parts + 1)))
