"""With priority, the NetworkX back end converts a graph only once that has been repaid."""

import subprocess
import sys
from types import SimpleNamespace

import networkx as nx
import pytest

from grailmp.api import networkx_backend, networkx_graph, networkx_priority

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions")


@pytest.fixture
def program(monkeypatch):
    """It has a `clock` that only the test moves, and counts its `conversions`."""
    state, convert = SimpleNamespace(clock=0.0, conversions=0), networkx_graph.numbered_networkx

    def counted(graph):
        state.conversions += 1
        return convert(graph)

    monkeypatch.setattr(networkx_graph, "numbered_networkx", counted)
    monkeypatch.setattr(networkx_priority, "time", SimpleNamespace(process_time=lambda: state.clock))
    monkeypatch.setattr(networkx_backend, "_policy", networkx_priority.ConversionPolicy())
    with nx.config.backend_priority(algos=["grailmp"]):
        yield state


@pytest.fixture
def graph():
    return nx.path_graph(3000, nx.DiGraph)


def test_a_graph_that_keeps_changing_is_not_converted(program, graph):
    for i in range(20):
        assert not nx.has_path(graph, i + 1, i)
        program.clock += 1
        graph.add_edge(i, i + 2)
    assert program.conversions == 0


def test_a_graph_that_stays_is_converted_once(program, graph):
    other = graph.copy()
    assert nx.has_path(other, 0, 1)
    for _ in range(30):
        assert nx.descendants(graph, 2997) == {2998, 2999}
        program.clock += 0.001
    assert program.conversions == 1
    assert nx.immediate_dominators(graph, 2998)[2999] == nx.immediate_dominators(graph, 0)[2999] == 2998
    assert nx.has_path(other, 0, 1) and program.conversions == 1


def test_questions_about_the_whole_graph(program, graph):
    for i in range(3):
        assert len(list(nx.strongly_connected_components(graph))) == 3000
        graph.add_edge(i, i + 2)
    assert program.conversions == 1
    assert nx.number_strongly_connected_components(graph) == 3000 and program.conversions == 2


def test_nothing_is_converted_for_one_pair_without_a_cache(program, graph):
    with nx.config(cache_converted_graphs=False):
        for _ in range(3):
            assert nx.has_path(graph, 0, 1)
            program.clock += 1
    assert program.conversions == 0


def test_a_short_program_does_not_load_the_kernels():
    script = """
import sys, networkx as nx
nx.config.backend_priority = ["grailmp"]
assert nx.has_path(nx.path_graph(300), 0, 9)
assert "grailmp.api.networkx_backend" in sys.modules and "grailmp.api.graph" not in sys.modules"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("reflexive", [None, False, True, 0, 1])
def test_the_closure(reflexive):
    theirs = nx.gnm_random_graph(30, 35, 3, directed=True)
    ours = nx.transitive_closure(theirs, reflexive, backend="grailmp")
    assert set(ours.edges) == set(nx.transitive_closure(theirs, reflexive).edges)


@pytest.mark.parametrize("edges", [0, 60, 300])
def test_the_lengths_of_all_pairs(edges):
    theirs = nx.relabel_nodes(nx.gnm_random_graph(60, edges, 3, directed=True), lambda v: (v, "x"))
    assert dict(nx.shortest_path_length(theirs, backend="grailmp")) == dict(nx.shortest_path_length(theirs))
