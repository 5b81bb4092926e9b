"""This checkout against another version: `python -m bench.release PYTHON`, where PYTHON has that version installed.

Both read and build on two threads and answer on one, in turns, each in a process of its own. Nothing may be 10%
slower. The least of the times is compared, since whatever disturbs a run only adds to it.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import polars as pl

import grailmp
from bench import graphs
from bench.common import announce, generated, public_graph, random_dag, report, require
from grailmp.graph.generators import query_pairs

ROUNDS = 15
# It uses only what the first release had. A line names a method and a file of pairs, or else asks for a build.
_SERVER = """
import sys, time, zlib, numpy, grailmp
graph = grailmp.Graph.read(sys.argv[1])
vertex = graph.vertices[0]
for line in sys.stdin:
    method, _, path = line.strip().partition(" ")
    pairs, began = numpy.load(path) if path else None, time.perf_counter()
    if path:
        answers = getattr(index, method)(*pairs)
    else:
        index, answers = grailmp.Index.build(graph, threads=2), b""
        index.reachable(vertex, vertex)  # A newer release builds the index only when it is needed.
    print(time.perf_counter() - began, zlib.crc32(answers), flush=True)
"""
_READER = """
import sys, timeit, grailmp
print(min(timeit.repeat(lambda: grailmp.Graph.read(sys.argv[1]), number=1)), grailmp.Graph.read(sys.argv[1]).num_edges)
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


def tables(folder: Path, rows: int = 3_000_000) -> Iterator[Path]:
    """Edges among ids and among names, with the further columns that tables often have."""
    draw = np.random.default_rng(1)
    ids = pl.DataFrame(draw.integers(rows // 16, size=(rows, 2)), ["source", "target"]).with_columns(
        type=draw.choice(["is_a", "part_of", "regulates"], rows), weight=draw.integers(100, size=rows) / 10, active=1
    )
    names = ids.with_columns(pl.format("term:{}", end).alias(end) for end in ("source", "target"))
    for kind, table in (("ids", ids), ("names", names)):
        for more in ([], ["weight"], ["type"], ["active"]):
            table.select("source", "target", *more).write_csv(path := folder / f"{'-'.join([kind, *more])}.csv")
            yield path
        table[:, :3].write_csv(path := folder / f"{kind}-type.txt", separator=" ", include_header=False)
        yield path


def compare_reading(python: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for path in tables(Path(folder)):
            rounds = [
                [
                    subprocess.check_output([which, "-c", _READER, path], cwd=folder).split()
                    for which in (sys.executable, python)
                ]
                for _ in range(3)
            ]
            seconds, edges = np.array(rounds, float).T
            require(len(np.unique(edges)) == 1, "the two versions disagree")
            ours, theirs = seconds.min(axis=1)
            report(f"reading {path.name}", ours / theirs, most=1.1, detail=f"{ours:.3f} s, {theirs:.3f} s")


def main(python: str) -> None:
    announce()
    compare_reading(python)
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
