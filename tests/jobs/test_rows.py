"""Answers inside a user's own table: kept rows, `filter`, the forms of output, and help with names."""

import bz2
import csv
import gzip
import io
import json
import lzma
import pickle
import random
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from grailmp import Graph, Index, UnknownVertexError
from tests import commands
from tests.commands import grailmp, write
from tests.formats.test_tables import on_a_terminal

NOTES = ["plain", "a, b", 'say "hi"', "two\nlines", "=1+1", "", "é", "#5", " x", "long " * 40, "\t", ";"]
SCHEDULES = [
    ["--workers", 0],
    ["--workers", 2, "--block-size", 700],
    ["--workers", 2, "--mode", "shared-file", "--block-size", 900],
    ["--workers", 3, "--mode", "split"],
]


@pytest.fixture
def graph():
    found = nx.relabel_nodes(nx.gnm_random_graph(60, 80, 1, directed=True), "v{}".format)
    nx.write_adjlist(found, "g")
    return found


def table(separator, ending, vertices):
    """Its rows, and the text of each."""
    draw = random.Random(separator)
    rows = [["note", "from", "more", "to"]]
    rows += [[draw.choice(NOTES), draw.choice(vertices), draw.choice(NOTES), draw.choice(vertices)] for _ in range(900)]
    texts = []
    for row in rows:
        quoting = csv.QUOTE_ALL if draw.random() < 0.1 or row[0] == "#5" else csv.QUOTE_MINIMAL
        csv.writer(text := io.StringIO(), delimiter=separator, lineterminator="\n", quoting=quoting).writerow(row)
        texts.append(text.getvalue()[:-1])
    write("t", "".join(text + ending for text in texts))
    return rows, texts


@pytest.mark.parametrize("schedule", SCHEDULES, ids=str)
@pytest.mark.parametrize(("separator", "ending"), [(",", "\n"), ("\t", "\r\n")])
def test_rows_come_out_unchanged(graph, schedule, separator, ending):
    rows, texts = table(separator, ending, list(graph))
    grailmp("run", "g", "t", "--format", "rows", "-o", "out", *schedule)
    answers = ["reachable", *(str(int(nx.has_path(graph, row[1], row[3]))) for row in rows[1:])]
    expected = "".join(f"{text}{separator}{answer}{ending}" for text, answer in zip(texts, answers, strict=True))
    assert Path("out").read_bytes().decode() == expected

    rows, texts = table(separator, ending, [*graph, "", "stranger"])
    ends = ["--reaching", "v1", "--reaching", "@" + write("more", "v2\n\nv3\n")]
    grailmp("filter", "g", "t", "--column", "to", *ends, "--unknown", "false", "--invert", "-o", "out", *schedule)
    under = {u for v in ("v1", "v2", "v3") for u in nx.ancestors(graph, v) | {v}}
    kept = [text + ending for row, text in zip(rows, texts, strict=True) if row[3] not in under]
    assert Path("out").read_bytes().decode() == "".join(kept)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("n,v\na,0\nb,1\nc,\nd,2", ["--column", "v", "--reached-from", 1], "n,v\nb,1\nd,2\n"),
        ("n,v\na,0\nb,1\n", ["--column", 2, "--reaching", 2, "--max-hops", 1], "n,v\nb,1\n"),
        ("a 0\nb 3\n", ["--column", 2, "--reaching", 2], "a 0\n"),
        ("# note\n#v\tn\n0\t#a\n3\tb\n", ["--column", "v", "--reaching", 2], "#v\tn\n0\t#a\n"),
        (
            "n,v\n#a,0\n# note\n,\nb,9\n",
            ["--column", "v", "--reaching", 3, "--invert", "--unknown", "mark"],
            "n,v\n#a,0\n,\n",
        ),
        ("the id\n0\n3\n", ["--column", "the id", "--reaching", 2], "the id\n0\n"),
        ("#1 0\nb 3\n", ["--column", 2, "--reaching", 2], "#1 0\n"),
        ("a,NA\nb,0\n", ["--column", 2, "--reaching", 2, "--unknown", "false"], "b,0\n"),
        ("n,v\n", ["--column", "v", "--reaching", 2], "n,v\n"),
    ],
)
def test_filter(chain, text, options, expected):
    assert grailmp("filter", chain, "-", *options, input=text).stdout == expected


def test_what_filter_refuses(chain):
    for column, end, cause in (("v", 2, "t, line 3: vertex 9"), ("w", 2, "The header has: n, v"), ("v", 7, "vertex 7")):
        assert (
            cause
            in grailmp(
                "filter", chain, write("t", "n,v\na,0\nb,9\n"), "--column", column, "--reaching", end, code=1
            ).stderr
        )


def test_long_rows_among_short_ones_do_not_shrink_the_blocks(chain):
    text = "v,n\n" + ("0,a\n" * 9 + "0," + "x" * 3000 + "\n") * 1000
    options = ["--column", "v", "--reaching", 0, "--workers", 1, "--stats-json", "s.json"]
    assert grailmp("filter", chain, write("t", text), *options).stdout == text
    (worker,) = json.loads(Path("s.json").read_text())["workers"]
    assert worker["blocks"] < 1000  # There are 1,000 long rows, and most must share their block.


def test_a_line_end_that_arrives_in_two_parts(chain):
    with commands.Running("filter", chain, "-", "--column", "v", "--reaching", 2, "--workers", 1) as running:
        running.send("v,n\r\n0,a\r\n1,b\r")
        assert running.receive(2) == "v,n\r\n0,a\r\n"
        running.send("\n2,c\r\n")
        assert running.finish()[1] == "1,b\r\n2,c\r\n"


def test_rows_with_marks_and_gaps(chain):
    done = grailmp("run", chain, "-", "--format", "rows", "--unknown", "mark", input="n,from,to\n#1,0,1\nb,,1\nc,0,\n")
    assert done.stdout == "n,from,to,reachable\n#1,0,1,1\nb,,1,-1\nc,0,,-1\n"


def test_a_list_of_vertices_is_not_overwritten(chain):
    assert (
        "also an input" in grailmp("subgraph", chain, "--from", "@" + write("list", "0\n"), "-o", "list", code=2).stderr
    )


def test_the_texts_and_categories_of_polars(chain):
    typed = pl.DataFrame({"v": [0, 3], "text": ["a", "b"], "list": [["x"], []]}).with_columns(
        kind=pl.col("text").cast(pl.Categorical)
    )
    typed.write_ipc("typed")
    grailmp("filter", chain, "typed", "--column", "v", "--reaching", 1, "-o", "out.arrow")
    assert pl.read_ipc("out.arrow").equals(typed.head(1))


def test_filter_resumes(chain):
    words = ["filter", chain, "-", "--column", "v", "--reaching", 1, "--block-size", 8, "-o", "out.gz"]
    grailmp(*words, input="n,v\na,0\nb,2\nc,1\nd,0\ne\n", code=1)
    grailmp(*words, "--resume", input="n,v\na,0\nb,2\nc,1\nd,0\ne,1\n")
    assert gzip.decompress(Path("out.gz").read_bytes()) == b"n,v\na,0\nc,1\nd,0\ne,1\n"


@pytest.mark.parametrize("make", [list, np.array, pd.Series, pl.Series, pa.array, pd.Categorical])
@pytest.mark.parametrize("name", [int, lambda v: 3 * v + 1, "v{}".format])
def test_columns_in_python(make, name):
    theirs = nx.relabel_nodes(nx.gnm_random_graph(40, 70, 2, directed=True), name)
    write("g", "".join(f"{u} {v}\n{v} {v}\n" for u, v in [*theirs.edges, *((v, v) for v in theirs)]))
    graph, items, ends = Graph.read("g"), [name(v % 40) for v in range(99)], [name(1), name(2)]
    for method, relatives in ((graph.reaches_any, nx.ancestors), (graph.reached_from_any, nx.descendants)):
        expected = {*ends, *relatives(theirs, ends[0]), *relatives(theirs, ends[1])}
        assert method(make(items), ends).tolist() == [item in expected for item in items]
    assert graph.reaches_any(make([ends[0], None]), ends[0], max_hops=0).tolist() == [True, False]
    assert graph.reaches_any(make([name(999)]), ends, unknown="false").tolist() == [False]
    with pytest.raises(UnknownVertexError, match=str(name(999))):
        graph.reaches_any(make([ends[0], name(999)]), ends)


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zst"])
def test_an_output_is_compressed_as_its_name_says(chain, suffix):
    unpack = {"gz": gzip, "bz2": bz2, "xz": lzma}.get(suffix)
    unpack = unpack.decompress if unpack else lambda data: pa.input_stream(pa.py_buffer(data), "zstd").read()
    for words in (
        ["run", chain, write("q", "0 2\n" * 999), "--block-size", 999],
        ["run", chain, write("e", "")],
        ["reduce", chain],
    ):
        grailmp(*words, "-o", f"out.{suffix}")
        assert unpack(Path(f"out.{suffix}").read_bytes()).decode() == grailmp(*words).stdout
    grailmp("index", chain, "-o", f"saved.{suffix}")
    assert Index.load(f"saved.{suffix}").reachable(0, 2) and grailmp("path", f"saved.{suffix}", 0, 1).stdout == "0 1\n"


@pytest.mark.parametrize("suffix", ["parquet", "arrow"])
def test_a_typed_output(chain, suffix):
    def written(*words):
        grailmp(*words, "-o", f"out.{suffix}")
        return (pl.read_parquet if suffix == "parquet" else pl.read_ipc)(f"out.{suffix}")

    pairs, named = write("q", "0 2\n2 0\n9 0\n"), write("named", 'from,to\n1,"a,\nb"\n')
    answers = {"source": [0, 2, 9], "target": [2, 0, 0], "reachable": [True, False, None]}
    assert written("run", chain, pairs, "--unknown", "mark").to_dict(as_series=False) == answers
    assert written("distance", chain, pairs, "--unknown", "false", "--only", "reachable").rows() == [(0, 2, 2)]
    assert written("run", chain, write("e", "")).columns == list(answers)
    assert written("run", chain, write("t", "from,to,code\n0,1,007\n"), "--format", "rows").rows() == [
        (0, 1, "007", True)
    ]
    assert written("filter", chain, "t", "--column", "to", "--reaching", 2).columns == ["from", "to", "code"]
    assert written("reduce", named).rows() == [("1", "a,\nb")] and written("path", chain, 0, 1).rows() == [(0,), (1,)]
    assert written("descendants", named, "--all", "--count").rows() == [("1", 1), ("a,\nb", 0)]

    typed = pl.DataFrame({"tags": [[1.5], [], None], "to": [2, 0, 1], "from": [0, 2, None]}).cast({"to": pl.Int16})
    typed.write_parquet("typed"), typed.head(2).write_parquet("two")
    assert written("filter", chain, "typed", "--column", "from", "--reaching", 1).equals(typed.head(1))
    assert written("run", chain, "two", "--format", "rows").equals(
        typed.head(2).with_columns(reachable=pl.Series([True, False]))
    )
    assert written("distance", chain, "two").schema["target"] == pl.Int16
    assert "--resume cannot" in grailmp("run", chain, pairs, "-o", f"out.{suffix}", "--resume", code=2).stderr


def test_a_typed_output_does_not_wait_for_pandas(chain):
    words = [sys.executable, "-v", "-m", "grailmp", "reduce", chain, "-o", "out.parquet"]
    imported = re.findall(r"(?m)^import '(\w+)'", subprocess.run(words, capture_output=True, text=True).stderr)
    assert "pyarrow" in imported and "pandas" not in imported and pl.read_parquet("out.parquet").height == 2


def test_typed_rows_from_a_pipe_come_out_as_csv(chain):
    data = pd.DataFrame({"name": ["a", "b"], "v": [0, 3]}).to_parquet()
    words = [*commands.GRAILMP, "filter", chain, "-", "--column", "v", "--reaching", "1"]
    assert subprocess.run(words, input=data, capture_output=True).stdout == b'"name","v"\n"a",0\n'


@pytest.mark.parametrize(
    ("asked", "offered"),
    [
        ("hp:0001250", "HP:0001250"),
        ("1250", "HP:0001250"),
        ("Cat", "<http://x/cat>"),
        ("<numpy>", "numpy"),
        ("nupmy", "numpy"),
    ],
)
def test_an_unknown_vertex_gets_the_nearest_names(asked, offered):
    with pytest.raises(UnknownVertexError) as caught:
        Graph.from_edges(["HP:0001250", "numpy"], ["<http://x/cat>", "bobcat"]).descendants(asked)
    assert str(pickle.loads(pickle.dumps(caught.value))).endswith(f"Did you mean {offered}?")


ONTOLOGY = """[Term]\nid: H:1\nname: Seizure\nalt_id: H:9\n\n[Term]\nid: H:2\nis_a: H:9
[Term]\nid: H:3\nis_obsolete: true\nreplaced_by: H:2\n"""


@pytest.mark.parametrize("saved", [False, True])
def test_the_other_names_of_an_ontology(saved):
    path = write("g.obo", ONTOLOGY)
    if saved:
        grailmp("index", path, "-o", path := "saved")
    assert grailmp("run", path, "-", input="H:2 H:9\nH:9 H:1\n").stdout == "H:2 H:9 1\nH:9 H:1 1\n"
    assert Graph.read(path).vertices == ["H:1", "H:2", "H:3"] and Graph.read(path).ancestors("H:9") == ["H:2"]
    assert "the name of H:1" in grailmp("run", path, "-", input="H:2 seizure\n", code=1).stderr
    done = grailmp("run", path, "-", input="H:2 H:3\nH:3 H:3\n")
    assert done.stdout == "H:2 H:3 0\nH:3 H:3 1\n" and "replaced by H:2" in done.stderr
    assert "replaced by H:2" in grailmp("ancestors", path, "H:3").stderr
    with pytest.warns(UserWarning, match="replaced by H:2"):
        assert not Index.build(Graph.read(path)).reachable(["H:3"], ["H:1"]).any()
    with pytest.warns(UserWarning, match="replaced by H:2"):
        assert Index.build(Graph.read(path), structure="auto").reachable("H:3", "H:3")


def test_a_terminal_is_told_of_the_other_direction_and_of_csv(chain):
    assert "one from 0 to 2" in on_a_terminal("path", chain, "2", "0")
    said = on_a_terminal("run", chain, write("q", "2 0\n1 0\n"), "-o", "out.csv")
    assert "--reverse" in said and "--format csv" in said and Path("out.csv").read_text() == "2 0 0\n1 0 0\n"
    assert not on_a_terminal("run", chain, write("q", "0 2\n1 0\n")) and not grailmp("path", chain, 0, 2).stderr
