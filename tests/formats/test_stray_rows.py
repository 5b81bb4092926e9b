"""Rows that are no edges, though they are shaped like them: units, sums, ditto marks, and comments among #names."""

import json
import random

import pandas as pd
import pytest

from grailmp import GrailWarning, Graph, InputError
from tests import commands
from tests.commands import write
from tests.formats.test_cases import advice_in, read
from tests.formats.test_kinds import check

pytestmark = pytest.mark.filterwarnings("error::grailmp.GrailWarning")


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("from,to,length\n(id),(id),km\n1,2,3.5\n2,3,4\n", "1>2 2>3"),
        ("from\tto\tflow\n-\t-\tm3/s\na\tb\t3.5\nb\tc\t4\n", "a>b b>c"),
        ("from,to,length\ntown,city,[km]\na,b,3\nb,c,4\nTotal,,7\n", "a>b b>c"),
    ],
)
def test_a_row_of_units_draws_advice_that_works(text, edges):
    warning = read(write("graph", text))[1]
    assert "may hold units" in warning
    graph, warning = read("graph", advice_in(warning)[0])
    assert not warning
    check(graph, edges)


@pytest.mark.parametrize("word", ["n/a", "inf", "about 3", "?"])
def test_one_word_among_weights_draws_no_warning(word):
    text = f"from,to,km\n1,2,{word}\n2,3,4.5\n3,4,1.0\n4,5,2.0\n1,6,3.0\n"
    check(Graph.read(write("graph", text)), "1>2 2>3 3>4 4>5 1>6")


@pytest.mark.parametrize(
    ("text", "stray"),
    [
        ("1 2\n2 \uff13\n4 \uff13\n", "\uff13"),
        ("from,to\nid,id\n1,2\n2,3\n", "id"),
        ("root 1\n2 3\n3 4\n", "root"),
        ("from,to\n1,2\n2,3\n3,4\nSource: census,\n", "Source: census"),
        ('from\tto\tkind\na\tb\tx\n"\tc\t"\n', '"'),
    ],
)
def test_the_note_names_a_vertex_that_is_unlike_the_others(text, stray):
    assert f'"{stray}" is read as a vertex' in Graph.read(write("graph", text)).note


def test_a_named_root_among_ids_needs_no_note():
    assert Graph.read(write("graph", "from,to\n1,root\n2,root\n3,1\n")).note is None


@pytest.mark.parametrize("rows", [1, 50])
def test_two_ditto_marks_in_a_row_are_two_cells(rows):
    text = "kind\tnote\tfrom\tto\tyear\nx\ty\ta\tb\t1\n" + '"\t"\tb\tc\t2\n' * rows + 'x\t"y\tz"\tc\td\t3\n' * rows
    check(Graph.read(write("graph", text)), "a>b b>c c>d")


@pytest.mark.parametrize("height", [2, 300])
def test_a_typed_table_may_end_in_sums(height):
    rows = [{"source": f"v{v}", "target": f"v{v + 1}", "n": 1} for v in range(height)]
    rows.append({"source": "Total", "target": None, "n": height})
    graph = Graph.read(write("graph.jsonl", "\n".join(map(json.dumps, rows))))
    assert graph.vertices == [f"v{v}" for v in range(height + 1)]
    assert "seems to sum up" in graph.note
    with pytest.warns(GrailWarning, match="source!=Total"):
        assert "Total" in Graph.from_frame(pd.DataFrame(rows))
    assert "Total" not in Graph.from_frame(pd.DataFrame(rows), where=["source!=Total"])


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("a #b\n#b c\n#c d\nc a\n", "a>#b #b>c c>a"),
        ("#c,d\na,#b\n#b,c\n# c,e\nc,a\n", "a>#b #b>c c>a"),
        ("from,to\n#a,#b\n#b,c\n# by Ann, in May\nc,d\n", "#a>#b #b>c c>d"),
        ('from,to\na,#b\n#b,c\n"#c",d\n#a,d\n', "a>#b #b>c #c>d"),
        ("from,to\na,#c\n#c,c\n#a,c\n", "a>#c #c>c"),
    ],
)
def test_comments_among_names_that_start_like_them(text, edges):
    graph = Graph.read(write("graph", text))
    check(graph, edges)
    assert "comment line" in graph.note
    assert Graph.read("graph", comments=False, header=text.startswith("from")).num_edges > graph.num_edges


@pytest.mark.parametrize("comments", [None, False])
def test_an_unclear_row_above_marked_rows_stays_an_edge(comments):
    with pytest.warns(GrailWarning, match="may be a header"):
        check(Graph.read(write("graph", "alpha,beta\n#a,#b\n#b,#c\n"), comments=comments), "alpha>beta #a>#b #b>#c")


def test_a_second_list_of_links_is_named():
    links = {"links": [{"source": "a", "target": "b"}], "edges": [{"source": "b", "target": "a"}]}
    assert 'not read: the list "edges"' in Graph.read(write("graph.json", json.dumps(links))).note


def test_a_wildcard_is_no_prerequisite():
    with pytest.raises(InputError, match="has a wildcard"):
        Graph.read(write("rules.d", "app: *.c\n"))


@pytest.mark.parametrize("separator", ",\t;")
def test_unusual_rows_among_short_ones(separator):
    draw = random.Random(1)
    usual = ["{u},{v},1", "{u},{v},", "{u},{v},a,b", "{u},{v}", "{u},{v},\u00e9"]
    unusual = ['"{u}",{v},1', '{u},{v},"x\n7,8,9"', "{u}, {v} ,1", "{u},{v},1\r", "{u},{v}," + "x" * 70, "#{u},0,1"]
    for name in (str, "v{}".format):
        lines, edges = ["from,to,note"], set()
        for u in range(1, 3000):
            form = draw.choice(unusual if draw.random() < 0.02 else usual)
            ends = name(u), name(draw.randrange(u))
            lines.append(form.format(u=ends[0], v=ends[1]))
            if not form.startswith("#"):
                edges.add(ends)
        text = "\n".join(lines).replace(",", separator)
        check(Graph.read(write("graph", text.encode()), comments=True, columns=(1, 2)), edges)


@pytest.mark.parametrize("line", ["#a,c", "# a,c", "# 12,c"])
def test_an_edge_that_was_commented_out_needs_only_the_note(line):
    graph = Graph.read(write("graph", f"from,to\na,b\n{line}\nb,c\n"))
    check(graph, "a>b b>c")
    assert graph.note.endswith("not read: 1 comment line.")


def test_a_quoted_tab_is_one_cell():
    check(Graph.read(write("graph", 'note\tfrom\tto\n"\t"\ta\tb\nx\tb\tc\n')), "a>b b>c")


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("a #b\n#b c\n#TODO check\nc a\n", "#TODO check"),
        ("#a #b\n#b #c\n#TODO check\n#c #d\n", "#TODO check"),
        ("from,to\na,b\nb,c\nc,d\nGenerated,2024-01-01\n", "Generated 2024-01-01"),
        ("a b\nb c\nc d\n" * 100 + "300 rows\n", "300 rows"),
        ("a1,a2\na2,a3\na3,a4\nrows,3\n", "rows 3"),
    ],
)
def test_the_note_names_an_edge_that_may_be_a_remark_or_a_footer(text, line):
    assert f'"{line}" is read as an edge' in Graph.read(write("graph", text)).note


@pytest.mark.parametrize("last", ["x,y", "d,e5"])
def test_a_last_edge_like_the_others_needs_no_note(last):
    assert Graph.read(write("graph", f"from,to\na,b\nb,c\nc,d\n{last}\n")).note is None


@pytest.mark.parametrize("place", range(4))
def test_a_remark_anywhere_among_rows_that_all_start_like_comments(place):
    lines = ["#a,#b", "#b,#c", "#c,#d"]
    lines.insert(place, "#TODO check")
    graph = Graph.read(write("graph", "\n".join(lines)))
    check(graph, "#a>#b #b>#c #c>#d")
    assert "1 comment line" in graph.note


@pytest.mark.parametrize(
    "text",
    [
        "\t1 2\n2\t3\n3\t4\n4\t5\n",
        "\t1 \t2\n2\t 3\n3\t4\n\t4\t5\n",
        "from\tto\n1\t2\n\t2 3\n3\t4\n4\t5\n",
        "from\tto\n1\t2\n\t2\t3\n3\t4\n4\t5\n",
    ],
)
def test_a_tab_may_indent_a_pair(text):
    graph = Graph.read(write("graph", text))
    check(graph, "1>2 2>3 3>4 4>5")
    assert graph.note is None


def test_a_leading_tab_may_still_mark_a_root():
    graph = Graph.read(write("graph", "parent\tchild\n\tAnn Lee\nbo\tcy\ncy\tdee\n"))
    assert graph.vertices == ["Ann Lee", "bo", "cy", "dee"]


def test_an_indented_pair_below_the_sample_is_named():
    text = "from\tto\n" + "".join(f"{v}\t{v + 1}\n" for v in range(300)) + "\t7\t2\n"
    assert "1 row with an empty source and a cell too many, first on line 302" in Graph.read(write("graph", text)).note


def test_a_quoted_cell_between_tabs_is_named():
    text = 'note\tfrom\tto\nx\ta\tb\n"\tp\tq\t"\td\te\n'
    assert "the quotes on line 3 are read as cells of their own" in Graph.read(write("graph", text)).note


@pytest.mark.parametrize("workers", [0, 2])
def test_comments_among_queries_are_counted(chain, workers):
    done = commands.grailmp("run", chain, write("q", "# pairs\n0 1\n# 1 2\n%2 0\n1 0\n"), "--workers", workers)
    assert done.stdout == "0 1 1\n1 0 0\n"
    assert done.stderr == "grailmp: q: not read: 2 comment lines among the rows.\n"
