"""A message names an option as a flag to the command's user, and as a keyword in Python."""

import ast
import re

import pytest

from grailmp.support.advice import Interface, Option, together
from grailmp.support.options import Mode
from tests.commands import ROOT

BELOW_THE_COMMAND = [
    path
    for package in ("support", "graph", "formats", "index", "jobs", "engine", "api")
    for path in (ROOT / "grailmp" / package).rglob("*.py")
    if path.name != "advice.py"
]
DASK_FLAGS = {"--memory-limit"}


@pytest.mark.parametrize(
    ("option", "flag", "keyword"),
    [
        (Option("columns", (1, 2)), "--columns 1,2", "columns=(1, 2)"),
        (Option("columns", ("a", "b c")), "--columns 'a,b c'", "columns=('a', 'b c')"),
        (Option("query-header", True), "--query-header", "header=True"),
        (Option("query-header", False), "--no-query-header", "header=False"),
        (Option("where", ["a=1", "b c!="]), "--where a=1 --where 'b c!='", "where=['a=1', 'b c!=']"),
        (Option("missing", "-1"), "--missing=-1", "missing='-1'"),
        (Option("missing", ""), '--missing ""', "missing=''"),
        (Option("edge-types"), "--edge-types", "edge_types="),
        (Option("mode", Mode.RING), "--mode ring", "mode='ring'"),
        (Option("workers", 0), "--workers 0", "workers=0"),
    ],
)
def test_an_option_is_spelled_for_its_reader(option, flag, keyword, monkeypatch):
    assert str(option) == keyword
    monkeypatch.setattr(Interface, "is_command", True)
    assert str(option) == flag


def test_options_are_joined_as_they_would_be_typed(monkeypatch):
    options = Option("header", True), Option("seed", 3)
    assert together(*options) == "header=True, seed=3"
    monkeypatch.setattr(Interface, "is_command", True)
    assert together(*options) == "--header --seed 3"


def texts_but_docstrings(tree):
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    constants = [node for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in docstrings]
    return [node.value for node in constants if isinstance(node.value, str)]


def test_no_message_spells_a_flag_itself():
    for path in BELOW_THE_COMMAND:
        texts = texts_but_docstrings(ast.parse(path.read_text()))
        flags = {flag for text in texts for flag in re.findall(r"(?<![\w!-])--[a-z][a-z-]+", text)}
        assert flags <= DASK_FLAGS, path


def test_no_option_is_spelled_on_import():
    """The command may say that it is the interface only after a module has been imported."""
    for path in BELOW_THE_COMMAND:
        statements = ast.parse(path.read_text()).body
        statements += [inner for node in statements if isinstance(node, ast.ClassDef) for inner in node.body]
        assignments = [node for node in statements if isinstance(node, (ast.Assign, ast.AnnAssign))]
        texts = [node for assignment in assignments for node in ast.walk(assignment) if isinstance(node, ast.JoinedStr)]
        assert [text for text in map(ast.unparse, texts) if "Option(" in text] == [], path
