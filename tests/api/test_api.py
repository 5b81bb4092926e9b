"""The Python surface."""

import pickle
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_array

import grailmp
from grailmp import Graph, Index, OptionError, UnknownVertexError
from tests import oracles
from tests.commands import write


@pytest.fixture
def index():
    return Index.build(Graph.from_edges([0, 1], [1, 2], num_vertices=4))


def test_the_public_names():
    assert {name for name in grailmp.__all__ if not name.endswith(("Error", "Warning"))} == {
        "EditableIndex",
        "Graph",
        "Index",
        "run",
    }
    script = "import sys; from grailmp import *; print({'scipy', 'networkx', 'dask', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.parametrize(
    "kind", [list, tuple, iter, *(np.dtype(name).type for name in ("i1", "u2", "i4", "u4", "i8", "u8"))]
)
def test_sequences_of_every_kind(index, kind):
    assert index.reachable(kind([0, 2, 3]), np.array([2, 0, 3], ">i4")).tolist() == [True, False, True]


def test_shapes(index):
    assert index.reachable(0, 2) is True and index.reachable(np.int8(2), "0") is False
    assert index.reachable(1, range(4)).tolist() == [False, True, True, False]
    assert index.reachable([], []).shape == (0,)
    pairs = np.array([[0, 2], [2, 0]])
    assert index.distance(pairs[:, 0], pairs[:, 1]).tolist() == [2, -1]
    assert index.reachable(pairs, pairs.T).shape == (2, 2)


@pytest.mark.parametrize("vertex", [4, -1, 2**32, 2**64, "x"])
def test_unknown_vertices(index, vertex):
    for ask in (index.reachable, index.distance):
        for u in (vertex, [0, vertex]):
            with pytest.raises(UnknownVertexError, match="ids run from 0 to 3") as caught:
                ask(u, 0)
            assert pickle.loads(pickle.dumps(caught.value)).vertex == vertex


@pytest.mark.parametrize(
    "call",
    [
        lambda index: index.reachable(0.0, 1),
        lambda index: index.reachable(np.array([0.5]), [1]),
        lambda index: index.reachable([0, 1], [0, 1, 2]),
        lambda index: index.reachable(0, 1, search="sideways"),
        lambda index: index.distance(0, 1, max_hops=-1),
        lambda index: Index.build(index.graph, labels=33),
        lambda index: Index.build("graph.gra"),
        lambda index: Graph.from_edges([0], [1, 2]),
        lambda index: Graph.from_edges([0.5], [1]),
        lambda index: Graph.from_edges([0, 1]),
        lambda index: Graph.from_edges(["ab"]),
        lambda index: Graph.from_edges([(0, 1, 2)]),
        lambda index: Graph.from_edges([(0, 1)], 5),
        lambda index: Graph.from_scipy(coo_array((2, 3))),
        lambda index: Graph.from_networkx(nx.Graph([(1, "1")])),
        lambda index: grailmp.run(index, [(0, 1)], "out"),
        lambda index: grailmp.run(index, "-", "out", format="yaml"),
    ],
)
def test_bad_arguments(index, call):
    with pytest.raises(OptionError):
        call(index)


def test_ids_are_labels():
    graph = Graph.from_edges([2**64 - 1, 5], [5, 2**53 + 1])
    assert graph.vertices == [5, 2**53 + 1, 2**64 - 1] and 2**53 not in graph
    assert Index.build(graph).path(2**64 - 1, 2**53 + 1) == [2**64 - 1, 5, 2**53 + 1]
    assert Index.build(Graph.from_edges([], [])).reachable([], []).size == 0
    with pytest.raises(UnknownVertexError):
        Graph.from_edges([0], [2], num_vertices=2)


@pytest.mark.parametrize("kind", [list, set, iter, np.array, nx.DiGraph, pd.DataFrame])
@pytest.mark.parametrize("pairs", [[(0, 1), (2, 1)], [("a", "b"), ("c", "b")]])
def test_from_one_list_of_pairs(kind, pairs):
    given = kind(pairs).edges if kind is nx.DiGraph else kind(pairs)
    assert oracles.edge_set(Graph.from_edges(given)) == set(pairs)
    assert Graph.from_edges([], num_vertices=2).vertices == [0, 1]


def test_an_index_is_built_when_it_is_needed_or_now():
    edges = oracles.random_edges("cycles", 12_000, 1)
    later = Index.build(Graph.from_edges(*edges, 12_000))
    assert repr(later) == repr(later) == "<grailmp.Index of 12,000 vertices: not built yet>"
    now = Index.build(Graph.from_edges(*edges, 12_000), lazy=False)
    assert now.graph._digraph.backward and "components" in repr(now)
    statistics = grailmp.run(now, write("q", "0 1\n"), "out", 0)["index"]
    assert (now.structure, now.nbytes) == (statistics["structure"], statistics["bytes"])
    assert later.structure in repr(later)


@pytest.mark.parametrize("job", ["reach", "distance"])
@pytest.mark.parametrize("is_sorted_first", [False, True])
def test_resuming_does_not_mind_whether_the_edges_were_sorted(job, is_sorted_first):
    def run(is_sorted, edges=((0, 2), (0, 1), (0, 1), (1, 1))):
        graph = Graph.from_edges(edges)
        if is_sorted:
            assert graph.num_edges == 2
        grailmp.run(Index.build(graph), "q", "out", 0, job=job, format="triples", block_size=8, resume=has_failed)

    has_failed = False
    write("q", "0 1\n" * 9 + "0 9\n")
    with pytest.raises(grailmp.InputError, match="line 10"):
        run(is_sorted_first)
    has_failed = True
    with pytest.raises(grailmp.InputError, match="line 10"):
        run(not is_sorted_first)
    with pytest.raises(grailmp.InputError, match="the graph differs"):
        run(True, ((0, 1), (1, 2)))
    assert Path("out.partial").read_text() == "0 1 1\n" * 9


def test_from_scipy_skips_stored_zeros():
    graph = Graph.from_scipy(coo_array(([1, 0, -2], ([0, 1, 2], [1, 2, 0])), shape=(4, 4)))
    assert (graph.num_vertices, oracles.edge_set(graph)) == (4, {(0, 1), (2, 0)})


@pytest.mark.parametrize(
    "original", [nx.gn_graph(30, seed=1), nx.grid_2d_graph(3, 4), nx.MultiDiGraph([("a", 1), ("a", 1), (1, 2.5)])]
)
def test_from_networkx(original):
    original.add_node(77)
    index = Index.build(Graph.from_networkx(original))
    for u, lengths in nx.shortest_path_length(original):
        assert index.distance(u, list(original)).tolist() == [lengths.get(v, -1) for v in original]
        assert set(index.graph.descendants(u)) == nx.descendants(original, u)
        assert set(index.graph.ancestors(u)) == nx.ancestors(original, u)
