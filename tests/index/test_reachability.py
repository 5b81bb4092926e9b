"""The index against SciPy."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.sparse import csgraph

from grailmp import GrailWarning, Graph, Index, OptionError
from grailmp.index.dag import builder, components, condensation, lists, schedule
from grailmp.index.reach_index import ReachIndex
from grailmp.index.search._reach import Searcher
from grailmp.support.options import IndexOptions, Search, Traversal
from tests import oracles


@pytest.fixture
def no_closure(monkeypatch):
    """Small graphs would otherwise be settled by the closure, and never reach the other structures."""
    monkeypatch.setattr(builder, "build_closure", lambda *_: None)


@pytest.fixture
def no_lists(monkeypatch):
    monkeypatch.setattr(builder, "plan_lists", lambda *_: None)


@pytest.fixture
def shared_levels(monkeypatch):
    """Even a small graph is then built in many tasks, on several threads."""
    monkeypatch.setattr(builder, "_SMALL", 0)
    monkeypatch.setattr(schedule, "_PIECE", 8)


def check_all_pairs(shape, vertices, seed, **options):
    edges = oracles.random_edges(shape, vertices, seed)
    index, (u, v) = Index.build(Graph.from_edges(*edges, vertices), seed=seed, **options), oracles.all_pairs(vertices)
    hops = oracles.hop_table(*edges, vertices).reshape(-1)
    expected = hops >= 0
    for search in Search.words():
        assert np.array_equal(index.reachable(u, v, search=search), expected), search
    for plain, wide in ((True, True), (False, False)):
        answers = np.empty(len(u), np.int8)
        Searcher(builder.with_records(index._indexed, 1).reach, plain=plain, wide=wide).answer(
            u.view(np.uint64), v.view(np.uint64), answers
        )
        assert np.array_equal(answers, expected)
    assert [index.reachable(int(a), int(b)) for a, b in zip(u[::97], v[::97], strict=True)] == list(expected[::97])
    assert np.array_equal(index.distance(u[::31], v[::31]), hops[::31])
    return index._indexed.reach


@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_with_the_closure(shape):
    for seed, vertices in enumerate((1, 2, 63, 64, 65, 400)):
        check_all_pairs(shape, vertices, seed)


@pytest.mark.parametrize("traversal", Traversal.words())
@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_with_filters_and_searches(shape, traversal, no_closure, no_lists):
    for seed, (vertices, count) in enumerate(((1, 4), (3, 1), (40, 32), (300, 5), (600, 4), (400, 2))):
        check_all_pairs(shape, vertices, seed, labels=count, traversal=traversal)


@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_with_interval_lists(shape, no_closure, shared_levels):
    for seed, vertices in enumerate((1, 2, 17, 200, 700)):
        assert check_all_pairs(shape, vertices, seed, threads=1 + seed % 3).structure == "interval lists"


@pytest.mark.parametrize("upward", [False, True])
@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_with_lists_for_only_some_vertices(shape, upward, no_closure, shared_levels, monkeypatch):
    for longest in (1, 9):
        plan = lambda dag, *_, most=longest: lists.ListPlan(lists._take_sample(dag, upward, 2**60, 2**60), most)  # noqa: E731
        monkeypatch.setattr(builder, "plan_lists", plan)
        reach = check_all_pairs(shape, 300, longest, threads=2)
        assert reach.lists.upward == upward


@pytest.mark.filterwarnings("ignore:the least index")
@pytest.mark.parametrize("shape", ["dense dag", "layers", "half and half", "grid", "cycles"])
def test_every_budget_is_kept_and_gives_right_answers(shape, shared_levels):
    least = check_all_pairs(shape, 500, 1, memory=0)
    built = [check_all_pairs(shape, 500, 1, memory=least.nbytes + more) for more in range(0, 60_000, 7500)]
    assert all(reach.nbytes <= least.nbytes + 7500 * i for i, reach in enumerate(built))
    assert least.structure == "condensation" and built[-1].structure != "condensation"


def test_a_budget_that_cannot_be_kept_draws_a_warning():
    with pytest.warns(GrailWarning, match="more than the 10 bytes allowed"):
        assert Index.build(Graph.from_edges([0, 1], [1, 2]), memory="10B").reachable(0, 2)
    with pytest.raises(OptionError, match="not a size"):
        Index.build(Graph.from_edges([0], [1]), memory="plenty")


def test_a_list_of_three_levels():
    """One vertex reaches every other leaf of a long comb, so its list has 3,000 intervals either way round."""
    spine, leaves = np.arange(6000), np.arange(6000, 12_000)
    edges = np.r_[spine[:-1], spine, np.full(3000, 12_000)], np.r_[spine[1:], leaves, leaves[::2]]
    dag = condensation.condense(lambda: Graph.from_edges(*edges)._digraph.forward)
    built = lists.build_lists(dag, lists.ListPlan(lists._take_sample(dag, False, 2**60, 2**60)), 2**30, 1)
    reach = ReachIndex(12_001, 12_001, np.zeros(0, np.uint64), dag.forward, dag.backward, lists=built)
    answers, everyone = np.empty(12_001, np.int8), np.arange(12_001, dtype=np.uint32)
    Searcher(reach).answer(np.full(12_001, 12_000, np.uint32), everyone, answers)
    assert np.flatnonzero(answers).tolist() == [*leaves[::2], 12_000] and built.lines.nbytes > 4 * 16**3


@pytest.mark.parametrize("shape", ["cycles", "giant", "grid"])
def test_components_around_a_pivot(shape, monkeypatch):
    monkeypatch.setattr(components, "_WORTH_A_PIVOT", 0)
    for seed in range(4):
        sources, targets = oracles.random_edges(shape, 3000, seed)
        edges = np.r_[sources, targets[:200]], np.r_[targets, sources[:200]]
        dag = condensation.condense(lambda edges=edges: Graph.from_edges(*edges, 3000)._digraph.forward, 1 + seed)
        count, expected = csgraph.connected_components(oracles.matrix(*edges, 3000), connection="strong")
        assert dag.count == count == len(set(zip(dag.component, expected, strict=True)))


@pytest.mark.parametrize(
    ("shape", "vertices", "queries", "structure"),
    [
        ("sparse dag", 5000, None, "closure"),
        ("inward tree", 100_000, None, "interval lists"),
        ("deep", 100_000, None, "interval lists"),
        ("dense dag", 100_000, None, "filters"),
        ("half and half", 150_000, None, "interval lists and filters"),
        ("grid", 100_000, 1000, "filters"),
        ("deep", 100_000, 10, "condensation"),
    ],
)
def test_the_structure_suits_the_graph_and_the_queries(shape, vertices, queries, structure):
    edges, starts = oracles.random_edges(shape, vertices, 2), np.arange(0, vertices, vertices // 5)
    graph = Graph.from_edges(*edges, vertices)
    indexed = builder.build_index(graph._digraph, IndexOptions(), 2, builder.Demand(queries))
    assert indexed.reach.structure == structure
    found = Index(indexed, graph).reachable(starts[:, None], np.arange(0, vertices, 97))
    assert np.array_equal(found, oracles.hop_table(*edges, vertices, starts)[:, ::97] >= 0)


@pytest.mark.parametrize("traversal", Traversal.words())
def test_plain_index(traversal):
    for seed, shape in enumerate(oracles.SHAPES):
        check_all_pairs(shape, 200, seed, labels=seed + 1, traversal=traversal, plain=True)


@pytest.mark.parametrize(
    "shape", [shape for shape in oracles.SHAPES if shape not in ("very dense", "grid", "half and half")]
)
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


def test_threads_share_an_index(no_closure, no_lists):
    edges, (u, v) = oracles.random_edges("dense dag", 500, 3), oracles.all_pairs(500)
    index, hops = Index.build(Graph.from_edges(*edges, 500)), oracles.hop_table(*edges, 500).reshape(-1)
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda _: (index.reachable(u, v), index.distance(u[::9], v[::9])), range(6)))
    assert all(np.array_equal(found, hops >= 0) and np.array_equal(far, hops[::9]) for found, far in results)


@pytest.mark.parametrize("shape", ["deep", "sparse dag", "dense dag", "giant"])
def test_the_index_does_not_depend_on_the_threads(shape):
    graph = Graph.from_edges(*oracles.random_edges(shape, 100_000, 1))
    one, many = (Index.build(graph, threads=threads)._indexed.reach.bundle().arrays for threads in (1, 5))
    assert all(np.array_equal(one[name], many[name]) for name in one)
