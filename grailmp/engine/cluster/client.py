"""A run on a Dask cluster. This process cuts the input and writes the answers; Dask does all that lies between.

A worker whose host lacks the index says so instead of answering. The index is then sent there, and the block is
submitted again. That one rule serves the first worker and one that joins late.
"""

from __future__ import annotations

import asyncio
import contextlib
import logging
import os
import queue
import threading
import time
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from grailmp.engine.cluster import remote
from grailmp.engine.messages import Ticket
from grailmp.engine.plan import Backend, Plan, RunResult, WorkerTotals
from grailmp.support import bundle as bundles
from grailmp.support.advice import Interface, Option
from grailmp.support.errors import OptionError, RunError
from grailmp.support.extras import install_advice
from grailmp.support.memory import MIB
from grailmp.support.options import EngineOptions, Mode
from grailmp.support.threads import map_threads, start_thread

_CLUSTER = Option("cluster")
_CONNECT_SECONDS = 5
_NO_WORKERS_SECONDS = 20  # In this time a nanny can restart the last worker, or an adaptive cluster can start one.
_QUEUED_SECONDS = 600  # The wait for workers that the client's own cluster has asked a batch system for.
_STALLED_SECONDS = 2
_MEMORY_ADVICE = (
    "The workers of a host share one mapped index, but Dask counts all of it against each one's memory limit.\n"
    "Start them with --memory-limit 0."
)
_BLOCK_SECONDS = 0.8  # Blocks are long, since Dask spends milliseconds on each task.
_LARGEST_BLOCK = 2 * MIB
_PIECE = 4 * MIB  # The index is sent in whole huge pages, which some file systems then keep as such.
_PIECES_AT_ONCE = 3
_WITHOUT_MONITORING = {  # A local cluster has no dashboard, and its monitoring would take time from the workers.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
}


@contextlib.contextmanager
def connected(cluster: Any, engine: EngineOptions) -> Iterator[Backend]:
    """`cluster` is a scheduler's address, "local", or a client, which stays open."""
    if engine.mode != Mode.RING:
        mode = Option("mode", engine.mode)
        raise OptionError(f"{_CLUSTER} shares the work out itself, so it cannot go with {mode}.")
    try:
        import distributed
    except ImportError:
        raise RunError(f"{_CLUSTER} needs Dask. {install_advice('cluster')}") from None
    with contextlib.ExitStack() as stack:
        client = cluster
        if cluster == "local":
            cluster = _start_local(distributed, max(engine.workers, 1), stack)
        if not isinstance(client, distributed.Client):
            try:
                client = distributed.Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, TypeError, RuntimeError) as error:
                raise RunError(f"cannot reach a Dask scheduler at {cluster}: {error}") from None
            stack.enter_context(client)
        dispatcher = _Dispatcher(client)
        dispatcher.wait_for_workers()
        yield dispatcher


def _start_local(distributed: Any, workers: int, stack: contextlib.ExitStack) -> Any:
    import tempfile

    import dask

    from grailmp.engine.processes.spawning import without_main_module

    scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="grailmp-"))
    stack.enter_context(dask.config.set({"temporary-directory": scratch} | _WITHOUT_MONITORING))
    stack.enter_context(without_main_module("spawn"))
    return stack.enter_context(
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
    )


@dataclass
class _Block:
    ticket: Ticket
    queries: bytes
    future: Any = None
    reply: remote.Reply | None = None


# An event is a new block, the end of the input (StopIteration or an error), or None for a task that has finished.
_Events = queue.SimpleQueue[_Block | Exception | None]


class _Dispatcher(Backend):
    def __init__(self, client: Any) -> None:
        self._client = client
        self._run = os.urandom(12).hex()  # It tells this run's index from others on the same workers.
        self._threads: dict[str, int] = {}  # The thread count of each worker whose version has been checked.
        self._next_check = 0.0
        self._events = _Events()
        self._last_progress = time.monotonic()
        self._paused: set[str] = set()

    def mode(self, engine: EngineOptions) -> str:
        return "cluster"

    def has_sequencer(self, engine: EngineOptions) -> bool:
        return False

    def resuming_changes(self, engine: EngineOptions) -> EngineOptions:
        raise OptionError(f"the interrupted run changed the graph, so it cannot go on with {_CLUSTER}.")

    def wait_for_workers(self) -> None:
        began = time.monotonic()
        demand = None
        while not (threads := self._client.nthreads()):
            demand = demand or self._client.submit(int, pure=False)  # An adaptive cluster starts none without a task.
            is_queued = getattr(self._client.cluster, "requested", None)
            if time.monotonic() > began + (_QUEUED_SECONDS if is_queued else _NO_WORKERS_SECONDS):
                raise RunError("the cluster has no workers. Start some with: dask worker ADDRESS")
            time.sleep(0.1)

        def version() -> str:  # Dask sends it by value, so it runs even where grailmp is missing.
            try:
                return f"grailmp {__import__('grailmp').__version__}"
            except ImportError:
                return "no grailmp"

        if joined := [worker for worker in threads if worker not in self._threads]:
            for worker, found in self._client.run(version, workers=joined, on_error="ignore").items():
                if found != version():
                    ours = version().removeprefix("grailmp ")
                    raise RunError(f"the worker {worker} has {found}, but this is version {ours}.")
        self._threads = threads
        self._next_check = time.monotonic() + 1

    def run(self, plan: Plan) -> RunResult:
        plan.cutter.seconds = _BLOCK_SECONDS
        plan.cutter.largest = _LARGEST_BLOCK
        plan.cutter.largest_streamed = _LARGEST_BLOCK
        try:
            return self._answer_all(plan)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise RunError(f"the cluster failed: {error}") from None
        finally:
            with contextlib.suppress(Exception):
                self._client.run(remote.forget, self._run, on_error="ignore")

    def _answer_all(self, plan: Plan) -> RunResult:
        """A thread cuts the input, so that answers are written even while a pipe is silent."""
        room = threading.Semaphore(0)  # The thread takes one of its counts for each block that it cuts.
        abandoned = threading.Event()
        start_thread(partial(_cut_blocks, plan, self._events, room, abandoned))
        under_way: deque[_Block] = deque()
        worker_totals: defaultdict[str, WorkerTotals] = defaultdict(WorkerTotals)
        window = 0  # The number of blocks that may be under way. It grows as workers join.
        ending = None
        try:
            while under_way or ending is None:
                plan.cutter.consumers = sum(self._threads.values())
                wanted = plan.engine.queue_size or 3 * plan.cutter.consumers + 1
                if wanted > window:
                    room.release(wanted - window)
                    window = wanted
                with contextlib.suppress(queue.Empty):
                    event = self._events.get(timeout=0.1)
                    if isinstance(event, _Block):
                        under_way.append(event)
                    elif event is not None:
                        ending = event
                self._check_workers(has_work=bool(under_way))
                for block in under_way:
                    self._advance(plan, block)
                while under_way and self._write_if_answered(plan, under_way[0], worker_totals):
                    under_way.popleft()
                    room.release()
                plan.meter.tick(plan.writer.checkpoint.counts["queries"], plan.writer.checkpoint.offset)
        finally:
            abandoned.set()
            room.release()
            with contextlib.suppress(Exception):
                self._client.cancel([block.future for block in under_way if block.future])
        if not isinstance(ending, StopIteration):
            raise ending
        return RunResult(plan.writer.checkpoint, list(worker_totals.values()), {})

    def _write_if_answered(self, plan: Plan, block: _Block, worker_totals: defaultdict[str, WorkerTotals]) -> bool:
        reply = block.reply
        if reply is None or reply.report is None:
            return False
        self._last_progress = time.monotonic()
        self._paused = set()
        plan.writer.write_block(reply.report, reply.answers)
        plan.cutter.observe(*reply.report.feedback())
        worker_totals[reply.worker].add(reply.report.outcome.counts["queries"], reply.report.seconds)
        return True

    def _check_workers(self, has_work: bool) -> None:
        """Now and then, look for workers that have joined or left, and for the cause of a stall."""
        if time.monotonic() > self._next_check:
            self.wait_for_workers()
        if has_work and time.monotonic() > self._last_progress + _STALLED_SECONDS:
            self._refuse_paused_workers()

    def _refuse_paused_workers(self) -> None:
        """Dask pauses a worker that seems short of memory, and the mapped index never leaves it."""

        def status(dask_worker: Any) -> str:
            return str(dask_worker.status.name)

        paused = {worker for worker, now in self._client.run(status, on_error="ignore").items() if now == "paused"}
        for worker in paused & self._paused:
            raise RunError(f"Dask has paused the worker {worker}. {_MEMORY_ADVICE}")
        self._last_progress = time.monotonic()
        self._paused = paused

    def _advance(self, plan: Plan, block: _Block) -> None:
        """Take the reply of a finished task, and submit the block if it has neither answers nor a task."""
        if block.future and block.future.status not in ("pending", "lost"):
            try:
                reply = block.future.result(timeout=_CONNECT_SECONDS)
            except (TimeoutError, asyncio.TimeoutError):
                return  # Its worker has just been lost, and Dask is redoing it.
            except (Exception, asyncio.CancelledError) as error:
                self.wait_for_workers()
                advice = f"\n{_MEMORY_ADVICE}" if type(error).__name__ == "KilledWorker" else ""
                raise RunError(
                    f"the cluster could not answer a block: {type(error).__name__}: {error}{advice}"
                ) from None
            block.future = None
            if reply.report:
                block.reply = reply
            else:
                self._send_index(plan, reply.worker)
        if not (block.future or block.reply):
            task = partial(remote.answer_block, self._run, plan.job, block.ticket, block.queries, Interface.is_command)
            block.future = self._client.submit(task, key=f"grailmp-{os.urandom(12).hex()}")
            block.future.add_done_callback(lambda _: self._events.put(None))

    def _send_index(self, plan: Plan, worker: str) -> None:
        parts = bundles.parts(plan.bundle)
        size = sum(map(len, parts))

        def send(start: int) -> None:
            piece = b"".join(bundles.cut(parts, start, _PIECE))
            self._client.run(remote.store_piece, self._run, piece, start, size, workers=[worker])

        try:
            if not self._client.run(remote.has_index, self._run, workers=[worker])[worker]:
                *others, last = range(0, size, _PIECE)
                map_threads(send, others, _PIECES_AT_ONCE)
                send(last)
        except (OSError, KeyError) as error:
            time.sleep(1)  # The scheduler needs a moment to notice a death.
            if worker in self._client.nthreads():
                raise RunError(f"cannot store the index on the worker {worker}: {error}") from None


def _cut_blocks(plan: Plan, events: _Events, room: threading.Semaphore, abandoned: threading.Event) -> None:
    try:
        plan.cutter.open(plan.bundle, in_sequence=False)
        while room.acquire() and not abandoned.is_set():
            cut = plan.cutter.next_block()
            if cut is None:
                break
            ticket, queries = cut
            events.put(_Block(ticket, bytes(queries)))
        events.put(StopIteration())
    except Exception as error:
        events.put(error)
