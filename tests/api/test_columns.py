"""Vertices in every kind of column, frames, and arguments of unusual types."""

import copy
import pickle
import select
import signal
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import psutil
import pyarrow as pa
import pytest
from scipy.sparse import coo_array

import grailmp
from grailmp import Graph, Index, OptionError, UnknownVertexError
from tests import oracles
from tests.commands import wait_for_work, wait_promptly, write

COLUMNS = {
    "list": list,
    "objects": lambda items: np.array(items, object),
    "strided numpy": lambda items: np.repeat(np.array(items), 2)[::2],
    "pandas": pd.Series,
    "pandas objects": lambda items: pd.Series(items, dtype=object),
    "pandas nullable": lambda items: pd.Series(items).convert_dtypes(),
    "pandas categorical": lambda items: pd.Series(pd.Categorical(items, [*{*items} - {None}, type(items[0])(987_654)])),
    "pandas index": pd.Index,
    "polars": pl.Series,
    "polars sliced": lambda items: pl.concat([pl.Series(items[:3] * 2), pl.Series(items[3:])], rechunk=False)[3:],
    "polars categorical": lambda items: pl.Series(items).cast(pl.String).cast(pl.Categorical),
    "arrow": lambda items: pa.array([items[0]] * 11 + items)[11:],
    "arrow chunked": lambda items: pa.chunked_array([items[:5], [], items[5:]], pa.array(items).type),
    "arrow dictionary": lambda items: pa.array(items).dictionary_encode(),
}
NAMES = {"ids": lambda v: 7 * v, "names": lambda v: f"é{'long name ' * (v % 3)}{v}😀", "negative": lambda v: v - 9}


@pytest.mark.parametrize("naming", NAMES)
@pytest.mark.parametrize("kind", COLUMNS)
def test_a_column_builds_and_asks(kind, naming):
    column, edges = COLUMNS[kind], oracles.random_edges("deep", 5000, 1)
    sources, targets = ([NAMES[naming](v) for v in end.tolist()] for end in edges)
    index, hops = (
        Index.build(Graph.from_edges(column(sources), column(targets))),
        oracles.hop_table(*edges, 5000, edges[0][:1])[0],
    )
    assert set(map(str, index.graph.vertices)) == set(map(str, sources + targets))
    assert np.array_equal(index.distance(sources[0], column(targets)), hops[edges[1]])
    assert index.reachable(column(sources), column(targets)).all()


@pytest.mark.parametrize("names", [[1, 2, 3, 4, 5, 6], list("abcdef")])
@pytest.mark.parametrize("kind", sorted(COLUMNS.keys() - {"strided numpy"}))
def test_a_missing_value_is_no_vertex(kind, names):
    a, b, c, d, e, f = names
    sources, targets = COLUMNS[kind]([a, b, None, d, None, a]), COLUMNS[kind]([b, None, c, e, None, b])
    index = Index.build(Graph.from_frame({"from": sources, "to": targets}))
    assert sorted(index.graph.vertices) == names[:5] and oracles.edge_set(index.graph) == {(a, b), (d, e)}
    assert index.reachable(sources, targets, unknown="false").tolist() == [True, False, False, True, False, True]
    assert index.distance(sources, f, unknown="false").tolist() == [-1] * 6
    with pytest.raises(UnknownVertexError, match=f"vertex {f} is"):
        index.reachable(a, COLUMNS[kind]([a, a, a, a, a, f]))


class OnlyAStream:
    def __init__(self, columns):
        self.__arrow_c_stream__ = pa.table(columns).__arrow_c_stream__


FRAMES = [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch, OnlyAStream, dict]


@pytest.mark.parametrize("frame", FRAMES)
def test_a_frame_has_its_columns_found_as_in_a_file(frame):
    staff = frame({"id": [1, 2, 3], "pay": [0.5, 1.5, 2.5], "name": list("abc"), "manager_id": [None, 1, 2]})
    assert oracles.edge_set(Graph.from_frame(staff)) == {(2, 1), (3, 2)}
    assert oracles.edge_set(Graph.from_frame(staff, source="manager_id")) == {(1, 2), (2, 3)}
    assert oracles.edge_set(Graph.from_frame(staff, "name", "id")) == {("a", "1"), ("b", "2"), ("c", "3")}
    index = Index.build(Graph.from_frame(frame({"dst": ["b", "c"], "w": [1, 1], "src": ["a", "b"]})))
    assert index.distance(frame({"target": ["c", "a"], "source": ["a", "c"]})).tolist() == [2, -1]
    with pytest.raises(OptionError, match="no column 'x'"):
        Graph.from_frame(staff, "x", "id")
    with pytest.raises(OptionError, match="two columns"):
        index.reachable(staff)


@pytest.mark.parametrize(
    "pairs",
    [
        [(0, 2), (2, 0)],
        [[0, 2], [2, 0]],
        np.array([[0, 2], [2, 0]]),
        np.array([["0", "2"], ["2", "0"]]),
        ((0, 2), (2, 0)),
    ],
)
def test_pairs(pairs):
    index = Index.build(Graph.from_edges([0, 1], [1, 2]))
    assert index.reachable(pairs).tolist() == [True, False] and index.distance(pairs, max_hops=2).tolist() == [2, -1]
    assert index.reachable([]).shape == (0,) and index.reachable(0, 9, unknown="false") is False
    for wrong in ([0, 2], ["02"], [(0, 1, 2)], np.zeros((2, 3), int), 0):
        with pytest.raises(OptionError):
            index.reachable(wrong)


def test_pickling_at_any_time():
    built = Index.build(Graph.from_networkx(nx.DiGraph([((0, 1), "a"), ("a", 3)])))
    built.save("saved")
    for index, first in ((built, (0, 1)), (Index.load("saved"), "(0, 1)")):
        assert index.distance(first, 3) == 2 and index.reachable(first, 3, search="dfs") and index.graph.ancestors(3)
        for other in (pickle.loads(pickle.dumps(index)), copy.deepcopy(index)):
            assert other.path(first, "a") == [first, "a"] and other.graph.num_edges == 2
    assert repr(built.graph) == "<grailmp.Graph of 3 vertices and 2 edges: (0, 1), 'a', 3>" and "closure" in repr(built)


def test_values_belong_to_the_right_vertices():
    graph = Graph.from_edges([0, 1, 3], [1, 2, 4])
    assert graph.count_reachable(0, pd.Series(list("aabbb"), index=[4, 3, 2, 1, 0]), "b") == 3
    assert (
        graph.count_reachable(0, pd.array([1, pd.NA, 1, 1, 1]), 1)
        == graph.count_reachable(0, [1, pd.NA, 1, 1, 1], 1)
        == 2
    )
    assert graph.count_reachable(0, np.ones((5, 1)), 1) == 3 and graph.count_reachable(0, np.ones(5), "1") == 0
    assert graph.count_reachable(0, [(1, 2), (1, 2), (3, 4), (1, 2), (1, 2)], (1, 2)) == 2
    for wrong in (np.ones((5, 2)), pd.Series([1, 1], index=[0, 1]), "aaaaa", 7):
        with pytest.raises(OptionError):
            graph.count_reachable(0, wrong, 1)


def test_numpy_scalars_are_arguments_like_any_other():
    graph, one = Graph.read(write("g", "5 6\n1 2\n"), header=np.True_, threads=np.int8(1)), np.int64(1)
    index = Index.build(graph, np.uint8(32), np.int64(2**62), plain=np.True_, memory=np.int32(2**30), threads=one)
    index.save("saved")
    assert graph.vertices == [1, 2] and Index.load("saved").distance(one, np.uint64(2), np.int8(1)) == 1
    stats = grailmp.run(
        index, "g", "out", np.int8(100) // 50, header=np.True_, block_size=np.int16(30_000), queue_size=np.int8(100)
    )
    assert stats["queries"] == 1


def test_networkx_nodes_are_found_as_networkx_finds_them():
    assert Graph.from_networkx(nx.DiGraph([(1, 2)])).descendants([1.0]) == [2]
    assert Graph.from_networkx(nx.DiGraph([(1.0, "a"), ((1, 2), 1)])).ancestors(1) == [(1, 2)]


def test_entries_that_cancel_are_no_edge():
    matrix = coo_array(([1, -1, 1], ([0, 0, 1], [1, 1, 0])), shape=(2, 2))
    assert oracles.edge_set(Graph.from_scipy(matrix)) == {(1, 0)} and matrix.nnz == 3


LONG_CALLS = [
    "index.reachable(*pairs, search='dfs')",
    "index.distance(*pairs)",
    "index.descendant_counts()",
    "[Index.build(graph, lazy=False) for _ in range(999)]",
]


def test_a_long_call_answers_ctrl_c():
    """One process makes all the calls, since its graph takes longer than they are left to run."""
    script = f"""
import numpy as np
from grailmp import Graph, Index
random = np.random.default_rng(0)
graph = Graph.from_edges(*np.sort(random.integers(400_000, size=(2, 4_000_000)), axis=0), 400_000)
index, pairs = Index.build(graph, 1), np.sort(random.integers(400_000, size=(2, 3_000_000)), axis=0)
for call in {LONG_CALLS!r}:
    try:
        print("begun", flush=True)
        eval(call)
        print("finished", flush=True)
    except KeyboardInterrupt:
        print("stopped", flush=True)"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, bufsize=0) as child:
        try:
            process = psutil.Process(child.pid)
            for call in LONG_CALLS:
                assert child.stdout.readline() == b"begun\n"
                wait_for_work(process, 0.2)
                child.send_signal(signal.SIGINT)
                wait_promptly(lambda: select.select([child.stdout], [], [], 0)[0], [process])
                assert child.stdout.readline() == b"stopped\n", call
        finally:
            child.kill()


@pytest.mark.parametrize("missing", [None, float("nan"), pd.NA])
@pytest.mark.parametrize("make", [Graph.from_edges, lambda edges: Graph.from_networkx(nx.DiGraph(edges))])
def test_a_missing_value_is_not_the_vertex_that_is_spelled_like_it(make, missing):
    index = Index.build(make([(str(missing), "b")]))
    assert index.reachable([missing, str(missing)], ["b", "b"], unknown="false").tolist() == [False, True]
    with pytest.raises(UnknownVertexError) as caught:
        index.reachable(missing, "b")
    assert "Did you mean" not in str(caught.value)
