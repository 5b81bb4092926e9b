"""What a service needs: small batches, NetworkX with priority, many small cycles, and counts on a history.

python -m bench.service [batches] [networkx] [cycles] [counts]
"""

import random
import sys
import tempfile
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

import grailmp
from bench.common import announce, public_graph, report, require
from grailmp.experiments.measure import GRAILMP, run_process

BATCH_SIZES = (0, 1, 2, 10, 50, 200, 1000, 2000, 10_000)
WINS_FROM = 50  # pairs


def compare(what: str, ours: Callable[[], Any], other: Callable[[], Any], most: float, calls: int = 1) -> None:
    """The two take turns, and the best time of each counts."""
    rounds = [[timeit.timeit(way, number=calls) / calls for way in (ours, other)] for _ in range(5)]
    mine, theirs = np.min(rounds, axis=0)
    report(what, mine / theirs, most=most, detail=f"{mine * 1e6:,.1f} µs, {theirs * 1e6:,.1f} µs")


def batches() -> None:
    numbered = grailmp.Graph.read(public_graph("go"))
    named = grailmp.Graph.from_edges(*([f"GO:{v:07}" for v in end.tolist()] for end in numbered.edges()))
    for title, graph, labels in (("ids", numbered, None), ("names", named, None), ("ids, D = 4", numbered, 4)):
        index = grailmp.Index.build(graph, labels, lazy=False)
        for size in BATCH_SIZES:
            draw = random.Random(size)
            compare_batch(title, index, draw.choices(graph.vertices, k=size), draw.choices(graph.vertices, k=size))


def compare_batch(title: str, index: grailmp.Index, sources: list[Any], targets: list[Any]) -> None:
    size = len(sources)
    pairs = list(zip(sources, targets, strict=True))

    def loop() -> list[bool]:
        return [index.reachable(u, v) for u, v in pairs]

    forms = {"two lists": lambda: index.reachable(sources, targets), "a list of pairs": lambda: index.reachable(pairs)}
    for form, batch in forms.items():
        require(batch().tolist() == loop(), "a batch and a loop disagree")
        most = 1 if size >= WINS_FROM else 3
        compare(f"{title}, time for {size:,} pairs as {form} against a loop", batch, loop, most, 20_000 // (size + 9))


def networkx() -> None:
    nx.config.warnings_to_ignore.add("cache")
    sparse = nx.gnm_random_graph(50_000, 40_000, 1, directed=True)
    dense = nx.DiGraph(sorted(edge) for edge in nx.gnm_random_graph(5000, 50_000, 1).edges)
    small = nx.gnm_random_graph(300, 400, 1, directed=True)

    def ask(graph: nx.DiGraph, question: Callable[..., Any], ends: int, rounds: int, changes_every: int) -> None:
        draw = random.Random(1)
        for turn in range(rounds):
            if turn % changes_every == 0:
                graph.add_edge(0, 1)  # This clears NetworkX's cache, whether or not the edge is new.
            question(graph, *(draw.randrange(len(graph)) for _ in range(ends)))

    def all_lengths(graph: nx.DiGraph) -> None:
        dict(nx.shortest_path_length(graph))

    programs = {
        "200 rounds of has_path and add_edge": (sparse, nx.has_path, 2, 200, 1),
        "has_path, with a change every 500": (dense, nx.has_path, 2, 2000, 500),
        "has_path on a graph that stays": (dense, nx.has_path, 2, 3000, 3000),
        "descendants that are few": (sparse, nx.descendants, 1, 10_000, 10_000),
        "dominators that are few": (sparse, nx.immediate_dominators, 1, 5000, 5000),
        "lengths on a small graph that changes": (small, nx.shortest_path_length, 1, 2000, 60),
        "is_strongly_connected and add_edge": (sparse, nx.is_strongly_connected, 0, 200, 1),
        "the lengths of all pairs": (sparse, all_lengths, 0, 1, 1),
    }
    for title, arguments in programs.items():
        program = partial(ask, *arguments)
        compare(f"{title}, time with priority against without", partial(with_priority, program), program, 3)
    named = partial(nx.shortest_path_length, sparse, backend="grailmp")
    compare("the lengths of all pairs, time against NetworkX", lambda: dict(named()), partial(all_lengths, sparse), 1)


def with_priority(program: Callable[[], None]) -> None:
    with nx.config.backend_priority(algos=["grailmp"]):
        program()


def cycles() -> None:
    sizes = np.random.default_rng(1).integers(2, 5, 2_000_000 // 3)
    ends = np.cumsum(sizes)
    successors = np.arange(1, ends[-1] + 1)
    successors[ends - 1] = ends - sizes
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cycles.txt")
        path.write_text("".join(f"{u} {v}\n" for u, v in enumerate(successors.tolist())))
        words = [*GRAILMP, "components", path, "-o", "/dev/null"]
        ours, other = partial(run_process, [*words, "--cycles"]), partial(run_process, words)
        compare("two million vertices in small cycles, time with --cycles against without", ours, other, 1.5)


def counts() -> None:
    graph = grailmp.Graph.read(public_graph("git"))
    index = grailmp.Index.build(graph, lazy=False)
    build = partial(grailmp.Index.build, graph, lazy=False)
    compare("git, time for descendant_counts against the build", index.descendant_counts, build, 0.25)


if __name__ == "__main__":
    announce()
    for part in (batches, networkx, cycles, counts):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
