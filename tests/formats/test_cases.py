"""The everyday files in ../shared/cases, each with its right edges, and the commands there with their right output."""

import json
import re
import shlex
import warnings
from pathlib import Path

import pytest

import grailmp
from grailmp.cli.info import info
from grailmp.cli.options import _graph_options
from grailmp.index.storage.loading import load_path
from tests import commands, oracles

FOLDER = commands.ROOT.parent / "shared" / "cases"
CASES = json.loads((FOLDER / "cases.json").read_text()) if FOLDER.exists() else []
COMMANDS = json.loads((FOLDER / "commands.json").read_text()) if FOLDER.exists() else []
# For these no option could give the graph: the file itself has to be mended or saved anew.
MENDED_BY_HAND = re.compile("is not supported. Export|spell them alike|Only plain Make rules|Quote such names|cut off")


def read(path, flags=()):
    """The graph or None, and the first warning or the error."""
    given = info.make_context("info", [str(path), *flags]).params
    options = _graph_options(**{name: given[name] for name in _graph_options.__annotations__ if name in given})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            graph = grailmp.Graph(load_path(path, options, 1))
        except grailmp.InputError as error:
            return None, str(error)
    return graph, str(caught[0].message) if caught else ""


def advice_in(message):
    """Each run of options that the message offers."""
    runs = re.findall(r"""(?:--[a-z-]+(?:[ =](?!(?:if|to|or|alone)\b|--)(?:'[^']*'|[^\s']*[^\s'.,]))? ?)+""", message)
    return [shlex.split(run) for run in runs]


def is_right(graph, case):
    edges = {(str(u), str(v)) for u, v in oracles.edge_set(graph)}
    vertices = {name for edge in case["edges"] for name in edge} | set(case.get("isolated", ()))
    return edges == {(u, v) for u, v in case["edges"] if u != v} and set(map(str, graph.vertices)) == vertices


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_case_is_read_rightly_or_its_advice_gives_the_graph(case):
    path = FOLDER / case["file"]
    if case.get("piped"):
        path = Path("nameless")
        path.write_bytes((FOLDER / case["file"]).read_bytes())
    graph, doubt = read(path)
    if doubt:
        assert case["verdict"] == "read-or-refuse", doubt
        if MENDED_BY_HAND.search(doubt):
            return
        advised = [read(path, flags) for flags in advice_in(doubt)]
        right = [graph for graph, doubt in advised if not doubt and is_right(graph, case)]
        assert right, doubt
        graph = right[0]
    assert is_right(graph, case) or case["or_names"] in graph.note
    if "queries" in case:
        grailmp.run(grailmp.Index.build(graph), FOLDER / case["queries"], "out", workers=0, format="jsonl")
        answers = map(json.loads, Path("out").read_text().splitlines())
        assert [[str(answer["source"]), str(answer["target"])] for answer in answers] == case["pairs"]


@pytest.mark.parametrize("case", COMMANDS, ids=lambda case: case["args"][2])
def test_a_command_prints_its_rows(case):
    words = [FOLDER / word if (FOLDER / word).is_file() else word for word in case["args"]]
    assert commands.grailmp(*words).stdout == case["stdout"]
