"""The index against SciPy."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.sparse import csgraph

from grailmp import GrailWarning, Graph, Index, OptionError
from grailmp.graph import adjacency
from grailmp.index import builder
from grailmp.index.dag import components, condensation, implied, schedule
from grailmp.index.reach_index import ReachIndex
from grailmp.index.search._kernels import Searcher
from grailmp.index.structures.closure import Closure
from grailmp.index.structures.filters import labels, widths
from grailmp.index.structures.lists import planning
from grailmp.index.structures.lists.lists import IntervalLists
from grailmp.support import threads
from grailmp.support.options import IndexOptions, Search, Traversal
from tests import oracles


@pytest.fixture
def no_closure(monkeypatch):
    """Small graphs would otherwise be settled by the closure, and never reach the other structures."""
    monkeypatch.setattr(Closure, "estimate", lambda *_: None)


@pytest.fixture
def no_lists(monkeypatch):
    monkeypatch.setattr(IntervalLists, "estimate", lambda *_: None)


@pytest.fixture
def shared_levels(monkeypatch):
    """Even a small graph is then built in many tasks, on several threads."""
    monkeypatch.setattr(condensation, "SMALL", 0)
    monkeypatch.setattr(threads, "PIECE", 16)
    monkeypatch.setattr(adjacency, "_BUCKETS", 8)
    monkeypatch.setattr(schedule, "_PIECE", 8)


def check_all_pairs(shape, vertices, seed, **options):
    edges = oracles.random_edges(shape, vertices, seed)
    index, (u, v) = Index.build(Graph.from_edges(*edges, vertices), seed=seed, **options), oracles.all_pairs(vertices)
    hops = oracles.random_hop_table(shape, vertices, seed).reshape(-1)
    expected = hops >= 0
    for search in Search.words():
        assert np.array_equal(index.reachable(u, v, search=search), expected), search
    step = 1 if vertices <= 300 else 7  # The textbook's search is slow.
    answers, ends = np.empty(len(u[::step]), np.int8), (end[::step].astype(np.uint64) for end in (u, v))
    Searcher(builder.as_grail(index._indexed, 1).reach, plain=True).answer(*ends, answers)
    assert np.array_equal(answers, expected[::step])
    assert list(map(index.reachable, u[::97].tolist(), v[::97].tolist())) == expected[::97].tolist()
    assert np.array_equal(index.distance(u[::31], v[::31]), hops[::31])
    return index._indexed.reach


@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_with_the_closure(shape):
    for seed, vertices in enumerate((1, 2, 63, 64, 65, 400)):
        assert check_all_pairs(shape, vertices, seed).structure == "closure"


@pytest.mark.parametrize("traversal", Traversal.words())
@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_with_filters_and_searches(shape, traversal, no_closure, no_lists):
    for seed, (vertices, count) in enumerate(((1, 4), (3, 1), (40, 32), (200, 5), (600, 4), (300, 2))):
        check_all_pairs(shape, vertices, seed, labels=count, traversal=traversal)


@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_with_labels_from_sweeps(shape, shared_levels, monkeypatch):
    monkeypatch.setattr(labels, "_WORTH_SWEEPS", 0)
    for seed, (vertices, count) in enumerate(((1, 1), (2, 9), (70, 32), (300, 5), (500, 2))):
        traversal = Traversal.words()[seed % 3]
        assert check_all_pairs(
            shape, vertices, seed, labels=count, traversal=traversal, threads=1 + seed % 3
        ).uses_labels


def with_leaves(shape, vertices, seed):
    """Half of the vertices have the shape. The others have one edge or none, and some of those are in small cycles."""
    random, half = np.random.default_rng(seed), vertices // 2
    leaves = np.arange(half, vertices)
    neighbours = np.where(random.random(len(leaves)) < 0.9, random.integers(max(half, 1), size=len(leaves)), leaves - 1)
    kinds = random.integers(10, size=len(leaves))
    inward, outward, doubled = kinds < 4, kinds > 5, leaves[(kinds == 5) & (leaves + 1 < vertices)]
    sources, targets = oracles.random_edges(shape, max(half, 1), seed)
    return (
        np.r_[sources, leaves[inward], neighbours[outward], doubled, doubled + 1].clip(0),
        np.r_[targets, neighbours[inward], leaves[outward], doubled + 1, doubled].clip(0),
    )


@pytest.mark.parametrize("queries", [1, 60, 10**9])
@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_leaves_and_every_width_of_record(shape, queries, shared_levels, monkeypatch):
    monkeypatch.setattr(widths, "CACHED", 0)
    monkeypatch.setattr(builder, "_SMALL", 0)
    cores = 0
    for seed, (vertices, count) in enumerate(((1, 1), (2, 4), (7, 2), (300, 1), (260, 5), (340, 4))):
        monkeypatch.setattr(labels, "_WORTH_SWEEPS", 0 if seed % 3 != 2 else 2**60)
        monkeypatch.setattr(widths, "_LOCAL", 1 if seed % 2 else 2000)
        edges = with_leaves(shape, vertices, seed)
        expected = oracles.hop_table(*edges, vertices).reshape(-1) >= 0
        options = IndexOptions(count, seed, Traversal.words()[seed % 3], structure="grail")
        graph = Graph.from_edges(*edges, vertices)._digraph
        reach = builder.build_index(graph, options, 1 + seed % 2, builder.Demand(queries, edges=False)).reach
        u, v = (end.astype(np.uint32) for end in oracles.all_pairs(vertices))
        for search, plain in (("auto", False), ("dfs", False), ("bidirectional", False), ("auto", True)):
            searcher, answers = Searcher(reach, Search(search), plain), np.empty(len(u), np.int8)
            searcher.answer(u, v, answers)
            assert np.array_equal(answers, expected)
            assert list(map(searcher.answer_one, u[::43].tolist(), v[::43].tolist())) == expected[::43].tolist()
        cores += reach.structures[0].core is not None
    assert cores


def test_only_the_core_has_records():
    count = 200_000
    star = Index.build(Graph.from_edges(np.arange(1, count), np.zeros(count - 1, int)), labels=4)
    assert len(star._indexed.reach.structures[0].records) < 100
    assert star.reachable([5, 0, 5, 5], [0, 5, 6, 5]).tolist() == [True, False, False, True]
    assert star.distance([5, 5], [0, 6]).tolist() == [1, -1]
    plain = Index.build(star.graph, labels=4, plain=True)
    assert len(plain._indexed.reach.structures[0].records) >= 8 * count


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_each_further_label_takes_memory_and_leaves_no_more_pairs_to_search(shape, is_large, plain, monkeypatch):
    if is_large:
        monkeypatch.setattr(widths, "CACHED", 0)
        monkeypatch.setattr(labels, "_WORTH_SWEEPS", 0)
    seed = oracles.SHAPES.index(shape)
    graph = Graph.from_edges(*with_leaves(shape, 1200, seed), 1200)
    u, v = np.random.default_rng(seed).integers(1200, size=(2, 3000), dtype=np.uint32)
    sizes, searched = [], []
    for count in (*range(1, 10), 31, 32):
        reach = Index.build(graph, count, seed, traversal=Traversal.words()[seed % 3], plain=plain)._indexed.reach
        searcher = Searcher(reach, plain=plain)
        searcher.answer(u, v, np.empty(len(u), np.int8))
        sizes.append(reach.nbytes)
        searched.append(searcher.searched)
    assert np.all(np.diff(sizes) > 0) and np.all(np.diff(searched) <= 0)


@pytest.mark.parametrize("shape", ["deep", "dense dag", "layers"])
def test_with_narrow_vectors(shape, monkeypatch):
    monkeypatch.setenv("GRAILMP_NARROW_VECTORS", "1")
    for count in (1, 4, 7):
        assert check_all_pairs(shape, 700, count, labels=count).structure == "filters"


def test_a_path_with_more_positions_than_half_a_word_holds():
    count, random = 140_000, np.random.default_rng(0)
    sources = np.r_[np.arange(count - 1), np.arange(count)]
    index = Index.build(Graph.from_edges(sources, np.r_[np.arange(1, count), np.arange(count) + count]), 2)
    u = random.integers(2 * count, size=20_000)
    v = np.clip(u + random.integers(-4, 5, len(u)) + count * random.integers(2, size=len(u)), 0, 2 * count - 1)
    assert np.array_equal(index.reachable(u, v), (u == v) | ((u < count) & (u <= v % count)))


@pytest.mark.parametrize("order", ["ascending", "descending", "shuffled"])
def test_a_dense_graph_loses_only_implied_edges(order, shared_levels):
    count, random = 900, np.random.default_rng(1)
    u = np.repeat(np.arange(count), random.integers(150, size=count))
    ids = {"ascending": np.arange(count), "descending": np.arange(count)[::-1], "shuffled": random.permutation(count)}
    edges = ids[order][u], ids[order][random.integers(u, count)]
    graph, expected = Graph.from_edges(*edges, count), oracles.hop_table(*edges, count).reshape(-1) >= 0
    assert implied.is_dense(graph._digraph.forward)
    for options in ({"labels": 3, "threads": 3}, {"threads": 1}):
        index = Index.build(graph, **options)
        assert np.array_equal(index.reachable(*oracles.all_pairs(count)), expected)
        assert 3 * len(index._indexed.reach.forward.indices) < graph.num_edges


@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_with_interval_lists(shape, no_closure, shared_levels):
    for seed, vertices in enumerate((1, 2, 17, 200, 700)):
        assert check_all_pairs(shape, vertices, seed, threads=1 + seed % 3).structure == "interval lists"


@pytest.mark.parametrize("upward", [False, True])
@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_with_lists_for_only_some_vertices(shape, upward, no_closure, shared_levels, monkeypatch):
    for longest in (1, 9):
        plan = lambda dag, *_, most=longest: planning.ListPlan(planning._take_sample(dag, upward, 2**60, 2**60), most)  # noqa: E731
        monkeypatch.setattr(planning, "plan_lists", plan)
        reach = check_all_pairs(shape, 300, longest, threads=2)
        assert reach.structures[0].upward == upward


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


@pytest.mark.parametrize(("count", "picked", "height"), [(6000, 3000, 7), (200_000, 3000, 3), (40_000, 200, 2)])
@pytest.mark.parametrize("threads", [1, 3])
def test_long_lists_and_those_based_on_them(count, picked, height, threads, shared_levels):
    """One vertex reaches many scattered leaves of a comb, and 300 others reach it and a few more."""
    random, spine, hub = np.random.default_rng(0), np.arange(count), 2 * count
    others = np.repeat(hub + 1 + np.arange(300), np.arange(300) % 40)
    sources = np.r_[spine[:-1], spine, np.full(picked, hub), hub + 1 + np.arange(300), others, hub + 301, hub + 301]
    leaves = count + np.r_[spine[:: count // picked][:picked], random.integers(count, size=len(others))]
    targets = np.r_[spine[1:], spine + count, leaves[:picked], np.full(300, hub), leaves[picked:], hub + 7, hub + 39]
    dag = condensation.condense(lambda: Graph.from_edges(sources, targets)._digraph.forward, threads)
    plan = planning.ListPlan(planning._take_sample(dag, False, 2**60, 2**60))
    plan.sample.intervals[:] = 50
    built, size = IntervalLists(False, *planning.build_lists(dag, plan, 2**30)), hub + 302
    shapes = built.heads[hub:] >> np.uint64(36)
    assert shapes[0] & np.uint64(15) == height and shapes[5] & np.uint64(8)
    searcher = Searcher(ReachIndex(size, size, dag.component, dag.forward, dag.backward, (built,)))
    answers, everyone, owners = (
        np.empty(size, np.int8),
        np.arange(size, dtype=np.uint32),
        hub + np.array([0, 1, 5, 39, 301]),
    )
    for owner, expected in zip(owners, oracles.hop_table(sources, targets, size, owners) >= 0, strict=True):
        searcher.answer(np.full(size, owner, np.uint32), everyone, answers)
        assert np.array_equal(answers, expected) and built.count_relatives(size, False)[owner] == expected.sum()
        assert [searcher.answer_one(owner, v) for v in leaves[::9]] == expected[leaves[::9]].tolist()
    sampled = np.r_[leaves[:5], leaves[-5:]]
    reached_from = oracles.hop_table(targets, sources, size, sampled) >= 0
    assert built.count_relatives(size, True)[sampled].tolist() == reached_from.sum(axis=1).tolist()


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
@pytest.mark.parametrize("count", [None, 3])
def test_the_index_does_not_depend_on_the_threads(shape, count):
    graph = Graph.from_edges(*oracles.random_edges(shape, 100_000, 1))
    one, many = (Index.build(graph, count, threads=number)._indexed.reach.bundle().arrays for number in (1, 32))
    assert all(np.array_equal(one[name], many[name]) for name in one)


@pytest.mark.parametrize("kind", [np.int32, np.int64, np.uint64])
def test_an_id_out_of_range_in_any_layout(kind):
    index, top = Index.build(Graph.from_edges([0, 1], [1, 2])), np.iinfo(kind).max
    pairs = np.tile(np.array([[0, 2], [0, 3], [top, 2], [2, 0], [0, top // 2 + 3]], kind), (500, 1))
    for u, v in (pairs.T, pairs.T.copy(), pairs.repeat(3, axis=0)[::3].T):
        assert index.reachable(u, v, unknown="false").tolist() == [True, False, False, False, False] * 500


def test_a_few_distances_build_no_index(monkeypatch):
    edges, built, real = oracles.random_edges("sparse dag", 30_000, 1), [], builder.condense
    monkeypatch.setattr(builder, "condense", lambda *given, **more: built.append(1) or real(*given, **more))
    index, starts = Index.build(Graph.from_edges(*edges, 30_000)), edges[0][:40]
    hops = oracles.hop_table(*edges, 30_000, starts)
    assert index.distance(int(starts[0]), int(edges[1][0])) == hops[0, edges[1][0]] and index.labels == 4 and not built
    assert np.array_equal(index.distance(starts[:, None], np.arange(30_000)), hops) and built == [1]
    assert Index.build(index.graph, structure="auto") and built == [1, 1]
