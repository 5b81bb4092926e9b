"""A regular file, which threads read in ranges, gives what the same bytes give as a stream."""

import gzip

import numpy as np
import pytest

from grailmp import Graph, InputError
from grailmp.formats import ranges
from tests import oracles
from tests.commands import write

ODD_ROWS = [
    "",
    "# note\n",
    "\n",
    "007{0}1\n",
    "123456789012{0}1\n",
    "name{0}1\n",
    '"a\nb"{0}1\n',
    "1{0}2{0}\n",
    "9\n",
    '1{0}"\n',
]


def outcome(path, threads):
    try:
        graph = Graph.read(path, threads=threads)
    except InputError as error:
        return error.line, error.cause
    return graph.vertices, graph._digraph.forward.indptr.tolist(), graph._digraph.forward.indices.tolist()


@pytest.mark.filterwarnings("ignore::grailmp.GrailWarning")
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("separator", " \t,")
def test_edge_lists(separator, ending, monkeypatch):
    monkeypatch.setattr(ranges, "PIECE_SIZE", 61)
    for seed, odd in enumerate(ODD_ROWS):
        random = np.random.default_rng(seed)
        rows = oracles.lines(*random.integers(10 ** random.integers(1, 9, (2, 350))), separator=separator).splitlines(
            True
        )
        rows[300::10] = [odd.format(separator)] * 5
        text = "".join(rows).replace("\n", ending).encode()[: -len(ending) if seed % 2 else None]
        assert outcome(write("g", text), 3) == outcome(write("g.gz", gzip.compress(text)), 1), odd


@pytest.mark.parametrize("fault", ["", " 500", " x", "  4\t5", " 0000000000007", "#"])
def test_adjacency_rows(fault, monkeypatch):
    monkeypatch.setattr(ranges, "PIECE_SIZE", 300)
    edges = oracles.random_edges("very dense", 200, 1)
    text = oracles.gra_text(*edges, 200).replace("\n90:", f"\n90: 1 2 3{fault}").encode()
    found = outcome(write("g.gra", text), 3)
    assert found == outcome(write("g.gra.gz", gzip.compress(text)), 1)
    assert found[0] == (93 if fault in (" 500", " x", "#") else list(range(200)))
