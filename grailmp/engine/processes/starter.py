"""Starting and ending children, by whichever method is asked for or is safe, and saying how one has died."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import threading
import time
import weakref
from collections.abc import Callable
from pathlib import Path

from grailmp.engine.processes.children import UNKNOWN_END, Child, interrupts_held
from grailmp.engine.processes.forking import ForkedChild
from grailmp.support.advice import Option
from grailmp.support.errors import RunError
from grailmp.support.files import Descriptor, ready_to_read

OVERCOMMIT = Path("/proc/sys/vm/overcommit_memory")
HUGE_PAGES = Path("/sys/kernel/mm/transparent_hugepage/enabled")

_QUICKLY_FORKED = 64 << 20  # For this many bytes, a fork copies the table of even small pages in a moment.
_NEVER_OVERCOMMITS = "2"
_starting = threading.Lock()
_parent_ends: weakref.WeakSet[Descriptor] = weakref.WeakSet()


def _after_fork() -> None:
    global _starting
    _starting = threading.Lock()
    for end in list(_parent_ends):
        end.close()


os.register_at_fork(after_in_child=_after_fork)


class ProcessStarter:
    """It holds a pipe open that no other process does, so its children can tell when it has gone."""

    def __init__(self, start_method: str | None) -> None:
        self.method = chosen_method(start_method)
        self._parent_pipe, self._parent_end = map(Descriptor, os.pipe())
        _parent_ends.add(self._parent_end)
        self._children: list[Child] = []

    def start(self, name: str, work: Callable[[], object]) -> Child:
        """The interrupts are held from before the child's birth until it is in the list."""
        try:
            if self.method == "fork":
                with _starting, interrupts_held():
                    self._children.append(ForkedChild(name, work, self._parent_pipe))
            else:
                from grailmp.engine.processes.spawning import SpawnedChild, without_main_module

                with _starting:
                    child = SpawnedChild(name, work, self._parent_pipe, self.method)
                    with without_main_module(self.method), interrupts_held():
                        self._children.append(child.started())
        except (OSError, EOFError) as error:
            advice = f"Use fewer {Option('workers')}, or raise the limits."
            raise RunError(f"cannot start {name}: {error}.\n{advice}") from None
        return self._children[-1]

    def release(self, child: Child) -> None:
        child.wait()
        self._children.remove(child)
        child.close()

    def close(self) -> None:
        """Children hold nothing that needs tidying, so they are simply killed."""
        with interrupts_held():
            ended = ready_to_read([child.sentinel for child in self._children], 0)
            for child in self._children:
                if child.sentinel not in ended:
                    child.kill()
            self._parent_end.close()
            self._parent_pipe.close()
            for child in list(self._children):
                self.release(child)


def chosen_method(start_method: str | None) -> str:
    """A fork is by far the quickest, but it is unsafe while another thread may hold a lock."""
    if start_method:
        return start_method
    return "fork" if sys.platform == "linux" and _is_single_threaded() else "spawn"


def children_inherit(start_method: str | None, size: int) -> bool:
    """Whether children had best share that many bytes of this process's own pages, and not a copy in a segment.

    A fork shares every page that nobody writes to. But it copies the table of those pages, which is small only if they
    are huge, and a system that never overcommits memory counts them again for each child.
    """
    if chosen_method(start_method) != "fork":
        return False
    if size <= _QUICKLY_FORKED:
        return True
    with contextlib.suppress(OSError):
        has_huge_pages = "[never]" not in HUGE_PAGES.read_text()
        return has_huge_pages and OVERCOMMIT.read_text().strip() != _NEVER_OVERCOMMITS
    return False


def _is_single_threaded() -> bool:
    """Libraries such as OpenBLAS, Arrow and Polars have threads that Python does not know of."""
    if threading.active_count() != 1:
        return False
    for _ in range(200):
        with contextlib.suppress(OSError):
            if len(os.listdir("/proc/self/task")) == 1:
                return True
        time.sleep(0.0001)  # A thread that has been joined takes a moment to go.
    return False


def describe_death(exit_code: int) -> str:
    if exit_code == UNKNOWN_END:
        return "has ended; how is not known, as SIGCHLD is ignored"
    if exit_code >= 0:
        return f"exited with code {exit_code}"
    name = next((known.name for known in signal.Signals if known == -exit_code), f"signal {-exit_code}")
    causes = {
        "SIGKILL": "most likely by the out-of-memory killer, a job limit or `kill -9`",
        "SIGSEGV": "most likely from a damaged index or a fault in grailmp",
        "SIGBUS": "most likely because a mapped file was cut short",
        "SIGXCPU": "at the limit on CPU time",
    }
    cause = causes.get(name, "most likely sent by a user or a scheduler")
    return f"was killed by {name} (signal {-exit_code}), {cause}"
