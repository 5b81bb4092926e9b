"""The counting sorts and the numbering of ids, on any number of threads, against numpy."""

import numpy as np
import pytest

from grailmp.graph import adjacency
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.vertices import NO_VERTEX, number_ids
from grailmp.support import threads


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(threads, "PIECE", 16)
    monkeypatch.setattr(adjacency, "_EDGES_AT_ONCE", 100)
    monkeypatch.setattr(adjacency, "_CACHED_ROWS", 600)


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize(("count", "edges"), [(1, 0), (1, 9), (7, 3000), (513, 5000), (5000, 40), (70_000, 9000)])
@pytest.mark.parametrize("is_sorted", [False, True])
def test_rows(count, edges, is_sorted, workers):
    sources, targets = (np.random.default_rng(edges).random((2, edges)) ** 3 * count).astype(np.uint32)
    sources = np.sort(sources) if is_sorted else sources
    graph, order = Adjacency.from_edges(sources, targets, count, workers), np.argsort(sources, kind="stable")
    assert np.array_equal(graph.sources(), sources[order]) and np.array_equal(graph.indices, targets[order])
    turned = graph.transposed(workers).without_repeats(workers)
    expected = sorted({(v, u) for u, v in zip(sources.tolist(), targets.tolist(), strict=True) if u != v})
    assert list(zip(turned.sources().tolist(), turned.indices.tolist(), strict=True)) == expected


@pytest.mark.parametrize("kind", [np.uint32, np.uint64])
@pytest.mark.parametrize(("distinct", "step"), [(1, 1), (900, 1), (900, 3), (900, 20), (900, 10**6)])
def test_ids_with_gaps(distinct, step, kind):
    ids = 5 + step * np.random.default_rng(step).permutation(np.arange(9000) % distinct).astype(kind)
    tables = []
    for workers in (1, 4):
        vertices = number_ids(parts := [ids[:100].copy(), ids[100:].copy()], workers)
        assert np.array_equal(np.concatenate(parts), (ids - 5) // step) and vertices.count == distinct
        asked = np.array([0, 5, 5 + step * (distinct - 1), 6 + step * (distinct - 1), 2**63], np.uint64)
        assert vertices.find_numbers(asked).tolist() == [NO_VERTEX, 0, distinct - 1, NO_VERTEX, NO_VERTEX]
        tables.append(vertices.slots.tolist())
    assert tables[0] == tables[1]


def test_symmetry_equals_that_of_the_matrix():
    random = np.random.default_rng(0)
    for _ in range(500):
        count = int(random.integers(1, 7))
        half = random.integers(2, size=(count, count))
        matrix = np.triu(half) + np.triu(half, 1).T if random.random() < 0.5 else half
        sources, targets = np.array(np.nonzero(matrix), np.uint32)
        assert Adjacency.from_edges(sources, targets, count).is_symmetric() == np.array_equal(matrix, matrix.T)
