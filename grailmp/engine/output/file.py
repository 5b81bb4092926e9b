"""Where answers go. A file grows as FILE.partial, beside a checkpoint, and takes its name only when complete."""

from __future__ import annotations

import contextlib
import fcntl
import json
import os
import time
import zlib
from collections.abc import Sequence
from typing import Any

from grailmp.engine.output.checkpoint import CHECKPOINT_AT, Checkpoint, ResumePoint
from grailmp.engine.output.writer import OrderedWriter
from grailmp.formats.source import Source
from grailmp.support._kernels import checksum
from grailmp.support.advice import Option
from grailmp.support.arrays import Buffers
from grailmp.support.errors import InputError, OptionError, RunError, warn
from grailmp.support.files import (
    Descriptor,
    PathLike,
    open_directly,
    refuse_overwriting,
    replace_keeping_mode,
    writing,
)
from grailmp.support.memory import MIB
from grailmp.support.threads import even_ranges, map_spans, piece_count

_RESUME = Option("resume", True)
_LARGEST_CHECKSUMMED_FILE = 1024 * MIB
_CHECKSUMMED_PIECE = MIB // 4
_WRITE_BACK_STEP = 4 * MIB
_LONG_VALUE = 64
_LOST_PAGE = bytes(4096)
_LOCK_SECONDS = 2  # The children of a killed run take a moment to go.


class Output:
    """Opened before any long work, so that a file that cannot be written is found at once."""

    def __init__(
        self, path: PathLike, inputs: Sequence[PathLike | Descriptor], *, resume: bool = False, name: PathLike = ""
    ) -> None:
        """Errors give the `name` in place of the path, if that is only a temporary file's."""
        self._name = os.fspath(name or path)
        self._resume = resume
        self._final = os.path.realpath(path) if os.path.islink(path) else os.fspath(path)
        self._partial = f"{self._final}.partial"
        self._state = f"{self._final}.partial.state"
        self._checkpoints: Descriptor | None = None
        self._written_back = 0
        for written in (path, self._partial, self._state):
            refuse_overwriting(written, inputs)
        with writing(self._name):
            direct = open_directly(path)
            if direct and resume:
                raise OptionError(f"{_RESUME} needs {Option('output')}, with a regular file.")
            self._is_direct = bool(direct)
            self._file = direct or self._locked_partial()

    def __enter__(self) -> Output:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            if error is None:
                self._finish()
            else:
                self._keep_for_resuming(error)
        except RunError as failure:
            self._keep_for_resuming(failure)
            raise
        finally:
            # By now the answers are confirmed, or another error is on its way to the user.
            for file in filter(None, (self._checkpoints, self._file)):
                with contextlib.suppress(OSError):
                    file.close()

    def begin(self, source: Source, identity: dict[str, Any], threads: int) -> tuple[OrderedWriter, ResumePoint]:
        """`identity` holds all that decides the answers, apart from the queries."""
        if self._is_direct:
            return OrderedWriter(source.name, self._name, self._file), ResumePoint()
        fingerprint = _fingerprint(source.file, threads)
        stored_identity = _shortened(identity | {"queries": fingerprint})
        checkpoint = Checkpoint()
        if self._resume:
            checkpoint = self._read_checkpoint(stored_identity) or checkpoint
        with writing(self._partial):
            self._checkpoints = Descriptor(os.open(self._state, os.O_WRONLY | os.O_CREAT, 0o666))
            if not checkpoint.offset:
                _cut_to(self._checkpoints, 0)
                self._checkpoints.write(json.dumps(stored_identity).encode().ljust(CHECKPOINT_AT - 1) + b"\n", 0)
            _cut_to(self._file, checkpoint.size)
        writer = OrderedWriter(source.name, self._partial, self._file, self._checkpoints, checkpoint)
        is_pipe = fingerprint is None  # A pipe is known only by the checksum of what has been read from it.
        return writer, ResumePoint(checkpoint.offset, checkpoint.crc if is_pipe else None)

    def prepare_to_replace(self) -> None:
        """Start writing the answers to the disk, so that the final rename does not stall. It is called now and then.

        Replacing a file makes ext4 write out the new one and drop the old one's pages, on one core.
        """
        if self._is_direct or not hasattr(os, "posix_fadvise"):
            return
        with contextlib.suppress(OSError):
            size = os.fstat(self._file.fileno()).st_size // _WRITE_BACK_STEP * _WRITE_BACK_STEP
            if size > self._written_back and os.path.isfile(self._final):
                os.posix_fadvise(
                    self._file.fileno(), self._written_back, size - self._written_back, os.POSIX_FADV_DONTNEED
                )
                if not self._written_back:
                    with open(self._final, "rb", 0) as older:
                        os.posix_fadvise(older.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
                self._written_back = size

    def _finish(self) -> None:
        """An older file and the checkpoint go only once the answers are known to be stored."""
        with writing(self._name):
            self._file.confirm_writes()
            if not self._is_direct:
                replace_keeping_mode(self._partial, self._final)
                _remove(self._state)

    def _keep_for_resuming(self, error: BaseException) -> None:
        """Leave the answers so far, if there are any, and say so in a note on the error."""
        if self._is_direct:
            return
        with contextlib.suppress(OSError):
            if not os.fstat(self._file.fileno()).st_size:
                _remove(self._state)
                _remove(self._partial)
            elif self._checkpoints:
                # Mending bad input changes the queries or an option, and a run that differs cannot be resumed.
                advice = "" if isinstance(error, InputError) else f" Add {_RESUME} to go on from there."
                vars(error).setdefault("__notes__", []).append(f"The answers so far are in {self._partial}.{advice}")

    def _locked_partial(self) -> Descriptor:
        deadline = time.monotonic() + _LOCK_SECONDS
        while time.monotonic() < deadline:
            file = Descriptor(os.open(self._partial, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o666))
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(0.05)
                continue
            except OSError:
                pass  # This file system has no locks.
            with contextlib.suppress(FileNotFoundError):  # Its last holder may have renamed it.
                if os.path.samestat(os.fstat(file.fileno()), os.stat(self._partial)):
                    return file
        raise RunError(f"another run is writing {self._partial}. Wait for it, or name another file.")

    def _read_checkpoint(self, identity: dict[str, Any]) -> Checkpoint | None:
        if not os.fstat(self._file.fileno()).st_size:
            warn(f"there are no answers in {self._partial} to go on from, so the run starts at the first query.")
            return None
        try:
            with open(self._state, "rb") as state:
                earlier = dict(json.loads(state.readline()))
                line = state.readline()
            checkpoint = Checkpoint(**json.loads(line)) if line else Checkpoint()
        except (OSError, ValueError, TypeError):
            raise self._refusal(f"{self._state} is missing or damaged") from None
        for name, value in identity.items():
            if earlier.get(name, "null") != value:
                raise self._refusal(f"{_describe_difference(name)} from the interrupted run's")
        length, crc = checkpoint.tail
        tail = os.pread(self._file.fileno(), length, checkpoint.size - length)
        if zlib.crc32(tail) != crc or _has_lost_pages(self._file, checkpoint.size):
            warn(f"{self._partial} has changed since the interrupted run, so the run starts at the first query.")
            return None
        return checkpoint

    def _refusal(self, cause: str) -> InputError:
        return InputError(self._partial, None, f"cannot resume: {cause}.\nLeave out {_RESUME} to start again.")


def _shortened(identity: dict[str, Any]) -> dict[str, str | int]:
    """Each value as text, or as its checksum if that is long, so that all fit before CHECKPOINT_AT."""
    texts = {name: json.dumps(value, default=str) for name, value in identity.items()}
    return {name: text if len(text) < _LONG_VALUE else checksum(text.encode()) for name, text in texts.items()}


def _describe_difference(name: str) -> str:
    """`name` is a key of a run's identity."""
    if name == "graph":
        return "the graph differs"
    if name == "queries":
        return "the queries differ"
    if name == "index_labels":
        return "D differs"
    if name.startswith("graph_"):
        return f"the option {name.removeprefix('graph_')} of the graph differs"
    return f"the option {name.removeprefix('index_')} differs"


def _remove(path: str) -> None:
    with contextlib.suppress(FileNotFoundError):
        os.unlink(path)


def _has_lost_pages(file: Descriptor, size: int) -> bool:
    """A write that failed late, or that a power cut overtook, leaves zeros in the middle of a file."""
    return any(_LOST_PAGE in os.pread(file.fileno(), MIB, start) for start in range(0, size, MIB))


def _cut_to(file: Descriptor, size: int) -> None:
    """Only if need be, since ext4 writes a file out when it is closed after being cut to nothing."""
    if os.fstat(file.fileno()).st_size != size:
        os.ftruncate(file.fileno(), size)


def _fingerprint(queries: Descriptor, threads: int) -> list[int] | None:
    """None for a pipe. A huge file is known by its size and time, so as not to be read twice."""
    if not queries.is_regular():
        return None
    facts = os.fstat(queries.fileno())
    if facts.st_size > _LARGEST_CHECKSUMMED_FILE:
        return [facts.st_size, facts.st_mtime_ns]
    buffers = Buffers()

    def sums(first: int, last: int) -> list[int]:
        buffer = buffers.borrow(_CHECKSUMMED_PIECE // 4)  # Its items have 4 bytes.
        piece = buffer.data.cast("B")[:_CHECKSUMMED_PIECE]
        found = []
        for number in range(first, last):
            size = os.preadv(queries.fileno(), [piece], number * _CHECKSUMMED_PIECE)
            found.append(checksum(piece[:size]))
        buffers.give_back(buffer)
        return found

    pieces = -(-facts.st_size // _CHECKSUMMED_PIECE)
    steps = facts.st_size // 64  # The checksum takes 64 bytes at a step.
    spans = even_ranges(pieces, piece_count(steps, threads))
    total = 0
    for found in map_spans(sums, spans, threads):
        for piece_sum in found:
            total = checksum(total.to_bytes(8, "little")) ^ piece_sum
    return [facts.st_size, total]
