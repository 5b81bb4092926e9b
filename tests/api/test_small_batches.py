"""A few pairs take a short way, which must give what the long way gives."""

import random

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from grailmp import GrailError, Graph, Index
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


@pytest.mark.parametrize("unknown", ["error", "false"])
@pytest.mark.parametrize("term", ["H:3", ["H:3"]])
def test_an_obsolete_term_is_warned_of(term, unknown):
    path = write("g.obo", "[Term]\nid: H:2\nis_a: H:1\n\n[Term]\nid: H:3\nis_obsolete: true\nreplaced_by: H:2\n")
    index = Index.build(Graph.read(path))
    with pytest.warns(UserWarning, match="replaced by H:2"):
        assert not index.reachable(term, "H:2", unknown=unknown)
