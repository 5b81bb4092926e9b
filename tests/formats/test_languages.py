"""Formats with a grammar: what they allow, where the names are, those that are refused, and their limits."""

import gzip
import itertools
import json
import os
import random
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path

import igraph
import networkx as nx
import pytest

from grailmp import GrailError, GrailWarning, Graph, InputError
from tests import commands, oracles
from tests.commands import write
from tests.formats.test_kinds import check

pytestmark = pytest.mark.filterwarnings("error::grailmp.GrailWarning")

ALLOWED = {
    "dot comments": ("digraph { a -> b # c -> d\n b -> c [color=#ff0000] }", "a>b b>c"),
    "dot scopes": ("digraph { subgraph x { subgraph s { a } -> p } subgraph y { subgraph s { b } -> q } }", "a>p b>q"),
    "dot escapes": ('digraph { "a\\\nb" -> "c\\"" -> "" -> "d\\\\" }', {("ab", 'c"'), ('c"', ""), ("", "d\\\\")}),
    "dot from bazel": ('digraph { "//a\\n//b" -> "//c\\n@d//e" }', "//a>//c //a>@d//e //b>//c //b>@d//e"),
    "dot in a log": ('[INFO] digraph "x" {\n[INFO] \t"a" -> "b" ; \n[INFO]  }\n', "a>b"),
    "obo": (
        '[Term] ! x\nid: A\\:1! y\nis_a: B\\W2{z="!"}\nis_a: C {gci_relation="r", gci_filler="T"}\nis_a: \\\n D\n',
        {("A:1", "B 2"), ("A:1", "D")},
    ),
    "triples": ("<a\\u00e9> <p> _:b.\n_:b <p> <a\\U000000E9>.#x\n", "<aé>>_:b"),
    "dimacs": ("c--\np edge 3\ne 1 2\n", "1>2 2>1 3"),
    "tgf twice": ("1 a\n2 b\n#\n1 2\n3 c\n1 a\n#\n3 1\n", "1>2 3>1"),
    "gml": ('Creator "x"\ngraph [ node [ id 1 ] node [ id 2 ] # c\n edge [ source 1 target 2 ] ]', "1>2 2>1"),
    "pajek": ("% x\n*Vertices 4\n*Arcslist\n1 2 3\n*Edges\n3 4 0.5\n*Partition p\n*Vertices 4\n1\n", "1>2 1>3 3>4 4>3"),
    "d3": ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}', "a>b"),
    "json pairs": ("[1, 2]\n[2, 3]\n", "1>2 2>3"),
    "make": (
        "a.o b.o: a\\ b.c \\\n $$x.h | y # z\ny:\n",
        {(t, p) for t in ("a.o", "b.o") for p in ("a b.c", "$x.h", "y")},
    ),
}


@pytest.mark.parametrize("kind", ALLOWED)
def test_what_a_specification_allows(kind):
    text, expected = ALLOWED[kind]
    check(Graph.read(write("graph", text)), {("<aé>", "_:b"), ("_:b", "<aé>")} if kind == "triples" else expected)


def test_a_compression_within_another():
    text = f"# {random.Random(0).randbytes(9).hex()}\n" * 99_999 + "1 2\n"
    check(Graph.read(write("graph", gzip.compress(gzip.compress(text.encode(), 0)))), "1>2")


def with_igraph(graph, format):
    theirs = igraph.Graph.TupleList(graph.edges, directed=True)
    theirs.vs["id"] = theirs.vs["name"] if format == "pajek" else list(range(theirs.vcount()))
    theirs.write("graph", format)


WRITERS = {
    "gml": lambda graph: nx.write_gml(graph, "graph"),
    "pajek": lambda graph: nx.write_pajek(graph, "graph"),
    "node-link": lambda graph: write("graph", json.dumps(nx.node_link_data(graph, edges="edges"))),
    "links": lambda graph: write("graph", json.dumps(nx.node_link_data(graph, edges="links"), indent=1)),
    "cytoscape": lambda graph: write("graph", json.dumps(nx.cytoscape_data(graph))),
    "json lines": lambda graph: nx.to_pandas_edgelist(graph).to_json("graph", orient="records", lines=True),
    "json columns": lambda graph: nx.to_pandas_edgelist(graph).to_json("graph"),
    **{
        f"igraph {name}": lambda graph, name=name: with_igraph(graph, name)
        for name in ("gml", "pajek", "graphml", "dot")
    },
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("writer", WRITERS)
def test_what_libraries_write(writer):
    for name in ("São {} & co".format, lambda v: str(3 * v + 1)):
        graph = nx.relabel_nodes(nx.gnm_random_graph(30, 90, 1, directed=True), name)
        WRITERS[writer](graph)
        names = "name" if writer in ("igraph graphml", "igraph dot") else None
        if names:
            with pytest.warns(GrailWarning, match="--names name"):
                Graph.read("graph")
        assert {(str(u), str(v)) for u, v in oracles.edge_set(Graph.read("graph", names=names))} == set(graph.edges)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize("flags", ["-MM", "-MM -MP"])
def test_what_a_compiler_writes(flags):
    headers = [write(f"a long name #{i} $.h", f"int x{i};") for i in range(9)]
    write("main.c", "".join(f'#include "{name}"\n' for name in headers))
    graph = Graph.read(write("graph", subprocess.check_output(["cc", *flags.split(), "main.c"])))
    check(graph, {("main.o", name) for name in ["main.c", *headers]})


def test_names_from_an_attribute():
    write("graph", 'digraph { a [label=x]; b [label="\\N!"]; a -> b -> c; d [title=a] }')
    check(Graph.read("graph", names="label"), "x>b! b!>c d")
    for names, cause in (("title", 'a and d both have the title "a"'), ("tag", "They have: label, title")):
        with pytest.raises(InputError, match=cause):
            Graph.read("graph", names=names)
    write("graph", 'digraph { node [label="\\N"]; a; { node [label=x]; a -> b } b -> c; node [label="\\N?"]; c -> d }')
    check(Graph.read("graph", names="label"), "a>x x>c c>d?")
    check(Graph.read(write("graph", "1 x\n2 y\n#\n1 2\n"), names="label"), "x>y")
    check(Graph.read(write("graph", '*Vertices 2\n1 "x"\n2 y\n*Arcs\n1 2\n'), names="id"), "1>2")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("LGL", "# a\nb\nc\n# b\nc\n"),
        ("LGL", "# 0\n1 2\n# 1\n2 5\n"),
        ("UCINET", "dl n = 2 format = edgelist1\ndata:\n1 2\n"),
        ("YAML", "a: [b]\nb: [c]\n"),
        ("Mermaid", "%% x\nflowchart TD\n a --> b\n"),
        ("Turtle", "# x\nPREFIX e: <http://e/>\ne:a e:p e:b .\n"),
        ("netlist", ".model top\n.inputs a b\n"),
        ("netlist", "// x\nmodule top(a, y);\n input a;\n"),
        ("netlist", "aag 1 1 0 1 0\n2\n2\n"),
        ("workbook", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0"),
        ("JSON", '{"a": ["c"], "b": ["d"]}'),
        ("recipes", "a.o: a.c\n\tcc -c a.c\n"),
    ],
)
def test_another_format_is_refused_by_its_name(name, text):
    with pytest.raises(InputError, match=name):
        Graph.read(write("graph", text))


AWKWARD = [
    "from",
    "to",
    "2,6-DCP",
    "#3",
    "%",
    "NA",
    "NULL",
    "->",
    "a\nb",
    "a\r",
    '"',
    "S",
    "1.0",
    "1",
    " x",
    "a|b",
    ";",
]
AWKWARD += ["", "\x1b[0m", "\u2009y", "\ufeff", "(2 rows)", "--", "{", "[", "a:", "\\", "é", "\0", "sep=;", "id", "p"]


@pytest.mark.parametrize("seed", range(8))
def test_what_is_written_reads_back(seed):
    draw = random.Random(seed)
    for _ in range(4):
        names = draw.sample(AWKWARD, draw.choice((2, 3, 6)))
        edges = set(itertools.pairwise(names))
        write("graph", json.dumps(nx.node_link_data(nx.DiGraph(edges), edges="edges")))
        commands.grailmp("reduce", "graph", "-o", "reduced")
        assert {(str(u), str(v)) for u, v in oracles.edge_set(Graph.read("reduced"))} == edges, names
    for kind, command in (("queries", "run"), ("workload", "distance")):
        commands.grailmp("generate", kind, "graph", "--count", 40, "-o", "q")
        done = commands.grailmp(command, "graph", "q", "--format", "jsonl", "--workers", 0)
        answers = [json.loads(line) for line in done.stdout.split("\n")[:-1]]
        assert not done.stderr and {str(row[end]) for row in answers for end in ("source", "target")} <= set(names)
        assert len(answers) == 40 or kind == "workload"
    commands.grailmp("generate", "values", "graph", "--max-value", 0, "-o", "v")
    counted = commands.grailmp(
        "count",
        "graph",
        "v",
        f"--source={names[0] or names[1]}".replace("\0", "?"),
        "--value",
        0,
        code=int(names[0] == "\0"),
    )
    assert counted.stdout in (f"{len(names) - (not names[0])}\n", "")


def test_plain_names_are_written_plainly():
    assert commands.grailmp("reduce", "-", "--no-header", input="a,b c\nd,e\n").stdout == 'a "b c"\nd e\n'


def test_control_characters_never_reach_a_terminal():
    write("graph", 'digraph { "\x1b[2J\x9b" -> "b\x7f" -> "\x1b[2J\x9b" }')
    for words, code in ((["info"], 0), (["reduce"], 1), (["path", "x\x07", "y"], 1)):
        done = commands.grailmp(words[0], "graph", *words[1:], code=code)
        assert (done.stdout + done.stderr).replace("\n", "").isprintable()


def test_dimacs_below_a_long_comment():
    check(Graph.read(write("graph", "c some words of comment\n" * 50_000 + "p sp 2 1\na 1 2 1\n")), "1>2")


N = 400_000
LARGE = {
    "a long line": lambda: "<a> <p> " + "x" * 50 * N,
    "blank lines": lambda: "\n" * 20 * N + "1 2\n",
    "digits in dot": lambda: "digraph { a [w=" + "1" * N + "x] }",
    "a subgraph reopened": lambda: "digraph {" + "".join(f"subgraph s {{ v{v} }}\n" for v in range(N // 4)) + "}",
    "an end reopened": lambda: "digraph {" + "a -> subgraph s { b }\n" * (N // 4) + "}",
    "tabs in obo": lambda: "[Term]\nid: a\n" + "\t" * N + "?\n",
    "blank nodes": lambda: "<a> <p> <b> .\n" + "_:a" * N + "\n",
    "blank lines in dimacs": lambda: "p sp 2 1\n" + "\n" * N + "a 1 2 1\n",
    "blanks among arrows": lambda: "a -> b\n" * 300 + "c" + " " * N + "d\n",
    "comments above the first row": lambda: "# a comment of some thirty bytes\n" * (5 * N // 8) + "1 2\n",
    "one long row": lambda: " ".join(map(str, range(2 * N))) + "\n1 2\n",
    "a wide header": lambda: "from,to" + ",a" * 32_000 + "\n" + "1,2\n" * 200,
    "comments below the first row": lambda: "a b\n" + "#\n" * (N // 4) + "b c\n",
    "brackets among tuples": lambda: "(0, 0) (0, 1)\n" * 300 + "(" + ") (" * N + "\n",
}


@pytest.mark.parametrize("kind", LARGE)
def test_a_large_odd_file_is_read_or_refused_in_linear_time(kind):
    with subprocess.Popen(["cat", write("graph", LARGE[kind]())], stdout=subprocess.PIPE) as pipe:
        began = time.process_time()
        try:
            assert Graph.read(f"/dev/fd/{pipe.stdout.fileno()}").num_vertices
        except GrailError as error:
            assert "line" in str(error)
        assert time.process_time() - began < 15  # It is CPU time, which a busy machine does not stretch.


@pytest.mark.skipif(sys.platform != "linux" or "ASAN_OPTIONS" in os.environ, reason="it limits the address space")
def test_running_out_of_memory_is_a_message():
    Path("graph").write_bytes(gzip.compress(b"digraph {") + gzip.compress(b"a -> b\n" * 10**6) * 200)
    limit = lambda: resource.setrlimit(resource.RLIMIT_AS, (400 << 20,) * 2)  # noqa: E731
    assert "out of memory" in commands.grailmp("info", "graph", code=1, preexec_fn=limit).stderr
