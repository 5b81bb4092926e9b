"""Starting a child that ignores Ctrl-C from birth, shows its role in `ps`, and dies with its parent.

For the last, the child watches a pipe that only the parent holds open, and exits when it closes.
"""

from __future__ import annotations

import contextlib
import multiprocessing
import multiprocessing.util
import os
import signal
import sys
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from multiprocessing.process import BaseProcess
from typing import Any

from grailmp.support.errors import RunError
from grailmp.support.files import Descriptor, ready_to_read

_INTERRUPTS = {signal.SIGINT, signal.SIGTERM}
_LONGEST_SOCKET_FOLDER = 64
_UNKNOWN_END = -256
_starting = threading.Lock()
_parent_ends: weakref.WeakSet[Descriptor] = weakref.WeakSet()


def _close_parent_ends() -> None:
    for end in list(_parent_ends):
        end.close()


os.register_at_fork(after_in_child=_close_parent_ends)


class ProcessStarter:
    """Its children watch a pipe that only this process holds open, and exit when it closes."""

    def __init__(self, start_method: str | None) -> None:
        # A fork is by far the quickest, but it is unsafe while another thread may hold a lock.
        self._method = start_method or ("fork" if sys.platform == "linux" and _is_single_threaded() else "spawn")
        self._parent_pipe, self._parent_end = map(Descriptor, os.pipe())
        _parent_ends.add(self._parent_end)
        self.children: list[BaseProcess] = []

    def start(self, name: str, work: Callable[[], object]) -> BaseProcess:
        if multiprocessing.current_process().daemon:
            raise RunError("a daemonic process, such as a pool's worker, cannot start workers. Use workers=0.")
        context: Any = multiprocessing.get_context(self._method)
        socket_folder = _socket_folder() if self._method == "forkserver" else None
        child: BaseProcess = context.Process(
            target=_run_child, args=(name, work, self._parent_pipe, socket_folder), name=name
        )
        try:
            with _starting, without_main_module(self._method), interrupts_held():
                child.start()
                self.children.append(child)
        except (OSError, EOFError) as error:
            raise RunError(f"cannot start {name}: {error}.\nUse fewer --workers, or raise the limits.") from None
        return child

    def release(self, child: BaseProcess) -> None:
        exit_code_of(child)
        self.children.remove(child)
        child.close()

    def close(self) -> None:
        """Children hold nothing that needs tidying, so they are simply killed."""
        with interrupts_held():
            for child in self.children:
                if not ready_to_read([child.sentinel], 0):
                    child.kill()
            self._parent_end.close()
            self._parent_pipe.close()
            for child in list(self.children):
                self.release(child)


def _is_single_threaded() -> bool:
    """Libraries such as OpenBLAS, Arrow and Polars have threads that Python does not know of."""
    for _ in range(200 * (threading.active_count() == 1)):
        with contextlib.suppress(OSError):
            if len(os.listdir("/proc/self/task")) == 1:
                return True
        time.sleep(0.0001)  # A thread that has been joined takes a moment to go.
    return False


def exit_code_of(child: BaseProcess) -> int:
    """Wait for it to end. If SIGCHLD is ignored, the system has thrown its exit code away."""
    child.join()
    if child.exitcode is None:
        child._popen.returncode = _UNKNOWN_END  # type: ignore[attr-defined]
    return child.exitcode or 0


@contextlib.contextmanager
def interrupts_held() -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _INTERRUPTS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def describe_death(exit_code: int) -> str:
    if exit_code == _UNKNOWN_END:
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


@contextlib.contextmanager
def without_main_module(method: str) -> Iterator[None]:
    """Our children need nothing from the caller's script, which may be unguarded, or a notebook."""
    if method == "fork":
        yield
        return
    from multiprocessing import forkserver, resource_tracker, spawn

    resource_tracker.ensure_running()  # now, as it would unblock the interrupts
    real, default = spawn.get_preparation_data, multiprocessing.get_start_method(allow_none=True)
    spawn.get_preparation_data = lambda name: {k: v for k, v in real(name).items() if not k.startswith("init_main")}
    try:
        if method == "forkserver":  # It keeps the signal mask that it starts with, for every later user.
            forkserver.ensure_running()
        yield
    finally:
        spawn.get_preparation_data = real
        multiprocessing.set_start_method(default, force=True)


def _socket_folder() -> str:
    """Where the fork server will listen. A socket's path must be short, and a batch job's TMPDIR may not be."""
    import tempfile

    usual = tempfile.gettempdir()
    tempfile.tempdir = usual if len(os.fsencode(usual)) <= _LONGEST_SOCKET_FOLDER else "/tmp"
    try:
        return str(multiprocessing.util.get_temp_dir())
    finally:
        tempfile.tempdir = usual


def _run_child(name: str, work: Callable[[], object], parent_pipe: Descriptor, socket_folder: str | None) -> None:
    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _INTERRUPTS)
    with contextlib.suppress(OSError), open("/proc/self/comm", "w") as comm:
        comm.write(name)
    threading.stack_size(256 << 10)
    watchdog = threading.Thread(target=_exit_with_parent, args=(parent_pipe, socket_folder), daemon=True)
    try:
        watchdog.start()
    except RuntimeError:
        os._exit(1)
    threading.stack_size(0)
    work()
    watchdog.join()  # stay, so that the parent can still measure our memory


def _exit_with_parent(parent_pipe: Descriptor, socket_folder: str | None) -> None:
    parent_pipe.read(1)
    if socket_folder:  # the fork server's socket, which its killed owner cannot remove
        import shutil

        shutil.rmtree(socket_folder, ignore_errors=True)
    os._exit(1)


def stop_helpers() -> None:
    """End the fork server and the resource tracker, which would outlive this process by a moment."""
    multiprocessing.util._run_finalizers(0)  # type: ignore[attr-defined]
    for module, name in (("forkserver", "_forkserver"), ("resource_tracker", "_resource_tracker")):
        with contextlib.suppress(Exception):
            getattr(sys.modules[f"multiprocessing.{module}"], name)._stop()
    multiprocessing.util._run_finalizers()  # type: ignore[attr-defined]
