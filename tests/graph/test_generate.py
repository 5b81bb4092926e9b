"""Generated data has the shape that its name promises."""

import networkx as nx
import pytest

from grailmp import Graph
from tests import oracles
from tests.commands import grailmp, write


def generated(*arguments):
    return [line.split() for line in grailmp("generate", *arguments).stdout.splitlines()]


def test_random_dag():
    options = ["random-dag", "--vertices", 300, "--degree", 3]
    edges = [(int(u), int(v)) for u, v in generated(*options, "--format", "edges")]
    assert len(edges) == 900 and nx.is_directed_acyclic_graph(nx.DiGraph(edges)) and any(u > v for u, v in edges)
    grailmp("generate", *options, "-o", "g.gra.gz")
    assert oracles.edge_set(Graph.read("g.gra.gz")) == set(edges)
    assert generated(*options) != generated(*options, "--seed", 1)


def test_fan_out():
    rows = [
        [int(word.strip(":")) for word in row[:-1]]
        for row in generated("fan-out", "--vertices", 500, "--max-degree", 6)[2:]
    ]
    assert {len(row) - 1 for row in rows} == set(range(7))
    assert all(len(set(row)) == len(row) and min(row) == row[0] and max(row) < 500 for row in rows)


def test_rmat():
    graph = nx.MultiDiGraph(generated("rmat", "--scale", 10, "--degree", 8, "--format", "edges"))
    assert graph.size() == 8192
    assert not nx.is_directed_acyclic_graph(graph)
    assert max(dict(graph.out_degree).values()) > 200


@pytest.mark.parametrize(
    ("kind", "least", "most"), [("random", 0, 0.1), ("ordered", 0, 0.1), ("reachable", 1, 1), ("balanced", 0.45, 0.6)]
)
def test_queries(kind, least, most):
    edges = oracles.random_edges("sparse dag", 400, 0)
    pairs = generated(
        "queries", write("g.txt", oracles.lines(edges[0] * 5, edges[1] * 5)), "--count", 2000, "--kind", kind
    )
    hops = oracles.hop_table(*edges, 400)
    assert len(pairs) == 2000 and least <= sum(hops[int(u) // 5, int(v) // 5] >= 0 for u, v in pairs) / 2000 <= most
    assert all(int(u) <= int(v) for u, v in pairs) == (kind == "ordered")


def test_workload_and_values(chain):
    rows = generated("workload", chain, "--count", 1000, "--batch-size", 300, "--deletions", 0.3)
    assert [i for i, row in enumerate(rows) if len(row) == 1] == [0, 301, 602, 903, 1004]
    assert {tuple(row[1:]) for row in rows if row[0] == "D"} == {("0", "1"), ("1", "2")}
    assert {int(value) for (value,) in generated("values", "--vertices", 999)} == set(range(20))
    assert generated("values", write("g.txt", "a b\n"), "--max-value", 0) == [["a", "0"], ["b", "0"]]
