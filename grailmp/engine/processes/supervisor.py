"""The supervisor: it starts the processes of a run, receives their reports, and replaces workers that are killed."""

from __future__ import annotations

import pickle
import time
import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from grailmp.engine.meter import Meter
from grailmp.engine.processes.children import Child
from grailmp.engine.processes.queues import Queue
from grailmp.engine.processes.starter import ProcessStarter, describe_death
from grailmp.engine.processes.states import Field, WorkerStates
from grailmp.support import timeline
from grailmp.support.advice import Interface, Option
from grailmp.support.errors import GrailError, GrailWarning, Note, RunError, note, warn
from grailmp.support.files import ready_to_read
from grailmp.support.machine import free_memory
from grailmp.support.memory import MIB, shortage, shortage_from

WORKER = "grailmp-worker"
READER = "grailmp-reader"
COLLECTOR = "grailmp-collect"
DEATHS_ALLOWED = 3  # A ticket that has killed this number of workers is given up.
_FAILED_STARTS_ALLOWED = 20
_REPORT_BYTES = 4096
_SPELLED_OUT = {WORKER: "worker", READER: "reader", COLLECTOR: "collector"}
_FORKED_BYTES = 2 * MIB  # A child takes at least this much memory of its own.
_SPAWNED_BYTES = 16 * MIB
_UNCHECKED_BYTES = 16 * MIB

Role = Callable[[int], Any]  # It is given the child's number. If it returns anything but None, that ends the run.


class _Child(NamedTuple):
    name: str
    role: Role
    process: Child


class _Parent(NamedTuple):
    """What a child needs from its parent, whether it is forked or spawned."""

    states: WorkerStates
    reports: Queue
    recording: timeline.Recording | None
    is_command: bool


class Supervisor:
    def __init__(self, size: int, start_method: str | None, meter: Meter) -> None:
        self._meter = meter
        self._starter = ProcessStarter(start_method)
        self.forks = self._starter.method == "fork"
        needed = size * (_FORKED_BYTES if self.forks else _SPAWNED_BYTES)
        if needed > _UNCHECKED_BYTES and needed > free_memory(for_children=True):
            raise shortage(needed, f"{size:,} processes", f"Use fewer {Option('workers')}.")
        self.states = WorkerStates(size)
        self._reports = Queue(f"{_REPORT_BYTES}s")
        self._children: dict[int, _Child] = {}
        self._deaths: Counter[int] = Counter()  # By the number of the ticket that the worker had.
        self._failed_starts = 0
        self.result: Any = None

    @timeline.step(timeline.STARTING)
    def start_child(self, name: str, role: Role, number: int) -> None:
        lane = f"worker {number + 1}" if name == WORKER else _SPELLED_OUT[name]
        parent = _Parent(self.states, self._reports, timeline.recording(), Interface.is_command)
        process = self._starter.start(name, partial(_run_role, role, number, lane, parent))
        self._children[number] = _Child(name, role, process)
        self._meter.children = [child.process.pid for child in self._children.values()]

    def supervise(self, *also: Queue, seconds: float = 0.05) -> None:
        """Wait a moment for a report, a death or a message in `also`, and deal with the first two."""
        sentinels = {child.process.sentinel: number for number, child in self._children.items()}
        ready = ready_to_read([self._reports.fileno(), *(q.fileno() for q in also), *sentinels], seconds)
        while self._reports.fileno() in ready and self._reports.is_ready():
            self._handle_report(pickle.loads(self._reports.take()[0]))
        for sentinel, number in sentinels.items():
            if sentinel in ready and self.result is None:
                self._handle_death(number)

    def update_cpu_time(self) -> None:
        """Tell the meter how much CPU time the running children have used."""
        self._meter.children_cpu = sum(self.states[number][Field.CPU_NS] for number in self._children) / 1e9

    def close(self) -> None:
        try:
            self.update_cpu_time()
            self._meter.end_with_children()
        finally:
            self._starter.close()
            self._reports.close()
            self.states.close()

    def _handle_report(self, report: Any) -> None:
        if isinstance(report, GrailWarning):
            warn(str(report))
        elif isinstance(report, Note):
            note(report)
        elif isinstance(report, Exception):
            raise report
        else:
            self.result = report

    def _handle_death(self, number: int) -> None:
        name, role, process = self._children[number]
        exit_code = process.wait()
        state = self.states[number]
        death = f"{name} (process {process.pid}) {describe_death(exit_code)}"
        self._failed_starts = 0 if state[Field.READY] else self._failed_starts + 1
        is_killed_worker = name == WORKER and exit_code < 0
        if not is_killed_worker or self._failed_starts > _FAILED_STARTS_ALLOWED:
            raise RunError(f"the {_SPELLED_OUT[name]}, {death}.")
        ticket = state[Field.CLAIMED]
        if state[Field.READY] and ticket != state[Field.FINISHED]:
            self._deaths[ticket] += 1
            if self._deaths[ticket] >= DEATHS_ALLOWED:
                state[Field.FATAL_EXIT] = exit_code
            if self._deaths[ticket] > 2 * DEATHS_ALLOWED:
                raise RunError(f"workers keep dying: {death}.")
        self._meter.ended_cpu += state[Field.CPU_NS] / 1e9
        state[Field.READY] = state[Field.CPU_NS] = 0
        self._starter.release(process)
        del self._children[number]
        self.start_child(name, role, number)
        warn(f"{death}. A new worker takes over its work.")


def _run_role(role: Role, number: int, lane: str, parent: _Parent) -> None:
    """A child never prints: its warnings, its error and its result all go to the parent."""

    def report(message: Any, *_: Any) -> None:
        data = pickle.dumps(message)
        if len(data) > _REPORT_BYTES:
            data = pickle.dumps(RunError(str(message)[-900:]))
        parent.reports.post(data)

    warnings.simplefilter("ignore")
    warnings.simplefilter("always", GrailWarning)
    warnings.showwarning = report  # type: ignore[assignment]
    Note.listener = report
    Interface.is_command = parent.is_command
    timeline.join(parent.recording, lane)
    try:
        with timeline.step(timeline.STARTING):
            result = role(number)
    except (GrailError, BrokenPipeError) as error:
        result = error
    except MemoryError as error:
        result = shortage_from(error)
    except Exception:
        import traceback

        result = RunError(f"a fault in grailmp; please report it:\n{traceback.format_exc()[-3000:]}")
    parent.states[number][Field.CPU_NS] = time.process_time_ns()
    if result is not None:
        report(result)
