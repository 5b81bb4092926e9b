"""The main command against a release: `python -m bench.scaling PYTHON [PART ...]`, where PYTHON has that release.

The parts are memory, large, pairs, workers, short and threads. Each time is of a whole process that writes its answers
to a file, and is the median of interleaved rounds. Every output is compared with the release's.
"""

import filecmp
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from bench.common import (
    WORK,
    announce,
    clean_environment,
    fan_out,
    generated,
    pairs,
    public_graph,
    random_dag,
    report,
    require,
)
from grailmp.experiments.measure import medians
from grailmp.experiments.watching import forget_own_peak
from grailmp.support.memory import allocate
from grailmp.support.threads import map_threads

ROUNDS = int(os.environ.get("ROUNDS", "7"))
OUTPUT = WORK / "answers"
EXPECTED = WORK / "expected"
_WARM_BYTES = 3 << 29
_MORE_WORKERS = 32


class Run(NamedTuple):
    graph: Callable[[], Path]
    labels: int
    count: int = 100_000
    kind: str = "random"


RANDOM_DAG = partial(random_dag, 3_700_000, 4)
MEMORY = {  # Each has its target in MiB.
    "uniprotenc_22m": (Run(partial(public_graph, "uniprotenc_22m"), 5), 120),
    "citeseer.scc": (Run(partial(public_graph, "citeseer.scc"), 5), 80),
    "random DAG 3.7M × 4": (Run(RANDOM_DAG, 5), 500),
    "fan-out 500,000 × 50": (Run(partial(fan_out, 500_000, 50), 5), 130),
    "random DAG 10M × 2": (Run(partial(random_dag, 10_000_000, 2), 4), 1100),
}
LARGE = {
    "fan-out 1M × 200": Run(partial(fan_out, 1_000_000, 200), 5),
    "random DAG 3.7M × 4": Run(RANDOM_DAG, 5),
    "R-MAT 22 × 8": Run(
        partial(generated, "rmat", "--scale", 22, "--degree", 8, "--format", "edges"), 4, 1_000_000, "balanced"
    ),
    "ncbi-taxonomy": Run(partial(public_graph, "ncbi-taxonomy"), 4, 1_000_000, "balanced"),
}
COMPRESSED = "ncbi-taxonomy"  # One thread must decompress it, so it has no target for two workers against none.
MANY_PAIRS = {
    "random DAG 3.7M × 4": Run(RANDOM_DAG, 4, 10_000_000, "balanced"),
    "cit-hepph": Run(partial(public_graph, "cit-hepph"), 4, 10_000_000, "balanced"),
}
XMARK = partial(public_graph, "xmark")

# It prints the seconds that forking and ending an idle copy of a process with NumPy adds to a run, at the least.
_BARE_FORKS = f"""
import os, signal, time
os.environ["OPENBLAS_NUM_THREADS"] = "1"
import numpy, click
began, children = time.perf_counter(), []
for _ in range({_MORE_WORKERS}):
    children.append(os.fork() or signal.pause())
[os.kill(child, signal.SIGKILL) for child in children], [os.waitpid(child, 0) for child in children]
print((time.perf_counter() - began) / len(children))
"""
# It prints the seconds that building takes on a graph of 1,000 levels, each of which has work for three threads.
_DEEP_BUILD = """
import sys, time, numpy, grailmp
random, width, count = numpy.random.default_rng(0), 1000, 1_000_000
u = numpy.arange(count - width).repeat(3)
v, ids = (u // width + 1) * width + random.integers(width, size=len(u)), random.permutation(count)
graph, began = grailmp.Graph.from_edges(ids[u], ids[v], count), time.perf_counter()
grailmp.Index.build(graph, 4, threads=int(sys.argv[1]))
print(time.perf_counter() - began)
"""


def time_process(*words: object) -> float:
    forget_own_peak()
    began = time.perf_counter()
    subprocess.run(list(map(str, words)), stdin=subprocess.DEVNULL, cwd=WORK, env=clean_environment(), check=True)
    return time.perf_counter() - began


def printed_number(*words: object) -> float:
    return float(subprocess.check_output(list(map(str, words)), cwd=WORK, env=clean_environment()))


class Subject:
    def __init__(self, run: Run, release: str) -> None:
        graph = run.graph()
        self._pythons = {"ours": sys.executable, "release": release}
        self._labels = run.labels
        self._arguments = [graph, run.labels, pairs(graph, run.count, run.kind)]
        self._is_large = graph.stat().st_size > 1 << 21
        time_process(release, "-m", "grailmp", "run", *self._arguments, "-o", EXPECTED)

    def seconds(self, version: str, workers: int, *more: object) -> float:
        OUTPUT.unlink(missing_ok=True)
        if self._is_large:  # A virtual machine returns idle memory to its host, and one run would pay to get it back.
            allocate(_WARM_BYTES, "u1")[::4096] = 1
        options = "--workers", workers, "-o", OUTPUT, *more
        seconds = time_process(self._pythons[version], "-m", "grailmp", "run", *self._arguments, *options)
        filecmp.clear_cache()
        require(filecmp.cmp(OUTPUT, EXPECTED, shallow=False), f"{version} with {workers} workers")
        return seconds

    def two_at_once(self) -> float:
        """Two runs without workers share nothing, so this shows what the machine's second core is worth."""
        allocate(_WARM_BYTES, "u1")[::4096] = 1
        run = partial(time_process, sys.executable, "-m", "grailmp", "run", *self._arguments, "--workers", 0)
        return max(map_threads(lambda _: run("-o", os.devnull), range(2), 2))

    def statistics(self, version: str, workers: int) -> dict[str, Any]:
        self.seconds(version, workers, "--stats-json", WORK / "stats")
        return json.loads((WORK / "stats").read_text())

    def peak_mib(self, version: str) -> float:
        return max(phase["peak_mib"] for phase in self.statistics(version, 2)["phases"].values())

    def imports(self) -> float:
        """The seconds of the same command on a graph of three vertices, without workers."""
        (WORK / "tiny.gra").write_text("graph_for_greach\n3\n0: 1 #\n1: 2 #\n2: #\n")
        (WORK / "tiny.que").write_text("0 1\n" * 200)
        arguments = "tiny.gra", self._labels, "tiny.que", "--workers", 0, "-o", os.devnull
        return time_process(sys.executable, "-m", "grailmp", "run", *arguments)

    def versions(self, workers: int = 2) -> dict[str, Callable[[], float]]:
        return {version: partial(self.seconds, version, workers) for version in self._pythons}


def described(times: dict[Any, float]) -> str:
    return ", ".join(f"{name} {seconds:.3f} s" for name, seconds in times.items())


def memory(release: str) -> None:
    for name, (run, target) in MEMORY.items():
        subject = Subject(run, release)
        peaks = medians({version: partial(subject.peak_mib, version) for version in ("ours", "release")}, 3)
        report(f"{name}, peak MiB", peaks["ours"], most=target, detail=f"release {peaks['release']:.0f}")


def large(release: str) -> None:
    speeds = []
    for name, run in LARGE.items():
        subject = Subject(run, release)
        others = {"no workers": partial(subject.seconds, "ours", 0), "imports": subject.imports}
        times = medians(subject.versions() | others | {"two at once": subject.two_at_once}, ROUNDS)
        speeds.append(times["release"] / times["ours"])
        report(f"{name}, speed against the release", speeds[-1], least=1, detail=described(times))
        if name != COMPRESSED:
            gain = (times["no workers"] - times["imports"]) / (times["ours"] - times["imports"])
            detail = f"two runs without workers side by side gain {2 * times['no workers'] / times['two at once']:.2f}"
            report(f"{name}, two workers against none, imports aside", gain, least=1.7, detail=detail)
    report("the large runs against the release, geometric mean", statistics.geometric_mean(speeds), least=1.3)


def many_pairs(release: str) -> None:
    for name, run in MANY_PAIRS.items():
        times = medians(Subject(run, release).versions(), ROUNDS)
        speed = times["release"] / times["ours"]
        report(f"10 million pairs on {name}, speed against the release", speed, least=0.9, detail=described(times))


def further_workers(release: str) -> None:
    """Under --mode split each worker has a part of its own, so the run cannot end before all have started."""
    subject = Subject(Run(XMARK, 4), release)
    many = 2 + _MORE_WORKERS
    tasks = {
        (version, count): partial(subject.seconds, version, count, "--mode", "split")
        for count in (2, many)
        for version in ("ours", "release")
    }
    times = medians(tasks | {"bare": partial(printed_number, sys.executable, "-c", _BARE_FORKS)}, 2 * ROUNDS + 1)
    ours, theirs = (1e3 * (times[name, many] - times[name, 2]) / _MORE_WORKERS for name in ("ours", "release"))
    detail = f"release {theirs:.2f}; an idle fork of a process with NumPy {1e3 * times['bare']:.2f}"
    report("milliseconds for each further worker", ours, most=1, detail=detail)


def short(release: str) -> None:
    bare = partial(time_process, sys.executable, "-c", "import numpy, click, psutil")
    times = medians(Subject(Run(XMARK, 4), release).versions(6) | {"import": bare}, 8 * ROUNDS + 1)
    ratio = times["ours"] / times["import"]
    report("100,000 pairs on xmark with six workers, against the import", ratio, most=1.25, detail=described(times))


def many_threads(release: str) -> None:
    pythons = {"ours": sys.executable, "release": release}
    tasks = {
        f"{version} on {threads}": partial(printed_number, python, "-c", _DEEP_BUILD, threads)
        for version, python in pythons.items()
        for threads in (2, 64)
    }
    times = medians(tasks, ROUNDS)
    ratio = times["ours on 64"] / times["ours on 2"]
    report("building a deep graph on 64 threads against two", ratio, most=1.3, detail=described(times))


PARTS = {
    "memory": memory,
    "large": large,
    "pairs": many_pairs,
    "workers": further_workers,
    "short": short,
    "threads": many_threads,
}


def main(release: str, *chosen: str) -> None:
    announce()
    WORK.mkdir(exist_ok=True)
    for name in chosen or PARTS:
        PARTS[name](os.path.abspath(release))


if __name__ == "__main__":
    main(*sys.argv[1:])
