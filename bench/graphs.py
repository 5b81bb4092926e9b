"""The graphs of the race, in suites, and the kinds of pair that each is asked."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import grailmp
from bench import shapes
from bench.common import AUTHORS, REAL, WORK, fan_out, public_graph, random_dag
from grailmp.graph.generators import query_pairs
from grailmp.index.search.whole import pairs_from
from grailmp.support.memory import Array

_MOST_TRIES = 30  # If reachable pairs are rarer among random ones, they are listed instead,
_MOST_LISTED = 200_000_000  # from as many random sources as give so many.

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
SUITES = {"real": REAL, "shapes": tuple(shapes.SHAPES), "authors": tuple(AUTHORS)}


def load(name: str) -> grailmp.Graph:
    if name in shapes.SHAPES:
        return grailmp.Graph.from_edges(*shapes.shuffled(shapes.SHAPES[name]))
    return grailmp.Graph.read(BENCHMARK_FILES[name]() if name in BENCHMARK_FILES else public_graph(name))


def kinds_of_pair(name: str) -> dict[str, str]:
    """For one of the BENCHMARK_FILES: each kind's name in the tables, and in `generate queries`."""
    return (
        {"ordered": "ordered", "near": "reachable"} if "fan-out" in name else {"random": "random", "near": "reachable"}
    )


def race_pairs(name: str, graph: grailmp.Graph, count: int) -> dict[str, Array]:
    """Random, near and far pairs, as rows of two vertices. They are kept in bench/work."""
    path = WORK / f"{name}.{count}.pairs.npy"
    if not path.exists():
        drawn = [
            np.concatenate(
                [np.stack(chunk, axis=1) for chunk in query_pairs(graph._digraph.forward, count, kind, seed=1)]
            )
            for kind in ("random", "reachable")
        ]
        WORK.mkdir(exist_ok=True)
        np.save(path, np.array([*drawn, _far_pairs(graph, count)], np.int32))
    return dict(zip(("random", "near", "far"), np.load(path), strict=True))


def _far_pairs(graph: grailmp.Graph, count: int) -> Array:
    """Drawn evenly from all reachable pairs of two vertices, so that the ends are as spread as the graph allows."""
    random, size, index = np.random.default_rng(1), graph.num_vertices, grailmp.Index.build(graph)
    relatives, parts, ids = index.descendant_counts(), [], np.array(graph.vertices)
    if _MOST_TRIES * int(relatives.sum()) >= size * size:
        while sum(map(len, parts)) < count:
            pairs = random.integers(size, size=(count, 2))
            parts.append(pairs[index.reachable(ids[pairs[:, 0]], ids[pairs[:, 1]]) & (pairs[:, 0] != pairs[:, 1])])
        return np.concatenate(parts)[:count]
    sources = random.permutation(size).astype(np.uint32)
    sources = sources[relatives[sources].cumsum() <= _MOST_LISTED]
    share = 2 * count / relatives[sources].sum()
    for chunk in pairs_from(graph._digraph, sources, None):
        parts.append(np.stack(chunk, axis=1)[random.random(len(chunk[0])) < share])
    listed = np.concatenate(parts)
    return listed[random.choice(len(listed), count, replace=len(listed) < count)]
