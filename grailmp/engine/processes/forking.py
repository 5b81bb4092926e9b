"""Children that are forked. This goes without `multiprocessing`, whose own steps would double the cost of each."""

from __future__ import annotations

import contextlib
import ctypes
import os
import signal
import sys
from collections.abc import Callable
from typing import NoReturn

from grailmp.engine.processes.children import UNKNOWN_END, reset_signals, stay, watch_parent
from grailmp.support.files import Descriptor

_SET_DEATH_SIGNAL = 1
_SET_NAME = 15
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


class ForkedChild:
    def __init__(self, name: str, work: Callable[[], object], parent_pipe: Descriptor) -> None:
        self._exit_code: int | None = None
        self._read_end, write_end = map(Descriptor, os.pipe())
        self.sentinel = self._read_end.fileno()
        parent = os.getpid()
        with contextlib.closing(write_end):
            self.pid = os.fork()
            if not self.pid:
                _live(name, work, parent, parent_pipe)

    def kill(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.kill(self.pid, signal.SIGKILL)

    def wait(self) -> int:
        if self._exit_code is None:
            try:
                self._exit_code = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
            except ChildProcessError:
                self._exit_code = UNKNOWN_END
        return self._exit_code

    def close(self) -> None:
        self._read_end.close()


def _live(name: str, work: Callable[[], object], parent: int, parent_pipe: Descriptor) -> NoReturn:
    """The child must never return into the code of its parent."""
    try:
        # Linux then kills it when the thread that forked it ends, so it needs no thread of its own to watch.
        dies_with_parent = _prctl is not None and _prctl(_SET_DEATH_SIGNAL, ctypes.c_ulong(signal.SIGKILL)) == 0
        if not dies_with_parent:
            watch_parent(parent_pipe)
        if os.getppid() == parent:
            reset_signals()
            if _prctl:
                _prctl(_SET_NAME, name.encode())
            work()
            stay()
    finally:
        os._exit(1)
