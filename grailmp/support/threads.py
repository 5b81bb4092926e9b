"""Threads for kernels, which release the GIL. None outlives the call that started it, so a fork may follow."""

import contextlib
import functools
import itertools
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from queue import SimpleQueue
from typing import Generic, TypeVar

from grailmp.support import timeline
from grailmp.support.first_use import build_lock
from grailmp.support.machine import is_address_space_limited

Item = TypeVar("Item")
Result = TypeVar("Result")
Span = tuple[int, int]  # The first number of a range, and the one after its last.

PIECE = 1 << 15  # The number of vertices or edges that repay a task.
PIECES_A_THREAD = 16
_FEW_PIECES = 16
_MOST_PIECES = 256
_PART_SECONDS = 0.02
_SMALL_STACK = 1 << 20
_MALLOC_ARENA_MAX = -8  # This is the number of an option of mallopt.
_stack_size_lock = threading.Lock()
_local = threading.local()  # It has this thread's `helpers`, and `abandoned` once nobody waits for its result.


class _Helpers:
    """Threads that wait for work, since waking one costs a fraction of starting it."""

    def __init__(self) -> None:
        self._work: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._threads: list[threading.Thread] = []

    def share(self, work: Callable[[], object], helpers: int) -> None:
        """Call `work` here and on up to `helpers` other threads, and wait for all. It must not raise."""
        while len(self._threads) < helpers:
            thread = _start_helper(self._serve)
            if thread is None:
                break
            self._threads.append(thread)
        helpers = min(helpers, len(self._threads))
        done: SimpleQueue[object] = SimpleQueue()
        for _ in range(helpers):
            self._work.put(lambda: done.put(work()))
        # A parallel step within `work` gets other helpers. These are busy, and may wait for a lock that it holds.
        _local.helpers = None
        try:
            work()
        finally:
            _local.helpers = self
        with timeline.step(timeline.FOR_THREADS):
            for _ in range(helpers):
                done.get()

    def close(self) -> None:
        for _ in self._threads:
            self._work.put(None)
        for thread in self._threads:
            thread.join()

    def _serve(self) -> None:
        while work := self._work.get():
            work()
            del work  # It may hold large arrays.


@contextlib.contextmanager
def reusing_threads() -> Iterator[_Helpers]:
    """Within it, this thread's parallel steps all use the same helpers."""
    if helpers := getattr(_local, "helpers", None):
        yield helpers
        return
    _local.helpers = helpers = _Helpers()
    try:
        yield helpers
    finally:
        _local.helpers = None
        helpers.close()


def map_threads(function: Callable[[Item], Result], items: Iterable[Item], threads: int) -> list[Result]:
    """`function` of each item, in order. Items are drawn one at a time, and the earliest failure is raised."""
    pending = iter(items)
    numbers = itertools.count()
    lock = timeline.lock()
    results: dict[int, Result] = {}
    failures: dict[int, BaseException] = {}
    abandoned = getattr(_local, "abandoned", ())
    threads = min(threads, len(items)) if isinstance(items, Sized) else threads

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

    if threads > 1:
        with reusing_threads() as helpers:
            helpers.share(timeline.shared(work), threads - 1)
    else:
        work()
    if failures:
        raise failures[min(failures)]
    return [results[number] for number in range(len(results))]


def map_spans(function: Callable[[int, int], Result], spans: list[Span], threads: int) -> list[Result]:
    """`function` of each span, in order. The threads work far apart, or each would wait for the same fresh page."""
    stride = -(-len(spans) // threads)
    order = [number for start in range(stride) for number in range(start, len(spans), stride)]
    results = dict(zip(order, map_threads(lambda number: function(*spans[number]), order, threads), strict=True))
    return [results[number] for number in range(len(spans))]


def map_in_order(
    function: Callable[[Item], Result],
    take: Callable[[Result], Callable[[], object] | None],
    items: Iterable[Item],
    threads: int,
) -> None:
    """Hand `function` of each item to `take`, which gets them in order and one at a time.

    `take` may return the part of its work that need not wait its turn, which is then done beside the next `take`.
    """
    ready: dict[int, Result] = {}
    lock = timeline.lock()
    due = 0

    def work(numbered: tuple[int, Item]) -> None:
        nonlocal due
        number, item = numbered
        ready[number] = function(item)
        rest = []
        with lock:
            while due in ready:
                rest.append(take(ready.pop(due)))
                due += 1
        for task in filter(None, rest):
            task()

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

    @timeline.shared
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
    if size <= first and threads == 1:
        return [work(slice(0, size))]
    step = first
    most = size if threads == 1 else size // (8 * threads) + 1

    def parts() -> Iterator[slice]:
        start = 0
        while start < size:
            end = min(start + min(step, most), size)
            yield slice(start, end)
            start = end

    def timed(part: slice) -> Result:
        nonlocal step
        began = time.perf_counter()
        result = work(part)
        length = part.stop - part.start
        rate = length / max(time.perf_counter() - began, 1e-6)
        step = max(min(8 * length, int(rate * _PART_SECONDS)), 16)
        return result

    return map_threads(timed, parts(), min(threads, size))


class Pool(Generic[Item]):
    """Kernels own scratch memory, so a thread borrows one that no other is using."""

    def __init__(self, create: Callable[[], Item]) -> None:
        self._create = create
        self._idle: list[Item] = []
        self._count = 0  # The number of kernels, idle or in use.

    def use(self, method: Callable[..., Result], *arguments: object) -> Result:
        try:
            kernel = self._idle.pop()
        except IndexError:
            kernel = self._create_or_wait()
        try:
            result = method(kernel, *arguments)
        except BaseException:  # Its scratch may not be clear, so it is not used again.
            self._count -= 1
            raise
        self._idle.append(kernel)
        return result

    def _create_or_wait(self) -> Item:
        """If there is no memory for another kernel, the threads take turns with those that there are."""
        try:
            with build_lock(self, "kernel"):
                kernel = self._create()
                self._count += 1
            return kernel
        except MemoryError:
            while self._count:
                with contextlib.suppress(IndexError):
                    return self._idle.pop()
                time.sleep(0.001)
            raise


def start_thread(work: Callable[[], object]) -> threading.Thread | None:
    """None if a limit forbids another thread."""
    thread = threading.Thread(target=work, daemon=True)
    try:
        thread.start()
    except RuntimeError:
        return None
    return thread


def _start_helper(work: Callable[[], object]) -> threading.Thread | None:
    """By default a thread reserves 8 MiB for its stack and 64 MiB for malloc, and `ulimit -v` counts all of that."""
    if not is_address_space_limited():
        return start_thread(work)
    _limit_arenas()
    with _stack_size_lock:
        usual = threading.stack_size(_SMALL_STACK)
        try:
            return start_thread(work)
        finally:
            threading.stack_size(usual)


@functools.cache
def _limit_arenas() -> None:
    import ctypes

    with contextlib.suppress(AttributeError):  # Only glibc has arenas of that size, and this function.
        ctypes.CDLL(None).mallopt(_MALLOC_ARENA_MAX, 2)


def even_ranges(count: int, parts: int) -> list[Span]:
    return list(itertools.pairwise(count * part // parts for part in range(parts + 1)))


def piece_count(work: int, threads: int) -> int:
    """The number of tasks for a step over `work` vertices or edges. One thread needs only a few, to hear Ctrl-C."""
    if threads == 1:
        return max(min(work // (128 * PIECE), PIECES_A_THREAD), 1)
    # Threads take their tasks under the GIL, one at a time. So where there are many tasks, each must be longer.
    repaid = max(min(work // PIECE, _FEW_PIECES), work // (4 * PIECE))
    return max(min(repaid, PIECES_A_THREAD * threads, _MOST_PIECES), 1)


def task_scale(threads: int) -> int:
    """How many times their usual length the tasks of a stream should have, lest many threads queue for the GIL."""
    return min(max(threads // 4, 1), 4)


def map_pieces(function: Callable[[int, int], Result], count: int, threads: int) -> list[Result]:
    """`function` of each of some spans that cover `count` items."""
    return map_spans(function, even_ranges(count, piece_count(count, threads)), threads)
