"""Subgraphs, dominators, components and the ways out, against NetworkX on seeded graphs with cycles."""

import json
import os
import pickle
import random
import shutil
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

from grailmp import CycleError, EditableIndex, Graph, Index
from tests import oracles
from tests.commands import grailmp, write
from tests.formats.test_languages import AWKWARD


def random_graph(seed):
    draw = random.Random(seed)
    count = draw.choice((1, 5, 12, 40, 150))
    graph = nx.gnm_random_graph(count, int(count * draw.choice((0.7, 1.3, 2, 4))), seed, directed=True)
    if seed % 4 == 0:
        graph.remove_edges_from([(u, v) for u, v in graph.edges if (u < v) == (seed % 8 == 0)])
    return nx.relabel_nodes(graph, draw.choice((int, "v{}".format, lambda v: (v, 0), lambda v: 7 * v + 3))), draw


@pytest.mark.parametrize("seeds", [range(first, first + 60) for first in (0, 60)], ids=str)
def test_against_networkx(seeds):
    for theirs, draw in map(random_graph, seeds):
        graph, nodes = Graph.from_networkx(theirs), list(theirs)
        source = draw.choice(nodes)
        assert graph.dominators(source) == {
            v: u for v, u in nx.immediate_dominators(theirs, source).items() if v != source
        }

        numbers = dict(zip(graph.vertices, graph.components().tolist(), strict=True))
        groups = [{numbers[v] for v in group} for group in nx.strongly_connected_components(theirs)]
        assert sorted(map(sorted, groups)) == [[i] for i in range(len(groups))]
        assert all(numbers[u] <= numbers[v] for u, v in theirs.edges)

        ends, most = [draw.choice((None, draw.choices(nodes, k=2))) for _ in range(2)], draw.choice((None, 0, 1, 3))
        before, after = (
            nx.multi_source_dijkstra_path_length(g, set(e or nodes))
            for g, e in zip((theirs, theirs.reverse()), ends, strict=True)
        )
        part, limit = graph.subgraph(*ends, most), 999 if most is None else most
        assert set(part.vertices) == {v for v in nodes if before.get(v, 1e9) + after.get(v, 1e9) <= limit}
        assert oracles.edge_set(part) == {
            (u, v) for u, v in theirs.edges if before.get(u, 1e9) + after.get(v, 1e9) < limit
        }

        assert set(graph.without([source]).to_networkx().edges) == {edge for edge in theirs.edges if source not in edge}
        assert set(zip(*graph.reverse().edges(), strict=True)) == set(theirs.reverse().edges)
        assert nx.utils.graphs_equal(graph.to_networkx(), theirs)
        assert (graph.to_scipy() != nx.to_scipy_sparse_array(theirs)).nnz == 0


def test_a_long_chain_needs_no_recursion():
    count = 300_000
    graph = Graph.from_edges(
        np.append(np.arange(count), np.arange(2, count)), np.append(np.arange(1, count + 1), np.ones(count - 2, int))
    )
    assert graph.dominators(0)[count] == count - 1 and graph.components().max() == 2
    assert graph.subgraph(0, count).num_edges == graph.num_edges


def test_bench_passes_the_repeated_options_on():
    table, pairs = write("g", "from,to,n\na,b,1\nb,c,1\n"), write("q", "a c\n")
    assert grailmp(
        "bench", table, "--queries", pairs, "--workers", 1, "--repeat", 1, "--without", "b", "--where", "n!=2"
    )


def test_a_cycle_error_has_its_cycle():
    with pytest.raises(CycleError) as caught:
        Graph.from_edges(list("xabc"), list("abca")).transitive_reduction()
    assert pickle.loads(pickle.dumps(caught.value)).cycle == ["a", "b", "c"]
    assert isinstance(Index.build(Graph.from_edges([1], [2])).editable(), EditableIndex)


def test_the_commands():
    path = write("g", "a b\nb c\nb d\nc e\nd e\ne f\nf e\nx a\n")
    assert grailmp("dominators", path, "a").stdout == "b a 5\ne b 2\nc b 1\nf e 1\nd b 1\n"
    assert grailmp("dominators", path, "a", "f").stdout == "a b e f\n" and grailmp("dominators", path, "f", "a", code=1)
    assert grailmp("components", path, "--cycles").stdout == "e f\n"
    assert grailmp("components", "-", input="2 1\n1 2\n3 1\n").stdout == "3 0\n1 1\n2 1\n"
    assert (
        grailmp("subgraph", path, "--from", "b", "--to", "e", "--max-hops", 2, "--without", "d").stdout == "b c\nc e\n"
    )
    grailmp("index", path, "-o", "saved")
    assert (
        grailmp("run", "saved", "-", "--without", "@" + write("cut", "c\nd\n"), input="a e\nc c\n").stdout
        == "a e 0\nc c 1\n"
    )
    assert grailmp("subgraph", "-", "--from", 1, "--format", "gra", input="0 1\n1 2\n").stdout.endswith(
        "3\n0: #\n1: 2 #\n2: #\n"
    )
    assert grailmp("subgraph", "-", "--format", "csv", "--no-header", input="=a b\n").stdout == "source,target\n'=a,b\n"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["txt", "csv", "dot", "graphml", "parquet"])
def test_a_subgraph_reads_back(suffix):
    unfit = {"csv": "-\x1b\0", "dot": "\r\0", "graphml": "\x1b\0"}.get(suffix, "")
    names = [
        name for name in [*AWKWARD, '\\"', "a\\", "\\\n", "<b>&amp;", "\\N", "source"] if not set(name) & set(unfit)
    ]
    names = [name for name in names if name or suffix != "parquet"]
    theirs = nx.path_graph(names[1:], nx.DiGraph)
    theirs.add_node(names[0])
    write("g", json.dumps(nx.node_link_data(theirs, edges="edges")))
    grailmp("subgraph", "g", "-o", f"out.{suffix}")
    assert nx.utils.graphs_equal(Graph.read(f"out.{suffix}").to_networkx(), theirs)
    if suffix == "graphml":
        assert set(nx.read_graphml("out.graphml").edges) == set(theirs.edges)
    if suffix == "dot" and shutil.which("dot"):
        assert subprocess.check_output(["dot", "-Tsvg", "out.dot"]).count(b'class="node"') == len(names)


@pytest.mark.filterwarnings("ignore:Note. conversions")
def test_the_networkx_back_end():
    for theirs, draw in map(random_graph, range(30)):
        u, v = draw.choices([*theirs, "stranger"], k=2)
        theirs.add_edges_from([(u, u)] * (u in theirs and draw.random() < 0.2))
        for function, arguments in (
            *((function, (u, v)) for function in (nx.has_path, nx.shortest_path_length)),
            *(
                (function, (u,))
                for function in (nx.descendants, nx.ancestors, nx.immediate_dominators, nx.shortest_path_length)
            ),
            *(
                (function, ())
                for function in (nx.transitive_reduction, nx.transitive_closure, nx.is_strongly_connected)
            ),
            (nx.shortest_path_length, (None, v)),
        ):
            results = []
            for backend in ("networkx", "grailmp"):
                try:
                    result = function(theirs, *arguments, backend=backend)
                    results.append((type(result), set(result.edges) if isinstance(result, nx.Graph) else result))
                except nx.NetworkXException as error:
                    results.append(type(error))
            assert results[0] == results[1], function
    with pytest.raises(NotImplementedError):
        nx.shortest_path_length(theirs, weight="weight", backend="grailmp")
    with pytest.raises(NotImplementedError):
        nx.descendants(theirs.reverse(copy=False), u, backend="grailmp")


def test_networkx_s_own_tests_pass_on_the_back_end():
    modules = [
        "tests.test_dag",
        "tests.test_dominance",
        "components.tests.test_strongly_connected",
        "shortest_paths.tests.test_generic",
    ]
    words = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        "--pyargs",
        *(f"networkx.algorithms.{name}" for name in modules),
    ]
    env = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    done = subprocess.run(
        words,
        env=env | {"NETWORKX_TEST_BACKEND": "grailmp", "NETWORKX_FALLBACK_TO_NX": "True"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and " passed" in done.stdout, done.stdout[-3000:]


def test_importing_networkx_does_not_import_us():
    subprocess.run([sys.executable, "-c", "import sys, networkx; assert 'grailmp' not in sys.modules"], check=True)
