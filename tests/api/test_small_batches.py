"""A few pairs take a short way, which must give what the long way gives."""

import random

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from grailmp import GrailError, Graph, Index, UnknownVertexError
from tests.commands import write

NAMES = [int, lambda v: 7 * v + 5, "v{}".format, lambda v: v - 9, lambda v: (v, 0)]
ODD = [None, 999, -999, 2**70, "5", "", "é", 5.0, 0.5, True, np.int16(5), np.str_("v5"), b"v5", [5], (5, 0), (5, 1)]
COLUMNS = [list, tuple, lambda items: np.fromiter(items, object), lambda items: pd.Series(items, dtype=object)]
TYPED_COLUMNS = [np.array, pd.Series, pl.Series, pa.array]


class LongWay(list):
    """The short way takes only the usual types."""


def outcome(ask, *arguments, **options):
    try:
        found = ask(*arguments, **options)
    except GrailError as error:
        return type(error)
    return found.dtype, found.tolist()


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("labels", [None, 1])
def test_small_batches(name, labels):
    draw = random.Random(1)
    theirs = nx.relabel_nodes(nx.gnm_random_graph(60, 90, 1, directed=True), name)
    has_objects = isinstance(name(0), tuple)
    index = Index.build(Graph.from_networkx(theirs) if has_objects else Graph.from_edges(theirs.edges), labels)
    live = index.editable()
    known = [vertex for vertex in theirs if theirs.degree(vertex)]
    for _ in range(300):
        u, v = (draw.choices(known, k=size) for size in [draw.choice([0, 1, 2, 9, 40])] * 2)
        is_usual = not u or draw.random() < 0.5
        if is_usual:
            expected = [nx.has_path(theirs, *pair) for pair in zip(u, v, strict=True)]
            assert index.reachable(u, v).tolist() == index.reachable(u, v, threads=2).tolist() == expected
        else:
            u[-1] = draw.choice(ODD)
        column = draw.choice(COLUMNS + TYPED_COLUMNS if u and is_usual and not has_objects else COLUMNS)
        if has_objects and column is tuple:
            continue  # That may be one node.
        ask = draw.choice([index.reachable, index.distance, live.reachable, live.distance])
        options = draw.choice([{}, {"unknown": "false"}])
        long_way = outcome(ask, LongWay(u), LongWay(v), **options)
        assert outcome(ask, column(u), column(v), **options) == long_way, (u, v)
        assert outcome(ask, list(zip(u, v, strict=True)), **options) == long_way, (u, v)
        assert outcome(ask, column(u), known[0], **options) == outcome(ask, LongWay(u), known[0], **options)


@pytest.mark.parametrize("name", NAMES[:2])
@pytest.mark.parametrize("kind", [np.int64, np.uint64, np.int16])
def test_the_items_of_an_array_take_the_short_way(name, kind):
    index = Index.build(Graph.from_edges([(name(0), name(1)), (name(1), name(2))]))
    first, last = kind(name(0)), kind(name(2))
    assert index._look_up.answer(first, last) is True
    assert (index.reachable(last, first), index.distance(first, last)) == (False, 2)
    assert index.reachable([first, last], last).tolist() == [True, True]
    assert index._look_up.answer(np.timedelta64(name(0)), last) is None
    with pytest.raises(UnknownVertexError, match="vertex 99 "):
        index.reachable(kind(99), last)


@pytest.mark.parametrize("labels", [None, 1])
@pytest.mark.parametrize("max_hops", [None, 2])
def test_a_few_distances(labels, max_hops):
    draw = random.Random(2)
    theirs = nx.gnm_random_graph(60, 90, 1, directed=True)
    lengths = dict(nx.all_pairs_shortest_path_length(theirs, max_hops))
    index = Index.build(Graph.from_networkx(theirs), labels)
    for size in range(100):
        pairs = [(draw.randrange(60), draw.randrange(60)) for _ in range(size)]
        assert index.distance(pairs, max_hops=max_hops).tolist() == [lengths[u].get(v, -1) for u, v in pairs]


@pytest.mark.parametrize("unknown", ["error", "false"])
@pytest.mark.parametrize("term", ["H:3", ["H:3"]])
def test_an_obsolete_term_is_warned_of(term, unknown):
    path = write("g.obo", "[Term]\nid: H:2\nis_a: H:1\n\n[Term]\nid: H:3\nis_obsolete: true\nreplaced_by: H:2\n")
    index = Index.build(Graph.read(path))
    with pytest.warns(UserWarning, match="replaced by H:2"):
        assert not index.reachable(term, "H:2", unknown=unknown)
    for relatives in (Graph.descendants, Graph.ancestors):
        with pytest.warns(UserWarning, match="replaced by H:2"):
            assert relatives(Graph.read(path), term) == []
