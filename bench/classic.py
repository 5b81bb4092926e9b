"""The published experiments on parallel GRAIL, each as one `grailmp bench` command, which is printed before it runs.

    python -m bench.classic [--quick] [NUMBER...]

1. Query time on xmark and arXiv, for 1 to 9 workers and D = 3, 4 and 5, textbook and default, under each schedule.
2. Time by phase and peak memory, sequential and parallel, across graphs, with D from 1 to 10.
3. Completion time, speed-up, scalability and efficiency of `count`.
4. `distance` on a static and a changing workload.

--quick suits two cores, and takes a few minutes. Each experiment leaves its folder in bench/work/classic, and goes on
from there if it was stopped.
"""

import argparse
import shlex
import subprocess
import sys
from pathlib import Path

from bench.common import AUTHORS, WORK, announce, fan_out, generated, public_graph
from grailmp.experiments.measure import GRAILMP, describe_versions
from grailmp.support.machine import usable_cpus

FOLDER = WORK / "classic"


def query_time(quick: bool) -> list[object]:
    size = "--workers 1,2,4 --count 1000000" if quick else "--workers 1-9 --count 10000000"
    return [
        authors_graph("xmark"),
        authors_graph("arXiv"),
        *f"{size} --labels 3-5 --vary plain=no,yes --mode all".split(),
    ]


def phases(quick: bool) -> list[object]:
    names = ("xmark", "arXiv", "citeseer.scc") if quick else AUTHORS
    shapes = [(100_000, 50)] if quick else [(100_000, 50), (500_000, 50), (1_000_000, 200)]
    graphs = [*map(authors_graph, names), *(fan_out_graph(*shape) for shape in shapes)]
    labels = "1,2,5,10" if quick else "1-10"
    return [*graphs, "--workers", usable_cpus(), "--labels", labels, "--count", 1_000_000]


def counting(quick: bool) -> list[object]:
    return [fan_out_graph(1_000_000, 200), "--job", "count", "--workers", doubling_workers(quick)]


def distances(quick: bool) -> list[object]:
    """The graph appears under two names, each with its workload beside it."""
    graph = public_graph("wiki-Vote")
    count = 1_000_000 if quick else 10_000_000
    links = []
    for kind, share in (("static", 0), ("changing", 0.01)):
        workload = generated("workload", graph, "--count", count, "--additions", share, "--deletions", share)
        link(f"wiki-Vote-{kind}-{count}.que", workload)
        links.append(link(f"wiki-Vote-{kind}-{count}.txt", graph))
    return [*links, "--job", "distance", "--workers", doubling_workers(quick)]


def doubling_workers(quick: bool) -> str:
    most = 4 if quick else max(8, usable_cpus())
    counts = {most, *(2**power for power in range(most.bit_length()))}
    return ",".join(map(str, sorted(counts)))


def authors_graph(name: str) -> Path:
    return link(f"{name}.gra", public_graph(name))


def fan_out_graph(vertices: int, most: int) -> Path:
    return link(f"fan-out-{vertices}x{most}.gra", fan_out(vertices, most))


def link(name: str, target: Path) -> Path:
    """A file's name is the graph's name in the tables."""
    path = FOLDER / "graphs" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    path.symlink_to(target.absolute())
    return path


EXPERIMENTS = (query_time, phases, counting, distances)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("numbers", nargs="*", type=int, metavar="NUMBER")
    arguments = parser.parse_args()
    if not set(arguments.numbers) <= {1, 2, 3, 4}:
        parser.error("the experiments are numbered from 1 to 4.")
    announce()
    # Trials of different code are never mixed, so each checkout gets folders of its own.
    results = FOLDER / f"{'quick' if arguments.quick else 'full'}-{describe_versions()['source']}"
    exit_code = 0
    for number in arguments.numbers or (1, 2, 3, 4):
        experiment = EXPERIMENTS[number - 1]
        ending = "--repeat", 2 if arguments.quick else 5, "--out", results / f"{number}-{experiment.__name__}"
        words = [str(word) for word in ("bench", *experiment(arguments.quick), *ending)]
        print(f"\n$ grailmp {shlex.join(words)}", flush=True)
        exit_code |= subprocess.run([*GRAILMP, *words]).returncode
    return exit_code


if __name__ == "__main__":
    sys.exit(main())
