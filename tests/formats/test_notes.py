"""The note on what was left out, a file's own words on direction, and formats that must fit before they are chosen."""

import json
from pathlib import Path

import pandas as pd
import pytest

from grailmp import Graph, Index, InputError, OptionError
from grailmp.support.advice import Interface
from tests import commands, oracles
from tests.commands import write
from tests.formats.test_cases import advice_in, read
from tests.formats.test_kinds import check

pytestmark = pytest.mark.filterwarnings("error::grailmp.GrailWarning")

STAFF = "# Staff\nemployee,manager,from,to\nana,bo,2019,2021\n# left\nbo,cy,2020,\ndee,bo,2021,2022\n"
MANY = "".join(f"{v % 7} {v}\n" for v in range(10, 400))
NOTED = {
    "a header": (
        "zlib libc\nssl3 c6\nc6 gcc1\npy3 c6\npy3 ssl3\n",
        'the header "zlib libc" on line 1',
    ),
    "titles": ("1,2\n2,3\n4 5\n5 6\n6 7\n", "not read: 2 lines above the table."),
    "counts": ("3\n2\n0 1\n1 2\n", "not read: 2 lines of counts."),
    "a late third cell": (MANY + "1 2 3\n" + MANY, "not read: column 3."),
    "a late third cell in quotes": ('"a","b"\n"b","c"\n' * 200 + '"a","c","d"\n' * 30, "not read: column 3."),
    "a word for no vertex": ("1 NULL\n2 1\n", '"NULL" is read as no vertex'),
    "floats": ("1.0 2\n2 3\n", 'such as "1.0" as 1'),
    "lists": ("id,parents\na,\nb,a\nc,a|b\n", "as with --split '|'"),
    "successors": ("1 2 3\n2 3\n3\n", "each row is read as a vertex and its successors"),
    "tags": ("x,#a\n#a,y\n", "1 row starts with # or %"),
    "a remark as wide as a row": ("from,to\n% a,b\nx,y\n", "not read: 1 comment line."),
    "vague roles": ("x,y,start,end\na,b,p,q\nb,c,q,r\n", 'not read: the header on line 1, columns "start" and "end".'),
    "a late tag": (MANY + "#a 1\n2 #a\n", "as with --no-comments"),
    "operations": ("1 2\nS\nQ 1 2\n", "what follows the line S"),
    "rows without ends": ("from,to,text\na,b,x\n,,y\n", "1 row without a vertex"),
    "a relation": ("[Term]\nid: a\nis_a: b\nrelationship: near c\n", "1 relation of another type"),
    "a partition": ("*Vertices 2\n*Arcs\n1 2\n*Partition p\n*Vertices 2\n1\n2\n", "not read: *Partition."),
    "merged cells": ("manager,employee\nann,bo\n,cy\n,di\nbo,ed\n", "2 rows with an empty source, first on line 3"),
    "a placeholder": ("task,depends_on\ndesign,-\nbuild,design\ndocs,-\n", '"-" is read as a vertex'),
    "a header that comes again": ("from,to\n1,2\nfrom,to\n2,3\n", "the header comes again among the rows"),
    "a nested tree": ('[{"id": 1, "children": [{"id": 2, "children": [{"id": 3}]}]}]', '"children" within "children"'),
    "short arrays": ("[[1, 2], [2, 3], [3], []]", "2 arrays of fewer than two items"),
    "a special target": ("a.o: a.c\n.PRECIOUS: a.o\n", "1 rule of a special target"),
}


def test_the_note_reaches_a_batch_job_and_python():
    note = '3 edges from "employee" to "manager"; not read: columns "from" and "to", 2 comment lines.'
    assert commands.grailmp("info", write("staff.csv", STAFF)).stderr == f"grailmp: staff.csv: {note}\n"
    assert not commands.grailmp("info", "staff.csv", "--quiet").stderr
    assert Graph.read("staff.csv").note == note


def test_a_saved_note_is_spelled_for_whoever_opens_it(monkeypatch):
    monkeypatch.setattr(Interface, "is_command", False)
    commands.grailmp("index", write("graph", NOTED["lists"][0]), "-o", "by-command.idx")
    assert "as with split='|'" in Index.load("by-command.idx").graph.note
    Index.build(Graph.read("graph")).save("by-python.idx")
    reading = json.loads(commands.grailmp("info", "by-python.idx", "--json").stdout)["reading"]
    assert "as with --split '|'" in reading["note"] and "split=" not in str(reading)


@pytest.mark.parametrize("kind", NOTED)
def test_what_is_left_out_is_said(kind):
    text, said = NOTED[kind]
    assert said in read(write("graph", text))[0]._digraph.reading["note"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("graph_for_greach\n2\n0: 1 #\n", {}),
        (MANY.replace("\n", " \n"), {}),
        ("a b\nb c\n", {}),
        ("id,parent\n1,\n2,1\n", {}),
        ("parent,child\n,1\n1,2\n,3\n", {}),
        ("0,1\n2,3\n3,4\n4,5\n", {}),
        ("from,to\n1,\n2,1\n3,2\n4,1\n5,2;3\n", {"split": ";"}),
        ("package,dependency,\na,b,\n", {}),
        ("x,y,z\n1,2,3\n", {"columns": "x,z"}),
    ],
)
def test_plain_files_and_what_was_asked_for_get_no_note(text, options):
    assert Graph.read(write("graph", text), **options).note is None


def gml(top, *edges):
    nodes = "".join(f'node [ id {v} label "{name}" ]' for v, name in enumerate("abc"))
    links = " ".join(f"edge [ source {v} target {v + 1} {more} ]" for v, more in enumerate(edges))
    return f"graph [ {top} {nodes} {links} ]"


DIRECTIONS = {
    "a comment": ("# Undirected graph\na b\nb c\n", "a>b b>c", "a>b b>a b>c c>b"),
    "a column": ("from,to,Type\na,b,Undirected\nb,c,undirected\n", "a>b b>c", "a>b b>a b>c c>b"),
    "a mixed column": ("from,to,Type\na,b,Directed\nb,c,Undirected\n", "a>b b>c", "a>b b>c c>b"),
    "a flag": ("from,to,directed\na,b,True\nb,c,False\n", "a>b b>c", "a>b b>c c>b"),
    "a backward column": ("from,to,direction\na,b,reverse\nb,c,reverse\n", "a>b b>c", "b>a c>b"),
    "three ways": ("from,to,dir\na,b,forward\nc,b,back\nc,d,both\n", "a>b c>b c>d", "a>b b>c c>d d>c"),
    "no arrowheads": ('{"edges": [{"from": 1, "to": 2, "type": "undirected", "arrows": ""}]}', "1>2", "1>2 2>1"),
    "arrowheads": ('{"edges": [{"from": 1, "to": 2, "arrows": "from"}, {"from": 2, "to": 3}]}', "1>2 2>3", "2>1 2>3"),
    "gml": (gml("", "directed 1", "directed 1"), "a>b b>a b>c c>b", "a>b b>c"),
    "mixed gml": (gml("directed 1", "", "directed 0"), "a>b b>c", "a>b b>c c>b"),
    "gml in words": (gml('directed "true"', "", ""), "a>b b>a b>c c>b", "a>b b>c"),
    "dot backwards": ("digraph { edge [dir=back]; a -> b -> c }", "a>b b>c", "b>a c>b"),
    "dot in a scope": ("digraph { { edge [dir=none] a -> b } b -> c }", "a>b b>c", "a>b b>a b>c"),
    "dot round a subgraph": ("digraph { a -> { b -> c } [dir=both] }", "a>b a>c b>c", "a>b b>a a>c c>a b>c"),
    "dot undirected": ('graph { a -- b [dir="forward"]; b -- c }', "a>b b>a b>c c>b", "a>b b>c c>b"),
    "json": ('{"edges": [{"from": "a", "to": "b", "directed": false}]}', "a>b", "a>b b>a"),
}


@pytest.mark.parametrize("kind", DIRECTIONS)
def test_a_word_on_direction_draws_a_warning_whose_option_obeys_it(kind):
    text, unasked, obeyed = DIRECTIONS[kind]
    graph, warning = read(write("graph", text))
    check(graph, unasked)
    assert "the direction in" in graph.note
    graph, warning = read("graph", advice_in(warning)[0])
    check(graph, obeyed)
    assert not warning


def test_direction_in_other_files(chain):
    check(Graph.read(write("graph", gml("", "", "")), directed=True), "a>b b>c")
    check(Graph.read(write("graph", DIRECTIONS["a comment"][0]), directed=True), "a>b b>c")
    check(Graph.read(write("graph", "# Undirected graph\n1 2\n2 1\n")), "1>2 2>1")
    pd.read_csv(write("graph", DIRECTIONS["a flag"][0])).to_parquet("typed")
    check(Graph.read("typed", directed=True), "a>b b>c c>b")
    with pytest.raises(OptionError, match="both ways"):
        Graph.read(write("graph", "% sym\n1 2\n"), directed=True)
    with pytest.raises(OptionError, match="cannot go with"):
        Graph.read(chain, directed=True, undirected=True)


KEY = '<key id="k" for="node" attr.name="label"><default>none</default></key>'
NODES = '<node id="a"><data key="k">x</data></node><node id="b"/>'


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("4 3\n1 2\n\n0\n\n", {}, "0>1 0>2 2>0 1 3"),
        ("4\n1 2 3\n\n0\n\n", {}, "0>1 0>2 0>3 2>0"),
        ("3\n1 2\n2\n\n", {}, "0>1 0>2 1>2"),
        ('"a b.o": "a b.c" x.h\n', {}, {("a b.o", "a b.c"), ("a b.o", "x.h")}),
        ('{"a.js": ["x.js"], "b.js": ["y.js"]}', {}, "a.js>x.js b.js>y.js"),
        ("3\n0 1 2\n1 2\n2\n", {}, "0>1 0>2 1>2"),
        ("4 2\n2\n1 3\n2\n\n", {}, "1>2 2>1 2>3 3>2 4"),
        ('*Vertices 2\n1 "say "hi" now" 0.1 0.2\n2 "C:\\dir\\"\n*Arcs\n1 2\n', {}, {('say "hi" now', "C:\\dir\\")}),
        ('*Vertices 2\n1 "a \\"b\\" c"\n2 "5" 6" x" 0 0 box\n*Arcs\n1 2\n', {}, {('a "b" c', '5" 6" x')}),
        ("*Vertices 3 1\n*Matrix\n0 1\n", {}, "1>3 3>1 2"),
        ('[{"id": 1, "children": [2]}, {"id": 900000, "children": [1]}]', {}, "1>2 900000>1"),
        ("*vertices 0\n*edges\n", {}, set()),
        ('*Vertices 2\n1 "a" ic Red\n2 "b" 0.1 0.2 0.5 box ic Blue\n*Arcs\n1 2\n', {"names": "ic"}, "Red>Blue"),
        ("app: main | build\ntest: app | build\n", {}, "app>main app>build test>app test>build"),
        (".PHONY: all\nall: app\napp: main\n", {}, "all>app app>main"),
        ("source,target\na,b\nsource,target\nb,c\n", {}, "a>b b>c"),
        ("x,y\n1,2\nx,y\n2,3\nTotal,5\n", {"header": True}, "1>2 2>3"),
        ("source,target\na,b\nsource,target\nb,source\n", {"header": True}, "a>b source>target b>source"),
        ('graph [ directed 1 node [ id 0 label "it&apos;s" ] node [ id 1 label "x" ] ]', {}, "it's x"),
        (f'<graphml>{KEY}<graph>{NODES}<edge source="a" target="b"/></graph></graphml>', {"names": "label"}, "x>none"),
        ('{"a": ["b"], "b": ["c"]}', {}, "a>b b>c"),
        ('{"links": ["nodes"], "nodes": []}', {}, "links>nodes"),
        (
            '{"elements": [{"data": {"source": "a", "target": "b"}}]}',
            {},
            "a>b",
        ),
        ('{"options": {"type": "mixed"}, "edges": [{"source": 1, "target": 2, "undirected": true}]}', {}, "1>2 2>1"),
        ("from,to,amount\n1,2,5\n2,3,6\nTotal,,11\n", {}, "1>2 2>3"),
        ("id,from,to\n1,5,6\n2,6,7\nGrand Total,11,13\n", {}, "5>6 6>7"),
        ("id,sire,dam\nA,0,\uff10\nB,0,0\nC,A,B\nTotal,3,3\n", {}, "C>A C>B"),
        ("from,to\nShell,BP\nTotal,Shell\n", {}, "Shell>BP Total>Shell"),
        ("!a remark\n!\na\tb\nb\tc\n", {}, "a>b b>c"),
        ("!a b\nb !a\n", {}, "!a>b b>!a"),
        ("#REF!,1\n1,2\n2,#DIV/0!\n", {}, "1>2"),
        ("from,to,employee,manager\n2019,2021,a,b\n2020,n/a,b,c\n", {}, "a>b b>c"),
        ("who,whom,from,to\na,b,2019-01-01,\nc,d,2020-02-01,2021-01-01\n", {}, "a>b c>d"),
    ],
)
def test_what_a_format_allows(text, options, expected):
    check(Graph.read(write("graph", text), **options), expected)


@pytest.mark.parametrize("labels", ["item{}".format, lambda v: f"item{v % 3}", lambda v: ("fig", "pear")[v % 2]])
@pytest.mark.parametrize("count", [12, 400])
def test_small_counts_are_no_evidence(count, labels):
    rows = [(v, labels(v), v % 5) for v in range(1, count + 1)]
    graph = Graph.read(
        write("graph", "customer,product,returns\n" + "".join("{},{},{}\n".format(*row) for row in rows))
    )
    assert oracles.edge_set(graph) == {(str(v), label) for v, label, _ in rows}


def test_half_of_a_metis_file_that_fits_its_count_of_edges():
    assert "the last 2 vertices have no line" in Graph.read(write("g.metis", "4 3\n2\n1 3\n")).note


def test_metis_lines_that_list_an_undirected_edge_from_one_end():
    graph, warning = read(write("g.metis", "4 1\n2\n3\n\n\n"))
    check(graph, "1>2 2>3 4")
    for advice, expected in zip(advice_in(warning), ("1>2 2>1 2>3 3>2 4", "1>2 2>3 4"), strict=True):
        graph, warning = read("g.metis", advice)
        check(graph, expected)
        assert not warning


def test_lines_that_fit_vertices_from_zero_and_from_one():
    graph, warning = read(write("g.graph", "4 3\n2 3\n3\n\n\n"))
    check(graph, "1>2 1>3 2>3 4")
    check(read("g.graph", advice_in(warning)[0])[0], "0>2 0>3 1>3")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("all: a b; cc a b\nb: c\n", "line 1: .* has a recipe"),
        ("all: a\n\techo done: a\n", "line 2: .* has a recipe"),
        ("CC=gcc\nall: a\n", "line 1: .* has a variable"),
        ("a.o: a.c $x\n", "has a variable"),
        ("a.o: CFLAGS=-g\n", "has a variable"),
        ("a.o b.o &: a.y\n", "has grouped targets"),
        ("%.o: %.c\nall: a.o\nb: c\n", "line 1: .* has a pattern"),
        ("%.o: %.c\n\tcc -c $<\n", "line 1: .* has a pattern"),
        ("4\n2 3\n\n4\n1 2 3\n", "counted from 1"),
        ("*Vertices 3\n*Matrix\n0 1 0\n", "the matrix ends after 1 of its 3 rows"),
        ("*Vertices 2\n*Matrix\n0 1\n*Arcs\n2 1\n", "line 4: the matrix ends after 1 of its 2 rows"),
        ("a.o: %.o: %.c\n", "has a pattern"),
        ('<graphml><graph><node id="a"/></graph>\n<graph/></graphml>', "line 2: a second graph"),
        ("   id = 1\nparent = 2\n\n   id = 2\nparent = 3\n", "sqlite3 -line"),
        ('[{"from": "\\ud800", "to": "b", "type": "\\ud800"}]', "surrogate"),
        ('{"from": "a", "to": ["\\udc00", "b"]}\n{"from": "a", "to": []}\n', "surrogate"),
        ('{"nodes": [{"id": "\\ud800"}], "links": []}', "surrogate"),
        ('{"\\ud800": []}', "surrogate"),
        (json.dumps([["a" * 70_000, "b"]]), "longer than the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_what_a_grammar_does_not_cover_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        Graph.read(write("graph", text))


@pytest.mark.parametrize("queries", ['"" a\na ""\n"" ""\n', 'from,to\n"",a\na,""\n"",""\n'])
def test_the_empty_name_can_be_asked_for(queries):
    done = commands.grailmp("run", write("g", 'digraph { "" -> a }'), write("q", queries), "--workers", 0)
    assert done.stdout == '"" a 1\na "" 0\n"" "" 1\n'


@pytest.mark.parametrize("suffix", ["dot", "txt"])
@pytest.mark.parametrize(
    "names", [["//a\\n//b", "c\\nd"], ["a\\", 'b\\"', "c\\\n", "\\\\", "\\r", "\r", "\0", "\\N"], ["a\\1", "a\\2"]]
)
def test_any_name_reads_back(names, suffix):
    write("graph", json.dumps({"links": [{"source": names[0], "target": name} for name in names[1:]]}))
    commands.grailmp("subgraph", "graph", "-o", f"out.{suffix}")
    check(Graph.read(f"out.{suffix}"), {(names[0], name) for name in names[1:]})
    assert b" + " not in Path(f"out.{suffix}").read_bytes()  # pydot does not join a string to one in <>.


@pytest.mark.parametrize(
    ("table", "kept"),
    [
        ("% share,a,1\n# of x,c,2\n# a remark\nz,b,3\n", "% share,a,1\nz,b,3\n"),
        ('x\ta\t"\ny\tc\t-\nz\tb\t"\nw\tc\t-\n', 'x\ta\t"\nz\tb\t"\n'),
        ("x\tc|a\t1\ny\tc; d\t2\n", "x\tc|a\t1\n"),
    ],
)
def test_filter_sees_every_row(table, kept):
    write("g", "from,to\na,b\nc,d\n")
    assert commands.grailmp("filter", "g", write("t", table), "--column", 2, "--reaching", "b").stdout == kept
