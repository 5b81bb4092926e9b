"""Recording what each thread and process does when, for `--timeline`. Until `start` is called, nothing is recorded.

A lane is a process, or a thread of one. It is in one step at a time, and a span is its stay in that step. Every lane
appends its spans to one nameless file as they end, so a process that is killed loses nothing.

Once the file is large, a lane adds up its time in each step over a window of 1% of the run so far, and writes only
those sums. Twice as long a run then takes 70 more windows, however many blocks it has.
"""

from __future__ import annotations

import contextlib
import marshal
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from grailmp.support.files import Descriptor

PHASES = "phases"  # This lane has the phases of the whole run.

# The names of steps.
BLOCK = "answering"
READING = "reading queries"
WRITING = "writing answers"
STARTING = "starting processes"
FOR_WORK = "waiting for work"
FOR_A_SLOT = "waiting for a slot"
FOR_ANSWERS = "waiting for answers"
FOR_THREADS = "waiting for other threads"
FOR_THE_OUTPUT = "waiting for the output"

WINDOW_SHARE = 0.01
_DETAILED_BYTES = 2 << 20
_HEAD = 2  # The length of the field before each span in the file, which gives the span's size.


class Span(NamedTuple):
    lane: str
    step: str
    detail: str | int  # The function that a thread works for, or the number of a block.
    start: float  # Seconds since the command began.
    seconds: float
    cpu: float  # The part of those seconds for which it had a CPU.
    merged: int = 0  # How many spans of a window this one sums up, if any.


class Recording(NamedTuple):
    """All that another process needs to add to the same timeline."""

    file: Descriptor
    began: float  # By `time.perf_counter`, which is the same clock in every process.


class _Lane:
    def __init__(self, recording: Recording, name: str) -> None:
        self.name = name
        self.steps: list[tuple[str, str | int]] = []  # The innermost comes last.
        self._recording = recording
        self._since = 0.0
        self._cpu_since = 0.0
        self._is_detailed = True
        self._window: dict[str, Span] = {}

    def enter(self, name: str, detail: str | int) -> None:
        self.end_span()
        self.steps.append((name, detail))

    def end_span(self, reason: str = "", waited: float = 0) -> None:
        """Called just before `steps` changes. If the step has `waited`, those seconds become a span at its end."""
        now = time.perf_counter() - self._recording.began
        cpu = time.thread_time()
        if self.steps:
            end = max(now - waited, self._since)
            self._record(Span(self.name, *self.steps[-1], self._since, end - self._since, cpu - self._cpu_since))
            if waited:
                self._record(Span(self.name, reason, "", end, now - end, 0))
        self._since = now
        self._cpu_since = cpu

    def _record(self, span: Span) -> None:
        if self._is_detailed:
            self._write(span)
        else:
            self._add_to_window(span)

    def _add_to_window(self, span: Span) -> None:
        so_far = self._window.get(span.step) or Span(self.name, span.step, "", span.start, 0, 0)
        sums = so_far.seconds + span.seconds, so_far.cpu + span.cpu, so_far.merged + 1
        self._window[span.step] = Span(self.name, span.step, "", so_far.start, *sums)
        start = next(iter(self._window.values())).start
        if span.start + span.seconds > start * (1 + WINDOW_SHARE):
            for total in self._window.values():
                self._write(total._replace(start=start))
                start += total.seconds
            self._window.clear()

    def _write(self, span: Span) -> None:
        self._is_detailed = _append(self._recording, span) < _DETAILED_BYTES


class _Thread(threading.local):
    lane: _Lane | None = None


class _Process:
    """Threads come and go, so each borrows the first free lane for as long as it is in a step."""

    def __init__(self, recording: Recording, name: str) -> None:
        self.recording = recording
        self.phase = ""
        self.thread = _Thread()
        self._name = name
        self._lanes: list[_Lane] = []
        self._lock = threading.Lock()

    def enter(self, name: str, detail: str | int) -> None:
        if lane := self.thread.lane:
            lane.enter(name, detail)
            return
        with self._lock:
            self.thread.lane = self._free_lane()
            self.thread.lane.enter(name, detail)

    def leave(self) -> None:
        if lane := self.thread.lane:
            lane.end_span()
            if len(lane.steps) == 1:
                self.thread.lane = None
            lane.steps.pop()

    def _free_lane(self) -> _Lane:
        for lane in self._lanes:
            if not lane.steps:
                return lane
        name = f"thread {len(self._lanes) + 1}"
        if self._name:
            name = f"{self._name}, {name}" if self._lanes else self._name
        self._lanes.append(_Lane(self.recording, name))
        return self._lanes[-1]


_process: _Process | None = None


def start(file: Descriptor, began: float) -> None:
    """Record into this empty file from now on."""
    import fcntl

    fcntl.fcntl(file.fileno(), fcntl.F_SETFL, os.O_APPEND)
    join(Recording(file, began), "")


def recording() -> Recording | None:
    """What to hand to a child process, which passes it to `join`."""
    return _process.recording if _process else None


def join(recording: Recording | None, name: str) -> None:
    """A child process calls this before any step, with the name of its lane."""
    global _process
    _process = _Process(recording, name) if recording else None


def spans() -> list[Span]:
    """All that has been recorded. Each lane's spans are in order."""
    assert _process
    fd = _process.recording.file.fileno()
    data = os.pread(fd, os.fstat(fd).st_size, 0)
    found = []
    start = 0
    while True:
        size = int.from_bytes(data[start : start + _HEAD], "little")
        end = start + _HEAD + size
        if end > len(data):
            break
        found.append(Span._make(marshal.loads(data[start + _HEAD : end])))
        start = end
    return found


class step(contextlib.ContextDecorator):
    """Names what this thread does within it, and what other threads do for it. It is also a decorator."""

    def __init__(self, name: str, detail: str | int = "") -> None:
        self._name = name
        self._detail = detail

    def __enter__(self) -> None:
        if _process:
            _process.enter(self._name, self._detail)

    def __exit__(self, *_: object) -> None:
        if _process:
            _process.leave()


def switch(name: str, detail: str | int = "") -> None:
    """Put another step in place of the innermost one. It suits a loop that alternates between working and waiting."""
    if _process and (lane := _process.thread.lane):
        lane.end_span()
        lane.steps[-1] = name, detail


def has_waited(reason: str, seconds: float) -> None:
    """The last `seconds` of the present step were a wait, which became known only afterwards."""
    if _process and (lane := _process.thread.lane):
        lane.end_span(reason, seconds)


@contextlib.contextmanager
def phase(name: str) -> Iterator[None]:
    """Work outside any step is named after its phase."""
    if not _process:
        yield
        return
    _process.phase = name
    began = time.perf_counter()
    yield
    start = began - _process.recording.began
    _append(_process.recording, Span(PHASES, name, "", start, time.perf_counter() - began, 0))


def shared(work: Callable[[], None]) -> Callable[[], None]:
    """`work` for any thread, as a part of this thread's step. Its detail is the function that asked for threads."""
    if not _process:
        return work
    lane = _process.thread.lane
    caller = sys._getframe(1)
    while caller.f_back and caller.f_globals["__name__"].startswith("grailmp.support."):
        caller = caller.f_back
    module = caller.f_globals["__name__"].rpartition(".")[2]
    return step(lane.steps[-1][0] if lane else _process.phase, f"{module}.{caller.f_code.co_name}")(work)


class _WatchedLock:
    def __init__(self) -> None:
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        if not self._lock.acquire(blocking=False):
            with step(FOR_THREADS):
                self._lock.acquire()

    def __exit__(self, *_: object) -> None:
        self._lock.release()


def lock() -> contextlib.AbstractContextManager[object]:
    """A lock whose waits show on the timeline."""
    return _WatchedLock() if _process else threading.Lock()


def _append(recording: Recording, span: Span) -> int:
    """Returns the size of the file. A limit on its size must not end the run, so it only cuts the timeline short."""
    fd = recording.file.fileno()
    data = marshal.dumps(tuple(span))
    with contextlib.suppress(OSError):
        os.write(fd, len(data).to_bytes(_HEAD, "little") + data)
    return os.lseek(fd, 0, os.SEEK_END)
