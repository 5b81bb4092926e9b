"""The index against SciPy."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from grailmp import Graph, Index
from grailmp.index.build import records
from grailmp.index.search._reach import Searcher
from grailmp.support.options import SEARCHES, TRAVERSALS
from tests import oracles


@pytest.fixture
def no_closure(monkeypatch):
    """Small graphs would otherwise be settled by the closure, and never reach the filters and searches."""
    monkeypatch.setattr(records, "_CLOSURE_COMPONENTS", 0)


def check_all_pairs(shape, vertices, seed, **options):
    edges = oracles.random_edges(shape, vertices, seed)
    index, (u, v) = Index.build(Graph.from_edges(*edges, vertices), seed=seed, **options), oracles.all_pairs(vertices)
    expected = oracles.hop_table(*edges, vertices).reshape(-1) >= 0
    for search in SEARCHES:
        assert np.array_equal(index.reachable(u, v, search=search), expected), search
    for plain, wide in ((True, True), (False, False)):
        answers = np.empty(len(u), np.int8)
        Searcher(index._indexed.reach, plain=plain, wide=wide).answer(u.view(np.uint64), v.view(np.uint64), answers)
        assert np.array_equal(answers, expected)
    assert [index.reachable(int(a), int(b)) for a, b in zip(u[::97], v[::97], strict=True)] == list(expected[::97])


@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_with_the_closure(shape):
    for seed, vertices in enumerate((1, 2, 63, 64, 65, 400)):
        check_all_pairs(shape, vertices, seed)


@pytest.mark.parametrize("traversal", TRAVERSALS)
@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_with_filters_and_searches(shape, traversal, no_closure):
    for seed, (vertices, count) in enumerate(((1, 4), (3, 1), (40, 32), (300, 5), (900, 4), (500, 2))):
        check_all_pairs(shape, vertices, seed, labels=count, traversal=traversal)


@pytest.mark.parametrize("traversal", TRAVERSALS)
def test_plain_index(traversal):
    for seed, shape in enumerate(oracles.SHAPES):
        check_all_pairs(shape, 200, seed, labels=seed + 1, traversal=traversal, plain=True)


@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_graphs_large_enough_for_threads(shape):
    vertices, starts = 120_000, np.arange(0, 120_000, 15_000)
    edges = oracles.random_edges(shape, vertices, 7)
    index = Index.build(Graph.from_edges(*edges, vertices), threads=3)
    expected = oracles.hop_table(*edges, vertices, starts)[:, ::11] >= 0
    assert np.array_equal(index.reachable(starts[:, None], np.arange(0, vertices, 11), threads=2), expected)


@pytest.mark.parametrize("closed", [False, True])
def test_nothing_recurses_on_a_chain_of_five_million(closed):
    count = 5_000_000
    sources = np.arange(count - (not closed))
    index = Index.build(Graph.from_edges(sources, (sources + 1) % count, count), labels=2, plain=True)
    assert index.reachable([0, count - 1], [count - 1, 0]).tolist() == [True, closed]
    assert index.distance(0, count - 1) == count - 1


def test_threads_share_an_index(no_closure):
    edges, (u, v) = oracles.random_edges("dense dag", 500, 3), oracles.all_pairs(500)
    index, hops = Index.build(Graph.from_edges(*edges, 500)), oracles.hop_table(*edges, 500).reshape(-1)
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda _: (index.reachable(u, v), index.distance(u[::9], v[::9])), range(6)))
    assert all(np.array_equal(found, hops >= 0) and np.array_equal(far, hops[::9]) for found, far in results)


def test_the_index_does_not_depend_on_the_threads():
    graph = Graph.from_edges(*oracles.random_edges("deep", 100_000, 1))
    one, many = (Index.build(graph, threads=threads)._indexed.reach.arrays() for threads in (1, 5))
    assert all(np.array_equal(one[name], many[name]) for name in one)
