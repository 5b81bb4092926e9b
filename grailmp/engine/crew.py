"""The supervisor: it starts the processes of a run, hears their reports, and replaces workers that are killed."""

from __future__ import annotations

import multiprocessing.connection
import pickle
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial
from multiprocessing.process import BaseProcess
from typing import Any, NamedTuple

from grailmp.engine.meter import Meter
from grailmp.engine.processes import Nursery, describe_death
from grailmp.engine.queues import Queue
from grailmp.engine.seats import Cell, Seats
from grailmp.support.errors import GrailError, GrailWarning, RunError, warn
from grailmp.support.memory import shortage_from

WORKER, READER, COLLECTOR = "grailmp-worker", "grailmp-reader", "grailmp-collect"
DEATHS_ALLOWED = 3  # for one ticket
_STILLBIRTHS_ALLOWED = 20
_REPORT_BYTES = 4096

Role = Callable[[int], Any]  # given its seat's number; what it returns, unless None, ends the run


class _Member(NamedTuple):
    name: str
    role: Role
    process: BaseProcess


class Crew:
    def __init__(self, size: int, start_method: str | None, meter: Meter) -> None:
        self.seats, self._meter = Seats(size), meter
        self._nursery, self._reports = Nursery(start_method), Queue(f"{_REPORT_BYTES}s")
        self._members: dict[int, _Member] = {}
        self._deaths: Counter[int] = Counter()
        self._stillbirths = 0
        self.result: Any = None

    def hire(self, name: str, role: Role, seat: int) -> None:
        process = self._nursery.start(name, partial(_play, role, seat, self.seats, self._reports))
        self._members[seat] = _Member(name, role, process)
        self._meter.children = [member.process.pid or 0 for member in self._members.values()]

    def supervise(self, *also: Queue, seconds: float = 0.05) -> None:
        """Wait a moment for a report, a death or a message in `also`, and deal with the first two."""
        sentinels = {member.process.sentinel: seat for seat, member in self._members.items()}
        ready = multiprocessing.connection.wait(
            [self._reports.fileno(), *(q.fileno() for q in also), *sentinels], seconds
        )
        while self._reports.fileno() in ready and self._reports.is_ready():
            self._hear(pickle.loads(self._reports.take()[0]))
        for sentinel, seat in sentinels.items():
            if sentinel in ready and self.result is None:
                self._mourn(seat)

    def settle_cpu(self) -> None:
        """Tell the meter how much CPU time the living have used."""
        self._meter.children_cpu = sum(self.seats[seat][Cell.CPU_NS] for seat in self._members) / 1e9

    def close(self) -> None:
        try:
            self.settle_cpu()
            self._meter.part_with_children()
        finally:
            self._nursery.close()
            self._reports.close()
            self.seats.close()

    def _hear(self, report: Any) -> None:
        if isinstance(report, GrailWarning):
            warn(str(report))
        elif isinstance(report, Exception):
            raise report
        else:
            self.result = report

    def _mourn(self, number: int) -> None:
        name, role, process = self._members[number]
        process.join()
        exit_code, seat = process.exitcode or 0, self.seats[number]
        obituary = f"{name} (process {process.pid}) {describe_death(exit_code)}"
        self._stillbirths = 0 if seat[Cell.READY] else self._stillbirths + 1
        if name != WORKER or exit_code >= 0 or self._stillbirths > _STILLBIRTHS_ALLOWED:
            raise RunError(f"the {_SPELLED_OUT[name]}, {obituary}.")
        if seat[Cell.READY] and seat[Cell.CLAIMED] != seat[Cell.FINISHED]:
            self._deaths[seat[Cell.CLAIMED]] += 1
            if self._deaths[seat[Cell.CLAIMED]] >= DEATHS_ALLOWED:
                seat[Cell.DOOM] = exit_code
            if self._deaths[seat[Cell.CLAIMED]] > 2 * DEATHS_ALLOWED:
                raise RunError(f"workers keep dying: {obituary}.")
        self._meter.departed_cpu += seat[Cell.CPU_NS] / 1e9
        seat[Cell.READY] = seat[Cell.CPU_NS] = 0
        self._nursery.release(process)
        del self._members[number]
        self.hire(name, role, number)
        warn(f"{obituary}. A new worker takes over its work.")


_SPELLED_OUT = {WORKER: "worker", READER: "reader", COLLECTOR: "collector"}


def _play(role: Role, seat: int, seats: Seats, reports: Queue) -> None:
    """A child never prints: its warnings, its error and its result all go to the parent."""

    def report(message: Any, *_: Any) -> None:
        data = pickle.dumps(message)
        reports.post(data if len(data) <= _REPORT_BYTES else pickle.dumps(RunError(str(message)[-900:])))

    warnings.simplefilter("ignore")
    warnings.simplefilter("always", GrailWarning)
    warnings.showwarning = report  # type: ignore[assignment]
    try:
        result = role(seat)
    except (GrailError, BrokenPipeError) as error:
        result = error
    except MemoryError as error:
        result = shortage_from(error)
    except Exception:
        result = RunError(f"a fault in grailmp; please report it:\n{traceback.format_exc()[-3000:]}")
    seats[seat][Cell.CPU_NS] = time.process_time_ns()
    if result is not None:
        report(result)
