"""Measuring, for `grailmp bench` and for the project's own benchmarks."""

import hashlib
import json
import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from grailmp import __version__
from grailmp.support.errors import RunError
from grailmp.support.machine import usable_cpus

Key = TypeVar("Key", bound=Hashable)
Result = TypeVar("Result")

GRAILMP = (sys.executable, "-m", "grailmp")


class Trial(NamedTuple):
    """One whole process."""

    wall_s: float
    digest: str  # of its output
    statistics: dict[str, Any]

    @property
    def peak_mib(self) -> float:
        return float(max(phase["peak_mib"] for phase in self.statistics["phases"].values()))

    def seconds(self, phase: str) -> float:
        return float(self.statistics["phases"][phase]["wall_s"])


def run_process(command: Sequence[object], env: Mapping[str, str] | None = None) -> Trial:
    """Time a command whose output goes to a temporary file."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile() as output:
        began = time.perf_counter()
        with subprocess.Popen(
            words, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE, env=env
        ) as process:
            try:
                complaint = process.communicate()[1].decode(errors="replace").strip()
            finally:
                process.terminate()
        wall = time.perf_counter() - began
        if process.returncode:
            cause = complaint.removeprefix("grailmp: error: ") or f"exit code {process.returncode}"
            raise RunError(f"{cause}\nThe command was: {' '.join(words)}")
        output.seek(0)
        digest = hashlib.sha1(usedforsecurity=False)
        while piece := output.read(1 << 20):
            digest.update(piece)
    return Trial(wall, digest.hexdigest(), {})


def run_trial(*arguments: object) -> Trial:
    """A fresh grailmp process with its statistics, so that no trial inherits another's memory."""
    with tempfile.TemporaryDirectory(prefix="grailmp-") as folder:
        saved = Path(folder, "stats.json")
        trial = run_process([*GRAILMP, *arguments, "--stats-json", saved])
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


def spread(values: Sequence[float]) -> float:
    """Half the range."""
    return (max(values) - min(values)) / 2


def medians(tasks: Mapping[Key, Callable[[], float]], repeat: int) -> dict[Key, float]:
    rounds = list(interleaved(tasks, repeat))
    return {key: statistics.median(value for _, other, value in rounds if other == key) for key in tasks}


def describe_machine() -> dict[str, Any]:
    import psutil

    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return {
        "cpu": model[1] if model else platform.processor() or platform.machine(),
        "cpus": os.cpu_count(),
        "usable_cpus": usable_cpus(),
        "memory_gib": round(psutil.virtual_memory().total / 2**30, 1),
        "system": f"{platform.system()} {platform.machine()}",
    }


def describe_versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "psutil", "click")}
    return {"grailmp": __version__, "python": platform.python_version()} | libraries
