"""Keeping Ctrl-C alive while a kernel works on a large graph."""

from collections.abc import Callable
from typing import TypeVar

from grailmp.support.threads import call_watched

Result = TypeVar("Result")

# The most vertices and edges for which the slowest tasks are over before a user could miss Ctrl-C.
SHORT_TASK = 200_000
# A single pass over the graph gets through this many times as much.
PASS_SPEEDUP = 50


def interruptibly(size: int, task: Callable[[], Result]) -> Result:
    """A kernel does not hear Ctrl-C, so a long task gets a thread of its own. `size` compares with `SHORT_TASK`."""
    return call_watched(task) if size > SHORT_TASK else task()
