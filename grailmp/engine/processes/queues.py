"""Queues that a killed process cannot jam.

A message has a fixed size, small enough for a pipe to move it whole or not at all. So there is no lock to die
with, no half message and no feeder thread, and any number of processes can post and take. A worker's ticket is
read straight into its shared state (`states.py`), so at no moment can it die with the only copy.
"""

import os
import select
import struct
from collections.abc import Iterator
from typing import Any

from grailmp.support.files import Descriptor


class Queue:
    def __init__(self, layout: str) -> None:
        self._read_end, self._write_end = map(Descriptor, os.pipe())
        self.size = struct.calcsize(layout)
        self._layout = layout
        self._backlog: list[bytes] = []
        self._is_blocking = True

    def fileno(self) -> int:
        return self._read_end.fileno()

    def post(self, *fields: Any) -> None:
        os.write(self._write_end.fileno(), struct.pack(self._layout, *fields))

    def post_soon(self, *fields: Any) -> None:
        """Keep a message for `flush`, which never blocks, even on a pipe of one page. For a queue's only writer."""
        if self._is_blocking:
            os.set_blocking(self._write_end.fileno(), False)
            self._is_blocking = False
        self._backlog.append(struct.pack(self._layout, *fields))

    def flush(self) -> None:
        try:
            while self._backlog:
                together = self._backlog[: select.PIPE_BUF // self.size]
                os.write(self._write_end.fileno(), b"".join(together))
                del self._backlog[: len(together)]
        except BlockingIOError:
            pass

    def flush_until_ready(self, other: "Queue") -> None:
        """Go on posting the backlog until the `other` queue has a message."""
        self.flush()
        while self._backlog and not other.is_ready():
            poller = select.poll()
            poller.register(self._write_end.fileno(), select.POLLOUT)
            poller.register(other.fileno(), select.POLLIN)
            poller.poll()
            self.flush()

    def is_ready(self) -> bool:
        return self._read_end.is_ready()

    def take(self) -> tuple[Any, ...]:
        return self.unpack(os.read(self.fileno(), self.size))

    def take_all(self) -> Iterator[tuple[Any, ...]]:
        """At least one message. It is for a queue's only reader."""
        return struct.iter_unpack(self._layout, os.read(self.fileno(), 64 * self.size))

    def take_into(self, cell: memoryview) -> None:
        """The kernel puts the message straight into shared memory, so it is never lost between here and there."""
        os.readv(self.fileno(), [cell[: self.size]])

    def unpack(self, message: bytes | memoryview) -> tuple[Any, ...]:
        return struct.unpack_from(self._layout, message)

    def close(self) -> None:
        self._read_end.close()
        self._write_end.close()
