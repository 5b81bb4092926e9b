"""Graph and query files as people have them."""

import bz2
import gzip
import lzma
import random
import re
import warnings
from pathlib import Path

import pytest

import grailmp
from grailmp import Graph, Index, InputError, LimitError
from grailmp.formats import input_file, ranges, wrappers
from tests import oracles
from tests.commands import write

DISGUISES = {
    "plain": lambda text: text.encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "padding": lambda text: re.sub(r"(?m)^(.+)$", r"  \1 ", text).encode(),
    "no final newline": lambda text: text.removesuffix("\n").encode(),
    "gzip": lambda text: gzip.compress(text[:9].encode()) + gzip.compress(text[9:].encode()),
    "bzip2": lambda text: bz2.compress(text.encode("utf-16")),
    "xz": lambda text: lzma.compress(text.encode()),
}


def written_graphs(seed):
    """The same random edges in each format: the text, and the label of each vertex."""
    count, draw = 30, random.Random(seed)
    pairs = sorted({(draw.randrange(count), draw.randrange(count)) for _ in range(90)} - {(v, v) for v in range(count)})
    from_one, huge = range(1, count + 1), [draw.getrandbits(64) for _ in range(count)]
    names, mixed = [f"São {v}€" for v in range(count)], [v if v < 25 else f"GO:{v:07}" for v in range(count)]
    rows = ["".join(f"{v + 1} 0.5 " for u, v in pairs if u == row) for row in range(count)]

    def listed(labels, pattern):
        return "".join(pattern.format(labels[u], labels[v]) for u, v in pairs)

    return pairs, {
        "gra": (oracles.gra_text(*zip(*pairs, strict=True), count), range(count)),
        "snap": ("# Directed graph\n# From\tTo\n" + listed(from_one, "{}\t{}\n"), from_one),
        "weights": (listed(huge, "{} {} 0.25 1999\n\n") + "S\n", huge),
        "tsv": ("source\ttarget\n" + listed(names, "{}\t{}\t\n"), names),
        "csv": ("My graph,,\nid,from,to,note\n" + listed(names, '1,"{}",{},"a, ""b""\nc"\n'), names),
        "late names": (listed(mixed, "{};{};\n"), [str(label) for label in mixed]),
        "konect": (f"% asym posweighted\n% {len(pairs)} 30 30\n" + listed(from_one, "{} {} 2\n"), from_one),
        "mtx": (
            f"%%MatrixMarket matrix coordinate real general\n%\n30 30 {len(pairs)}\n" + listed(from_one, "{} {} 1e3\n"),
            from_one,
        ),
        "metis": (f"% note\n30 {len(pairs)} 1\n" + "\n".join(rows) + "\n", from_one),
    }


@pytest.mark.parametrize("disguise", DISGUISES)
def test_a_written_graph_reads_back_wherever_it_is_cut(disguise, monkeypatch):
    for seed, piece in enumerate((1, 7, 64, 333, 1 << 20)):
        monkeypatch.setattr(ranges, "PIECE_SIZE", piece)
        monkeypatch.setattr(input_file, "READ_SIZE", piece + 4)
        monkeypatch.setattr(wrappers, "READ_SIZE", piece + 4)
        pairs, graphs = written_graphs(seed)
        for kind, (text, labels) in graphs.items():
            threads = 3 if piece > 1 else 1  # Handing each byte to another thread would take long.
            graph = Graph.read(write("graph", DISGUISES[disguise](text)), threads=threads)
            assert oracles.edge_set(graph) == {(labels[u], labels[v]) for u, v in pairs}, (kind, piece)


@pytest.mark.parametrize("disguise", DISGUISES)
@pytest.mark.parametrize(
    "text",
    [
        '"São Paulo" Lima\n\nLima "São Paulo"\n',
        "from;to;\nSão Paulo;Lima;\nLima;São Paulo;\n",
        "Pairs\nu\tv\nSão Paulo\tLima\nLima\tSão Paulo\n",
    ],
)
def test_queries_are_as_tolerant(disguise, text):
    index = Index.build(Graph.from_edges(["São Paulo"], ["Lima"]))
    grailmp.run(index, write("q", DISGUISES[disguise](text)), "out", workers=0, format="csv", block_size=3)
    assert Path("out").read_text("utf-8") == "source,target,reachable\nSão Paulo,Lima,1\nLima,São Paulo,0\n"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("3\n2: 0#\n0: 1 1 0 #\n", {}, {(2, 0), (0, 1)}),
        ("1 2\n2 3\n", {"reverse": True}, {(2, 1), (3, 2)}),
        ("1 2\n", {"undirected": True}, {(1, 2), (2, 1)}),
        ("C# NA\nNA 50%\n", {}, {("C#", "NA"), ("NA", "50%")}),
        ("007 7\n7 -7\n", {}, {("007", "7"), ("7", "-7")}),
        ("18446744073709551615 9007199254740993\n", {}, {(2**64 - 1, 2**53 + 1)}),
        ("9999999999,9999999999\n", {}, set()),
        ("1 18446744073709551616\n", {}, {("1", str(2**64))}),
        ("left right\n1 2\n", {}, {(1, 2)}),
        ("Links of the web\nleft right\n1 2\n", {}, {(1, 2)}),
        ("sep=;\na,1;b,1\nb,1;c\n", {}, {("a,1", "b,1"), ("b,1", "c")}),
        ("Target,Source\n1,2\n", {}, {(2, 1)}),
        (",a,b\n0,5,6\n1,6,7\n", {}, {(5, 6), (6, 7)}),
        ("who,whom,weight\nann,bob,1\ncy,di,2\n", {}, {("ann", "bob"), ("cy", "di")}),
        ("term,is_a\nGO:1,GO:2\nGO:3,GO:4\nGO:5,GO:6\n", {}, {("GO:1", "GO:2"), ("GO:3", "GO:4"), ("GO:5", "GO:6")}),
        ("boss,aide\nann,bob\n", {"header": True}, {("ann", "bob")}),
        ("from,to\nann,bob\n", {"header": False}, {("from", "to"), ("ann", "bob")}),
        ("w,x,y\n1,2,3\n", {"columns": ("y", "x")}, {(3, 2)}),
        ("1,2,3\n", {"columns": (3, 1)}, {(3, 1)}),
        ("a b {'weight': 1, 'c': 2}\nb c {'weight': 1, 'c': 2}\n", {}, {("a", "b"), ("b", "c")}),
        ("1 2 0,5\n2 3 1,5\n", {}, {(1, 2), (2, 3)}),
        ("1\t2\n2\t3\n3 4\n4\t5\n5\t6\n", {}, {(1, 2), (2, 3), (3, 4), (4, 5), (5, 6)}),
        ("1 2\nS\nQ 1 2\n", {}, {(1, 2)}),
        ("% sym unweighted\n1 2\n", {}, {(1, 2), (2, 1)}),
        ("%MatrixMarket matrix coordinate real skew-symmetric\n3 3 1\n2 1 4\n", {}, {(1, 2), (2, 1)}),
        ("3 1 110 2\n9 9 9 2\n9 9 9 1\n9 9 9\n", {"format": "metis"}, {(1, 2), (2, 1)}),
    ],
)
def test_what_is_understood(text, options, expected):
    assert oracles.edge_set(Graph.read(write("graph", text), **options)) == expected


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("3\n0: 1 #\n1: 2", 3, "cut off"),
        ("3\n0: 1\n1: 2 #\n", 2, "does not end with #"),
        ("graph_for_greach\n3\n\n0: 1 3 #\n", 4, "vertex 3 is not in the graph"),
        ("3\n0: 1 x #\n", 2, 'found "x"'),
        ("3\n0: 1 #\n1 2 #\n", 3, "colon"),
        ("3\n0: 1 # 2\n", 2, "follows the #"),
        ("graph_for_greach\n0: 1 #\n", 2, "number of vertices"),
        ("1 2\n\n# note\n3\n", 4, "expected 2 columns"),
        ("1,2\n,3\n4,5\n", 2, "empty"),
        ('a,b\nb,c\nc,"d\nd,e\n', 3, "quote"),
        ("1 2\n2 3\n3 " + "x" * 70_000 + "\n", 3, "longer than the limit"),
        ("boss,aide\nann,bob\nbob,cy\n", 1, "--no-header"),
        ("from,to\r\na,b\r\nb\0,c\r\n", 3, "holds a NUL byte"),
        ("Lima Quito\nQuito Lima\nNew York Lima\n", 3, "a name may hold a blank"),
        ("% bip unweighted\n1 1\n", 1, "bipartite"),
        ("% sym dynamic\n1 2 -1\n", 1, "deletions"),
        ("% asym unweighted\n1 2 1\n1 2 -1\n", 3, "deletes"),
        ("%%MatrixMarket matrix array real general\n2 2\n", 1, "dense"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 0\n", 2, "square"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 2\n", 2, "2 entries are promised"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n0 2\n", 3, "from 1 to 2"),
        ('<?xml version="1.0"?>\n<gexf>\n', 1, "XML"),
        ("", None, "no edges"),
        (b"PK\x03\x04abcdefgh", None, "zip"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-6], None, "cut off"),
        (b"\x7fELF\0\0\0\0\0", None, "neither a text file"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_what_is_refused(text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Graph.read(write("graph", text))
    assert (caught.value.path, caught.value.line) == ("graph", line)


def test_a_truncated_metis_file_is_refused():
    with pytest.raises(InputError, match="promises 3 vertices and 2 edges"):
        Graph.read(write("g.graph", "3 2\n2\n"))


def test_a_comment_that_names_the_target_first_gets_a_warning():
    with pytest.warns(grailmp.GrailWarning, match="--columns"):
        assert Graph.read(write("graph", "# Votes\n# ToNodeId\tFromNodeId\n1\t2\n")).descendants(1) == [2]


def test_a_possible_line_of_counts_gets_a_warning():
    with pytest.warns(grailmp.GrailWarning, match="--header"):
        assert Graph.read(write("graph", "5 3\n1 2\n2 3\n4 5\n")).num_edges == 4


@pytest.mark.parametrize(
    "text", ["99999999999\n0: #\n", "%%MatrixMarket matrix coordinate real general\n9 9 99999999999\n"]
)
def test_a_header_past_the_limits_is_refused(text):
    with pytest.raises(LimitError, match=r"line \d: .* more than the limit"):
        Graph.read(write("graph", text))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("a b\nb\n", 2, "expected 2 columns"),
        ("a b 2\n", 1, "1, 0 or -1"),
        ("a b 1 1\n", 1, "at most 3"),
        ("a x\n", 1, "vertex x is not"),
        ("left right\na b\n", 1, "--query-header"),
        ("u v\na b\n", 1, "--query-header"),
    ],
)
def test_queries_that_are_refused(text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        grailmp.run(Index.build(Graph.from_edges(["a", "u"], ["b", "v"])), write("q", text), "out", workers=0)
    assert caught.value.line == line


def test_query_columns_and_an_unusual_header():
    index = Index.build(Graph.from_edges([1], [2]))
    stats = grailmp.run(index, write("q", "n,b,a,answer\n7,2,1,1\n"), "out", workers=0, columns=("a", "b"), check=True)
    assert Path("out").read_text() == "1 2 1\n" and stats["check"]["checked"] == 1
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert grailmp.run(index, write("q", "left right\n1 2\n"), "out", workers=1)["queries"] == 1
    assert any("taken as a header" in str(warning.message) for warning in caught)
