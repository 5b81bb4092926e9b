"""Seeded random graphs, written by the tools that people use, and read back."""

import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import networkx as nx
import pandas as pd
import polars as pl
import pytest

import grailmp
from grailmp import Graph, Index
from tests import commands, oracles

pytestmark = pytest.mark.filterwarnings("error::grailmp.GrailWarning")


def graphs():
    for seed, name in enumerate((int, "v{}".format, "GO:{:07}".format)):
        for vertices in (12, 300):
            graph = nx.gnm_random_graph(vertices, 2 * vertices, seed, directed=True)
            yield nx.relabel_nodes(graph, {v: name(v) for v in graph})


def frame(graph, columns=("source", "target")):
    return pd.DataFrame(list(graph.edges), columns=columns)


def weighted(graph):
    return nx.DiGraph((u, v, {"weight": i % 7 + 1}) for i, (u, v) in enumerate(graph.edges))


def write_text(text):
    return lambda graph, path: Path(path).write_text(text(graph), "utf-8")


def polars_text(graph):
    with pl.Config(tbl_rows=-1):
        return str(pl.from_pandas(frame(graph)))


WRITERS = {
    "edgelist": nx.write_edgelist,
    "edgelist with data": lambda graph, path: nx.write_edgelist(weighted(graph), path),
    "weighted edgelist": lambda graph, path: nx.write_weighted_edgelist(weighted(graph), path),
    "adjlist": nx.write_adjlist,
    "adjlist with commas": lambda graph, path: nx.write_adjlist(graph, path, delimiter=","),
    "adjlist without comments": write_text(lambda graph: "\n".join(nx.generate_adjlist(graph))),
    "graphml": nx.write_graphml,
    "csv with an index": lambda graph, path: frame(graph, None).to_csv(path),
    "csv with bars": lambda graph, path: frame(graph)[["target", "source"]].to_csv(path, sep="|"),
    "zipped csv": lambda graph, path: frame(graph).to_csv(path, compression="zip"),
    "printed by pandas": write_text(lambda graph: frame(graph).to_string()),
    "printed by polars": write_text(polars_text),
    "matrix": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
    "parquet": lambda graph, path: frame(graph).astype("category").to_parquet(path),
    "feather": lambda graph, path: frame(graph).assign(tags=[[1]] * len(graph.edges)).to_feather(path),
    "arrow by polars": lambda graph, path: pl.from_pandas(frame(graph)).write_ipc(path),
    "arrow stream": lambda graph, path: pl.from_pandas(frame(graph)).write_ipc_stream(path),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_networkx_and_data_frames(writer):
    for graph in graphs():
        WRITERS[writer](graph, "graph")
        assert oracles.edge_set(Graph.read("graph")) == set(graph.edges)


def test_queries_in_parquet_from_a_file_or_a_pipe(chain):
    pd.DataFrame({"to": [2, 0], "from": [0, 2]}).to_parquet("q")
    assert commands.grailmp("run", chain, "q").stdout == "0 2 1\n2 0 0\n"
    piped = subprocess.run([*commands.GRAILMP, "run", chain, "-"], input=Path("q").read_bytes(), capture_output=True)
    assert piped.stdout == b"0 2 1\n2 0 0\n"
    pd.DataFrame({"id": [1], "parents": [[2, 3]]}).to_parquet("q")
    with pytest.raises(grailmp.InputError, match="list"):
        grailmp.run(Index.build(Graph.read(chain)), "q", "out", workers=0)


@pytest.mark.skipif(not shutil.which("sqlite3"), reason="needs the sqlite3 command")
@pytest.mark.parametrize(
    "mode", ["-list", "-list -header", "-csv -header", "-column -header", "-table", "-box", "-markdown", "-tabs"]
)
def test_sqlite(mode):
    for graph in graphs():
        with closing(sqlite3.connect("db")) as database:
            frame(graph).to_sql("edges", database, index=False, if_exists="replace")
        Path("graph").write_bytes(subprocess.check_output(["sqlite3", *mode.split(), "db", "select * from edges"]))
        assert oracles.edge_set(Graph.read("graph")) == set(graph.edges)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@pytest.mark.parametrize("command", ["log --format=%h_%p", "log --reverse --format=%H_%P", "rev-list --parents"])
def test_git(command):
    for seed, count in enumerate((5, 400)):
        history = commands.make_history(f"repository{seed}", count, seed)
        words = [word.replace("_", " ") for word in command.split()]
        text = subprocess.check_output(["git", "-C", f"repository{seed}", *words, "--all"])
        graph = Graph.read(commands.write("graph", text))
        assert {(u[:7], v[:7]) for u, v in oracles.edge_set(graph)} == {(u[:7], v[:7]) for u, v in history.edges}
