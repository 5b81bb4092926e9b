"""Queues that a killed process cannot jam.

A message has a fixed size, small enough for a pipe to move it whole or not at all. So there is no lock to die
with, no half message and no feeder thread, and any number of processes can post and take.
"""

import multiprocessing.connection
import os
import struct
from typing import Any

from grailmp.support.files import Descriptor


class Queue:
    def __init__(self, layout: str) -> None:
        ends = multiprocessing.connection.Pipe(duplex=False)
        self._read_end, self._write_end = (Descriptor(os.dup(end.fileno())) for end in ends)
        self._layout, self.size = layout, struct.calcsize(layout)
        for end in ends:
            end.close()

    def fileno(self) -> int:
        return self._read_end.fileno()

    def post(self, *fields: Any) -> None:
        os.write(self._write_end.fileno(), struct.pack(self._layout, *fields))

    def is_ready(self) -> bool:
        return self._read_end.is_ready()

    def take(self) -> tuple[Any, ...]:
        return self.unpack(os.read(self.fileno(), self.size))

    def take_into(self, cell: memoryview) -> None:
        """The kernel puts the message straight into shared memory, so it is never lost between here and there."""
        os.readv(self.fileno(), [cell[: self.size]])

    def unpack(self, message: bytes | memoryview) -> tuple[Any, ...]:
        return struct.unpack_from(self._layout, message)

    def close(self) -> None:
        self._read_end.close()
        self._write_end.close()
