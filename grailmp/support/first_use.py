"""Things that are built when they are first used, and only once, however many threads ask.

`functools.cached_property` will not do for them. Up to Python 3.11 all objects of a class share its lock, so one graph
would wait for another, and later releases have no lock, so each thread would build its own copy.
"""

import os
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar
from weakref import WeakKeyDictionary

Value = TypeVar("Value")

# The locks lie outside their owners, which can therefore be pickled and copied.
_locks: WeakKeyDictionary[object, dict[str, threading.Lock]] = WeakKeyDictionary()

# A forked child lacks the thread that would release a lock, so it builds the thing for itself.
os.register_at_fork(after_in_child=_locks.clear)


def build_lock(owner: object, name: str) -> threading.Lock:
    """The lock to hold while the part of `owner` with that name is built."""
    locks = _locks.setdefault(owner, {})
    return locks.setdefault(name, threading.Lock())


class built_once(Generic[Value]):
    """A property whose first value is kept. Reading it after that takes no lock and no call."""

    def __init__(self, build: Callable[[Any], Value]) -> None:
        self._build = build
        self._name = build.__name__

    def __get__(self, owner: object, kind: type | None = None) -> Value:
        if owner is None:
            return self  # type: ignore[return-value]
        attributes = vars(owner)
        with build_lock(owner, self._name):
            if self._name not in attributes:
                attributes[self._name] = self._build(owner)
        value: Value = attributes[self._name]
        return value
