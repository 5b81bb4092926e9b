"""Measuring, for `grailmp bench` and for the project's own benchmarks."""

import hashlib
import json
import os
import platform
import re
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar

import psutil

from grailmp import __version__
from grailmp.engine.processes.starter import describe_death
from grailmp.experiments.watching import Watcher, forget_own_peak
from grailmp.support.errors import RunError
from grailmp.support.machine import usable_cpus
from grailmp.support.memory import MIB

Key = TypeVar("Key", bound=Hashable)
Result = TypeVar("Result")

GRAILMP = (sys.executable, "-m", "grailmp")
_LAST_BYTES = 4096  # The number of bytes at the end of standard error that are searched for a failure's cause.


class Trial(NamedTuple):
    """One whole process."""

    wall_s: float
    digest: str  # The SHA-1 of its output.
    statistics: dict[str, Any]
    cpu_s: float = 0.0  # The CPU time of the process and of the children that it waited for.
    watched_mib: float = 0.0  # Its peak memory as seen from outside, if that was asked for.

    @property
    def peak_mib(self) -> float:
        return float(max(phase["peak_mib"] for phase in self.statistics["phases"].values()))

    def seconds(self, phase: str) -> float:
        return float(self.statistics["phases"][phase]["wall_s"])


class TrialError(RunError):
    def __init__(self, cause: str, command: list[str], timed_out: bool = False) -> None:
        super().__init__(f"{cause}\nThe command was: {shlex.join(command)}")
        self.cause = cause
        self.timed_out = timed_out


def run_process(
    command: Sequence[object],
    env: Mapping[str, str] | None = None,
    *,
    timeout: float | None = None,
    watch_memory: bool = False,
) -> Trial:
    """Time a command whose output goes to a temporary file."""
    words = [str(word) for word in command]
    forget_own_peak()
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        began = time.perf_counter()
        try:
            process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, env=env)
        except OSError as error:
            raise TrialError(f"cannot start {words[0]}: {error.strerror}.", words) from None
        watcher = Watcher(process.pid, timeout, watch_memory)
        try:
            watcher.start()
            _, status, usage = os.wait4(process.pid, 0)
            wall = time.perf_counter() - began
        except BaseException:
            watcher.kill()
            process.wait()
            raise
        watcher.stop()
        process.returncode = os.waitstatus_to_exitcode(status)
        if watcher.timed_out:
            raise TrialError(f"it was stopped at the time limit of {timeout:g} s.", words, timed_out=True)
        if process.returncode:
            raise TrialError(_cause(process.returncode, errors), words)
        output.seek(0)
        cpu = usage.ru_utime + usage.ru_stime
        return Trial(wall, digest_of(output), statistics={}, cpu_s=cpu, watched_mib=watcher.peak_bytes(usage) / MIB)


def _cause(exit_code: int, errors: IO[bytes]) -> str:
    """grailmp's own error, or else how the process ended and its last words."""
    size = errors.seek(0, os.SEEK_END)
    errors.seek(max(size - _LAST_BYTES, 0))
    complaint = errors.read().decode(errors="replace").strip()
    _, is_ours, error = complaint.rpartition("grailmp: error: ")
    if is_ours:
        return error
    last_line = complaint.rpartition("\n")[2][-200:]
    return f"it {describe_death(exit_code)}: {last_line}" if last_line else f"it {describe_death(exit_code)}."


def digest_of(file: IO[bytes]) -> str:
    digest = hashlib.sha1(usedforsecurity=False)
    while piece := file.read(MIB):
        digest.update(piece)
    return digest.hexdigest()


def run_trial(*arguments: object, timeout: float | None = None) -> Trial:
    """A fresh grailmp process with its statistics, so that no trial inherits another's memory."""
    with tempfile.TemporaryDirectory(prefix="grailmp-") as folder:
        saved = Path(folder, "stats.json")
        trial = run_process([*GRAILMP, *arguments, "--stats-json", saved], timeout=timeout)
        return trial._replace(statistics=json.loads(saved.read_text()))


def timed(task: Callable[[], Result]) -> tuple[float, Result]:
    began = time.perf_counter()
    result = task()
    return time.perf_counter() - began, result


def interleaved(tasks: Mapping[Key, Callable[[], Result]], repeat: int) -> Iterator[tuple[int, Key, Result]]:
    """Round after round of every task, so that a machine's drift falls on all alike. Rounds count from 1."""
    for round_number in range(1, repeat + 1):
        for key, task in tasks.items():
            yield round_number, key, task()


def medians(tasks: Mapping[Key, Callable[[], float]], repeat: int) -> dict[Key, float]:
    rounds = list(interleaved(tasks, repeat))
    return {key: statistics.median(value for _, other, value in rounds if other == key) for key in tasks}


def describe_machine() -> dict[str, Any]:
    """What the system does not tell is None."""
    devices = Path("/sys/devices/system")
    sockets = {path.read_text() for path in devices.glob("cpu/cpu[0-9]*/topology/physical_package_id")}
    return {
        "host": platform.node(),
        "cpu": _cpu_model(),
        "sockets": len(sockets) or None,
        "numa_nodes": len(list(devices.glob("node/node[0-9]*"))) or None,
        "physical_cores": psutil.cpu_count(logical=False),
        "cpus": os.cpu_count(),
        "usable_cpus": usable_cpus(),
        "memory_gib": round(psutil.virtual_memory().total / 2**30, 1),
        "system": f"{platform.system()} {platform.machine()}",
    }


def _cpu_model() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    if model:
        return model[1]
    return platform.processor() or platform.machine()


def describe_versions() -> dict[str, str]:
    """`source` is a checksum of grailmp's code, which tells apart two checkouts with one version number."""
    source = hashlib.sha1(usedforsecurity=False)
    for path in sorted(Path(__file__).parent.parent.rglob("*")):
        if path.suffix in (".py", ".pyx", ".pxd", ".h"):
            source.update(path.read_bytes())
    libraries = {name: metadata.version(name) for name in ("numpy", "psutil", "click")}
    return {"grailmp": __version__, "source": source.hexdigest()[:10], "python": platform.python_version()} | libraries
