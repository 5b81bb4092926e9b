"""A matrix with names, as spreadsheets save one."""

import pytest

from grailmp import GrailWarning, Graph
from tests import oracles
from tests.commands import write

pytestmark = pytest.mark.filterwarnings("error")

MATRIX = ",a,b,c,d\na,0,1,0,0\nb,0,0,2,0\nc,0,0,0,1\nd,0,0,0,0\n"
WITH_TITLES = {
    "title": "Links\n" + MATRIX,
    "padded titles": "Links of 2020,,,,\nDraft,,,,\n,,,,\n" + MATRIX,
    "declared separator": "sep=;\n" + MATRIX.replace(",", ";"),
}
FLAWED = {
    "totals below": MATRIX + "Total,0,1,2,1\n",
    "further column": ",a,b,c,sum\na,0,1,0,1\nb,0,0,2,2\nc,0,0,0,0\n",
    "remarks": ",a,b,c,note\na,0,1,0,new\nb,0,0,2,old\nc,0,0,0,old\n",
    "header in capitals": MATRIX.replace(",a,b,c,d", ",A,B,C,D"),
    "another order": MATRIX.replace(",a,b,c,d", ",d,c,b,a"),
    "misspelt name": MATRIX.replace("\nb,", "\nbb,"),
    "text in a cell": MATRIX.replace("2", "n/a"),
}


@pytest.mark.parametrize("text", WITH_TITLES.values(), ids=WITH_TITLES)
def test_lines_above_the_header_are_skipped(text):
    assert oracles.edge_set(Graph.read(write("m.csv", text))) == {("a", "b"), ("b", "c"), ("c", "d")}


@pytest.mark.parametrize("text", FLAWED.values(), ids=FLAWED)
def test_a_flawed_matrix_is_not_read_as_edges_in_silence(text):
    with pytest.warns(GrailWarning) as caught:
        Graph.read(write("m.csv", text))
    assert "looks like a matrix" in str(caught[0].message)


def test_weighted_edges_are_not_like_a_matrix():
    graph = Graph.read(write("g.csv", "a,b,0.5,2.5\nb,c,0.5,1.5\nc,a,1.5,0.5\n"))
    assert oracles.edge_set(graph) == {("a", "b"), ("b", "c"), ("c", "a")}
