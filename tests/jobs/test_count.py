"""Breadth-first counts and reachable sets."""

import json
import os
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from grailmp import GrailWarning, Graph, RunError
from grailmp.engine.counting import run_count
from grailmp.engine.meter import Meter
from grailmp.engine.processes.pool import TaskPool
from grailmp.formats.queries.values import read_values
from grailmp.formats.source import Source
from grailmp.graph import breadth_first
from grailmp.support.bundle import Bundle
from grailmp.support.options import EngineOptions
from tests import oracles
from tests.commands import grailmp, write


@pytest.mark.parametrize("workers", [0, 1, 2, 6])
@pytest.mark.parametrize("both_ways", [False, True])
def test_shared_levels_equal_scipy(workers, both_ways, monkeypatch):
    monkeypatch.setattr(breadth_first, "LARGE_LEVEL", 50)
    monkeypatch.setattr(breadth_first, "WORTH_SHARING", 400)
    values = np.random.default_rng(0).integers(5, size=5000)
    write("values", oracles.lines(values))
    for shape, max_hops in (("giant", 99), ("dense dag", 3)):
        edges = oracles.random_edges(shape, 5000, workers)
        graph, source = Graph.from_edges(*edges, 5000)._digraph, int(np.bincount(edges[0]).argmax())
        if both_ways:
            graph.both_ways()
        hops, codes = oracles.hop_table(*edges, 5000, source), read_values(Source.open("values"), graph.vertices)
        found = (hops >= 0) & (hops <= max_hops)
        stats = run_count(
            graph, codes, b"%d" % source, b"3", max_hops, EngineOptions(workers, start_method="fork"), Meter()
        )
        assert (stats["count"], stats["levels"]) == ((values[found] == 3).sum(), np.bincount(hops[found]).tolist())


@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_descendants_and_ancestors(shape):
    edges = oracles.random_edges(shape, 30_000, 4)
    graph, given = Graph.from_edges(*edges, 30_000), [3, 9, 2000, 9]
    for relatives, ends in ((graph.descendants, edges), (graph.ancestors, edges[::-1]), (graph.descendants, edges)):
        hops = oracles.hop_table(*ends, 30_000, given).astype(np.uint32).min(axis=0)
        for limit in (0, 2, 10**6):
            assert relatives(given, limit) == [v for v in np.argsort(hops, kind="stable") if 0 < hops[v] <= limit]


def test_count_reachable():
    graph = Graph.from_edges([1, 2, 2], [2, 1, 4])
    assert graph.count_reachable(1) == 3 and graph.count_reachable(1, max_hops=1) == 2
    assert graph.count_reachable(1, [7, 7, 0, 7, 7], 7) == graph.count_reachable(2, {1: "a", 2: "b", 4: "a"}, "a") == 2


@pytest.mark.parametrize(
    "values",
    [
        "7\n5\n7\n7\n7\n",
        "value\r\n7\r\n5\r\n\r\n7\r\n7",
        "2 7\n0 7\n3 7\n1 5\n",
        "id;label\n0;7\n1;dark red\n2;7\n3;7\n",
        "value,vertex,remark\n7,0,a\n5,1,b\n7,2,\n7,3,c\n",
        "id\tname\tvalue\n0\ta\t7\n1\tb\t5\n2\tc\t7\n3\td\t7\n",
        "7\ndark red\n7\n7\n",
    ],
)
def test_the_command(chain, values):
    done = grailmp("count", chain, write("v", values), "--source", 0, "--value", 7, "--stats", "--stats-json", "s.json")
    assert done.stdout == "2\n" and json.loads(Path("s.json").read_text())["levels"] == [1, 1, 1]
    assert "1 1 1" in done.stderr


def test_a_vertex_with_a_value_and_no_edge(chain):
    ask = partial(grailmp, "count", chain, write("v", "a\na\na\na\nb\n"), "--start-method", "spawn", "--source")
    assert (ask(4, "--value", "b").stdout, ask(4, "--value", "a").stdout, ask(0, "--value", "c").stdout) == (
        "1\n",
        "0\n",
        "0\n",
    )
    assert "vertex 5 is not in the graph" in ask(5, "--value", "a", code=1).stderr


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ("1\n2\n", "too few values"),
        ("0 1\n1 1\n3 1\n", "such as 2"),
        ("0 1\n9 1\n", "line 2: vertex 9"),
        ("0 1\n1 1\n0 2\n", "line 3: vertex 0 has another value"),
        ("weight\n1\n2\n3\n4\n", "--values-header"),
    ],
)
def test_bad_values(chain, values, cause):
    assert cause in grailmp("count", chain, write("v", values), "--source", 0, "--value", 1, code=1).stderr


def test_listing_commands(chain):
    assert grailmp("descendants", chain, 0).stdout == "1\n2\n"
    assert grailmp("ancestors", chain, 2, 3).stdout == "1\n0\n"
    assert grailmp("ancestors", chain, 2, "--count", "--max-hops", 1).stdout == "1\n"


def dying_worker(bundle, worker):
    def perform(task, deaths, _):
        bundle.arrays["tries"][task] += 1
        if bundle.arrays["tries"][task] <= deaths:
            os.kill(os.getpid(), 9)

    return perform


def test_a_pool_redoes_the_tasks_of_killed_workers():
    bundle = Bundle({}, {"tries": np.zeros(4, np.int64)})
    with (
        TaskPool(bundle, dying_worker, EngineOptions(2, start_method="fork"), Meter()) as pool,
        pytest.warns(GrailWarning),
    ):
        pool.do([(0, 0, 0), (1, 2, 0), (2, 1, 0)])
        assert pool.bundle.arrays["tries"].tolist() == [1, 3, 2, 0]
        with pytest.raises(RunError, match=r"three times.*SIGKILL"):
            pool.do([(3, 9, 0)])
