"""The Python calls, by name and on one core, against Polars, pandas and the graph libraries.

WordNet and the Gene Ontology come with numbers for their terms, so they get names of their own kind here.
"""

import os

os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # This comes first, so that no library starts more threads.

from collections.abc import Callable
from functools import partial
from typing import Any

import networkx
import numpy as np
import pandas as pd
import polars as pl
import pyreachability
import rustworkx

import grailmp
from bench.common import announce, public_graph, report, require
from grailmp.experiments.measure import medians, timed
from grailmp.graph.generators import query_pairs

NAMES = {"wordnet-nouns": "sense_{}.n.01".format, "go": "GO:{:07}".format, "debian-depends.csv": str}
PAIRS, SINGLE_CALLS, EDGES = 1_000_000, 3000, 3_000_000


def compare(what: str, ours: Callable[[], Any], theirs: Callable[[], Any], count: int, **target: float) -> None:
    mine, other = medians({way: lambda way=way: timed(way)[0] for way in (ours, theirs)}, 5).values()
    detail = f"{mine / count * 1e9:,.0f} ns, {other / count * 1e9:,.0f} ns"
    report(what, mine / other if "most" in target else other / mine, detail=detail, **target)


def each(call: Callable[..., Any], *columns: list[Any]) -> Callable[[], Any]:
    return lambda: list(map(call, *columns))


def no_path_is_minus_one(graph: networkx.DiGraph, u: str, v: str) -> int:
    try:
        return len(networkx.bidirectional_shortest_path(graph, u, v)) - 1
    except networkx.NetworkXNoPath:
        return -1


def measure(title: str) -> None:
    read = grailmp.Graph.read(public_graph(title))
    forward, names = read._digraph.both_ways()[0], [NAMES[title](vertex) for vertex in read.vertices]
    edges, column = (forward.sources(), forward.indices), pl.Series(names)
    graph = grailmp.Graph.from_edges(*(column.gather(end) for end in edges))
    index, (u, v) = grailmp.Index.build(graph), next(query_pairs(forward, PAIRS, "balanced", 1))

    frame, kind = pl.DataFrame({"u": column.gather(u), "v": column.gather(v)}), pl.Enum(names)
    for form, pairs in (("Polars", frame), ("Arrow", frame.to_arrow())):
        compare(
            f"{title}, time for {form} columns against a cast to Enum",
            partial(index.reachable, pairs),
            partial(frame.cast, kind),
            PAIRS,
            most=2,
        )
    lists = frame["u"].to_list(), frame["v"].to_list()
    compare(
        f"{title}, time for lists against factorize",
        partial(index.reachable, *lists),
        lambda: [pd.factorize(np.array(end, object)) for end in lists],
        PAIRS,
        most=1,
    )

    ids, few = [end[:SINGLE_CALLS].tolist() for end in (u, v)], [end[:SINGLE_CALLS] for end in lists]
    peer = pyreachability.catalog.get("preach")()
    peer.build(pyreachability.Graph.from_edges(*(end.astype(np.int32) for end in edges), num_nodes=len(names)))
    require(each(index.reachable, *few)() == each(peer.query, *ids)(), "PyReachability disagrees")
    compare(
        f"{title}, time for one reachable against PyReachability",
        each(index.reachable, *few),
        each(peer.query, *ids),
        SINGLE_CALLS,
        most=1,
    )

    rust = rustworkx.PyDiGraph()
    rust.extend_from_edge_list(list(zip(*(end.tolist() for end in edges), strict=True)))
    descend = each(partial(rustworkx.descendants, rust), ids[0])
    require(list(map(len, descend())) == list(map(len, each(graph.descendants, few[0])())), "rustworkx disagrees")
    compare(
        f"{title}, time for one descendants against rustworkx",
        each(graph.descendants, few[0]),
        descend,
        SINGLE_CALLS,
        most=1,
    )
    search = each(
        partial(no_path_is_minus_one, networkx.DiGraph((names[a], names[b]) for a, b in zip(*edges, strict=True))), *few
    )
    require(search() == each(index.distance, *few)(), "NetworkX disagrees")
    compare(
        f"{title}, time for one distance against NetworkX", each(index.distance, *few), search, SINGLE_CALLS, most=1
    )

    drawn = np.random.default_rng(1).integers(len(forward.indices), size=EDGES)
    both = pl.concat([column.gather(end[drawn]) for end in edges]).to_list()
    for form, names_of in (("objects", np.array(both, object)), ("a pandas column", pd.Series(both))):
        build = partial(grailmp.Graph.from_edges, names_of[:EDGES], names_of[EDGES:])
        compare(
            f"{title}, from_edges of {form} against factorize", build, partial(pd.factorize, names_of), EDGES, least=1.5
        )


if __name__ == "__main__":
    announce()
    for name in NAMES:
        measure(name)
