"""The rooms, the help texts and the docs stay true."""

import ast
import doctest
import graphlib
import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import click
import pytest

from grailmp.cli.group import group
from tests.commands import ROOT, grailmp

ROOMS = ["support", "graph", "formats", "index", "jobs", "engine", "api", "experiments", "cli"]
SOURCES = [path for suffix in ("py", "pyx", "pxd") for path in (ROOT / "grailmp").glob(f"*/**/*.{suffix}")]
FOLDERS = {
    "experiments": ["figures"],
    "engine": ["processes", "output", "pipeline", "cluster"],
    "index": ["dag", "structures", "search", "dynamic", "storage"],
    "formats": ["output", "tables", "edges", "frames", "queries", "graphs"],
}


def every_command(command=group, name="grailmp"):
    yield name, command
    for child in command.list_commands(None) if isinstance(command, click.Group) else ():
        yield from every_command(command.get_command(None, child), f"{name} {child}")


def shell(script, **variables):
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"} | variables
    done = subprocess.run(["bash", "-ec", script], env=env, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_imports_point_down():
    for path in SOURCES:
        imported = set(re.findall(r"(?m)^\s*(?:from|import) grailmp\.(\w+)", path.read_text()))
        room, *inner, _ = path.relative_to(ROOT / "grailmp").parts
        assert imported <= set(ROOMS[: ROOMS.index(room) + 1]), path
        if inner:  # The modules directly in a package serve, and may use, all its folders.
            imported = set(re.findall(rf"(?m)^\s*(?:from|import) grailmp\.{room}\.(\w+)", path.read_text()))
            assert imported.isdisjoint(FOLDERS[room][FOLDERS[room].index(inner[0]) + 1 :]), path


def imported_names(text):
    """Every dotted name in the package that a source imports, also within a function or only for a type checker."""
    names = set(re.findall(r"(?m)^\s*c?import (grailmp[\w.]*)", text))
    for module, members in re.findall(r"(?m)^\s*from (grailmp[\w.]*) c?import (\([^)]*\)|.*)", text):
        members = re.sub(r"#.*| as \w+", "", members)
        names |= {f"{module}.{member}" for member in re.findall(r"\w+", members)}
    return names


def import_circle(sources):
    """The modules on one circle, or None. `sources` has the text of each module."""
    imports = {}
    for module, text in sources.items():
        imported = {name if name in sources else name.rpartition(".")[0] for name in imported_names(text)}
        imports[module] = imported - {module}
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        return set(error.args[1])
    return None


def test_no_imports_go_in_a_circle():
    sources = {}
    for path in (*SOURCES, *(ROOT / "grailmp").glob("*.py")):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        sources[module] = sources.get(module, "") + path.read_text()  # A kernel may have a .pyx and a .pxd.
    assert import_circle(sources) is None


@pytest.mark.parametrize(
    "text",
    [
        "from grailmp.a import A",
        "from grailmp.a cimport A",
        "def later():\n    import grailmp.a",
        "if TYPE_CHECKING:\n    from grailmp import (\n        c,\n        a as other,\n    )",
    ],
)
def test_a_hidden_circle_is_found(text):
    assert import_circle({"grailmp.a": "from grailmp.b import B", "grailmp.b": text}) == {"grailmp.a", "grailmp.b"}


def test_only_the_cluster_imports_dask():
    assert {path.stem for path in SOURCES if re.search(r"(import|from) (dask|distributed)\b", path.read_text())} == {
        "client",
        "remote",
    }


def extension_modules():
    """The source file of each compiled module, with its text and that of the files which it includes."""
    texts = {path: path.read_text() for path in SOURCES if path.suffix == ".pyx"}
    for path in list(texts):
        for name in re.findall(r'(?m)^include "(.*)"', texts.get(path, "")):
            texts[path] += texts.pop(path.parent / name)
    return texts


def test_every_kernel_has_a_stub_of_its_functions():
    for path, text in extension_modules().items():
        stub = ast.parse(path.with_suffix(".pyi").read_text())
        declared = {node.name for node in stub.body if isinstance(node, (ast.FunctionDef, ast.ClassDef))}
        assert declared == set(re.findall(r"(?m)^(?:def|cdef class) ([a-zA-Z]\w*)", text)), path


def test_the_kernels_of_a_module_share_no_name():
    """Cython would let the later function or constant replace the earlier without a word."""
    for path, text in extension_modules().items():
        functions = re.findall(r"(?m)^def (\w+)", text)
        constants = re.findall(r"(?m)^ *([A-Z][A-Z_0-9]+) = ", text)
        repeated = [name for name, count in Counter(functions + constants).items() if count > 1]
        assert repeated == [], path


@pytest.mark.parametrize("name", dict(every_command()))
def test_the_help_has_an_example_that_works(name):
    example = re.search(r"Examples?:\n((?: {4}\S.*\n)+)", grailmp(*name.split()[1:], "--help").stdout)[1]
    assert name in example
    for line in example.splitlines():
        if not re.fullmatch(r" +grailmp [-\w ,./]+", line):
            shell(line)
        elif "download xmark" not in line:  # That needs the network.
            grailmp(*line.split()[1:])


def test_every_option_is_documented():
    manual = "".join(path.read_text() for path in (ROOT / "docs").glob("*.md"))
    flags = {
        flag for _, command in every_command() for option in command.params for flag in option.opts if flag[:2] == "--"
    }
    assert {flag for flag in flags if not re.search(f"{flag}(?![\\w-])", manual)} == set()


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("dis", "distance"), ("run --sear", "--search"), ("run --mode sp", "split"), ("generate rm", "rmat")],
)
def test_shell_completion(typed, offered):
    words = {"COMP_WORDS": f"grailmp {typed}", "COMP_CWORD": str(len(typed.split()))}
    assert shell("grailmp", _GRAILMP_COMPLETE="bash_complete", **words) == f"plain,{offered}\n"


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/recipes.md", "docs/python.md"])
def test_the_examples_in_the_docs(page):
    """Blocks marked `sh` must succeed, and those marked `console` or `python` must print what they show."""
    os.symlink(ROOT / "datasets", "datasets")
    git = "git -c user.name=test -c user.email= "
    shell(f"git init -q; for i in 1 2 3 4 5; do {git} commit -q --allow-empty -m $i; {git} tag -am $i v$i; done")
    text = (ROOT / page).read_text()
    for kind, block in re.findall(r"(?ms)^```(sh|console)\n(.*?)^```", text):
        if kind == "sh":
            printed = shell(block)
            assert "git tag" not in block or printed.split()[::2] == ["v2", "v3", "v4", "v5"]
        for command, output in re.findall(r"(?m)^\$ (.*)\n((?:[^$].*\n)*)", block):
            assert shell(command) == output
    examples = doctest.DocTestParser().get_doctest(text.replace("```", "\n"), {}, page, page, 0)
    assert not doctest.DocTestRunner().run(examples).failed


def test_links_in_the_docs():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            titles = re.findall(r"(?m)^#+ (.*)", path.read_text().lower()) if anchor else [""]
            assert path.exists() and anchor in [re.sub(r"[^\w-]", "", title.replace(" ", "-")) for title in titles], (
                page,
                target,
                anchor,
            )


def test_the_help_of_run_has_its_common_options_first():
    sections = re.split(r"(?m)^(\S[^:\n]*):$", shell("grailmp run --help"))
    assert sections[1::2] == [
        "Options",
        "Reading GRAPH",
        "Reading the queries",
        "The index and the search",
        "Processes",
    ]
    assert "--workers" in sections[2] and "--queue-size" in sections[-1]


def test_the_citation_has_the_version():
    assert f"version: {shell('grailmp --version').split()[1]}\n" in (ROOT / "CITATION.cff").read_text()
