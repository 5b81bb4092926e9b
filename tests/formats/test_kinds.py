"""Each kind of file that could be misread. Edges are written "a>b c>d", and a vertex without any stands alone."""

import io
import re
import sys
import zipfile
from pathlib import Path

import pytest

import grailmp
from grailmp import GrailWarning, Graph, Index, InputError, OptionError
from grailmp.formats import ranges, wrappers
from tests import commands, oracles
from tests.commands import ROOT, write

pytestmark = pytest.mark.filterwarnings("error")

UNDERSTOOD = {
    "roles apart": ("kind,EndNodeId,weight,StartNodeId\nx,2,5,1\ny,3,5,2\n", "1>2 2>3"),
    "roles with a qualifier": ("time;to_account;from_account\n9;b;a\n9;c;b\n", "a>b b>c"),
    "roles joined": ("dstip\tsrcip\tdstport\tsrcport\nb\ta\t1\t2\nc\tb\t1\t2\n", "a>b b>c"),
    "object first": ("object,predicate,subject\nb,p,a\nc,p,b\n", "a>b b>c"),
    "dates are no ends": ("user,friend,valid_from,valid_to\n1,2,2001,2002\n2,3,2002,2003\n", "1>2 2>3"),
    "times are no ends": ("who,whom,start,end\n1,2,2001-01-01,2001-01-02\n2,3,2001-01-02,2001-01-03\n", "1>2 2>3"),
    "id and parent": ("id,name,parent_id\n1,root,\n2,leaf,1\n3,bud,2\n", "2>1 3>2"),
    "name and parent": ("id,name,parent\n1,root,\n2,leaf,root\n3,bud,leaf\n", "leaf>root bud>leaf"),
    "manager": ("employee_id,first_name,salary,manager_id\n7,x,10,NULL\n8,y,20,7\n", "8>7"),
    "parent first": ("parent,child\n,1\n1,2\n,3\n", "1>2 3"),
    "row id": ("id,package,dependency\n1,a,b\n2,b,c\n3,d,c\n", "a>b b>c d>c"),
    "row numbers without a header": ("1,a,b\n2,b,c\n3,d,c\n", "a>b b>c d>c"),
    "two old indexes": (",Unnamed: 0,x,y\n0,0,5,6\n1,1,6,7\n", "5>6 6>7"),
    "row names": ('"p","q"\n"3",5,6\n"7",6,7\n', "5>6 6>7"),
    "printed frame": ("   from  to\n0     5   6\n1     6   7\n", "5>6 6>7"),
    "weight without a heading": ("from to\n1 2 5\n2 3 7\n3 4 1\n", "1>2 2>3 3>4"),
    "default header over names": ("0,1\na,b\nb,c\n", "a>b b>c"),
    "empty columns": (",,source,target\n,,1,2\n,,2,3\n", "1>2 2>3"),
    "header in a comment": ("#id,weight,src,dst\n1,9,5,6\n2,9,6,7\n", "5>6 6>7"),
    "familiar nouns": ("package,dependency\na,b\nc,d\n", "a>b c>d"),
    "nouns that are names": ("task module\na b\nb task\n", "task>module a>b b>task"),
    "names with roles in them": ("to_json from_json\nfrom_json parse\n", "to_json>from_json from_json>parse"),
    "shallow history": (
        "a1b2c3d 0f0f0f1 9e8d7c6\n0f0f0f1 abcdefa\n",
        "a1b2c3d>0f0f0f1 a1b2c3d>9e8d7c6 0f0f0f1>abcdefa",
    ),
    "linear history": ("a1b2c3d 0f0f0f1\n0f0f0f1 \n", "a1b2c3d>0f0f0f1"),
    "history, oldest first": (
        "1234567\n0f0f0f1 1234567\na1b2c3d 0f0f0f1 1234567\n",
        "0f0f0f1>1234567 a1b2c3d>0f0f0f1 a1b2c3d>1234567",
    ),
    "adjacency of ids": ("1 2 3\n2 3\n3\n", "1>2 1>3 2>3"),
    "adjacency with blanks in one row": (
        "1,2,3\n2,3\n3,4\n4 5 6\n7,1\n5\n6\n8,1\n9,3\n",
        "1>2 1>3 2>3 3>4 4>5 4>6 7>1 8>1 9>3",
    ),
    "adjacency with blanks in the last row": ("5\n1\t2\t4\n2\t4\n6\n4 5 6", "1>2 1>4 2>4 4>5 4>6"),
    "adjacency of words": ("a b c\nb c\nc\nd\n", "a>b a>c b>c d"),
    "adjacency with colons": ("all: lib app\napp: lib\nlib:\n", "all>lib all>app app>lib"),
    "adjacency under a header": ("node,neighbors\na,b,c\nb,c\nc,\n", "a>b a>c b>c"),
    "weights": ("1 2 3\n2 3 1\n3 4 2\n", "1>2 2>3 3>4"),
    "weights on some rows": ("1 2\n1 3 2\n2 3\n", "1>2 1>3 2>3"),
    "weights among names": ("a b 3\nb c\nc d 0.5\n", "a>b b>c c>d"),
    "colours": ("a b red\nb c blue\nc d red\n", "a>b b>c c>d"),
    "tight arrows": ("a->b\nb->c\n", "a>b b>c"),
    "arrows back": ("b <- a\nc <- b\n", "a>b b>c"),
    "arrows with weights": ("a => b 1.5\nb => c 2\n", "a>b b>c"),
    "arrows to lists": ("a → b, c\nb → c\nc →\n", "a>b a>c b>c"),
    "arrows within names": ("p->x,q->y\nq->y,r->z\n", {("p->x", "q->y"), ("q->y", "r->z")}),
    "arrows between words": (
        "Old Mill -> East Pier\nEast Pier -> Hall\n",
        {("Old Mill", "East Pier"), ("East Pier", "Hall")},
    ),
    "lines both ways": ("1 -- 2\n2 -- 3\n", "1>2 2>1 2>3 3>2"),
    "symbol": ("1 - 2\n2 - 3\n", "1>2 2>3"),
    "relation": ("1,likes,2\n2,knows,3\n3,likes,4\n", "1>2 2>3 3>4"),
    "interactions": (
        "geneA pp geneB geneC\ngeneB pp geneD\ngeneC pd geneE\ngeneE pp geneF\n",
        "geneA>geneB geneA>geneC geneB>geneD geneC>geneE geneE>geneF",
    ),
    "triples": ('<a> <p> <b> .\n<b> <p> "x y"@en .\n_:c <p> <a>.\n', {("<a>", "<b>"), ("_:c", "<a>")}),
    "printed tuples": ("(1, 2)\n(2, 3)\n", "1>2 2>3"),
    "tuples": ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", {("(0, 0)", "(0, 1)"), ("(0, 1)", "(1, 1)")}),
    "unaligned psql": ("a|b\n1|2\n2|3\n(2 rows)\n", "1>2 2>3"),
    "psql with words": (" boss | aide \n------+------\n ann  | bob\n cy   | \n(2 rows)\n", "ann>bob cy"),
    "spark": ("+---+---+\n|dst|src|\n+---+---+\n|  2|  1|\n|  3|  2|\n+---+---+\n", "1>2 2>3"),
    "mysql without a header": ("+---+---+\n| 1 | 2 |\n| 2 | 3 |\n+---+---+\n2 rows in set (0.00 sec)\n", "1>2 2>3"),
    "duckdb": ("┌───┬───┐\n│ x │ y │\n│ int32 │ int32 │\n├───┼───┤\n│ 1 │ 2 │\n└───┴───┘\n", "1>2"),
    "markdown": ("| x | y |\n|---|:--|\n| a | b |\n| b | c |\n", "a>b b>c"),
    "columns with blanks": (
        "x         y\n--------  ----\nOld Mill  Pier\nPier      Hall\n",
        {("Old Mill", "Pier"), ("Pier", "Hall")},
    ),
    "bars and blanks": ("Old Mill|Pier\nPier|New Hall\n", {("Old Mill", "Pier"), ("Pier", "New Hall")}),
    "bars within names": ("gi|1 gi|2\ngi|2 gi|3\n", "gi|1>gi|2 gi|2>gi|3"),
    "no parent among codes": ("T1\tNA\nT2\tT1\nT3\tNA\n", "T2>T1 T3"),
    "no parent in a first row": ("1 NULL\n2 1\n3 None\n", "2>1 3"),
    "no parent among names": ("child,parent\nroot,NULL\nleaf,root\nalone,\\N\n", "leaf>root alone"),
    "a country": ("from,to\nZA,NA\nBW,ZA\n", "ZA>NA BW>ZA"),
    "numpy's floats": (
        "1.000000000000000000e+00 2.500000000000000000e+01\n2.500000000000000000e+01 0.000000000000000000e+00\n",
        "1>25 25>0",
    ),
    "floats and gaps": ("id,parent\n1,\n2,1.0\n3,2.0\n", "2>1 3>2"),
    "versions": ("1.0 1.1\n1.1 1.10\n", "1.0>1.1 1.1>1.10"),
    "tags": ("#a,#b\nx,#a\n#c,x\n# a remark\n", "#a>#b x>#a #c>x"),
    "an edge in a comment": ("a b\n#a c\nb c\n", "a>b b>c"),
    "a cell with an error": ("source,target\n1,2\n#N/A,3\n2,#N/A\n", "1>2 3"),
    "a start symbol": ("NP S\nS\nVP S\n", "NP>S VP>S"),
    "counts over weights": ("4 2\n0 1 0.5\n1 2 0.5\n", "0>1 1>2 3"),
    "a count of edges": ("2\n7 8\n8 9\n", "7>8 8>9"),
    "a count of vertices": ("4\n1 2\n2 4\n", "1>2 2>4 3"),
    "a labelled matrix": (",a,b,c\na,0,1,0\nb,0,0,2.5\nc,0,0,0\n", "a>b b>c"),
    "undirected dot": (
        '/* x */ strict graph { a -- {b; c} [w="]"]; d:n -- "e" + "f" // z\n}',
        "a>b b>a a>c c>a d>ef ef>d",
    ),
    "dot with subgraphs": (
        "digraph G {\n subgraph s { label=<<b>x</b>>; 1; 2 } 3 -> subgraph s {}\n4, 5 -> 1 }",
        "3>1 3>2 4>1 5>1",
    ),
    "dimacs edges": ("c x\np edge 3 1\ne 1 2\n", "1>2 2>1 3"),
    "dimacs flow": ("p max 2 1\nn 1 s\nn 2 t\na 1 2 9\n", "1>2"),
    "tgf": ("a\nb\nc Old Mill\n#\na b why not\n", "a>b c"),
    "graphml": (
        '<graphml><graph edgedefault="directed"><node id="c"/><edge source="a" target="b"/><edge source="b" '
        'target="d" directed="false"/></graph></graphml>',
        "a>b b>d d>b c",
    ),
    "obo": (
        "[Term]\nid: A:1\nis_a: A:2 {x=1} ! y\nrelationship: part_of A:3\n\n[Typedef]\nid: p\nis_a: q\n",
        "A:1>A:2 A:3",
    ),
    "no-break spaces in some rows": ("1\xa02\n2 3\n3 4\n", "1>2 2>3 3>4"),
    "dimacs from a web page": ("p\xa0sp\xa02\xa01\na\xa01 2 5\n", "1>2"),
    "a stray quote between tabs": ('"a\tb\nb\tc"\n', {('"a', "b"), ("b", 'c"')}),
}


def check(graph, expected):
    pairs = expected if isinstance(expected, set) else {tuple(word.split(">")) for word in expected.split()}
    assert {(str(u), str(v)) for u, v in oracles.edge_set(graph)} == {pair for pair in pairs if len(pair) == 2}
    assert isinstance(expected, set) or set(map(str, graph.vertices)) == {name for pair in pairs for name in pair}


@pytest.mark.parametrize("kind", UNDERSTOOD)
def test_what_is_read_unasked(kind, monkeypatch):
    text, expected = UNDERSTOOD[kind]
    check(Graph.read(write("graph", text.encode())), expected)
    monkeypatch.setattr(ranges, "PIECE_SIZE", 1)
    check(Graph.read(write("graph", text.replace("\n", "\r\n").encode("utf-16")), threads=3), expected)


@pytest.mark.parametrize(
    ("text", "warning", "options", "expected"),
    [
        ("0 1 2\n1 3\n2 3\n", "--graph-format adjacency", {"format": "adjacency"}, "0>1 0>2 1>3 2>3"),
        ("x y z\nz y x\nx z y\n", "--columns 1,2", {"columns": (1, 2)}, "x>y z>y x>z"),
        ("callee,caller\nb,a\n", "--columns 2,1", {"columns": (2, 1)}, "a>b"),
        ("a NULL\nb a\n", "--missing NULL", {"missing": "NULL"}, "b>a"),
        ("a,b\nb,c\n#x,a\n", "--no-comments", {"comments": False}, "a>b b>c #x>a"),
        ("4 4\n2 3\n1 4\n1 4\n2 3\n", "metis", {"format": "metis"}, "1>2 1>3 2>1 2>4 3>1 3>4 4>2 4>3"),
        ("u1,b c\nb,c\nu2,b\n", "may list vertices", None, None),
        ("from,to\na,b;c\nb,d;e\n", "may list vertices", {"split": ";"}, "a>b a>c b>d b>e"),
        ("0,1\n10,20\n20,30\n30,40\n", "may number the columns", {"header": True}, "10>20 20>30 30>40"),
        ("caf\u00e9 a\na cafe\u0301\n", "Unicode form", None, None),
        ("\uff21 b\nb A\n", "width", None, None),
        ("a 2\n2.0 a\n", "both 2.0 and 2", None, None),
        ("1 1.23457e+11\n1 2\n", "lost digits", None, None),
        ("# Nodes: 9 Edges: 9\n1 2\n", "cut off", None, None),
        ("1 2\nS\n3 4\n", "the rest is not read", None, None),
    ],
)
def test_a_second_reading_is_named_with_its_option(text, warning, options, expected):
    with pytest.warns(GrailWarning, match=warning):
        Graph.read(write("graph", text.encode()))
    if options:
        check(Graph.read("graph", **options), expected)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("0 1 0\n0 0 1\n0 0 0\n", 1, "--graph-format matrix"),
        ("9\n5\n1 2\n2 3\n", 1, "promises 5 edges, but 2"),
        ("% asym unweighted\n% 3 3 3\n1 2\n", 2, "cut off"),
        (" a | b\n---+---\n 1 | 2\n(2 rows)\n", 4, "2 rows, but 1"),
        ("+---+---+\n|  a|  b|\n+---+---+\n|  1|  2|\n+---+---+\nonly showing top 1 row\n", 6, "only a part"),
        ("source,target\n,a\n,b\n", 2, "should hold vertices is empty"),
        ("a -> b\nb -> c -> d\n", 2, "one edge a line"),
        ("f(a, b) g(c)\ng(c, d) h(e)\n", 1, "--separator"),
        ("digraph {\na -> b\nb -- c }", 3, 'expected "->"'),
        ("digraph {\na -> b\n", 3, "the file ends"),
        ("digraph { a } digraph { b }", 1, "only one graph"),
        ("digraph {" + "{" * 200, 1, "limit of 100"),
        ("<graphml>" + "<graph>" * 200, 1, "limit of 100"),
        ('<?xml version="1.0"?>\n<!DOCTYPE g [<!ENTITY a "b">]>\n<graphml></graphml>', 2, "entities"),
        ('<graphml>\n<graph><edge source="a"/>', 2, "no target"),
        ("p sp 3 2\na 1 2 5\n", 1, "2 edges are promised"),
        ("p sp 3 1\na 1 4 5\n", 2, "from 1 to 3"),
        ("[Term]\nname: x\n", 1, "0 ids"),
        ("<a> <p> <b> .\n<a> <p> <c", 2, "full stop"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused(text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Graph.read(write("graph", text))
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("row", "last", "edges", "vertices"),
    [
        ("{},{}\n", "7,NULL\n", 0, 0),
        ("{},{}\n", "7,\n", 0, 0),
        ("{},{}\n", "5.0,1e+01\n", 1, 0),
        ("{} {}\n", "30000 1 2\n0\n", 2, 1),
        ("n{} n{}\n", "n30000 n1 n2\n", 2, 1),
        ("n{},n{}\n", "n1,#x\n#x,n5\n", 2, 1),
    ],
)
def test_a_sign_that_first_shows_far_into_the_file(row, last, edges, vertices, monkeypatch):
    monkeypatch.setattr(ranges, "PIECE_SIZE", 4096)
    graph = Graph.read(write("graph", "".join(row.format(v, v - 1) for v in range(1, 30_000)) + last), threads=3)
    assert (graph.num_edges, graph.num_vertices) == (29_999 + edges, 30_000 + vertices)


def test_names_are_numbered_as_they_first_appear_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(ranges, "PIECE_SIZE", 2000)
    sources, targets = ([f"v{v}" for v in end] for end in oracles.random_edges("giant", 9000, 1))
    path, expected = (
        write("graph", oracles.lines(sources, targets)),
        dict.fromkeys(oracles.lines(sources, targets).split()),
    )
    assert all(Graph.read(path, threads=threads).vertices == list(expected) for threads in (1, 4))


def test_a_row_of_successors_may_be_long():
    text = "hub " + " ".join(f"v{v}" for v in range(30_000)) + "\nv1 v2\n"
    assert Graph.read(write("g.adjlist", text)).num_edges == 30_001


@pytest.mark.parametrize(
    ("separator", "text"), [("::", "a b::c\nc::d\n"), ("/", "a b/c\nc/d\n"), ("tab", "a b\tc\nc\td\n")]
)
def test_a_separator_that_is_given(separator, text):
    graph = Graph.read(write("graph", text), separator=separator)
    grailmp.run(Index.build(graph), "graph", "out", workers=0, separator=separator)
    assert Path("out").read_text() == '"a b" c 1\nc d 1\n'


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.csv", "source,target,type\na,b,is_a\nb,c,near\nc,d,part_of\n"),
        ("g.txt", "a b is_a\nb c near\nc d part_of\n"),
        ("g.sif", "a is_a b\nb near c\nc part_of d\n"),
        ("g.nt", "<a> <x:/y#is_a> <b> .\n<b> <near> <c> .\n<c> <x/part_of> <d> .\n"),
        (
            "g.obo",
            "[Term]\nid: a\nis_a: b\n[Term]\nid: b\nrelationship: near c\n[Term]\nid: c\nrelationship: R:1 "
            "d\n[Typedef]\nid: R:1\nname: part of\n",
        ),
    ],
)
def test_edge_types(name, text):
    graph = Graph.read(write(name, text), edge_types=["is_a", "part_of"])
    assert {(u.strip("<>"), v.strip("<>")) for u, v in oracles.edge_set(graph)} == {("a", "b"), ("c", "d")}
    with pytest.raises(InputError, match=r'no edge has the type "far". The types are: .*near'):
        Graph.read(name, edge_types="is_a,far")


def test_edge_types_need_a_file_that_has_them(chain):
    with pytest.raises(OptionError, match="--edge-types"):
        Graph.read(chain, edge_types="is_a")
    with pytest.raises(InputError, match="column of types"):
        Graph.read(write("graph", "1 2\n"), edge_types="is_a")


@pytest.mark.parametrize(
    ("types", "edges"), [(None, 3978), ("is_a,part_of", 6531), ("is_a,BFO:0000050,RO:0002202", 6983)]
)
def test_a_published_ontology(types, edges):
    if not (path := ROOT.parent / "shared" / "data" / "real" / "uberon-import.obo.gz").exists():
        pytest.skip("needs the shared graphs")
    graph = Graph.read(path, edge_types=types)
    assert (graph.num_vertices, graph.num_edges) == (2458, edges)


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("id,dst,src\n7,#b,a\n8,a,#b\n", "1 0"),
        ("#b,a\na,#b\n# a remark\n", "0 1"),
        ("a,#b\n#N/A,a\na,a\n", "1 -1 1"),
        ("#REF!\ta\na\ta\n", "-1 1"),
        ("2\na #b\na a\n", "1 1"),
        ("a -> #b\n#b -> a\n", "1 0"),
        (" x | y\n---+---\n a | #b\n #b | a\n(2 rows)\n", "1 0"),
        ('"from" "to"\n"1" "a" "#b"\n"2" "#b" "a"\n', "1 0"),
        (",a,#b\n,#b,a\n", "1 0"),
    ],
)
def test_queries_of_each_kind(text, answers):
    index = Index.build(Graph.from_edges(["a"], ["#b"]))
    grailmp.run(index, write("q", text), "out", workers=0, format="bits", unknown="mark", block_size=1)
    assert Path("out").read_text().split() == answers.split()


def test_queries_that_are_fewer_than_their_count_are_refused(chain):
    assert "promises 3 queries, but 2" in commands.grailmp("run", chain, write("q", "3\n0 1\n1.0 2\n"), code=1).stderr


@pytest.mark.parametrize(
    "values",
    [
        "0 7.0\n1 7\n2 8\n3 NA\n",
        "My values\n0,7\n1,7\n2,8\n3,8\n",
        " id | value\n----+---\n 0 | 7\n 1 | 7\n 2 | 8\n 3 | 7.5\n",
        "4\n0.0 7\n1 7\n2 1\n3 7\n",
    ],
)
def test_values_of_each_kind(chain, values):
    assert (
        commands.grailmp("count", chain, write("v", values), "--source", 0, "--value", 7, "--workers", 0).stdout
        == "2\n"
    )


def zipped(*members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members:
            archive.writestr(name, text)
    return data.getvalue()


def test_wrappers(monkeypatch):
    zstd = pytest.importorskip("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
    check(Graph.read(write("g", zipped(("d/", ""), ("d/g.adjlist", "1 2 3\n"), ("__MACOSX/x", "")))), "1>2 1>3")
    check(Graph.read(write("g", zstd.compress(b"1 2\n") + zstd.compress(b"2 3\n"))), "1>2 2>3")
    monkeypatch.setattr(wrappers, "_FREELY_UNPACKED", 1000)
    for data, cause in (
        (zipped(("a", "1 2"), ("b", "1 2")), "holds 2 files"),
        (zipped(("[Content_Types].xml", "")), "spreadsheet"),
        (zipped(("a", "1 2\n" * 999_999)), "the limit"),
        (zstd.compress(b"1 2\n" * 999_999), "the limit"),
        (zstd.compress(b"1 2\n")[:-2], "cut off"),
    ):
        with pytest.raises(InputError, match=cause):
            Graph.read(write("g", data))


@pytest.mark.parametrize(
    ("data", "modules"),
    [(b"PAR1\x15\0\0\0", ["pyarrow"]), (b"\x28\xb5\x2f\xfd\0\0\0\0", ["backports.zstd", "compression.zstd"])],
)
def test_a_missing_extra_is_named_with_a_command_that_works(data, modules, monkeypatch):
    for module in modules:
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"{re.escape(sys.executable)} -m pip install {modules[0]}$"):
        Graph.read(write("graph", data))


def test_info_shows_the_reading():
    shown = commands.grailmp("info", write("g", "# note\nid;to;from\n1;b;a\n2;B;b\n3;;c\n")).stdout
    assert shown.split("\n")[-7:] == [
        "case        1 name differs from another only in case",
        "separator   semicolons",
        "header      id, to, from",
        "columns     3 to 2",
        "passed      comments: 1, rows with one vertex: 1",
        "first edges a -> b, b -> B",
        "",
    ]
