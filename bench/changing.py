"""Changing graphs: a workload against a fresh index of its half-way graph, and `Index.editable` against peers."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import networkx
import numpy as np
import pyreachability
import rustworkx

import grailmp
from bench.common import WORK, announce, generated, public_graph, random_dag, report, require
from grailmp.experiments.measure import medians, run_trial, timed

VERTICES = 20_000
Edges = list[tuple[int, int]]


def half_way(path: Path, workload: Path) -> tuple[Path, Path]:
    """The graph in the middle of the workload, and the workload's queries alone."""
    graph, lines = grailmp.Graph.read(path), workload.read_text().splitlines()
    ids, forward = np.array(graph.vertices), graph._digraph.forward
    edges = set(zip(ids[forward.sources()].tolist(), ids[forward.indices].tolist(), strict=True))
    for letter, *ends in map(str.split, lines[: len(lines) // 2]):
        if letter in ("A", "D"):
            (edges.add if letter == "A" else edges.discard)(tuple(map(int, ends)))
    changed, queries = WORK / "half-way.txt", WORK / "half-way.que"
    changed.write_text("".join(f"{u} {v}\n" for u, v in edges))
    queries.write_text("".join(f"{line[2:]}\n" for line in lines if line[0] == "Q"))
    return changed, queries


def growth(name: str) -> tuple[Path, Path]:
    """Vertices come oldest first, each with its edges, and each is followed by a query among those so far."""
    graph = networkx.read_edgelist(public_graph(name), create_using=networkx.DiGraph, nodetype=int)
    dag, random = networkx.condensation(graph), np.random.default_rng(1)
    order = [v for part in reversed(list(networkx.topological_sort(dag))) for v in sorted(dag.nodes[part]["members"])]

    def lines() -> Iterator[str]:
        for count, v in enumerate(order, 1):
            yield from (f"A {v} {target}\n" for target in graph[v])
            yield "Q {} {}\n".format(*(order[i] for i in random.integers(count, size=2)))

    start, workload = WORK / f"{name}-start.txt", WORK / f"{name}-growth.txt"
    start.write_text("{} {}\n".format(*next((v, target) for v in order for target in graph[v])))
    workload.write_text("".join(lines()))
    return start, workload


def against_fresh_index(name: str, path: Path, workload: Path, queries: Path | None = None) -> None:
    def microseconds(graph: Path, operations: Path) -> float:
        trial = run_trial("distance", graph, operations, "--workers", 2, "--unknown", "mark")
        return 1e6 * trial.seconds("query") / trial.statistics["queries"]

    fresh, own_queries = half_way(path, workload)
    if queries:  # Half of a stream's vertices are not in its half-way graph, so that draws its own.
        queries.unlink(missing_ok=True)
        drawing = ("queries", fresh, "--count", len(own_queries.read_text().splitlines()))
        generated(*drawing).rename(queries)
    runs = (path, workload), (fresh, queries or own_queries)
    changing, fixed = medians({run: partial(microseconds, *run) for run in runs}, 3).values()
    report(f"{name}, a query with changes", changing / fixed, most=2, detail=f"{changing:.2f} µs, {fixed:.2f} µs")


def workloads() -> None:
    skewed = generated("rmat", "--scale", 19, "--degree", 10, "--format", "edges")
    graphs = {"R-MAT 19": skewed, "wiki-Vote": public_graph("wiki-Vote"), "random 1M × 5": random_dag(1_000_000, 5)}
    for name, path in graphs.items():
        count = 100_000 if "random" in name else 1_000_000
        against_fresh_index(
            name, path, generated("workload", path, "--count", count, "--batch-size", 3000, "--seed", 1)
        )
    for name in ("git", "cit-hepph"):
        against_fresh_index(f"{name} growing", *growth(name), WORK / "growth.que")


def checked(reaches: Callable[[int, int], bool], add: Callable[[int, int], object], edges: Edges) -> int:
    """How many edges were added, because they closed no cycle."""
    added = 0
    for u, v in edges:
        if not reaches(v, u):
            add(u, v)
            added += 1
    return added


def with_grailmp(edges: Edges, vertices: int = VERTICES) -> int:
    live = grailmp.Index.build(grailmp.Graph.from_edges([], [], vertices), threads=1).editable()
    return checked(live.reachable, live.add_edges, edges)


def with_pyreachability(edges: Edges) -> int:
    index, nothing = pyreachability.catalog.get("feline-pk")(), np.zeros(0, np.int32)
    index.build(pyreachability.Graph.from_edges(nothing, nothing, num_nodes=VERTICES))
    return checked(index.query, index.insert_edge, edges)


def with_networkx(edges: Edges) -> int:
    graph = networkx.empty_graph(VERTICES, networkx.DiGraph)
    return checked(partial(networkx.has_path, graph), graph.add_edge, edges)


def with_rustworkx(edges: Edges) -> int:
    graph, added = rustworkx.PyDiGraph(check_cycle=True), 0
    graph.add_nodes_from(range(VERTICES))
    for u, v in edges:
        try:
            graph.add_edge(u, v, None)
            added += 1
        except rustworkx.DAGWouldCycle:
            pass
    return added


def single_calls() -> None:
    random = np.random.default_rng(1)
    anywhere = random.integers(VERTICES, size=(2 * VERTICES, 2))
    newer = np.arange(1, VERTICES).repeat(3)
    streams = {
        "edges between any vertices": anywhere[anywhere[:, 0] != anywhere[:, 1]],
        "edges from each new vertex": np.stack([newer, random.integers(newer)], axis=1),
    }
    for title, stream in streams.items():
        edges, times = stream.tolist(), {}
        seconds, added = sorted(timed(partial(with_grailmp, edges)) for _ in range(3))[1]
        for peer in (with_pyreachability, with_rustworkx, with_networkx):
            times[peer.__name__[5:]], theirs = timed(partial(peer, edges))
            require(theirs == added, f"{peer.__name__} disagrees")
        detail = ", ".join(f"{who} {1e6 * s / len(edges):.1f} µs" for who, s in ({"grailmp": seconds} | times).items())
        report(f"{title}, checked for cycles", min(times.values()) / seconds, least=3, detail=detail)


def growth_of_single_calls() -> None:
    streams = {
        count: np.random.default_rng(1).integers(count, size=(2 * count, 2)).tolist() for count in (20_000, 200_000)
    }
    tasks = {count: lambda n=count: timed(partial(with_grailmp, streams[n], n))[0] for count in streams}
    small, large = medians(tasks, 5).values()
    report("400,000 checked additions against a tenth", large / small, most=20, detail=f"{large:.2f} s, {small:.3f} s")


if __name__ == "__main__":
    announce()
    for part in sys.argv[1:] or ("workloads", "calls", "growth"):
        {"workloads": workloads, "calls": single_calls, "growth": growth_of_single_calls}[part]()
