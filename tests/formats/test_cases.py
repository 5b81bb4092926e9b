"""The everyday files in ../shared/cases, each with its right edges."""

import json
import warnings
from pathlib import Path

import pytest

import grailmp
from tests import oracles
from tests.commands import ROOT

FOLDER = ROOT.parent / "shared" / "cases"
CASES = json.loads((FOLDER / "cases.json").read_text()) if FOLDER.exists() else []


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_case_is_read_rightly_or_its_doubt_is_named(case):
    path = FOLDER / case["file"]
    if case.get("piped"):
        path = Path("nameless")
        path.write_bytes((FOLDER / case["file"]).read_bytes())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            graph = grailmp.Graph.read(path)
        except grailmp.InputError as error:
            caught.append(error)
    if caught:
        message = str(getattr(caught[0], "message", caught[0]))
        assert case["verdict"] == "read-or-refuse" and ("--" in message or "spell them alike" in message), message
        return
    assert {(str(u), str(v)) for u, v in oracles.edge_set(graph)} == {(u, v) for u, v in case["edges"] if u != v}
    assert set(map(str, graph.vertices)) == {name for edge in case["edges"] for name in edge} | set(
        case.get("isolated", ())
    )
    if "queries" in case:
        grailmp.run(grailmp.Index.build(graph), FOLDER / case["queries"], "out", workers=0, format="jsonl")
        answers = map(json.loads, Path("out").read_text().splitlines())
        assert [[str(answer["source"]), str(answer["target"])] for answer in answers] == case["pairs"]
