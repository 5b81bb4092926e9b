"""The back end behind `nx.has_path(G, u, v, backend="grailmp")`. NetworkX imports it only when it is asked for.

Its functions take NetworkX's arguments, and give its types and its errors.
"""

import functools
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from grailmp.api.converting import numbered_networkx
from grailmp.api.graph import Graph
from grailmp.api.index import Index
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.breadth_first import BreadthFirst, search_arrays
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.support.errors import CycleError
from grailmp.support.first_use import built_once


class BackendGraph:
    """Nodes are known by their places, so they may be any objects."""

    __networkx_backend__ = "grailmp"

    def __init__(self, original: Any) -> None:
        self.original, (self.places, forward) = original, numbered_networkx(original)
        self.nodes, self.graph = list(self.places), Graph(Digraph(Vertices.numbered(len(self.places)), forward))
        self.is_directed, self.is_multigraph = original.is_directed, original.is_multigraph

    @built_once
    def index(self) -> Index:
        return Index.build(self.graph)

    def place(self, node: Any, role: str = "") -> int:
        """A function of paths, whose ends have a `role`, raises another error than one of relatives."""
        try:
            return self.places[node]
        except (KeyError, TypeError):
            if role:
                raise nx.NodeNotFound(f"{role} {node} is not in G") from None
            raise nx.NetworkXError(f"The node {node} is not in the {'di' * self.is_directed()}graph.") from None

    def lengths(self, start: int, upward: bool) -> dict[Any, int]:
        digraph = self.graph._digraph
        search = BreadthFirst(search_arrays(digraph.both_ways()[1] if upward else digraph.forward))
        levels = search.run(np.array([start], np.uint32))
        found = map(self.nodes.__getitem__, [start, *search.beyond_sources(levels).tolist()])
        return dict(zip(found, np.repeat(np.arange(len(levels)), levels).tolist(), strict=True))


def convert_from_nx(graph: Any, *_: Any, **__: Any) -> BackendGraph:
    return graph if isinstance(graph, BackendGraph) else BackendGraph(graph)


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    return result.original if isinstance(result, BackendGraph) else result


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """True, or the reason why not."""
    if name == "shortest_path_length" and kwargs.get("weight", args[3] if len(args) > 3 else None) is not None:
        return "grailmp counts edges, and takes no weights"
    graph = args[0] if args else kwargs["G"]
    if hasattr(graph, "_graph"):
        return "NetworkX would keep our copy of a view even after the graph behind it has changed"
    if name == "transitive_closure" and not graph.is_directed():
        return "grailmp closes only directed graphs"
    return True


def has_path(G: BackendGraph, source: Any, target: Any) -> bool:
    return G.index.reachable(G.place(source, "Source"), G.place(target, "Target"))


def descendants(G: BackendGraph, source: Any) -> set[Any]:
    return set(map(G.nodes.__getitem__, G.graph.descendants(G.place(source))))


def ancestors(G: BackendGraph, source: Any) -> set[Any]:
    return set(map(G.nodes.__getitem__, G.graph.ancestors(G.place(source))))


def shortest_path_length(
    G: BackendGraph, source: Any = None, target: Any = None, weight: None = None, method: str = "dijkstra"
) -> Any:
    if method not in ("dijkstra", "bellman-ford"):
        raise ValueError(f"method not supported: {method}")
    if source is None and target is None:
        return ((node, G.lengths(place, False)) for place, node in enumerate(G.nodes))
    if source is None or target is None:
        return G.lengths(G.place(target if source is None else source, "Source"), source is None)
    if (hops := G.index.distance(G.place(source, "Source"), G.place(target, "Target"))) < 0:
        raise nx.NetworkXNoPath(f"No path between {source} and {target}.")
    return hops


def transitive_reduction(G: BackendGraph) -> Any:
    try:
        if nx.number_of_selfloops(G.original):
            raise CycleError
        ends = G.graph.transitive_reduction().edges()
    except CycleError:
        raise nx.NetworkXError("Directed Acyclic Graph required for transitive_reduction") from None
    reduced = nx.DiGraph()
    reduced.add_nodes_from(G.nodes)
    reduced.add_edges_from(zip(*(map(G.nodes.__getitem__, end.tolist()) for end in ends), strict=True))
    return reduced


def transitive_closure(G: BackendGraph, reflexive: bool | None = False) -> Any:
    if reflexive not in {None, True, False}:
        raise nx.NetworkXError("Incorrect value for the parameter `reflexive`")
    closure, numbers = G.original.copy(), G.graph.components()
    is_on_a_cycle = (np.bincount(numbers)[numbers] > 1).tolist()
    for place, u in enumerate(G.nodes):
        has_loop = reflexive or (reflexive is False and is_on_a_cycle[place])
        reached, known = [*map(G.nodes.__getitem__, G.graph.descendants(place)), *[u] * bool(has_loop)], closure.adj[u]
        closure.add_edges_from([(u, v) for v in reached if v not in known])
    return closure


def immediate_dominators(G: BackendGraph, start: Any) -> dict[Any, Any]:
    if start not in G.original:
        raise nx.NetworkXError("start is not in G")
    found = {G.nodes[v]: G.nodes[u] for v, u in G.graph.dominators(G.places[start]).items()}
    return {start: start} | found if _lists_the_start() else found


def strongly_connected_components(G: BackendGraph) -> Iterator[set[Any]]:
    """As in NetworkX, each comes after those that it reaches."""
    numbers = G.graph.components().view(np.uint32)
    groups = Adjacency.from_edges(numbers, None, int(numbers.max()) + 1 if len(numbers) else 0)
    members, starts = [G.nodes[v] for v in groups.indices.tolist()], groups.indptr.tolist()
    return (set(members[starts[i - 1] : starts[i]]) for i in range(len(starts) - 1, 0, -1))


def number_strongly_connected_components(G: BackendGraph) -> int:
    return int(G.graph.components().max(initial=-1)) + 1


def is_strongly_connected(G: BackendGraph) -> bool:
    if not G.nodes:
        raise nx.NetworkXPointlessConcept("Connectivity is undefined for the null graph.")
    return number_strongly_connected_components(G) == 1


@functools.cache
def _lists_the_start() -> bool:
    """Older releases of NetworkX make it its own dominator."""
    return bool(nx.immediate_dominators.orig_func(nx.DiGraph({0: {}}), 0))
