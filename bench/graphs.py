"""The graphs of the race, in three suites, and the kinds of pair that each is asked."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import grailmp
from bench import shapes
from bench.common import REAL, fan_out, public_graph, random_dag

BENCHMARK_FILES: dict[str, Callable[[], Path]] = {
    **{
        name: partial(public_graph, name)
        for name in ("xmark", "arXiv", "citeseer_sub", "pubmed", "citeseer.scc", "uniprotenc_22m")
    },
    "random 1M × 2": partial(random_dag, 1_000_000, 2),
    "random 1M × 5": partial(random_dag, 1_000_000, 5),
    "random 200k × 10": partial(random_dag, 200_000, 10),
    "fan-out 500k, 50": partial(fan_out, 500_000, 50),
    "fan-out 100k, 100": partial(fan_out, 100_000, 100),
}
SUITES = {"real": REAL, "shapes": tuple(shapes.SHAPES), "benchmark": tuple(BENCHMARK_FILES)}


def load(name: str) -> grailmp.Graph:
    if name in shapes.SHAPES:
        return grailmp.Graph.from_edges(*shapes.shuffled(shapes.SHAPES[name]))
    return grailmp.Graph.read(BENCHMARK_FILES[name]() if name in BENCHMARK_FILES else public_graph(name))


def kinds_of_pair(name: str) -> dict[str, str]:
    """Each kind's name in the tables, and in `generate queries`."""
    if name in BENCHMARK_FILES:
        return (
            {"ordered": "ordered", "near": "reachable"}
            if "fan-out" in name
            else {"random": "random", "near": "reachable"}
        )
    return {"random": "random", "near": "reachable", "far": "far"}
