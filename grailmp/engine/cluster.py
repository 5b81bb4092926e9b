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
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import grailmp
from grailmp.engine import remote
from grailmp.engine.feed import Ticket
from grailmp.engine.plan import Finished, Plan, Share
from grailmp.support import bundle as bundles
from grailmp.support.errors import OptionError, RunError
from grailmp.support.memory import MIB
from grailmp.support.options import EngineOptions
from grailmp.support.threads import start_thread

_CONNECT_SECONDS = 5
_FIRST_WORKER_SECONDS = 3
_DESERTED_SECONDS = 15  # long enough for a nanny to restart the last worker
_BLOCK_SECONDS = 0.4  # Dask spends milliseconds on a task
_PIECE = 16 * MIB


@contextlib.contextmanager
def connected(cluster: Any, engine: EngineOptions) -> Iterator[Callable[[Plan], Finished]]:
    """`cluster` is a scheduler's address, "local", or a client, which stays open."""
    if engine.mode != "ring":
        raise OptionError(f"--cluster shares the work out itself, so it cannot go with --mode {engine.mode}.")
    try:
        import distributed
    except ImportError:
        raise RunError("--cluster needs Dask. Install it with: pip install 'grailmp[cluster]'") from None
    with contextlib.ExitStack() as stack:
        client = cluster
        if cluster == "local":
            cluster = _start_local(distributed, max(engine.workers, 1), stack)
        if not isinstance(client, distributed.Client):
            try:
                client = stack.enter_context(distributed.Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False))
            except (OSError, ValueError, TypeError, RuntimeError) as error:
                raise RunError(f"cannot reach a Dask scheduler at {cluster}: {error}") from None
        session = _Session(client)
        session.wait_for_workers(_FIRST_WORKER_SECONDS)
        yield session.run


def _start_local(distributed: Any, workers: int, stack: contextlib.ExitStack) -> Any:
    import tempfile

    import dask

    from grailmp.engine.processes import without_main_module

    scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="grailmp-"))
    stack.enter_context(dask.config.set({"temporary-directory": scratch, "distributed.worker.profile.enabled": False}))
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


class _Session:
    def __init__(self, client: Any) -> None:
        self._client, self._run = client, os.urandom(12).hex()
        self._threads: dict[str, int] = {}  # of each worker whose version has been checked
        self._next_census = 0.0

    def wait_for_workers(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not (threads := self._client.nthreads()):
            if time.monotonic() > deadline:
                raise RunError("the cluster has no workers. Start some with: dask worker ADDRESS")
            time.sleep(0.1)

        def version() -> str:  # sent by value, so that it runs even where grailmp is missing
            try:
                return f"grailmp {__import__('grailmp').__version__}"
            except ImportError:
                return "no grailmp"

        if newcomers := [worker for worker in threads if worker not in self._threads]:
            for worker, found in self._client.run(version, workers=newcomers, on_error="ignore").items():
                if found != version():
                    raise RunError(f"the worker {worker} has {found}, but this is version {grailmp.__version__}.")
        self._threads, self._next_census = threads, time.monotonic() + 1

    def run(self, plan: Plan) -> Finished:
        plan.feed.seconds, plan.feed.largest = _BLOCK_SECONDS, 2 * MIB
        try:
            return self._answer_all(plan)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise RunError(f"the cluster failed: {error}") from None
        finally:
            with contextlib.suppress(Exception):
                self._client.run(remote.forget, self._run, on_error="ignore")

    def _answer_all(self, plan: Plan) -> Finished:
        """A thread cuts the input, so that answers are written even while a pipe is silent."""
        events: queue.SimpleQueue[Any] = queue.SimpleQueue()
        room, abandoned = threading.Semaphore(0), threading.Event()
        start_thread(partial(_cut_blocks, plan, events, room, abandoned))
        under_way: deque[list[Any]] = deque()  # a future, its ticket and its block
        shares, window, ending = defaultdict[str, Share](Share), 0, None
        try:
            while under_way or ending is None:
                plan.feed.consumers = sum(self._threads.values())
                while window < (plan.engine.queue_size or 3 * plan.feed.consumers + 1):
                    window += 1
                    room.release()
                with contextlib.suppress(queue.Empty):
                    event = events.get(timeout=0.1)
                    if isinstance(event, tuple):
                        under_way.append([self._submit(plan, *event, events), *event])
                    elif isinstance(event, Exception):
                        ending = event
                if time.monotonic() > self._next_census:
                    self.wait_for_workers(_DESERTED_SECONDS)
                for entry in under_way:
                    self._advance(plan, entry, events)
                while under_way and isinstance(reply := under_way[0][0], remote.Reply) and reply.receipt:
                    under_way.popleft()
                    plan.ledger.enter(reply.receipt, reply.answers)
                    plan.feed.observe(*reply.receipt.lesson())
                    shares[reply.worker].add(reply.receipt.outcome.counts["queries"], reply.receipt.seconds)
                    room.release()
                plan.meter.tick(plan.ledger.tally.counts["queries"])
        finally:
            abandoned.set()
            room.release()
            with contextlib.suppress(Exception):
                self._client.cancel([future for future, *_ in under_way if not isinstance(future, remote.Reply)])
        if not isinstance(ending, StopIteration):
            raise ending
        return Finished(plan.ledger.tally, list(shares.values()))

    def _submit(self, plan: Plan, ticket: Ticket, block: bytes, events: queue.SimpleQueue[Any]) -> Any:
        task = partial(remote.answer_block, self._run, plan.job, ticket, block)
        future = self._client.submit(task, key=f"grailmp-{os.urandom(12).hex()}")
        future.add_done_callback(lambda _: events.put(None))
        return future

    def _advance(self, plan: Plan, entry: list[Any], events: queue.SimpleQueue[Any]) -> None:
        """Put the reply in the place of a finished future, or a new future if the index was lacking."""
        future, ticket, block = entry
        if isinstance(future, remote.Reply) or future.status in ("pending", "lost"):
            return
        try:
            reply = future.result(timeout=_CONNECT_SECONDS)
        except (TimeoutError, asyncio.TimeoutError):
            return  # its worker has just been lost, and Dask is redoing it
        except (Exception, asyncio.CancelledError) as error:
            self.wait_for_workers(_DESERTED_SECONDS)
            raise RunError(f"the cluster could not answer a block: {type(error).__name__}: {error}") from None
        if reply.receipt is None:
            self._send_index(plan, reply.worker)
        entry[0] = reply if reply.receipt else self._submit(plan, ticket, block, events)

    def _send_index(self, plan: Plan, worker: str) -> None:
        parts, offset = bundles.parts(plan.bundle), 0
        size = sum(map(len, parts))
        try:
            if self._client.run(remote.has_index, self._run, workers=[worker])[worker]:
                return
            for piece in (part[start : start + _PIECE] for part in parts for start in range(0, len(part), _PIECE)):
                self._client.run(remote.store_piece, self._run, bytes(piece), offset, size, workers=[worker])
                offset += len(piece)
        except (OSError, KeyError) as error:
            time.sleep(1)  # for the scheduler to notice a death
            if worker in self._client.nthreads():
                raise RunError(f"cannot store the index on the worker {worker}: {error}") from None


def _cut_blocks(plan: Plan, events: queue.SimpleQueue[Any], room: threading.Semaphore, abandoned: threading.Event) -> None:
    try:
        plan.feed.open(plan.bundle, in_sequence=False)
        while room.acquire() and not abandoned.is_set() and (cut := plan.feed.next_block()):
            events.put((cut[0], bytes(cut[1])))
        events.put(StopIteration())
    except Exception as error:
        events.put(error)
