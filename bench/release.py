"""This checkout against another version: `python -m bench.release PYTHON`, where PYTHON has that version installed.

Both build on two threads and answer on one, in turns, each in a process of its own. Nothing may be 10% slower. The
least of the times is compared, since whatever disturbs a run only adds to it.
"""

import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

import grailmp
from bench import graphs
from bench.common import announce, generated, public_graph, random_dag, report, require
from grailmp.graph.generators import query_pairs

ROUNDS = 15
# It uses only what the first release had. A line names a method and a file of pairs, or else asks for a build.
_SERVER = """
import sys, time, zlib, numpy, grailmp
graph = grailmp.Graph.read(sys.argv[1])
for line in sys.stdin:
    method, _, path = line.strip().partition(" ")
    pairs, began = numpy.load(path) if path else None, time.perf_counter()
    if path:
        answers = getattr(index, method)(*pairs)
    else:
        index, answers = grailmp.Index.build(graph, threads=2), b""
        repr(index)  # A newer release builds the index only when it is needed.
    print(time.perf_counter() - began, zlib.crc32(answers), flush=True)
"""


def compare(name: str, path: Path, method: str, kinds: dict[str, str], python: str) -> None:
    graph = grailmp.Graph.read(path)
    ids, index = np.array(graph.vertices), grailmp.Index.build(graph)
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": folder}
        servers = [
            stack.enter_context(subprocess.Popen([which, "-c", _SERVER, path], **pipes))
            for which in (sys.executable, python)
        ]

        def ask(line: str) -> list[float]:
            replies = []
            for server in servers:
                print(line, file=server.stdin, flush=True)
                replies.append(server.stdout.readline().split())
            require(replies[0][1] == replies[1][1], "the two versions disagree")
            return [float(seconds) for seconds, _ in replies]

        times = {"build": [ask("build") for _ in range(ROUNDS)]}
        for title, kind in kinds.items():
            times[title], size = [], 500_000 if method == "reachable" and index._indexed.reach.is_exact else 50_000
            for seed in range(ROUNDS):
                np.save(
                    Path(folder, "pairs"), ids[np.array(next(query_pairs(graph._digraph.forward, size, kind, seed)))]
                )
                times[title].append(ask(f"{method} pairs.npy"))
    for title, rounds in times.items():
        ours, theirs = np.min(rounds, axis=0)
        report(f"{name}, {title}", ours / theirs, most=1.1, detail=f"{ours * 1e3:.1f} ms, {theirs * 1e3:.1f} ms")


def main(python: str) -> None:
    announce()
    for name, path in graphs.BENCHMARK_FILES.items():
        compare(name, path(), "reachable", graphs.kinds_of_pair(name), python)
    skewed = generated("rmat", "--scale", 19, "--degree", 10, "--format", "edges")
    for name, file in {
        "R-MAT 19": skewed,
        "wiki-Vote": public_graph("wiki-Vote"),
        "random 1M × 5": random_dag(1_000_000, 5),
    }.items():
        compare(name, file, "distance", {"distances": "random"}, python)


if __name__ == "__main__":
    main(sys.argv[1])
