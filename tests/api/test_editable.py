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
            assert live.distance(u, known, 3).tolist() == [d if (d := hops(model, u, w)) <= 3 else -1 for w in known]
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
    arrays = live._live.overlay.arrays
    assert live.distance(5, 0) == 3 and not arrays["forward.outdated"].any() and not arrays["backward.outdated"].any()
    live.add_edges(3, 5)
    assert live.distance(3, 0) == 4


def test_memory_does_not_creep():
    live = Index.build(Graph.from_edges(range(99), range(1, 100))).editable()
    size = sum(array.nbytes for array in live._live.overlay.arrays.values())
    for v in range(50_000):
        live.add_edges(99, v % 98)
        live.remove_edges(99, v % 98)
    assert sum(array.nbytes for array in live._live.overlay.arrays.values()) < 1.1 * size and not live.reachable(99, 0)
