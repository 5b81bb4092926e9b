"""A record of every parallel step and the time of its tasks. bench/scaling.py projects a run to more cores from it."""

import time
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

steps: list[dict[str, Any]] | None = None  # Nothing is recorded until someone puts a list here.


def record(kind: str, began: float, **facts: Any) -> None:
    """A step that ran from `began` until now, by `time.perf_counter`."""
    if steps is not None:
        steps.append({"kind": kind, "began": began, "ended": time.perf_counter(), **facts})


class Tasks:
    """The CPU seconds of each task of a step, and of drawing each, which only one thread can do at a time."""

    def __init__(self) -> None:
        self.tasks, self.draws = list[float](), list[float]()

    def timed(self, function: Callable[[Item], Result]) -> Callable[[Item], Result]:
        return lambda item: _timed(function, item, self.tasks.append)

    def drawn(self, items: Iterator[Item]) -> Iterator[Item]:
        while drawn := _timed(lambda rest: list(islice(rest, 1)), items, self.draws.append):
            yield drawn.pop()


def in_turn(function: Callable[[Item], Result]) -> Callable[[Item], Result]:
    """For the part of a task that only one thread can do at a time."""
    if steps is None:
        return function
    return lambda item: _timed(function, item, lambda seconds: record("turn", time.perf_counter(), seconds=seconds))


def _timed(function: Callable[[Item], Result], item: Item, note: Callable[[float], object]) -> Result:
    began = time.thread_time()
    try:
        return function(item)
    finally:
        note(time.thread_time() - began)
