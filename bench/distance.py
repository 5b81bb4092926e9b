"""Hop distances: against NetworKit, with two workers, and with changes."""

import statistics
from functools import partial
from pathlib import Path

import networkit
import numpy as np

import grailmp
from bench.common import announce, generated, pairs, public_graph, random_dag, report, require
from grailmp.experiments.measure import medians, run_trial, timed
from grailmp.graph.generators import query_pairs

PAIRS_A_CALL = 10_000
OPERATIONS = 1_000_000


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


def through_the_engine(name: str, path: Path) -> None:
    def seconds_a_query(workload: Path, workers: int) -> float:
        trial = run_trial("distance", path, workload, "--workers", workers)
        digests.setdefault(workload, set()).add(trial.digest)
        return trial.seconds("query") / trial.statistics["queries"]

    digests: dict[Path, set[str]] = {}
    fixed = pairs(path, OPERATIONS)
    changing = generated("workload", path, "--count", OPERATIONS, "--batch-size", 3000, "--seed", 1)
    runs = {"one": (fixed, 1), "two": (fixed, 2), "changing": (changing, 2)}
    times = medians({run: partial(seconds_a_query, *how) for run, how in runs.items()}, 3)
    require(all(len(seen) == 1 for seen in digests.values()), "runs disagree")
    one, two, changed = (f"{times[run] * 1e6:.2f} µs" for run in runs)
    report(f"{name}, two workers against one", times["one"] / times["two"], least=1.7, detail=f"{one}, {two}")
    report(
        f"{name}, a query with changes against without",
        times["changing"] / times["two"],
        most=2,
        detail=f"{changed}, {two}",
    )


def main() -> None:
    announce()
    networkit.setNumberOfThreads(1)
    skewed = generated("rmat", "--scale", 19, "--degree", 10, "--format", "edges")
    graphs = {"R-MAT 19": skewed, "wiki-Vote": public_graph("wiki-Vote"), "random 1M × 5": random_dag(1_000_000, 5)}
    ratios = [against_networkit(name, path) for name, path in graphs.items()]
    report("one thread against NetworKit, geometric mean", statistics.geometric_mean(ratios), least=3)
    for name, path in graphs.items():
        through_the_engine(name, path)


if __name__ == "__main__":
    main()
