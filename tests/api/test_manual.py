"""Python is its own manual: docstrings, types, names and advice."""

import doctest
import inspect
import pickle
import re
import subprocess
import sys
import typing

import pytest

import grailmp
from grailmp.api import types
from grailmp.formats.graphs.registry import FORMAT_NAMES
from tests.commands import ROOT, write

PUBLIC = {"grailmp": grailmp, "run": grailmp.run} | {
    f"{kind.__name__}.{name}": getattr(kind, name, kind)
    for kind in (grailmp.Graph, grailmp.Index, grailmp.EditableIndex)
    for name in ["", *vars(kind)]
    if not name.startswith("_")
}


@pytest.mark.parametrize("name", PUBLIC)
def test_each_docstring_has_its_arguments_and_an_example_that_runs(name):
    thing, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    failed, attempted = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {"grailmp": grailmp}, name, name, 0)
    )
    assert attempted and not failed
    if inspect.isroutine(thing):
        described = set(re.findall(r"\w+", " ".join(re.findall(r"(?m)^([\w, ]+) :", text))))
        assert "Notes" in text and described >= set(inspect.signature(thing).parameters) - {"self"}


@pytest.mark.parametrize("name", [name for name in PUBLIC if name != "grailmp"])
def test_the_source_can_be_inspected(name):
    thing = getattr(PUBLIC[name], "fget", PUBLIC[name])
    assert re.search(rf"(class|def) {thing.__name__}\b", inspect.getsource(thing))


def test_public_names_are_those_of_the_package():
    errors = [getattr(grailmp, name) for name in grailmp.__all__ if name.endswith(("Error", "Warning"))]
    assert {thing.__module__ for thing in [*errors, grailmp.run]} == {"grailmp"}
    assert pickle.loads(b"cgrailmp\nGraph\n.") is grailmp.Graph
    assert pickle.loads(b"cgrailmp.api.graph\nGraph\n.") is grailmp.Graph
    assert typing.get_args(types.GraphFormat) == FORMAT_NAMES


def test_the_pool_in_the_manual():
    script = re.search(r"(?s)```python\n(from concurrent.*?)```", (ROOT / "docs/python.md").read_text())[1]
    assert subprocess.check_output([sys.executable, write("pool.py", script)], text=True) == "[[True], [False]]\n"


def test_an_error_from_a_child_process_names_a_keyword():
    index = grailmp.Index.build(grailmp.Graph.from_edges([1], [2]))
    with pytest.raises(grailmp.InputError, match="unknown='mark'"):
        grailmp.run(index, write("q", "1 9\n"), "out", workers=1)
