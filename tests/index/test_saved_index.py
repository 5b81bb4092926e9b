"""Saved indexes, and the promise that old ones still open."""

import json
import os
import pickle
import struct
from pathlib import Path

import numpy as np
import pytest

from grailmp import Graph, Index, IndexFileError
from grailmp.support._kernels import checksum
from tests import oracles
from tests.commands import ROOT, grailmp, write


def test_a_saved_index_stands_for_its_graph(case):
    grailmp("index", case.graph, 3, "-o", "g.idx")
    for options in ([], [3], ["--workers", 0], ["--no-verify"], ["--plain"], ["--start-method", "spawn"]):
        assert grailmp("run", "g.idx", *options, case.queries).stdout == case.answers
    assert grailmp("distance", "g.idx", case.queries).stdout == oracles.lines(case.hops)
    assert grailmp("descendants", "g.idx", 5).stdout == grailmp("descendants", case.graph, 5).stdout
    saved, parsed = (json.loads(grailmp("info", path, "--json").stdout) for path in ("g.idx", case.graph))
    own = {"format": "index", "labels": 3, "bytes": os.path.getsize("g.idx"), "version": 4, "structure": "filters"}
    assert saved == parsed | own | {"index_bytes": Index.load("g.idx")._indexed.nbytes}


@pytest.mark.parametrize(
    ("options", "cause"), [("5", "D = 4, not 5"), ("--seed 1", "--seed 0"), ("--reverse", "without")]
)
def test_options_may_not_contradict_it(chain, options, cause):
    grailmp("index", chain, "-o", "g.idx")
    assert cause in grailmp("run", "g.idx", *options.split(), "-", code=2).stderr


def test_an_index_without_records_for_its_leaves():
    count, random = 90_000, np.random.default_rng(0)
    children = np.arange(1, count)
    parents = (children * random.random(count - 1) ** 9).astype(int)
    sources, targets = np.r_[children, random.integers(count, size=99)], np.r_[parents, random.integers(count, size=99)]
    Index.build(Graph.from_edges(sources, targets), labels=3).save("g.idx")
    index, starts = Index.load("g.idx"), np.r_[sources[-20:], np.arange(0, count, 9000)]
    assert index._indexed.reach.structures[0].core
    u, v = np.repeat(starts, 3000), np.tile(np.r_[np.arange(2900), targets[-100:]], len(starts))
    hops = oracles.hop_table(sources, targets, count, starts)[np.arange(len(starts)).repeat(3000), v]
    queries = write("q", oracles.lines(u, v))
    for options in ([], ["--plain"], ["--search", "bidirectional", "--start-method", "spawn"]):
        assert grailmp("run", "g.idx", queries, *options).stdout == oracles.lines(u, v, (hops >= 0).astype(int))
    assert np.array_equal(pickle.loads(pickle.dumps(index)).distance(u, v), hops)
    live = index.editable()
    live.add_edges(0, count - 1)
    assert live.reachable(count - 2, count - 1)


def test_a_failed_save_keeps_the_older_file():
    write("g.idx", "older")
    grailmp("index", write("bad.gra", "2\n0: 5 #\n"), "-o", "g.idx", code=1)
    assert Path("g.idx").read_text() == "older" and sorted(os.listdir()) == ["bad.gra", "g.idx"]


def test_truncated_newer_and_foreign_files(chain):
    Index.build(Graph.read(chain)).save("g.idx")
    good = Path("g.idx").read_bytes()
    for data, cause in (
        (good[:-1], "truncated"),
        (good[:8] + b"\5" + good[9:], "newer release"),
        (b"1 2\n", "not a saved"),
    ):
        with pytest.raises(IndexFileError, match=cause):
            Index.load(write("bad", data))
    assert "damaged" in grailmp("run", write("bad", good[:-99] + b"x" + good[-98:]), "-", code=1).stderr


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("1-closure", "v{}".format),
        ("1-filters", lambda v: 1000 * v),
        ("1-plain", int),
        ("2-closure", "v{}".format),
        ("2-lists", lambda v: 1000 * v),
        ("2-filters", int),
        ("2-distances", "v{}".format),
        ("3-closure", "v{}".format),
        ("3-lists", lambda v: 3 * v),
        ("3-filters", int),
        ("3-sweeps", lambda v: 1000 * v),
        ("3-plain", int),
        ("4-filters", int),
        ("4-leaves", "v{}".format),
        ("4-sweeps", lambda v: 1000 * v),
        ("4-plain", int),
    ],
)
def test_released_files_open_whole(name, label):
    """They hold these edges among 40 vertices. Never make them again: they are what a release wrote."""
    sources, targets = np.arange(60) % 40, (np.arange(60) ** 3 // 7 + 3) % 40
    index, (u, v) = Index.load(ROOT / "tests" / "saved" / f"version-{name}.idx"), oracles.all_pairs(40)
    ends = [[label(int(vertex)) for vertex in end] for end in (u, v)]
    hops = oracles.hop_table(sources, targets, 40).reshape(-1)
    assert np.array_equal(index.distance(*ends), hops)
    assert all(
        np.array_equal(index.reachable(*ends, search=search), hops >= 0) for search in ("auto", "dfs", "bidirectional")
    )
    path, queries = ROOT / "tests" / "saved" / f"version-{name}.idx", write("q", oracles.lines(*ends))
    assert json.loads(grailmp("info", path, "--json").stdout)["version"] == int(name[0])
    grailmp("index", path, "-o", "again.idx")
    for saved in (path, "again.idx"):
        assert grailmp("run", saved, queries, "--workers", 1).stdout == oracles.lines(*ends, (hops >= 0).astype(int))


@pytest.mark.skipif(np.__version__ < "2", reason="it holds arrays that numpy 2 pickled")
@pytest.mark.parametrize("version", [2, 3])
def test_released_pickles_load(version):
    sources, targets = np.arange(60) % 40, (np.arange(60) ** 3 // 7 + 3) % 40
    hops, (u, v) = oracles.hop_table(sources, targets, 40).reshape(-1), oracles.all_pairs(40)
    for released in pickle.loads((ROOT / "tests" / "saved" / f"version-{version}.pickle").read_bytes()):
        for index in (released, pickle.loads(pickle.dumps(released))):
            assert np.array_equal(index.distance(2 * u, 2 * v), hops)
            assert np.array_equal(index.reachable(2 * u, 2 * v), hops >= 0)


def test_the_checksum_is_the_documented_one():
    def mix(x):
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
        return x ^ x >> 31

    for size in (0, 5, 64, 1000):
        data, lanes, total = np.random.default_rng(size).bytes(size), list(range(1, 9)), size
        for i, (word,) in enumerate(struct.iter_unpack("<Q", data + bytes(64 - size % 64))):
            product = (lanes[i % 8] ^ word) * 0x9E3779B97F4A7C15 % 2**64
            lanes[i % 8] = (product << 29 | product >> 35) % 2**64
        for lane in lanes:
            total = mix(total ^ lane)
        assert checksum(data) == total
