"""Counts for all vertices and the transitive reduction, index included, against NetworkX, igraph and rustworkx.

All run on one core. A peer is stopped after 60 s, which then stands for its time, or once another has been faster.
"""

import multiprocessing
import os
import resource
import statistics
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection

import igraph
import networkx
import rustworkx

import grailmp
from bench.common import announce, public_graph, report, require
from grailmp.experiments.measure import timed

DAGS = ("git", "go", "wordnet-nouns", "ncbi-taxonomy", "epfl-hyp", "epfl-multiplier")
MOST_SECONDS = 60
Edges = list[tuple[int, int]]
Tasks = dict[str, Callable[[], int]]  # Each gives a number to compare: the sum of the counts, or the edges left.


def with_igraph(edges: Edges) -> Tasks:
    graph = igraph.Graph(edges=edges, directed=True)
    return {"counts": lambda: sum(graph.neighborhood_size(order=graph.vcount(), mode="out", mindist=1))}


def with_rustworkx(edges: Edges) -> Tasks:
    graph = rustworkx.PyDiGraph()
    graph.extend_from_edge_list(edges)
    return {
        "counts": lambda: sum(len(rustworkx.descendants(graph, v)) for v in graph.node_indices()),
        "reduction": lambda: rustworkx.transitive_reduction(graph)[0].num_edges(),
    }


def with_networkx(edges: Edges) -> Tasks:
    graph = networkx.DiGraph(edges)
    return {
        "counts": lambda: sum(len(networkx.descendants(graph, v)) for v in graph),
        "reduction": lambda: networkx.transitive_reduction(graph).number_of_edges(),
    }


PEERS = {
    "counts": {"igraph": with_igraph, "rustworkx": with_rustworkx, "NetworkX": with_networkx},
    "reduction": {"rustworkx": with_rustworkx, "NetworkX": with_networkx},
}


def serve(load: Callable[[], Tasks], task: str, link: Connection) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (12 << 30, 12 << 30))
    tasks = load()
    link.send("loaded")
    link.send(timed(tasks[task]))


def fastest_peer(task: str, edges: Edges, expected: int) -> tuple[float | None, str]:
    """A peer that is still running after MOST_SECONDS counts as that. One that fails does not count at all."""
    times, failed = dict[str, float](), list[str]()
    for name, load in PEERS[task].items():
        link, theirs = multiprocessing.Pipe()
        child = multiprocessing.get_context("fork").Process(target=serve, args=(partial(load, edges), task, theirs))
        child.start()
        theirs.close()
        try:
            if link.recv() and link.poll(limit := min(times.values(), default=MOST_SECONDS)):
                times[name], answer = link.recv()
                require(answer == expected, f"{name} disagrees")
            elif not times:
                times[f"or more: {name} was stopped"] = limit
        except EOFError:
            failed.append(f"{name} failed")
        child.kill()
        child.join()
    best = min(times, key=times.__getitem__, default="")
    return times.get(best), ", ".join(filter(None, [best, *failed]))


def main() -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    announce()
    ratios: dict[str, list[float]] = {task: [] for task in PEERS}
    for name in DAGS:
        graph = grailmp.Graph.read(public_graph(name))
        forward = graph._digraph.forward
        edges = list(zip(forward.sources().tolist(), forward.indices.tolist(), strict=True))
        ours: Tasks = {
            "counts": lambda graph=graph: int(grailmp.Index.build(graph).descendant_counts().sum()),
            "reduction": lambda graph=graph: graph.transitive_reduction().num_edges,
        }
        for task, work in ours.items():
            seconds, answer = sorted(timed(work) for _ in range(3))[1]
            theirs, peer = fastest_peer(task, edges, answer)
            if theirs is None:
                print(f"       {name}, {task}: {seconds:.3f} s; {peer}", flush=True)
                continue
            ratios[task].append(theirs / seconds)
            print(f"       {name}, {task}: {seconds:.3f} s, {theirs:.3f} s {peer}, {theirs / seconds:.1f}", flush=True)
    for task, found in ratios.items():
        report(f"{task}, geometric mean", statistics.geometric_mean(found), least=20)
        report(f"{task}, at worst", min(found), least=1)


if __name__ == "__main__":
    main()
