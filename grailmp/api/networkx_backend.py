"""The back end behind `nx.has_path(G, u, v, backend="grailmp")`. NetworkX imports it only when it is asked for.

Its functions take NetworkX's arguments, and give its types and its errors. The rest of grailmp, with numpy, is imported
only when a graph is converted, which a short program may never repay.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import networkx as nx

from grailmp.api.networkx_priority import ConversionPolicy
from grailmp.support.errors import CycleError

if TYPE_CHECKING:
    from grailmp.api.networkx_graph import BackendGraph

_FEWEST_DOMINATED = 64  # NetworkX is faster if the start reaches fewer nodes.
_policy = ConversionPolicy()


def convert_from_nx(graph: Any, *_: Any, **__: Any) -> BackendGraph:
    from grailmp.api.networkx_graph import BackendGraph

    return graph if isinstance(graph, BackendGraph) else BackendGraph(graph)


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    return result.original if getattr(result, "__networkx_backend__", None) == "grailmp" else result


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """True, or the reason why not."""
    if name == "shortest_path_length" and _argument(args, kwargs, 3, "weight") is not None:
        return "grailmp counts edges, and takes no weights"
    graph = _argument(args, kwargs, 0, "G")
    is_view = hasattr(graph, "_graph")
    if is_view:
        return "NetworkX would keep our copy of a view even after the graph behind it has changed"
    if name == "transitive_closure" and not graph.is_directed():
        return "grailmp closes only directed graphs"
    return True


def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """True, or the reason why not. NetworkX asks only if the caller has not named the back end."""
    graph = _argument(args, kwargs, 0, "G")
    is_usually_whole = name == "strongly_connected_components"
    if name == "shortest_path_length":
        source = _argument(args, kwargs, 1, "source")
        target = _argument(args, kwargs, 2, "target")
        is_usually_whole = source is None and target is None
    if not _policy.is_worthwhile(name, graph, is_usually_whole=is_usually_whole):
        return "converting the graph would not yet repay its time"
    if name == "immediate_dominators" and _reaches_few(graph, _argument(args, kwargs, 1, "start")):
        return "the start reaches only a few nodes"
    return True


def _argument(args: tuple[Any, ...], kwargs: dict[str, Any], place: int, name: str) -> Any:
    return args[place] if place < len(args) else kwargs.get(name)


def _reaches_few(graph: Any, start: Any) -> bool:
    found = [start] if start in graph else []
    seen = set(found)
    for node in found:
        for successor in graph.neighbors(node):
            if len(found) == _FEWEST_DOMINATED:
                return False
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return True


def _place(G: BackendGraph, node: Any, role: str = "") -> int:
    """The node's number. For an unknown node, NetworkX has one error if it is the end of a path, and another if not.

    The `role` of such an end is "Source" or "Target".
    """
    try:
        return G.places[node]
    except (KeyError, TypeError):
        if role:
            raise nx.NodeNotFound(f"{role} {node} is not in G") from None
        kind = "digraph" if G.is_directed() else "graph"
        raise nx.NetworkXError(f"The node {node} is not in the {kind}.") from None


def has_path(G: BackendGraph, source: Any, target: Any) -> bool:
    return G.index.reachable(_place(G, source, "Source"), _place(G, target, "Target"))


def descendants(G: BackendGraph, source: Any) -> set[Any]:
    return set(map(G.nodes.__getitem__, G.graph.descendants(_place(G, source))))


def ancestors(G: BackendGraph, source: Any) -> set[Any]:
    return set(map(G.nodes.__getitem__, G.graph.ancestors(_place(G, source))))


def shortest_path_length(
    G: BackendGraph, source: Any = None, target: Any = None, weight: None = None, method: str = "dijkstra"
) -> Any:
    if method not in ("dijkstra", "bellman-ford"):
        raise ValueError(f"method not supported: {method}")
    if source is None and target is None:
        return ((node, G.lengths(place, upward=False)) for place, node in enumerate(G.nodes))
    if target is None:
        return G.lengths(_place(G, source, "Source"), upward=False)
    if source is None:  # NetworkX searches the reversed graph, so its error calls the target a source.
        return G.lengths(_place(G, target, "Source"), upward=True)
    hops = G.index.distance(_place(G, source, "Source"), _place(G, target, "Target"))
    if hops < 0:
        raise nx.NetworkXNoPath(f"No path between {source} and {target}.")
    return hops


def transitive_reduction(G: BackendGraph) -> Any:
    try:
        if nx.number_of_selfloops(G.original):
            raise CycleError
        sources, targets = G.graph.transitive_reduction().edges()
    except CycleError:
        raise nx.NetworkXError("Directed Acyclic Graph required for transitive_reduction") from None
    reduced = nx.DiGraph()
    reduced.add_nodes_from(G.nodes)
    node_at = G.nodes.__getitem__
    reduced.add_edges_from(zip(map(node_at, sources.tolist()), map(node_at, targets.tolist()), strict=True))
    return reduced


def transitive_closure(G: BackendGraph, reflexive: bool | None = False) -> Any:
    if reflexive not in {None, True, False}:
        raise nx.NetworkXError("Incorrect value for the parameter `reflexive`")
    if not (reflexive is None or isinstance(reflexive, bool)):  # NetworkX does not take 0 and 1 for False and True.
        return nx.transitive_closure.orig_func(G.original, reflexive)
    closure = G.original.copy()
    for place, (u, is_on_a_cycle) in enumerate(zip(G.nodes, G.is_on_a_cycle(), strict=True)):
        reached = list(map(G.nodes.__getitem__, G.graph.descendants(place)))
        if reflexive or (reflexive is False and is_on_a_cycle):
            reached.append(u)
        known = closure.adj[u]
        closure.add_edges_from([(u, v) for v in reached if v not in known])
    return closure


def immediate_dominators(G: BackendGraph, start: Any) -> dict[Any, Any]:
    if start not in G.original:
        raise nx.NetworkXError("start is not in G")
    found = {G.nodes[v]: G.nodes[u] for v, u in G.graph.dominators(G.places[start]).items()}
    return {start: start} | found if _lists_the_start() else found


def strongly_connected_components(G: BackendGraph) -> Iterator[set[Any]]:
    """As in NetworkX, each comes after those that it reaches."""
    members = G.components.indices.data
    starts = G.components.indptr.data
    for number in reversed(range(len(starts) - 1)):
        yield set(map(G.nodes.__getitem__, members[starts[number] : starts[number + 1]]))


def number_strongly_connected_components(G: BackendGraph) -> int:
    return G.components.num_vertices


def is_strongly_connected(G: BackendGraph) -> bool:
    if not G.nodes:
        raise nx.NetworkXPointlessConcept("Connectivity is undefined for the null graph.")
    return number_strongly_connected_components(G) == 1


@functools.cache
def _lists_the_start() -> bool:
    """Whether this release of NetworkX makes the start its own dominator, as older ones do."""
    return bool(nx.immediate_dominators.orig_func(nx.DiGraph({0: {}}), 0))
