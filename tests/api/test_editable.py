"""`Index.editable`, as a state machine beside NetworkX."""

import itertools
import pickle
import random

import networkx as nx
import numpy as np
import pytest

from grailmp import Graph, Index, UnknownVertexError
from grailmp.index.dynamic import live as live_graph
from tests import oracles
from tests.commands import write

NAMES = {"ids": int, "gaps": lambda v: 2**62 + 2**57 * v, "names": "é{}".format, "objects": lambda v: (v, -v)}


def hops(model, u, v):
    return nx.shortest_path_length(model, u, v) if nx.has_path(model, u, v) else -1


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("naming", NAMES)
def test_any_sequence_of_calls(naming, seed, monkeypatch):
    monkeypatch.setattr(live_graph, "_LEAST_ROOM", [1, 30, 9000][seed])
    draw, name = random.Random(seed), NAMES[naming]
    model = nx.relabel_nodes(nx.gnm_random_graph(20, 25, seed, directed=True), name)
    index = Index.build(Graph.from_networkx(model))
    live, original = index.editable(), set(model.edges)
    for step in range(700):
        action, known = draw.choice("aarrAgqqqqQp"), list(model)
        edges = [(name(draw.randrange(70)), name(draw.randrange(70))) for _ in range(3)]
        u, v = draw.choice(known), draw.choice(known)
        if action == "g":
            edges, action = [(edges[0][0], v)], "a"
        if action in "aA":
            live.add_edges(*(edges[0] if action == "a" else map(list, zip(*edges, strict=True))))
            model.add_edges_from(edges[: 1 if action == "a" else 3])
        elif action == "r":
            edges[:2] = draw.sample(list(model.edges), min(model.number_of_edges(), 2))
            live.remove_edges(edges)
            model.remove_edges_from(edges)
        elif action == "q":
            assert (live.distance(u, v), live.reachable(u, v)) == (hops(model, u, v), hops(model, u, v) >= 0)
        elif action == "Q":
            near = nx.single_source_shortest_path_length(model, u, 3)
            assert live.distance(u, known, 3).tolist() == [near.get(w, -1) for w in known]
        else:
            path = live.path(u, v) or []
            assert len(path) - 1 == hops(model, u, v) and all(
                model.has_edge(*edge) for edge in itertools.pairwise(path)
            )
        if step % 250 == 249:
            live = pickle.loads(pickle.dumps(live))
    frozen = live.freeze().graph
    assert oracles.edge_set(frozen) == {(u, v) for u, v in model.edges if u != v} and set(frozen.vertices) == set(model)
    assert oracles.edge_set(index.graph) == original


def test_unknown_and_missing_vertices():
    live = Index.build(Graph.from_edges([], [])).editable()
    assert live.reachable(1, 2, unknown="false") is False
    with pytest.raises(UnknownVertexError, match="vertex 1 "):
        live.reachable(1, 2)
    live.add_edges(np.array([1, 2]), [2, None])
    assert live.path(1, 2) == [1, 2]
    live.add_edges(2, "x" * 200_000)
    assert live.path(1, 2) == ["1", "2"] and live.distance(1, "x" * 200_000) == 2


def test_growth_at_the_rim_outdates_nothing():
    live = Index.build(Graph.from_edges([1, 3], [0, 2])).editable()
    live.add_edges([4, 5, 5], [1, 4, 2])
    arrays = live._editor.live.overlay.arrays
    assert live.distance(5, 0) == 3 and not arrays["forward.outdated"].any() and not arrays["backward.outdated"].any()
    live.add_edges(3, 5)
    assert live.distance(3, 0) == 4


def test_memory_does_not_creep():
    live = Index.build(Graph.from_edges(range(99), range(1, 100))).editable()
    size = sum(array.nbytes for array in live._editor.live.overlay.arrays.values())
    for v in range(50_000):
        live.add_edges(99, v % 98)
        live.remove_edges(99, v % 98)
    assert sum(array.nbytes for array in live._editor.live.overlay.arrays.values()) < 1.1 * size and not live.reachable(
        99, 0
    )


@pytest.mark.parametrize("seed", range(6))
def test_additions_that_are_checked_for_cycles(seed, monkeypatch):
    monkeypatch.setattr(live_graph, "_LEAST_ROOM", [30, 9000][seed % 2])
    draw, name = random.Random(seed), NAMES["names" if seed == 5 else "ids"]
    model, live = nx.DiGraph(), Index.build(Graph.from_edges([], [])).editable()
    for step in range(2500):
        u = draw.randrange(300)
        u, v = name(u), name(draw.randrange(300) if seed < 3 else u + draw.randint(-3, 3) + 3 * (u < 3))
        closes = u in model and v in model and nx.has_path(model, v, u)
        assert live.reachable(v, u, unknown="false") == closes
        if not closes or step == 2300:
            live.add_edges(u, v)
            model.add_edge(u, v)
        if step % 9 == 8:
            live.remove_edges(*(edge := draw.choice(list(model.edges))))
            model.remove_edge(*edge)
        assert live._editor.live._order or step >= 2300


def test_the_order_finds_room_for_any_number_of_keys():
    """Each new vertex goes between the first and the one before, which halves the gap."""
    live = Index.build(Graph.from_edges([0], [1], 200)).editable()
    for v in range(2, 200):
        for edge in ((v, v - 1), (0, v)):
            assert not live.reachable(*edge[::-1])
            live.add_edges(*edge)
    assert live._editor.live._order and live.reachable(199, 1) and not live.reachable(1, 199)


UNDIRECTED = {
    "g.dot": "graph { 1 -- 2; 3 }",
    "g.mtx": "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 1\n",
    "g.dimacs": "p edge 3 1\ne 1 2\n",
    "g.metis": "3 1\n2\n1\n\n",
    "g.konect": "% sym unweighted\n1 2\n3 3\n",
    "g.graphml": '<graphml><graph edgedefault="undirected"><node id="3"/>'
    '<edge source="1" target="2"/></graph></graphml>',
    "networkx": None,
}


@pytest.mark.parametrize("name", UNDIRECTED)
def test_a_change_to_an_undirected_graph_goes_both_ways(name):
    text = UNDIRECTED[name]
    graph = Graph.read(write(name, text)) if text else Graph.from_networkx(nx.Graph({1: [2], 3: []}))
    live = Index.build(graph).editable()
    live.add_edges(2, 3)
    assert live.distance(3, 1) == 2
    live = live.freeze().editable()
    live.remove_edges(1, 2)
    assert not live.reachable(2, 1)
