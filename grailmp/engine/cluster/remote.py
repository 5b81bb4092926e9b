"""What runs on a Dask worker: keeping a host's copy of the index, and answering a block from it."""

import atexit
import contextlib
import os
import socket
import tempfile
import threading
import time
from typing import NamedTuple

from grailmp.engine.messages import BlockReport, Ticket
from grailmp.engine.processes import segments
from grailmp.jobs.job import Answerer, Job
from grailmp.support.advice import Interface
from grailmp.support.files import Descriptor
from grailmp.support.memory import allocate

_IDLE_SECONDS = 600  # A copy that goes unused for this long is removed, in case its client was killed.

_answerers: dict[tuple[str, int], Answerer] = {}  # by run and thread
_last_used: dict[str, float] = {}


class Reply(NamedTuple):
    worker: str
    report: BlockReport | None  # None if the host lacks the index
    answers: bytes = b""


def answer_block(run: str, job: Job, ticket: Ticket, block: bytes, is_command: bool) -> Reply:
    from distributed import get_worker

    Interface.is_command = is_command  # A message about a bad line is for the client's user.
    worker = get_worker().address
    key = run, threading.get_ident()
    if key not in _answerers:
        try:
            _answerers[key] = job.answerer(segments.attach(Descriptor(os.open(_path(run), os.O_RDONLY))))
        except FileNotFoundError:
            return Reply(worker, None)
    _keep(run)
    output = allocate(job.style.room(len(block)), "u1", sparse=True).data
    began = time.thread_time()
    outcome = _answerers[key].answer(block, ticket.own_dialect, ticket.stamp, output)
    report = BlockReport(ticket, outcome, 0, time.thread_time() - began)
    return Reply(worker, report, bytes(output[: outcome.size]))


def has_index(run: str) -> bool:
    return os.path.exists(_path(run))


def store_piece(run: str, piece: bytes, offset: int, size: int) -> None:
    """The copy gets its name with its last piece, so no worker maps half of it."""
    _keep(run)
    draft = _path(run) + ".part"
    with contextlib.closing(Descriptor(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_NOFOLLOW, 0o600))) as file:
        file.write(piece, offset)
    if offset + len(piece) == size:
        os.replace(draft, _path(run))


def forget(run: str) -> None:
    _last_used.pop(run, None)
    for key in [key for key in list(_answerers) if key[0] == run]:
        _answerers.pop(key, None)
    for path in (_path(run), _path(run) + ".part"):
        with contextlib.suppress(FileNotFoundError):
            os.unlink(path)


def _path(run: str) -> str:
    return os.path.join(tempfile.gettempdir(), f"grailmp-{run}-{socket.gethostname()}.index")


def _keep(run: str) -> None:
    is_new = run not in _last_used
    _last_used[run] = time.monotonic()
    if is_new:
        threading.Thread(target=_forget_when_idle, args=(run,), daemon=True).start()


def _forget_when_idle(run: str) -> None:
    while time.monotonic() - _last_used.get(run, -_IDLE_SECONDS) < _IDLE_SECONDS:
        time.sleep(5)
    forget(run)


@atexit.register
def _forget_all() -> None:
    for run in list(_last_used):
        forget(run)
