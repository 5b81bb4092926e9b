"""The workloads of the race, against a release: `python -m bench.rematch PYTHON [SUITE or GRAPH ...]`.

The peers of `bench.race` do not change from one release to the next, so each of its figures changes by the ratio of our
own times. That takes minutes to measure, where the race takes an hour. Both versions build and answer on one thread, in
turns, and every answer is compared. The least of the times counts, since whatever disturbs a call only adds to it.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bench import graphs
from bench.common import announce, clean_environment, report, require

ROUNDS = 7
PAIRS = 100_000  # This is for each call, and no call repeats another's.
QUERIES = 1_000_000  # These are added to the build.
ENTRIES = {"no D": 0, "D = 4": 4}
# A line either asks for a build with that D, or names a file of pairs and a row of it.
_SERVER = """
import sys, time, zlib, numpy, grailmp
edges = numpy.load("edges.npz")
graph = grailmp.Graph.from_edges(edges["sources"], edges["targets"], int(edges["count"]))
for line in sys.stdin:
    what, number = line.split()
    if what == "build":
        index, answers, began = None, b"", time.perf_counter()
        index = grailmp.Index.build(graph, int(number) or None, memory=512 << 20, threads=1)
    else:
        pairs, began = numpy.array(numpy.load(what, "r")[int(number)]), time.perf_counter()
        answers = index.reachable(pairs[:, 0], pairs[:, 1])
    print(time.perf_counter() - began, zlib.crc32(answers), flush=True)
"""


class Row(NamedTuple):
    """Our speed against the release's."""

    entry: str
    graph: str
    pairs: str
    query: float
    total: float


def compare(name: str, python: str) -> Iterator[Row]:
    graph = graphs.load(name)
    forward = graph._digraph.forward
    workloads = graphs.race_pairs(name, graph, ROUNDS * PAIRS)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        np.savez(folder / "edges.npz", sources=forward.sources(), targets=forward.indices, count=graph.num_vertices)
        for title, pairs in workloads.items():
            np.save(folder / title, pairs.reshape(ROUNDS, PAIRS, 2))
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        servers = [
            stack.enter_context(subprocess.Popen([which, "-c", _SERVER], cwd=folder, env=clean_environment(), **pipes))
            for which in (sys.executable, python)
        ]

        def ask(what: str, number: int) -> list[float]:
            replies = []
            for server in servers:
                print(what, number, file=server.stdin, flush=True)
                replies.append(server.stdout.readline().split())
            require(replies[0][1] == replies[1][1], "the two versions disagree")
            return [float(seconds) for seconds, _ in replies]

        for entry in ["no D"] if name in graphs.SUITES["shapes"] else ENTRIES:
            build = np.min([ask("build", ENTRIES[entry]) for _ in range(ROUNDS)], axis=0)
            for title in workloads:
                query = np.min([ask(f"{title}.npy", call) for call in range(ROUNDS)], axis=0) / PAIRS
                total = build + QUERIES * query
                yield Row(entry, name, title, query[1] / query[0], total[1] / total[0])


def main(python: str, *chosen: str) -> None:
    announce()
    rows = []
    for name in [name for word in chosen or graphs.SUITES for name in graphs.SUITES.get(word, [word])]:
        rows += (own := list(compare(name, os.path.abspath(python))))
        print(name, *(f"| {row.entry}, {row.pairs}: {row.query:.2f}, {row.total:.2f}" for row in own), flush=True)
    for suite, names in graphs.SUITES.items():
        for entry in ENTRIES:
            own = [row for row in rows if row.graph in names and row.entry == entry]
            for what in ("query", "total") if own else ():
                worst = min(own, key=lambda row, what=what: getattr(row, what))
                mean = statistics.geometric_mean(getattr(row, what) for row in own)
                detail = f"least {getattr(worst, what):.2f}, for {worst.pairs} pairs on {worst.graph}"
                report(f"{suite}, {entry}, {what} time, geometric mean", mean, least=0.9, detail=detail)


if __name__ == "__main__":
    main(*sys.argv[1:])
