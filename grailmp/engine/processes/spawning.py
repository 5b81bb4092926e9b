"""Children that `multiprocessing` starts afresh, by the methods spawn and forkserver."""

from __future__ import annotations

import contextlib
import multiprocessing
import multiprocessing.util
import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from grailmp.engine.processes.children import UNKNOWN_END, reset_signals, stay, watch_parent
from grailmp.support.errors import RunError
from grailmp.support.files import Descriptor

_LONGEST_SOCKET_FOLDER = 64
_THREAD_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "OMP_NUM_THREADS",
)


class SpawnedChild:
    def __init__(self, name: str, work: Callable[[], object], parent_pipe: Descriptor, method: str) -> None:
        if multiprocessing.current_process().daemon:
            raise RunError(
                "a daemonic process, such as a pool's worker, cannot spawn workers. "
                'Use workers=0, or start_method="fork" if no other thread is at work.'
            )
        context: Any = multiprocessing.get_context(method)
        socket_folder = _socket_folder() if method == "forkserver" else None
        arguments = _WithoutThreadPools(), name, work, parent_pipe, socket_folder
        self._process = context.Process(target=_live, args=arguments, name=name)

    def started(self) -> SpawnedChild:
        self._process.start()
        self.pid: int = self._process.pid
        self.sentinel: int = self._process.sentinel
        return self

    def kill(self) -> None:
        self._process.kill()

    def wait(self) -> int:
        self._process.join()
        if self._process.exitcode is None:
            self._process._popen.returncode = UNKNOWN_END
        return int(self._process.exitcode)

    def close(self) -> None:
        self._process.close()


class _WithoutThreadPools:
    """NumPy's BLAS starts a thread for each core when it is imported, and no child has a use for them.

    The child unpickles this before its work, which imports NumPy. So the parent's own variables stay as they are.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        return _forbid_thread_pools, ()


def _forbid_thread_pools() -> None:
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))


@contextlib.contextmanager
def without_main_module(method: str) -> Iterator[None]:
    """Our children need nothing from the caller's script, which may be unguarded, or a notebook."""
    from multiprocessing import forkserver, resource_tracker, spawn

    resource_tracker.ensure_running()  # It must start now, since it would unblock the interrupts.
    real = spawn.get_preparation_data
    default = multiprocessing.get_start_method(allow_none=True)

    def without_main(name: str) -> dict[str, Any]:
        return {key: value for key, value in real(name).items() if not key.startswith("init_main")}

    spawn.get_preparation_data = without_main
    try:
        if method == "forkserver":  # It keeps the signal mask that it starts with, for every later user.
            forkserver.ensure_running()
        yield
    finally:
        spawn.get_preparation_data = real
        multiprocessing.set_start_method(default, force=True)


def stop_helpers() -> None:
    """End the fork server and the resource tracker, which would outlive this process by a moment."""
    multiprocessing.util._run_finalizers(0)  # type: ignore[attr-defined]
    for module, name in (("forkserver", "_forkserver"), ("resource_tracker", "_resource_tracker")):
        with contextlib.suppress(Exception):
            getattr(sys.modules[f"multiprocessing.{module}"], name)._stop()
    multiprocessing.util._run_finalizers()  # type: ignore[attr-defined]


def _socket_folder() -> str:
    """Where the fork server will listen. A socket's path must be short, and a batch job's TMPDIR may not be."""
    import tempfile

    usual = tempfile.gettempdir()
    tempfile.tempdir = usual if len(os.fsencode(usual)) <= _LONGEST_SOCKET_FOLDER else "/tmp"
    try:
        return str(multiprocessing.util.get_temp_dir())
    finally:
        tempfile.tempdir = usual


def _live(_: None, name: str, work: Callable[[], object], parent_pipe: Descriptor, socket_folder: str | None) -> None:
    reset_signals()
    with contextlib.suppress(OSError), open("/proc/self/comm", "w") as comm:
        comm.write(name)
    watch_parent(parent_pipe, partial(_remove_socket, socket_folder))
    work()
    stay()


def _remove_socket(folder: str | None) -> None:
    """Remove the fork server's socket, which a parent that was killed has left behind."""
    if folder:
        import shutil

        shutil.rmtree(folder, ignore_errors=True)
