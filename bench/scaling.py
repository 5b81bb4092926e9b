"""Whole runs that write to a file: `python -m bench.scaling PYTHON [RUN ...]`, where PYTHON has an older release.

Every figure is a median of interleaved rounds, and every output is compared. Serial seconds are twice the wall time on
two workers less the CPU time. The imports are the time of the same command on a graph of three vertices, without
workers. `projection.py` explains the projected figures.
"""

import filecmp
import json
import os
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bench import projection
from bench.common import ROOT, WORK, announce, fan_out, generated, pairs, public_graph, random_dag, report, require
from grailmp.experiments.measure import interleaved, medians
from grailmp.support.memory import allocate

ROUNDS = int(os.environ.get("ROUNDS", "5"))
CORES = (2, 6, 32)
OUTPUT, EXPECTED = WORK / "answers", WORK / "expected"
_WARM_BYTES = 3 << 29
# It runs grailmp as if the machine had 32 cores.
_MANY_CORES = "import os; os.sched_getaffinity = lambda _: range(32); from grailmp.cli.main import main; main()"


class Run(NamedTuple):
    graph: Callable[[], Path]
    labels: list[int]
    count: int
    kind: str = "random"


class Timing(NamedTuple):
    wall: float
    cpu: float
    ended: float


LARGE = {
    "fan-out-1M": Run(partial(fan_out, 1_000_000, 200), [5], 100_000),
    "fan-out-500k": Run(partial(fan_out, 500_000, 50), [5], 100_000),
    "random-dag": Run(partial(random_dag, 3_700_000, 4), [5], 1_000_000, "balanced"),
    "rmat": Run(
        partial(generated, "rmat", "--scale", 22, "--degree", 8, "--format", "edges"), [], 1_000_000, "balanced"
    ),
}
EASY = {name: Run(partial(public_graph, name), [], 10_000_000) for name in ("git", "ncbi-taxonomy")}


def time_process(*words: object, given: str = "", folder: Path = WORK) -> Timing:
    began = time.perf_counter()
    process = subprocess.Popen(list(map(str, words)), stdin=subprocess.PIPE, cwd=folder)
    with process.stdin:
        process.stdin.write(given.encode())
    _, process.returncode, used = os.wait4(process.pid, 0)
    ended = time.perf_counter()
    require(not process.returncode, f"{words} failed")
    return Timing(ended - began, used.ru_utime + used.ru_stime, ended)


class Subject:
    def __init__(self, run: Run, release: str) -> None:
        self.graph, self._pythons = run.graph(), {"ours": sys.executable, "release": release}
        self._files = [self.graph, *run.labels, pairs(self.graph, run.count, run.kind)]
        is_list = not run.labels
        (WORK / "tiny").write_text("0 1\n1 2\n" if is_list else "graph_for_greach\n3\n0: 1 #\n1: 2 #\n2: #\n")
        (WORK / "tiny.que").write_text("0 1\n" * 200)
        self._tiny = ["run", WORK / "tiny", *run.labels, WORK / "tiny.que", "-o", os.devnull]
        time_process(release, "-m", "grailmp", "run", *self._files, "-o", EXPECTED)

    def run(
        self, version: str, workers: int, *more: object, how: tuple[object, ...] = ("-m", "grailmp"), **options: object
    ) -> Timing:
        OUTPUT.unlink(missing_ok=True)
        # A virtual machine returns idle memory to its host, and the next run alone would pay for getting it back.
        allocate(_WARM_BYTES, "u1")[::4096] = 1
        words = "run", *self._files, "--workers", workers, "-o", OUTPUT, *more
        timing = time_process(self._pythons[version], *how, *words, **options)
        filecmp.clear_cache()
        require(filecmp.cmp(OUTPUT, EXPECTED, shallow=False), f"{version} with {workers} workers")
        return timing

    def imports(self, version: str) -> Timing:
        timings = [time_process(self._pythons[version], "-m", "grailmp", *self._tiny, "--workers", 0) for _ in range(3)]
        return sorted(timings)[1]

    def projected(self) -> list[float]:
        """The serial seconds, and those on each number of CORES."""
        words = [sys.executable, "-X", "importtime", "-m", "grailmp", *self._tiny, "--workers", 1]
        listed = subprocess.run(list(map(str, words)), capture_output=True, text=True).stderr
        modules = " ".join(re.findall(r"(?m)\| +((?:grailmp|multiprocessing|difflib)\S*)$", listed))
        modules += " grailmp.cli.run grailmp.formats.graphs.gra grailmp.formats.graphs.edge_list"
        ended = self.run("ours", 2, how=("-m", "bench.projection", WORK / "trace"), given=modules, folder=ROOT).ended
        return [projection.project(projection.load_trace(WORK / "trace"), ended, cores) for cores in (0, *CORES)]

    def peak_mib(self, version: str, workers: int) -> float:
        """With more than two workers, only that of reading and building."""
        self.run(version, workers, "--stats-json", WORK / "stats", how=("-c", _MANY_CORES))
        phases = json.loads((WORK / "stats").read_text())["phases"]
        return max(phase["peak_mib"] for name, phase in phases.items() if workers <= 2 or name != "query")


def measure(subject: Subject, tasks: dict[str, Callable[[], object]]) -> dict[str, list[float]]:
    """The medians of each field, for the runs of both versions on two workers and for further tasks."""
    for version in ("ours", "release"):
        tasks |= {version: partial(subject.run, version, 2), f"{version} imports": partial(subject.imports, version)}
    rounds = list(interleaved(tasks, ROUNDS))
    fields = {key: [value for _, other, value in rounds if other == key] for key in tasks}
    for version in ("ours", "release"):
        fields[f"{version} serial"] = [
            [2 * (run.wall - imports.wall) - (run.cpu - imports.cpu)]
            for run, imports in zip(fields[version], fields[f"{version} imports"], strict=True)
        ]
    return {key: list(map(statistics.median, zip(*values, strict=True))) for key, values in fields.items()}


def large_run(name: str, release: str) -> float:
    subject = Subject(LARGE[name], release)
    found = measure(subject, {"sequential": partial(subject.run, "ours", 0), "projected": subject.projected})
    ours, theirs, imports = (found[key][0] for key in ("ours", "release", "ours imports"))
    sequential, (traced_serial, *projected) = found["sequential"][0] - imports, found["projected"]
    detail = f"{ours:.2f} s, {theirs:.2f} s; sequential {sequential + imports:.2f} s; imports {imports:.2f} s"
    report(f"{name}, speed against the release", theirs / ours, least=1, detail=detail)
    serial = found["ours serial"][0]
    detail = (
        f"{serial:.3f} s; {traced_serial:.3f} s outside the parallel steps; release {found['release serial'][0]:.2f} s"
    )
    report(f"{name}, serial share in %", 100 * serial / sequential, most=5, detail=detail)
    report(
        f"{name}, projection for two cores against the measured time",
        projected[0] / (ours - imports),
        least=0.85,
        most=1.15,
    )
    for cores, seconds, least in zip(CORES[1:], projected[1:], (4.5, 12), strict=True):
        report(
            f"{name}, projected speed-up on {cores} cores", sequential / seconds, least=least, detail=f"{seconds:.3f} s"
        )
    limit = subject.peak_mib("release", 2)
    for workers in (2, 32):
        peak = subject.peak_mib("ours", workers)
        report(
            f"{name}, peak memory with {workers} threads", peak / limit, most=1.25, detail=f"{peak} MiB, {limit} MiB"
        )
    return theirs / ours


def easy_run(name: str, release: str) -> None:
    found = measure(Subject(EASY[name], release), {})
    ours, theirs = found["ours serial"][0], found["release serial"][0]
    detail = f"{ours:.3f} s, {theirs:.3f} s; whole runs {found['ours'][0]:.2f} s, {found['release'][0]:.2f} s"
    report(f"{name}, serial seconds against the release", ours / theirs, most=0.5, detail=detail)


def short_run(release: str) -> None:
    subject = Subject(Run(partial(public_graph, "xmark"), [4], 100_000), release)
    tasks = {version: lambda version=version: subject.run(version, 2).wall for version in ("ours", "release")}
    times = medians(
        tasks | {"import": lambda: time_process(sys.executable, "-c", "import numpy, click, psutil").wall}, 41
    )
    detail = ", ".join(f"{name} {seconds:.3f} s" for name, seconds in times.items())
    report("100,000 pairs on xmark against the bare import", times["ours"] / times["import"], most=1.4, detail=detail)


def main(release: str, *chosen: str) -> None:
    announce()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if speeds := [large_run(name, release) for name in LARGE if name in chosen or not chosen]:
        report("the large runs against the release, geometric mean", statistics.geometric_mean(speeds), least=2)
    for name in EASY:
        if name in chosen or not chosen:
            easy_run(name, release)
    if "xmark" in chosen or not chosen:
        short_run(release)


if __name__ == "__main__":
    main(*sys.argv[1:])
