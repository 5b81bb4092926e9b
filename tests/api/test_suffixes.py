"""A file that does not get what its suffix says gets a warning, whether or not a terminal is there."""

import pytest

import grailmp as library
from tests.commands import grailmp, write


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("reduce g -o x.graphml", "subgraph - --format graphml"),
        ("reduce g -o x.csv.gz", "subgraph - --format csv"),
        ("reduce g -o x.json", "not the json"),
        ("generate random-dag --vertices 5 --degree 1 -o x.dot", "subgraph - --format dot"),
        ("run g g -o x.csv", "Use --format csv"),
        ("distance g g -o x.ndjson", "Use --format jsonl"),
        ("components g -o x.csv", ".parquet"),
        ("path g 0 2 -o x.csv", "blanks"),
        ("subgraph g -o x.svg", "--format dot"),
        ("subgraph g -o x.tsv", "not the tsv"),
        ("reduce g -o x.txt", None),
        ("generate random-dag --vertices 5 --degree 1 -o x.gra", None),
        ("run g g -o x.csv --format rows", None),
        ("descendants g 0 -o x.txt", None),
        ("subgraph g -o x.graphml", None),
    ],
)
def test_the_commands(words, advice):
    write("g", "0 1\n1 2\n")
    said = grailmp(*words.split()).stderr
    assert advice in said if advice else not said


def test_in_python():
    index = library.Index.build(library.Graph.from_edges([(0, 1)]))
    with pytest.warns(library.GrailWarning, match="format='csv'"):
        library.run(index, write("q", "0 1\n"), "x.csv", 0)
