"""Tables whose reading only the whole graph can confirm, the options that say it, and typed tables."""

import decimal
import os
import pty
import random
import re
import shlex
import subprocess
import uuid
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest

import grailmp
from grailmp import GrailWarning, Graph, Index, InputError, OptionError
from grailmp.formats import ranges
from grailmp.formats.edges import edge_rows
from grailmp.formats.graphs import reading
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.source import Source
from grailmp.support.advice import Interface
from tests import commands
from tests.commands import write
from tests.formats.test_kinds import check

pytestmark = pytest.mark.filterwarnings("error")

CORRECTED = {
    "labels first": ("key,title,broader\nk1,Top,\nk2,Mid,k1\nk3,Low,k2\n", "k2>k1 k3>k2"),
    "labels before numbers": ("nr,titel,oben\n1,Top,\n2,Mid,1\n3,Low,2\n", "2>1 3>2"),
    "two parents": ("name,father,mother\nAl,,\nBo,,\nCy,Al,Bo\n", "Cy>Al Cy>Bo"),
    "numbered parents": ("id,parent1,parent2\n1,,\n2,,\n3,1,2\n", "3>1 3>2"),
    "a parent of its own kind": ("shop_id,category_id,parent_id\n1,1,\n1,2,1\n2,3,2\n2,4,3\n", "2>1 3>2 4>3"),
    "unknown parents": ("id,sire,dam\nA,0,0\nB,0,0\nC,A,B\n", "C>A C>B"),
    "short lists": ("id,parents\na,[]\nb,['a']\nc,['b']\n", "b>a c>b"),
    "lists": ("id,parents\n1,\n2,1\n3,1;2\n4,2;3\n5,1;3;4\n", "2>1 3>1 3>2 4>2 4>3 5>1 5>3 5>4"),
    "nodes first": ("id,start,end\n7,,\n8,,\n9,,\n,7,8\n", "7>8 9"),
    "group titles": ("Keys,,Texts\nid,parent,name,note\n1,,a,x\nK,1,b,y\n", "K>1"),
    "R's row names": ("from,to\nx,5,6\ny,6,7\n", "5>6 6>7"),
    "R's headings": ("V1,V2\nn1,n2\nn2,n3\nn3,n4\n", "n1>n2 n2>n3 n3>n4"),
    "a late sign of an edge": ("v1 v2\n" + "v3 v4\n" * 300 + "v2 v3\n", "v1>v2 v3>v4 v2>v3"),
    "wide blanks": ("from,to\n1\u3000,2\n\u20092,3\n", "1>2 2>3"),
    "dads and mums": ("TreeID,Mum,Dad\n1,0,0\n2,0,0\n3,0,0\n4,1,2\n", "4>1 4>2 3"),
    "parents as floats": ("id,sire,dam\n1,0.0,0.0\n2,0.0,0.0\n3,1.0,2.0\n", "3>1 3>2"),
    "a parent 0 as a float": ("id,sire,dam\n0,,\n1,,\n2,0.0,1.0\n", "2>0 2>1"),
    "words for no parent": ("id,sire,dam\nAl,unknown,?\nBo,unknown,unknown\nCy,Al,Bo\n", "Cy>Al Cy>Bo"),
    "a late root": (
        "code,title,broader\n" + "".join(f"k{v},Title {v},k{v // 2}\n" for v in range(300, 1, -1)) + "k1,Top,\n",
        " ".join(f"k{v}>k{v // 2}" for v in range(2, 301)),
    ),
    "ends far to the right": ("".join(f"c{i}," for i in range(600)) + "source,target\n" + "x," * 600 + "a,b\n", "a>b"),
    "tags between blanks": ("#a #b\n#b #c\n#d #c\n", "#a>#b #b>#c #d>#c"),
    "a closing time": ("a  b\n-- --\n1  2\n2  3\n\n(2 rows affected)\n\nCompletion time: 2024-01-01\n", "1>2 2>3"),
    "a footer as a name": ("from,to\na,rows)\n", "a>rows)"),
}
DOUBTED = {
    "dams": ("tier,vater,mutter\n1,NA,NA\n2,NA,NA\n3,1,2\n4,3,2\n", "3>1 3>2 4>3 4>2"),
    "a second target": ("from,to,also\na,b,c\nb,c,\n", "a>b a>c b>c"),
    "scattered ids": ("from,to,also\n1001,2002,3003\n2002,3003,4004\n3003,4004,\n", None),
    "founders": ("Tier,Vater,Mutter\n1,,\n2,,\n3,1,2\n4,3,2\n", "3>1 3>2 4>3 4>2"),
    "many founders": (
        "IID,PAT,MAT\n"
        + "".join(f"{v},0,0\n" for v in range(1, 251))
        + "".join(f"{v},{v - 250},{v - 150}\n" for v in range(251, 350)),
        " ".join([*map(str, range(1, 251)), *(f"{v}>{v - 250} {v}>{v - 150}" for v in range(251, 350))]),
    ),
    "a period": ("employee,manager,from,to\na,b,May,June\nb,c,March,May\n", "a>b b>c"),
    "a join table": ("id,task_id,needs_id\n1,1,2\n2,2,6\n3,3,5\n5,4,9\n", "1>2 2>6 3>5 4>9"),
    "inverses with underscores": ("from,to,how\na,b,_up\nb,a,_down\nb,c,_up\nc,b,_down\n", "a>b b>c"),
    "inactive": ("from,to,is_active\n1,2,t\n2,3,f\n", "1>2"),
    "deleted": ("from,to,deleted at\n1,2,\n2,3,2020-01-01\n", "1>2"),
    "a status": ("from,to,status\n1,2,new\n2,3,Retired\n3,4,old\n", "1>2 3>4"),
    "inverses": ("a,b,rel\n1,2,has part\n2,3,has part\n2,1,in\n3,2,in\n", "1>2 2>3"),
    "lists of others": ("from,to\na,b|c\nd,b\nd,c\n", "a>b a>c d>b d>c"),
}


@pytest.mark.parametrize("kind", CORRECTED)
def test_a_reading_is_corrected_where_only_one_can_be_right(kind):
    check(Graph.read(write("graph", CORRECTED[kind][0])), CORRECTED[kind][1])


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("kind", DOUBTED)
def test_the_advice_of_a_warning_works_when_pasted(kind, suffix):
    text, expected = DOUBTED[kind]
    path = write("g.csv", text)
    if suffix == "parquet":
        pd.read_csv("g.csv").to_parquet(path := "g.parquet")
    advice = shlex.split(re.search(r"Use (--.*) if that is meant", commands.grailmp("info", path).stderr)[1])
    assert "warning" not in commands.grailmp("index", path, *advice, "-o", "saved").stderr
    check(Graph.read("saved"), expected or "1001>2002 1001>3003 2002>3003 2002>4004 3003>4004")


def test_a_pipe_is_read_again_for_a_correction_unless_it_is_large(monkeypatch):
    text, expected = CORRECTED["labels first"]
    said = commands.grailmp("index", "-", "-o", "saved", input=text).stderr
    assert "so it is read as with --columns 1,3" in said and "warning" not in said
    check(Graph.read("saved"), expected)
    monkeypatch.setattr(reading, "_REPLAY_ROOM", 10)
    with pytest.warns(GrailWarning, match="Use --columns 1,3"):
        reading.read_graph(Source.of_text("pipe", text.encode()), GraphOptions())


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("late", ["{0},v1,v2,1,x\n", "{0},v1,,0,x\n", "v1,{0},,1,y\n"])
def test_a_sign_that_only_the_end_of_a_table_shows(late, suffix, monkeypatch):
    monkeypatch.setattr(ranges, "PIECE_SIZE", 4096)
    rows = "".join(f"v{v},v1,,1,x\n" for v in range(2, 3000))
    ending = "".join(late.format(f"v{v}") for v in range(2, 3000))
    path = write("g.csv", "from,to,also,active,type\n" + rows + (ending if ",0," not in late else ending.split()[0]))
    if suffix == "parquet":
        pd.read_csv(path, low_memory=False).to_parquet(path := "g.parquet")
    with pytest.warns(
        GrailWarning, match="--columns 1,2,3" if "v2" in late else "active=1" if ",0," in late else "types"
    ):
        Graph.read(path, threads=2)


@pytest.mark.parametrize("heading", ["", "x,y,z\n", "source,target,weight\n"])
def test_numbers_that_are_vertices_by_chance_draw_no_warning(heading):
    draw = random.Random(0)
    for count in (8, 60, 2500):
        for least, most in ((1, 5), (1, 100), (1990, 2020)):
            ends = [(v, draw.randrange(v)) for v in range(1, count)] + [(1, 0), (2, 0)]
            text = "".join(f"{u},{v},{draw.randint(least, most)}\n" for u, v in ends)
            assert Graph.read(write("graph", heading + text), header=bool(heading)).num_vertices == count


def test_weights_that_span_the_ids_draw_no_warning():
    draw = random.Random(0)
    text = "".join(f"{v} {draw.randrange(2, v)} {draw.randint(3, 3000)}\n" for v in [*range(3, 3001)] * 2)
    assert Graph.read(write("graph", text + "0 2 3\n")).num_vertices == 3000


TABLE = 'id,a,b,kind,live\nx,y;z,w,k,1\ny,"z; w",,"l, m",0\nz,,,k,\n'


@pytest.mark.parametrize("form", ["csv", "parquet", "arrow", "jsonl", "pandas", "polars"])
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"columns": ("id", "a", "b"), "split": ";", "where": "live!=9"}, "x>y x>z x>w y>z y>w"),
        ({"columns": ("id", "b"), "where": ["kind=k", "live!=0"]}, "x>w z"),
        ({"columns": ("id", "a"), "split": ";", "where": {"kind": "l, m", "live": 0}}, "y>z y>w"),
        ({"columns": ("id", "a"), "where": ["b=", "live!="]}, {("y", "z; w")}),
        ({"columns": ("id", "b", "a"), "split": ";", "edge_types": "k", "where": "live!=9"}, "x>w x>y x>z"),
    ],
)
def test_the_general_options(form, options, expected):
    frame = pd.read_csv(write("csv", TABLE))
    frame.to_parquet("parquet"), frame.to_feather("arrow"), frame.to_json("jsonl", orient="records", lines=True)
    frames = {"pandas": frame, "polars": pl.read_csv("csv")}
    check(Graph.from_frame(frames[form], **options) if form in frames else Graph.read(form, **options), expected)


def test_a_row_that_starts_like_a_comment_gives_valid_names():
    assert Graph.read(write("graph", b"x,#a\n#a,y\x85\n")).vertices == ["x", "#a", "y\u2026"]
    with pytest.raises(InputError, match=r"line 3: .* control character"):
        Graph.read(write("graph", b"x,#a\n\n#a,y\x85\x10\n"))


@pytest.mark.parametrize("comments", [None, False])
@pytest.mark.parametrize(("top", "end"), [("", ""), ("source,target\n", ""), ("", "x,#t0\n")])
def test_any_number_of_rows_may_start_like_comments(top, end, comments):
    edges = [(f"#t{i}", f"#t{i + 1}") for i in range(1500)]
    graph = Graph.read(write("graph", top + "".join(f"{u},{v}\n" for u, v in edges) + end), comments=comments)
    assert graph.num_edges == len(edges) + bool(end) and len(graph.descendants("#t0")) == len(edges)


def test_a_table_of_nothing_but_such_rows_draws_warnings():
    write("graph", "channel,user\n#general,alice\n#random,bob\n")
    with pytest.warns(GrailWarning, match="--no-comments"):
        Graph.read("graph")
    with pytest.warns(GrailWarning, match="--header"):
        Graph.read("graph", comments=False)
    check(Graph.read("graph", comments=False, header=True), "#general>alice #random>bob")


def test_inverse_types_are_found_in_sif():
    with pytest.warns(GrailWarning, match="--edge-types up"):
        Graph.read(write("g.sif", "a up b\nb down a\nb up c\nc down b\n"))


def test_a_row_past_the_limit_is_not_cut_in_two(monkeypatch):
    monkeypatch.setattr(edge_rows, "LONGEST_ADJACENCY_ROW", 1 << 20)
    with pytest.raises(InputError, match="line 2: the line is longer"):
        Graph.read(write("graph", "a b\n" + "c d " * 10**6), format="adjacency")


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("x,#a,#b\n#a,y,z\n", {"columns": "1,2,3"}, ["y", "z"]),
        ("x,#a,is\n#a,y,is\n#a,z,has\nz,y,has\n", {"edge_types": "is"}, ["y"]),
        ("x #a\n#a y z\ny\nz\n", {"format": "adjacency"}, ["y", "z"]),
        ('x,#a\n#a,"y;z"\n', {"split": ";"}, ["y", "z"]),
    ],
)
def test_rows_that_start_like_comments_obey_the_options(text, options, expected):
    assert sorted(Graph.read(write("graph", text), header=False, **options).descendants("#a")) == expected


def test_the_separator_may_also_be_that_of_the_lists():
    check(Graph.read(write("graph", "id,parents\na,\nb,a\n"), split=","), "b>a")


def test_options_that_cannot_be_followed():
    for options, cause in (({"where": "kind=q"}, "no row meets --where kind=q"), ({"where": "q=1"}, 'no column "q"')):
        with pytest.raises(InputError, match=cause):
            Graph.read(write("graph", TABLE), **options)
    for options in ({"where": "kind"}, {"names": "label"}, {"columns": ["id"]}):
        with pytest.raises(OptionError):
            Graph.read("graph", **options)


def test_lists_in_brackets_and_typed_lists():
    frame = pd.DataFrame({"from": ["a", "b", "c"], "to": [["b", "c"], ["c"], []]})
    frame.to_csv("csv", index=False), frame.to_parquet("parquet"), frame.to_json("json", orient="records")
    for graph in (Graph.read("csv", split=","), Graph.read("parquet"), Graph.read("json")):
        check(graph, "a>b a>c b>c")


@pytest.mark.parametrize("save", [pq.write_table, pyarrow.feather.write_feather])
@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([uuid.UUID(int=7), uuid.UUID(int=2**127)], pa.uuid()),
        ([decimal.Decimal(0), decimal.Decimal(10**25)], pa.decimal128(38, 10)),
        ([decimal.Decimal(3), decimal.Decimal(40)], pa.decimal128(9, 2)),
        (["NA", "1.0"], pa.string()),
        ([1.5, 2.25], pa.float64()),
    ],
)
def test_typed_columns(save, values, kind):
    ends = [value.bytes if kind == pa.uuid() else value for value in values]
    others = {"blob": [b"\xff\0"] * 3, "text": ["x" * 70_000] * 3, "record": [{"a": [1]}] * 3}
    table = pa.table(others | {"from": pa.array([*ends, None], kind), "to": pa.array([*ends[::-1], ends[0]], kind)})
    save(table, "graph"), save(table.slice(0, 2), "queries")
    check(graph := Graph.read("graph"), "{0}>{1} {1}>{0}".format(*values))
    grailmp.run(Index.build(graph), "queries", "out", workers=0)
    assert Path("out").read_text() == "{0} {1} 1\n{1} {0} 1\n".format(*values)


@pytest.mark.parametrize("ids", [[2, 3, 4], [2, 7, 4]])
def test_a_pandas_index(ids):
    frame = pd.DataFrame({"parent_id": [1, 2, 2], "depth": 1}, pd.RangeIndex(2, 5) if ids[1] == 3 else ids)
    frame.rename_axis("id").to_parquet("graph")
    for graph in (
        Graph.read("graph"),
        Graph.from_frame(frame.rename_axis("id")),
        Graph.from_frame(pq.read_table("graph")),
    ):
        check(graph, f"2>1 {ids[1]}>2 4>2")
    check(Graph.from_frame(pd.DataFrame({"x": [5, 6], "y": [6, 7]}).rename_axis("row")), "5>6 6>7")


def test_the_default_labels_of_a_frame_have_no_roles():
    check(Graph.from_frame(pd.DataFrame([[10, 20, 7], [20, 30, 5]])), "10>20 20>30")


def test_a_missing_row_of_a_struct():
    rows = pa.StructArray.from_arrays([pa.array([1, 8]), pa.array([2, 9])], ["a", "b"], mask=pa.array([False, True]))
    check(Graph.from_frame(rows), "1>2")


def test_a_frame_is_advised_in_its_own_words(monkeypatch):
    monkeypatch.setattr(Interface, "is_command", False)
    with pytest.warns(GrailWarning, match=re.escape("where=['active=true']")):
        Graph.from_frame(frame := pl.DataFrame({"from": [1, 2], "to": [2, 3], "active": [True, False]}))
    check(Graph.from_frame(frame, where={"active": True}), "1>2")


def on_a_terminal(*arguments):
    ours, theirs = pty.openpty()
    subprocess.run([*commands.GRAILMP, *arguments], stderr=theirs, stdout=subprocess.DEVNULL, stdin=subprocess.DEVNULL)
    os.write(theirs, b"end")
    text = os.read(ours, 1 << 16).decode()
    os.close(ours), os.close(theirs)
    return re.sub(r"\r[^\r]*\x1b\[K", "", text).removesuffix("end")


def test_a_terminal_is_told_which_columns_are_read():
    write("g", "from,to,note\na,b,x\n"), write("q", "n,to,from\n1,b,a\n")
    assert on_a_terminal("run", "g", "q", "--workers", "1").splitlines() == [
        'grailmp: g: 1 edge from "from" to "to"; not read: column "note".',
        'grailmp: q: pairs from "from" to "to"; not read: column "n".',
    ]
