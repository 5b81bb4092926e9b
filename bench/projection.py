"""Projecting a traced run to more cores. `python -m bench.projection TRACE ARGUMENTS` runs grailmp and saves its trace.

The tasks of each parallel step are scheduled on N cores, in their order and with the CPU time that they took. Waiting
is no task, so a spinning thread gains nothing, and a step of five tasks gains five at most. All else counts as serial.
"""

import heapq
import itertools
import os
import pickle
import sys
import time
from collections.abc import Iterable
from typing import Any, NamedTuple

Step = dict[str, Any]

_WAKING_S = 20e-6  # for each helper at each step, during which it holds the GIL
_TAKING_S = 0.1e-6  # for each task of a level, whose counter only one core can hold


class Trace(NamedTuple):
    steps: list[Step]
    began: float  # after the imports
    saving_s: float


def finish_time(tasks: Iterable[float], cores: int, draws: Iterable[float] = ()) -> float:
    """Each task goes to the first free core, once it has been drawn. Only one can be drawn at a time."""
    free, drawn = [0.0] * cores, 0.0
    for seconds, draw in zip(tasks, itertools.chain(draws, itertools.repeat(_TAKING_S)), strict=False):
        drawn = max(drawn, free[0]) + draw
        heapq.heapreplace(free, drawn + seconds)
    return max(free)


def _by_levels(levels: Iterable[int], nanoseconds: Iterable[int], cores: int) -> float:
    groups = itertools.groupby(zip(levels, nanoseconds, strict=True), lambda task: task[0])
    return sum(finish_time((ns / 1e9 for _, ns in tasks), cores) for _, tasks in groups)


def _pipeline(step: Step, cores: int) -> float:
    """Processes start one after another, and workers share the blocks from when each is ready."""
    starting = (step["started"] - step["began"]) / (2 + len(step["workers"]))
    warming = sum(cpu - busy for cpu, busy in step["workers"]) / len(step["workers"])
    work = sum(busy for _, busy in step["workers"]) + step["reader"] + step["collector"]
    ready = [(3 + number) * starting + warming for number in range(cores)]
    shared = min((work + sum(ready[:count])) / count for count in range(1, cores + 1))
    return max(shared, ready[0] + max(step["reader"], step["collector"]))


def _step_time(step: Step, within: list[Step], cores: int) -> float:
    if step["kind"] == "pipeline":
        return _pipeline(step, cores)
    if step["kind"] == "tasks":
        in_turn = sum(other["seconds"] for other in within if other["kind"] == "turn")
        seconds = max(finish_time(step["tasks"], cores, step["draws"]), in_turn)
    else:  # Several passes either follow one another or divide the cores.
        passes = [(levels.tolist(), times.tolist()) for levels, times in step["passes"]]
        seconds = min(
            sum(_by_levels(*one, cores) for one in passes),
            max(_by_levels(*one, max(cores // len(passes), 1)) for one in passes),
        )
    return seconds + _WAKING_S * (cores - 1)


def project(trace: Trace, ended: float, cores: int) -> float:
    """The seconds from the end of the imports to the end of the process. With 0 cores, only the serial ones."""
    steps, total, now = sorted(trace.steps, key=lambda step: (step["began"], -step["ended"])), 0.0, trace.began
    for step in steps:
        if step["began"] >= now and step["kind"] != "turn":
            within = [other for other in steps if step["began"] <= other["began"] <= step["ended"]]
            total, now = total + step["began"] - now + (cores and _step_time(step, within, cores)), step["ended"]
    return total + ended - now - trace.saving_s


def _run_traced(path: str) -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    from grailmp.cli import main
    from grailmp.support import threads, tracing

    threads.PIECES_A_THREAD *= 16  # Two threads then get the tasks that 32 would.
    for module in sys.stdin.read().split():
        __import__(module)
    leave, tracing.steps, began = main._exit, [], time.perf_counter()

    def save_and_leave(code: int) -> None:
        saving = time.perf_counter()
        for step in tracing.steps:
            if step["kind"] == "queue":
                times = step["times"][step.pop("times") > 0]
                step["passes"] = [(times >> 32, times & 0xFFFFFFFF)]
        with open(path, "wb") as file:
            pickle.dump((tracing.steps, began), file)
            pickle.dump(time.perf_counter() - saving, file)
        leave(code)

    main._exit = save_and_leave
    main.main()


def load_trace(path: os.PathLike[str]) -> Trace:
    with open(path, "rb") as file:
        return Trace(*pickle.load(file), pickle.load(file))


if __name__ == "__main__":
    _run_traced(sys.argv.pop(1))
