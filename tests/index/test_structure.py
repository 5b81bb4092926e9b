"""A D that is given is used, and shown only where it is."""

import json
from pathlib import Path

import pytest

from grailmp import Graph, Index, OptionError
from tests import oracles
from tests.commands import ROOT, grailmp, write


def described(*arguments):
    done = grailmp("run", *arguments, "--workers", 0, "--stats", "--stats-json", "stats.json")
    return done, json.loads(Path("stats.json").read_text())["index"]


@pytest.mark.parametrize(
    ("options", "structure", "labels"),
    [
        ("", "closure", None),
        ("3", "filters", 3),
        ("--structure grail", "filters", 4),
        ("3 --structure auto", "closure", None),
        ("3 --plain --structure auto", "intervals", 3),
    ],
)
def test_the_command(case, options, structure, labels):
    done, index = described(case.graph, *options.split(), case.queries)
    assert done.stdout == case.answers and (index["structure"], index["uses_labels"]) == (structure, bool(labels))
    assert f"D = {labels}," in done.stderr if labels else "D =" not in done.stderr and "labels" in index


@pytest.mark.parametrize(
    ("options", "structure"), [("", "closure"), ("4", "filters"), ("4 --structure auto", "closure")]
)
def test_a_saved_exact_index(case, options, structure):
    grailmp("index", case.graph, "-o", "g.idx")
    done, index = described("g.idx", *options.split(), case.queries)
    assert (done.stdout, index["structure"]) == (case.answers, structure)


@pytest.mark.parametrize("name", ["1-closure", "2-closure"])
def test_a_released_index_with_its_d(name):
    path = ROOT / "tests" / "saved" / f"version-{name}.idx"
    labels, queries = (
        Index.load(path).labels,
        write("q", oracles.lines(*([f"v{v}" for v in end] for end in oracles.all_pairs(40)))),
    )
    done, index = described(path, labels, queries)
    assert index["structure"] == "filters" and done.stdout == described(path, queries)[0].stdout


@pytest.mark.parametrize("labels", [[], [3]])
def test_info(chain, labels):
    grailmp("index", chain, *labels, "-o", "g.idx")
    assert ("labels" in grailmp("info", "g.idx").stdout) == bool(labels)
    assert json.loads(grailmp("info", "g.idx", "--json").stdout)["labels"] == (labels or [4])[0]


def test_python():
    graph = Graph.from_edges([0, 1], [1, 2])
    assert "3 vertices: closure" in repr(Index.build(graph)) == repr(Index.build(graph, 2, structure="auto"))
    assert "2 labels: filters" in repr(Index.build(graph, labels=2))
    assert "4 labels: filters" in repr(Index.build(graph, structure="grail").editable().freeze())
    with pytest.raises(OptionError, match="structure must be one of auto, grail"):
        Index.build(graph, structure="fast")
