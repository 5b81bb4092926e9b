"""Threads share a fresh graph and index, and race for all that is built on first use."""

import multiprocessing
import pickle
import random
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from grailmp import Graph, Index
from grailmp.graph.adjacency import Adjacency
from grailmp.support.threads import map_threads
from tests import oracles
from tests.commands import PATIENCE


def finish(*tasks):
    """Run each task on a thread of its own, and fail if one raises or hangs."""
    failures = []

    def attempt(task):
        try:
            task()
        except BaseException as failure:
            failures.append(failure)

    threads = [threading.Thread(target=attempt, args=(task,), daemon=True) for task in tasks]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(PATIENCE)
        assert not thread.is_alive(), "a call hangs"
    if failures:
        raise failures[0]


class Calls:
    """Each public method makes a call with random options, and compares the result with SciPy's."""

    def __init__(self, index, live, edges, hops, seed):
        self._index, self._graph, self._live = index, index.graph, live
        self._edges, self._hops = edges, hops
        self._random = random.Random(seed)

    def __call__(self):
        names = [name for name in vars(Calls) if not name.startswith("_")]
        for name in self._random.sample(names, 6):
            getattr(self, name)()

    def _pairs(self):
        size = self._random.choice([1, 2, 40, 1500])
        sources = self._random.choices(range(len(self._hops)), k=size)
        targets = self._random.choices(range(self._hops.shape[1]), k=size)
        kind = self._random.choice([list, np.array])
        return kind(sources), kind(targets), self._hops[sources, targets]

    def _pair(self):
        u = self._random.randrange(len(self._hops))
        v = int(self._random.choice(np.flatnonzero(self._hops[u] >= 0)))
        return u, v, self._hops[u, v]

    def _threads(self):
        return self._random.choice([1, 2, 3])

    def reachable(self):
        u, v, hops = self._pairs()
        assert np.array_equal(self._index.reachable(u, v, threads=self._threads()), hops >= 0)

    def reachable_by_labels(self):
        u, v, hops = self._pairs()
        search = self._random.choice(["dfs", "bidirectional"])
        assert np.array_equal(self._index.reachable(u, v, search=search, threads=self._threads()), hops >= 0)

    def distance(self):
        u, v, hops = self._pairs()
        assert np.array_equal(self._index.distance(u, v, threads=self._threads()), hops)

    def one_pair(self):
        u, v, hops = self._pair()
        assert self._index.distance(u, v) == hops == len(self._index.path(u, v)) - 1
        assert self._index.lowest_common_ancestors(u, v)

    def relatives(self):
        u, v, _ = self._pair()
        assert {u, *self._graph.descendants(u)} == set(np.flatnonzero(self._hops[u] >= 0))
        assert u in [v, *self._graph.ancestors(v)]
        assert self._graph.reaches_any([u], v, threads=self._threads()).all()

    def counts(self):
        counts = self._index.descendant_counts()[: len(self._hops)]
        assert np.array_equal(counts, (self._hops > 0).sum(axis=1))

    def listed_pairs(self):
        u, _, _ = self._pair()
        assert sorted(self._index.reachable_pairs(u)[1]) == np.flatnonzero(self._hops[u] > 0).tolist()

    def edges(self):
        assert self._graph.num_edges == self._graph.reverse().num_edges == self._edges
        assert "vertices" in repr(self._index)

    def parts(self):
        u, v, _ = self._pair()
        assert u == v or v in self._graph.subgraph(u, v)
        assert len(self._graph.dominators(u)) == (self._hops[u] > 0).sum()
        assert self._graph.without(u).descendants(u) == []

    def copies(self):
        u, v, hops = self._pairs()
        path = f"{threading.get_ident()}.idx"
        self._index.save(path)
        for copy in (Index.load(path), pickle.loads(pickle.dumps(self._index))):
            assert np.array_equal(copy.reachable(u, v), hops >= 0)
            assert copy.graph.num_edges == self._edges

    def changes(self):
        """An edge to a new vertex changes no other answer."""
        u, v, hops = self._pair()
        live = self._random.choice([self._live, self._index.editable()])
        new = self._random.randrange(10**6, 10**9)
        live.add_edges([v], [new])
        assert live.distance(u, new) == live.freeze().distance(u, new) == hops + 1


@pytest.fixture
def eager_switches():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(usual)


@pytest.mark.parametrize("seed", range(12))
def test_random_calls_on_a_fresh_index(seed, eager_switches):
    draw = random.Random(seed)
    vertices = draw.choice([30, 500, 12_000])  # The index of the largest is built on first use.
    edges = oracles.random_edges(draw.choice(["sparse dag", "cycles", "deep", "grid"]), vertices, seed)
    distinct = len({(u, v) for u, v in zip(*edges, strict=True) if u != v})
    hops = oracles.hop_table(*edges, vertices, starts=range(20))
    options = draw.choice([{}, {}, {}, {"labels": 2}, {"plain": True}, {"memory": "1G"}])
    index = Index.build(Graph.from_edges(*edges, vertices), threads=draw.choice([1, 2]), **options)
    live = Index.build(Graph.from_edges(*edges, vertices)).editable()
    finish(*(Calls(index, live, distinct, hops, draw.random()) for _ in range(4)))


@pytest.mark.parametrize("search", ["dfs", "bidirectional"])
def test_labels_that_threads_are_the_first_to_need(search):
    index = Index.build(Graph.from_edges([0, 1], [1, 2]))
    answers = []
    finish(lambda: answers.extend(index.reachable([0, 2], [1, 0], search=search, threads=2)))
    assert answers == [True, False]


def test_a_parallel_step_under_a_lock_within_another():
    lock, both_busy, sums = threading.Lock(), threading.Barrier(2), []

    def outer(_):
        if threading.current_thread() is callers[0]:
            with lock:
                both_busy.wait()
                sums.append(sum(map_threads(abs, [-1, -2], 2)))
        else:
            both_busy.wait()
            with lock:
                pass

    def call():
        callers.append(threading.current_thread())
        map_threads(outer, range(2), 2)

    callers = []
    finish(call)
    assert sums == [3]


def test_an_editable_index_may_be_asked_while_its_arguments_are_drawn():
    live = Index.build(Graph.from_edges([0, 1], [1, 2], 4)).editable()

    def closes_no_cycle(edge):
        return not live.reachable(edge[1], edge[0])

    def change():
        live.add_edges(filter(closes_no_cycle, [(2, 0), (2, 3)]))
        with ThreadPoolExecutor(1) as pool:
            live.remove_edges(edge for edge in [(0, 1)] if pool.submit(closes_no_cycle, edge).result())
        assert live.reachable((v for v in range(4) if live.distance(v, 3) > 0), 3).tolist() == [True, True]

    finish(change)
    assert oracles.edge_set(live.freeze().graph) == {(1, 2), (2, 3)}


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_build_holds_up_neither_another_graph_nor_a_forked_child(monkeypatch):
    graph = Graph.from_edges([0, 1], [1, 2])
    has_begun, may_end, transposed = threading.Event(), threading.Event(), Adjacency.transposed

    def stall_once(adjacency, threads):
        if not has_begun.is_set():
            has_begun.set()
            may_end.wait()
        return transposed(adjacency, threads)

    def meanwhile():
        has_begun.wait()
        assert Graph.from_edges([0], [1]).ancestors(1) == [0]
        child = multiprocessing.get_context("fork").Process(target=graph.ancestors, args=(2,), daemon=True)
        child.start()
        child.join(PATIENCE)
        may_end.set()
        assert child.exitcode == 0

    monkeypatch.setattr(Adjacency, "transposed", stall_once)
    finish(lambda: graph.ancestors(2), meanwhile)
