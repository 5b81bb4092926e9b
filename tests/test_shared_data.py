"""The public graphs give the counts that were published with them."""

import gzip
import json

import numpy as np
import pytest
from scipy.sparse import csgraph

from grailmp import Graph, Index
from grailmp.index import builder
from tests import oracles
from tests.commands import SHARED, grailmp, needs_shared_data, write

pytestmark = needs_shared_data

COUNTS = {  # vertices, edges, strong components, reachable pairs
    "grail/sample.gra": (11, 15, 11, 47),
    "grail/xmark_dag_uniq.gra.gz": (6080, 7025, 6080, 542_468),
    "grail/kegg_dag_uniq.gra.gz": (3617, 3908, 3617, 2_640_834),
    "grail/human_dag_uniq.gra.gz": (38_811, 39_576, 38_811, 386_922),
    "grail/arXiv_sub_6000-1.gra.gz": (6000, 66_707, 6000, 5_572_205),
    "grail/citeseer_sub_10720.gra.gz": (10_720, 44_258, 10_720, 432_715),
    "grail/go_sub_6793.gra.gz": (6793, 13_361, 6793, 110_971),
    "grail/pubmed_sub_9000-1.gra.gz": (9000, 40_028, 9000, 532_037),
    "grail/citeseer.scc.gra.gz": (693_947, 312_282, 693_947, None),
    "grail/uniprotenc_22m.scc.gra.gz": (1_595_444, 1_595_442, 1_595_444, None),
    "course/xmark_dag_uniq.gra": (6080, 7025, 6080, 542_468),
    "snap/wiki-Vote.txt.gz": (7115, 103_689, 5816, 11_952_947),
    "formats/foodweb-baydry.konect": (128, 2137, 26, 13_321),
    "formats/GD01_b.mtx": (18, 35, 1, 324),
    "formats/LFAT5.mtx": (14, 32, 3, 82),
    "formats/tiny_01.graph": (7, 22, 1, 49),
    "formats/tiny_03.graph": (7, 22, 1, 49),
    "formats/arXiv.metis": (6000, 66_707, 6000, 5_572_205),
    "workload/tinyGraph.txt": (20, 113, 1, 400),
}


@pytest.mark.parametrize("name", COUNTS)
def test_counts_from_the_content_alone(name):
    with open(SHARED / name, "rb") as file:
        facts = json.loads(grailmp("info", "-", "--json", stdin=file).stdout)
    assert (facts["vertices"], facts["edges"], facts["components"]) == COUNTS[name][:3]


@pytest.mark.parametrize("name", [name for name, counts in COUNTS.items() if counts[3]])
def test_all_pairs_equal_scipy(name, monkeypatch):
    graph = Graph.read(SHARED / name)
    ids, forward = np.array(graph.vertices), graph._digraph.forward
    matrix, closed = oracles.matrix(forward.sources(), forward.indices, len(ids)), Index.build(graph)
    monkeypatch.setattr(builder, "STRUCTURES", builder.STRUCTURES[-1:])
    filtered, total = Index.build(graph), 0
    for starts in np.array_split(np.arange(len(ids)), len(ids) // 200 + 1):
        expected = np.zeros((len(starts), len(ids)), bool)
        for row, start in zip(expected, starts, strict=True):
            row[csgraph.breadth_first_order(matrix, start, return_predecessors=False)] = True
        total += expected.sum()
        step = 1 if len(ids) < 20_000 else 20  # all 1.5 billion pairs of the largest would take half a minute
        assert np.array_equal(expected[::step], closed.reachable(ids[starts[::step], None], ids))
        assert np.array_equal(expected[::20], filtered.reachable(ids[starts[::20], None], ids))
    assert total == COUNTS[name][3]


@pytest.mark.parametrize("workers", [0, 1, 2, 6])
def test_published_answers(workers):
    course = SHARED / "course"
    answers = grailmp("run", "--workers", workers, course / "xmark_dag_uniq.gra", 4, course / "my_xmark.que").stdout
    assert (answers.count("\n"), answers.count(" 1\n")) == (100_000, 476)
    sample = grailmp("run", "--workers", workers, SHARED / "grail/sample.gra", SHARED / "grail/sample.test", "--check")
    assert "100 of 100" in sample.stderr
    work = SHARED / "workload"
    hops = grailmp("distance", "--workers", workers, work / "tinyGraph.txt", work / "tinyWorkload_FINAL.txt").stdout
    assert hops.split() == (work / "tinyWorkload_RESULTS.txt").read_text().split()


def test_a_workload_on_wiki_vote_equals_networkx():
    path = SHARED / "snap/wiki-Vote.txt.gz"
    edges = [line.split() for line in gzip.decompress(path.read_bytes()).decode().splitlines() if line[0] != "#"]
    grailmp("generate", "workload", path, "--count", 6000, "--batch-size", 500, "-o", "work.txt")
    with open("work.txt") as file:
        expected = oracles.replay(edges, [row for row in map(str.split, file) if len(row) == 3])
    for workers in (0, 1, 2, 6):
        assert list(map(int, grailmp("distance", path, "work.txt", "--workers", workers).stdout.split())) == expected


@pytest.mark.parametrize("name", ["snap/wiki-Vote.txt.gz", "grail/arXiv_sub_6000-1.gra.gz"])
def test_counts_equal_scipy(name):
    graph = Graph.read(SHARED / name)
    ids, forward = np.array(graph.vertices), graph._digraph.forward
    start, values = int(forward.degrees().argmax()), np.arange(ids.max() + 1) % 7
    found = oracles.hop_table(forward.sources(), forward.indices, len(ids), start) >= 0
    write("values.txt", oracles.lines(values))
    for workers in (0, 1, 2, 6):
        count = grailmp(
            "count", SHARED / name, "values.txt", "--source", ids[start], "--value", 3, "--workers", workers
        )
        assert int(count.stdout) == np.count_nonzero(values[ids[found]] == 3)
