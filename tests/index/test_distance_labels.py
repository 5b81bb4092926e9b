"""Labels for distances, whole and in part, and when they are built."""

import json
from pathlib import Path

import numpy as np
import pytest

import grailmp as package
from grailmp import Graph, Index
from grailmp.index.search import hubs
from tests import oracles
from tests.commands import grailmp, write


@pytest.fixture
def steps(monkeypatch):
    """Any search repays a step, and each step is short. It lists the steps taken."""
    taken, step = [], hubs.HubPlanner.step
    for name, value in (("_LOOK_UP_S", 0), ("_VERTEX_S", 1e-7), ("_EDGE_S", 0)):
        monkeypatch.setattr(hubs, name, value)
    monkeypatch.setattr(
        hubs.HubPlanner, "step", lambda *arguments: Path("stepped").touch() or taken.append(1) or step(*arguments)
    )
    return taken


@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_all_pairs_under_any_budget(shape):
    count, structures = 200, set()
    edges, (u, v) = oracles.random_edges(shape, count, 6), oracles.all_pairs(count)
    graph, hops, order = (
        Graph.from_edges(*edges, count),
        oracles.hop_table(*edges, count).reshape(-1),
        np.random.default_rng(0).permutation(count**2),
    )
    least = Index.build(graph)._indexed.nbytes
    for more in (0, 5000, 7000, 12_000, 10**7):
        index = Index.build(graph, distances=True, memory=least + more, threads=2)
        structures.add(index._indexed.structure.partition(", ")[2])
        assert index._indexed.nbytes <= least + more
        assert np.array_equal(index.distance(u[order], v[order]), hops[order])
        assert np.array_equal(index.distance(u, v, 2), np.where(hops > 2, -1, hops))
    assert structures == {"", "some distance labels", "distance labels"}


def test_the_labels_do_not_depend_on_the_threads():
    graph = Graph.from_edges(*oracles.random_edges("grid", 5000, 1))
    one, many = (Index.build(graph, distances=True, threads=threads)._indexed.hubs for threads in (1, 4))
    assert np.array_equal(one.entries, many.entries) and np.array_equal(one.starts, many.starts)


def test_a_step_is_taken_only_when_it_is_repaid():
    planner = hubs.HubPlanner(Index.build(Graph.from_edges(*oracles.random_edges("grid", 40_000, 1)))._indexed)
    planner.observe(0.05, 100_000)
    assert not planner.is_due(10**9)
    planner.observe(0.15, 100)
    assert not planner.is_due(100) and planner.is_due(10**7)
    planner.observe(5, 100)
    assert planner.is_due()


def test_python_calls_build_labels_as_they_go(steps):
    edges, pairs = oracles.random_edges("grid", 2500, 2), np.random.default_rng(1).integers(2500, size=(20_000, 2))
    pairs[10_000:, 1] = 7
    index, hops = Index.build(Graph.from_edges(*edges, 2500)), oracles.hop_table(*edges, 2500)
    assert np.array_equal(index.distance(pairs, threads=2), hops[pairs[:, 0], pairs[:, 1]]) and len(steps) > 1
    assert [index.distance(u, v) for u, v in pairs[:99].tolist()] == hops[pairs[:99, 0], pairs[:99, 1]].tolist()


@pytest.mark.parametrize("mode", ["ring", "sequential", "split"])
@pytest.mark.parametrize("changes", ["", "A 600 0\nQ 600 600\n"])
def test_a_run_builds_labels_as_it_goes(case, steps, mode, changes):
    changes *= mode != "split"
    queries = write("w", oracles.lines("Q" * len(case.u), case.u, case.v) + changes) if changes else case.queries
    stats = package.run(
        Index.build(Graph.read(case.graph)), queries, "out", 2, job="distance", mode=mode, start_method="fork"
    )
    assert Path("out").read_text() == oracles.lines(case.hops) + "0\n" * bool(changes)
    assert Path("stepped").exists() and stats["rebuilds"] == 0


def test_saved_labels(case):
    grailmp("index", case.graph, "--distances", "-o", "g.idx")
    done = grailmp("distance", "g.idx", case.queries, "--stats-json", "s.json")
    assert done.stdout == oracles.lines(case.hops) and json.loads(Path("s.json").read_text())["searched"] == 0
