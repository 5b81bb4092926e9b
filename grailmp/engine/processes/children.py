"""What all children share, however they start. They ignore Ctrl-C from birth, and die with the parent."""

from __future__ import annotations

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Protocol

from grailmp.support.files import Descriptor

UNKNOWN_END = -256  # This stands for an exit code that the system has thrown away, because SIGCHLD is ignored.

_INTERRUPTS = {signal.SIGINT, signal.SIGTERM}


class Child(Protocol):
    """The parent's side of a child."""

    pid: int
    sentinel: int  # This descriptor becomes readable when the child ends.

    def kill(self) -> None: ...

    def wait(self) -> int:
        """Its exit code, or minus the signal that ended it."""

    def close(self) -> None: ...


@contextlib.contextmanager
def interrupts_held() -> Iterator[None]:
    """A child that is started within this is born with the interrupts blocked."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _INTERRUPTS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def reset_signals() -> None:
    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _INTERRUPTS)


def watch_parent(parent_pipe: Descriptor, tidy: Callable[[], None] = lambda: None) -> None:
    """Start a thread that ends this process when the pipe closes, which only the parent holds open."""

    def exit_with_parent() -> None:
        parent_pipe.read(1)
        tidy()
        os._exit(1)

    threading.stack_size(256 << 10)
    try:
        threading.Thread(target=exit_with_parent, daemon=True).start()
    except RuntimeError:
        os._exit(1)
    threading.stack_size(0)


def stay() -> None:
    """A child whose work is done waits to be killed, so that the parent can still measure its memory."""
    while True:
        signal.pause()
