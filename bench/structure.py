"""Subgraphs, dominators and components on one core, against igraph, rustworkx and SciPy; then the NetworkX back end.

Every library has the graph loaded, with its reverse edges. Each gives the same: a graph, a dict, or a number for each
vertex. The source is the one of 20 random vertices that reaches the most, and the target the farthest from it.
"""

import os
import statistics
import sys
import warnings
from collections.abc import Callable

import igraph
import networkx as nx
import numpy as np
import rustworkx
from scipy.sparse import csgraph

import grailmp
from bench.common import REAL, announce, public_graph, report, require
from grailmp.experiments.measure import medians, timed

Ways = dict[str, Callable[[], object]]


def contestants(graph: grailmp.Graph) -> dict[str, tuple[Ways, Callable[[object], int]]]:
    """For each task, the ways to do it and the size of a result, by which they are compared."""
    matrix, count = graph.to_scipy(), graph.num_vertices
    turned, edges = matrix.T.tocsr(), list(zip(*(end.tolist() for end in matrix.nonzero()), strict=True))
    theirs, rusty = igraph.Graph(count, edges, directed=True), rustworkx.PyDiGraph()
    rusty.add_nodes_from(range(count))
    rusty.add_edges_from_no_data(edges)
    orders = [
        csgraph.breadth_first_order(matrix, int(v), True, False)
        for v in np.random.default_rng(1).integers(count, size=20)
    ]
    u, v = max(orders, key=len)[[0, -1]].tolist()
    source, target = graph.vertices[u], graph.vertices[v]

    def with_scipy() -> int:
        kept = np.intersect1d(
            *(csgraph.breadth_first_order(m, end, True, False) for m, end in ((matrix, u), (turned, v))), True
        )
        return matrix[kept][:, kept].nnz

    subgraphs: Ways = {
        "ours": lambda: len(graph.subgraph(source, target)._digraph.forward.indices),
        "igraph": lambda: theirs.subgraph(
            set(theirs.subcomponent(u, "out")) & set(theirs.subcomponent(v, "in"))
        ).ecount(),
        "rustworkx": lambda: rusty.subgraph(
            [*rustworkx.descendants(rusty, u) & rustworkx.ancestors(rusty, v), u, v]
        ).num_edges(),
        "SciPy": with_scipy,
    }
    dominators: Ways = {
        "ours": lambda: graph.dominators(source),
        "igraph": lambda: {w: d for w, d in enumerate(theirs.dominator(u)) if d >= 0},
        "rustworkx": lambda: rustworkx.immediate_dominators(rusty, u),
    }
    components: Ways = {
        "ours": graph.components,
        "igraph": lambda: igraph.GraphBase.connected_components(theirs, "strong"),
        "SciPy": lambda: csgraph.connected_components(matrix, connection="strong")[1],
    }
    return {
        "subgraph": (subgraphs, int),
        "dominators": (dominators, lambda found: sum(w != d for w, d in found.items())),
        "components": (components, lambda numbers: int(np.max(numbers))),
    }


def against_libraries() -> None:
    ratios: dict[str, list[float]] = {}
    for name in REAL:
        for task, (ways, size) in contestants(grailmp.Graph.read(public_graph(name))).items():
            first = {peer: timed(way) for peer, way in ways.items()}
            require(len({size(result) for _, result in first.values()}) == 1, f"{task} differs on {name}")
            least = min(seconds for peer, (seconds, _) in first.items() if peer != "ours")
            near = {peer: way for peer, way in ways.items() if peer == "ours" or first[peer][0] < 3 * least}
            times = medians({peer: lambda way=way: timed(way)[0] for peer, way in near.items()}, 5)
            ours, peer = times.pop("ours"), min(times, key=times.__getitem__)
            ratios.setdefault(task, []).append(times[peer] / ours)
            print(
                f"       {name}, {task}: {ours * 1e3:.2f} ms, {peer} {times[peer] / ours:.1f} times that",
                flush=True,
            )
    for task, found in ratios.items():
        report(f"{task}, geometric mean", statistics.geometric_mean(found), least=2)
        report(f"{task}, at worst", min(found), least=1)


def against_networkx() -> None:
    """Each side is timed once, since NetworkX takes long. The back end's time includes the conversion."""
    warnings.simplefilter("ignore")
    for name, least in (("git", 50), ("debian-depends", 1)):
        graph = grailmp.Graph.read(public_graph(name)).to_networkx()
        pairs = np.random.default_rng(1).choice(list(graph), (10_000, 2)).tolist()
        theirs, ours = (
            timed(lambda chosen=chosen, g=graph, asked=pairs: [nx.has_path(g, u, v, **chosen) for u, v in asked])
            for chosen in ({}, {"backend": "grailmp"})
        )
        require(theirs[1] == ours[1], "the back end and NetworkX disagree")
        report(
            f"10,000 calls of has_path on {name}",
            theirs[0] / ours[0],
            least=least,
            detail=f"{ours[0]:.2f} s, {theirs[0]:.2f} s",
        )


if __name__ == "__main__":
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    announce()
    for part in sys.argv[1:] or ("libraries", "networkx"):
        {"libraries": against_libraries, "networkx": against_networkx}[part]()
