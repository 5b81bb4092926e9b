"""Questions about the whole closure, against NetworkX and git."""

import random
import shutil
import subprocess

import networkx as nx
import numpy as np
import pytest

from grailmp import GrailError, Graph, Index, LimitError
from grailmp.index import builder
from tests import oracles
from tests.commands import grailmp, make_history, write


@pytest.fixture(params=["closure", "lists", "filters"])
def structure(request, monkeypatch):
    monkeypatch.setattr(
        builder, "STRUCTURES", builder.STRUCTURES[["closure", "lists", "filters"].index(request.param) :]
    )


@pytest.fixture(scope="module", params=oracles.SHAPES)
def edges_and_closure(request):
    edges = oracles.random_edges(request.param, 1200, 3)
    return edges, oracles.hop_table(*edges, 1200) >= 0


def test_counts_pairs_and_common_ancestors(edges_and_closure, structure):
    edges, reaches = edges_and_closure
    count, draw = len(reaches), np.random.default_rng(0)
    index = Index.build(Graph.from_edges(*edges, count))
    assert np.array_equal(index.descendant_counts(), reaches.sum(axis=1) - 1)
    assert np.array_equal(index.ancestor_counts(), reaches.sum(axis=0) - 1)
    for sources, targets in (
        (None, None),
        (draw.integers(count, size=9), None),
        (None, [5]),
        (range(40), range(20, 90)),
    ):
        wanted = np.outer(*(np.isin(range(count), range(count) if end is None else end) for end in (sources, targets)))
        starts, ends = index.reachable_pairs(sources, targets)
        assert np.array_equal(
            np.sort(starts * count + ends), np.flatnonzero(reaches & wanted & ~np.eye(count, dtype=bool))
        )
    for u, v in draw.integers(count, size=(20, 2)).tolist():
        common = np.flatnonzero(reaches[:, u] & reaches[:, v])
        among = reaches[np.ix_(common, common)]
        assert index.lowest_common_ancestors(u, v) == common[~(among & ~among.T).any(axis=1)].tolist()


@pytest.mark.parametrize("shape", [shape for shape in oracles.SHAPES if shape not in ("cycles", "giant")])
def test_the_reduction(shape, structure):
    edges = oracles.random_edges(shape, 200, 4)
    expected = nx.transitive_reduction(nx.DiGraph((u, v) for u, v in zip(*edges, strict=True) if u != v))
    reduced = Graph.from_edges(*edges, 200).transitive_reduction()
    assert oracles.edge_set(reduced) == set(expected.edges) and reduced.num_vertices == 200


def test_a_cycle_is_named():
    with pytest.raises(GrailError, match="the cycle b -> c -> d -> b"):
        Graph.from_edges(list("abcd"), list("bcdb")).transitive_reduction()


def test_a_closure_too_large_for_memory():
    count = 1_000_000
    index = Index.build(Graph.from_edges(np.arange(count - 1), np.arange(1, count)))
    assert np.array_equal(index.ancestor_counts(), np.arange(count))
    assert [end.tolist() for end in index.reachable_pairs([5, 9], [0, 7])] == [[5], [7]]
    with pytest.raises(LimitError, match="the reachable pairs"):
        index.reachable_pairs()


def test_the_commands():
    graph = write("g", "a b\nb c\na c\nb d\n")
    assert grailmp("descendants", graph, "--all").stdout == "a b\na c\na d\nb c\nb d\n"
    assert grailmp("ancestors", graph, "--all", "--count").stdout == "a 0\nb 1\nc 2\nd 2\n"
    assert grailmp("reduce", graph).stdout == "a b\nb c\nb d\n"
    assert "cycle a -> b -> a" in grailmp("reduce", graph, "--undirected", code=1).stderr
    assert "two vertices" in grailmp("ancestors", graph, "a", "--lowest-common", code=2).stderr


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_merge_bases():
    commits, draw = list(make_history("repository", 120, 2)), random.Random(0)
    log = write("log", subprocess.check_output(["git", "-C", "repository", "log", "--all", "--format=%H %P"]))
    index, most = Index.build(Graph.read(log, reverse=True)), 0
    for u, v in (draw.sample(commits, 2) for _ in range(60)):
        bases = subprocess.check_output(["git", "-C", "repository", "merge-base", "--all", u, v], text=True).split()
        assert sorted(index.lowest_common_ancestors(u, v)) == sorted(bases)
        most = max(most, len(bases))
    assert most > 1 and sorted(
        grailmp("ancestors", log, u, v, "--lowest-common", "--reverse").stdout.split()
    ) == sorted(bases)
