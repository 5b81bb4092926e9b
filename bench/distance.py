"""Hop distances: against NetworKit, with two workers, and with changes."""

import statistics
from functools import partial
from pathlib import Path

import networkit
import numpy as np

import grailmp
from bench.common import WORK, announce, generated, pairs, public_graph, random_dag, report, require
from grailmp.experiments.measure import medians, run_trial, timed
from grailmp.graph.generators import query_pairs

PAIRS_A_CALL = 10_000
STATIC_PAIRS = 3_000_000


def against_networkit(name: str, path: Path) -> float:
    """Each pair gets a new search object: in NetworKit 11.3 a reused one keeps its queues, and answers wrongly."""
    graph = grailmp.Graph.read(path)
    index, ids, forward = grailmp.Index.build(graph), np.array(graph.vertices), graph._digraph.both_ways()[0]
    theirs = networkit.Graph(graph.num_vertices, directed=True)
    theirs.addEdges((forward.sources().astype(np.uint64), forward.indices.astype(np.uint64)))

    def their_distance(u: int, v: int) -> float:
        return 0 if u == v else networkit.distance.BidirectionalBFS(theirs, u, v, False).run().getDistance()

    ours_s, theirs_s = [], []
    for seed in range(5):
        u, v = next(query_pairs(forward, PAIRS_A_CALL, "random", seed))
        seconds, hops = timed(partial(index.distance, ids[u], ids[v]))
        ours_s.append(seconds / PAIRS_A_CALL)
        seconds, far = timed(partial(list, map(their_distance, u.tolist(), v.tolist())))
        theirs_s.append(seconds / PAIRS_A_CALL)
        require(np.array_equal(hops, np.where(np.array(far) > len(ids), -1, far)), "NetworKit and grailmp disagree")
    ours, peer = statistics.median(ours_s), statistics.median(theirs_s)
    print(f"       {name}: {ours * 1e6:.2f} µs a pair, NetworKit {peer * 1e6:.2f} µs")
    return peer / ours


def half_way(path: Path, workload: Path) -> Path:
    """The graph in the middle of the workload, which tells what changes cost from what a different graph costs."""
    graph, lines = grailmp.Graph.read(path), workload.read_text().splitlines()
    ids, forward = np.array(graph.vertices), graph._digraph.forward
    edges = set(zip(ids[forward.sources()].tolist(), ids[forward.indices].tolist(), strict=True))
    for letter, *ends in map(str.split, lines[: len(lines) // 2]):
        if letter in ("A", "D"):
            (edges.add if letter == "A" else edges.discard)(tuple(map(int, ends)))
    changed = WORK / "half-way.txt"
    changed.write_text("".join(f"{u} {v}\n" for u, v in edges))
    return changed


def through_the_engine(name: str, path: Path, operations: int) -> None:
    def microseconds(graph: Path, workload: Path, workers: int) -> float:
        trial = run_trial("distance", graph, workload, "--workers", workers, "--unknown", "mark")
        require(digests.setdefault((graph, workload), trial.digest) == trial.digest, "runs disagree")
        return 1e6 * trial.seconds("query") / trial.statistics["queries"]

    digests: dict[tuple[Path, Path], str] = {}
    changing = generated("workload", path, "--count", operations, "--batch-size", 3000, "--seed", 1)
    runs = [
        (path, pairs(path, STATIC_PAIRS), 1),
        (path, pairs(path, STATIC_PAIRS), 2),
        (path, changing, 2),
        (half_way(path, changing), pairs(path, operations), 2),
    ]
    one, two, changed, frozen = medians({run: partial(microseconds, *run) for run in runs}, 7).values()
    report(f"{name}, two workers against one", one / two, least=1.7, detail=f"{two:.2f} µs, {one:.2f} µs")
    detail = f"{changed:.2f} µs, {two:.2f} µs; {frozen:.2f} µs on the half-way graph"
    report(f"{name}, a query with changes against without", changed / two, most=2, detail=detail)


def main() -> None:
    announce()
    networkit.setNumberOfThreads(1)
    skewed = generated("rmat", "--scale", 19, "--degree", 10, "--format", "edges")
    graphs = {"R-MAT 19": skewed, "wiki-Vote": public_graph("wiki-Vote"), "random 1M × 5": random_dag(1_000_000, 5)}
    ratios = [against_networkit(name, path) for name, path in graphs.items()]
    report("one thread against NetworKit, geometric mean", statistics.geometric_mean(ratios), least=3)
    for name, path in graphs.items():
        through_the_engine(name, path, 100_000 if "random" in name else 1_000_000)  # a million there take minutes


if __name__ == "__main__":
    main()
