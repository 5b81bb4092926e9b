"""Hop distances on one thread, all building included: against NetworKit, and against a fixed choice of labels."""

import statistics
import sys
import time
from collections.abc import Callable
from functools import partial

import networkit
import numpy as np

import grailmp
from bench.common import REAL, announce, public_graph, report, require
from grailmp.experiments.measure import timed
from grailmp.graph.generators import query_pairs
from grailmp.support.memory import Array

HEADLINE = ("road-sydney", "cit-hepph", "web-cnr2000", "git")
KINDS = {"random": "random", "near": "reachable", "far": "far"}
SAMPLE_S = 1.0
FEW = 2000  # So few pairs show the cost of building the reachability index.
PART = 100_000


def drawn(graph: grailmp.Graph, count: int, kind: str) -> Array:
    return np.concatenate([np.array(part) for part in query_pairs(graph._digraph.forward, count, kind, 1)], axis=1)


def ours(graph: grailmp.Graph, pairs: Array, **options: bool) -> tuple[float, Array]:
    u, v = np.array(graph.vertices)[pairs]
    return timed(lambda: grailmp.Index.build(graph, threads=1, **options).distance(u, v))


def networkit_search(graph: grailmp.Graph) -> Callable[[int, int], int]:
    """Each pair gets a new search object: in NetworKit 11.3 a reused one keeps its queues, and answers wrongly."""
    forward, theirs = graph._digraph.forward, networkit.Graph(graph.num_vertices, directed=True)
    theirs.addEdges((forward.sources().astype(np.uint64), forward.indices.astype(np.uint64)))

    def hops(u: int, v: int) -> int:
        found = 0 if u == v else networkit.distance.BidirectionalBFS(theirs, u, v, False).run().getDistance()
        return int(found) if found <= graph.num_vertices else -1

    return hops


def speed_up(name: str, graph: grailmp.Graph, search: Callable[[int, int], int], count: int, kind: str) -> float:
    pairs, theirs = drawn(graph, count, KINDS[kind]), []
    seconds, hops = ours(graph, pairs)
    sample, began = pairs[:, :PART].T.tolist(), time.perf_counter()
    while len(theirs) < len(sample) and time.perf_counter() < began + SAMPLE_S:
        theirs.append(search(*sample[len(theirs)]))
    peer, own = (time.perf_counter() - began) / len(theirs), seconds / len(hops)
    require(hops[: len(theirs)].tolist() == theirs, "NetworKit and grailmp disagree")
    print(f"       {name}, {count:,} {kind}: {own * 1e6:.2f} µs, {peer * 1e6:.2f} µs, {peer / own:.1f}", flush=True)
    return peer / own


def against_networkit() -> None:
    networkit.setNumberOfThreads(1)
    many, each, few = [], [], []
    for name in (*REAL, "road-sydney"):
        graph = grailmp.Graph.read(public_graph(name))
        race = partial(speed_up, name, graph, networkit_search(graph))
        many += [race(1_000_000, "random")] if name in HEADLINE else []
        each += [race(PART, kind) for kind in KINDS]
        few += [race(FEW, "near")]
    report("1M random pairs against NetworKit, geometric mean", statistics.geometric_mean(many), least=20)
    report(f"{PART:,} random, near or far pairs against NetworKit, at worst", min(each), least=1)
    report(f"{FEW:,} near pairs against NetworKit, at worst", min(few), least=1, detail=f"at best {max(few):.2f}")


def against_fixed_choices() -> None:
    """What always and never building take is a build, and a rate that is timed on a sample."""
    for name in HEADLINE:
        graph = grailmp.Graph.read(public_graph(name))
        pairs, ids, lines = drawn(graph, 10_000_000, "random"), np.array(graph.vertices), []
        for labels, sample in ((True, PART), (False, FEW)):
            build, index = timed(partial(grailmp.Index.build, graph, threads=1, structure="auto", distances=labels))
            index._built.distances._planner.is_finished = True
            first = timed(partial(index.distance, *ids[pairs[:, :10]]))[0]
            lines.append((build + first, timed(partial(index.distance, *ids[pairs[:, :sample]]))[0] / sample))
        ratios = [
            ours(graph, pairs[:, :count])[0] / min(fixed + rate * (count - 10) for fixed, rate in lines)
            for count in (10**power for power in range(1, 8))
        ]
        detail = ", ".join(f"{ratio:.2f}" for ratio in ratios)
        report(f"{name}, 10 to 10M pairs against the better fixed choice", max(ratios), most=2.5, detail=detail)


if __name__ == "__main__":
    announce()
    for part in sys.argv[1:] or ("peer", "choice"):
        {"peer": against_networkit, "choice": against_fixed_choices}[part]()
