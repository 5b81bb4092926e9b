"""Reading a CSV file of names, against Polars reading it and casting both columns to categorical, on all cores.
Then a DOT file against Graphviz's gc, if that is installed.
"""

import shutil
import subprocess

import numpy as np
import polars as pl

import grailmp
from bench.common import WORK, announce, report, require
from grailmp.experiments.measure import medians, timed

EDGES = 10_000_000


def compare(names: int) -> None:
    path = WORK / f"named-{names}.csv"
    if not path.exists():
        WORK.mkdir(exist_ok=True)
        ends = pl.DataFrame(np.random.default_rng(1).integers(names, size=(EDGES, 2)), ["source", "target"])
        ends.select(pl.format("term:{}", column).alias(column) for column in ends.columns).write_csv(path)
    ways = {"ours": lambda: grailmp.Graph.read(path), "polars": lambda: pl.read_csv(path).cast(pl.Categorical)}
    times = medians({name: lambda way=way: timed(way)[0] for name, way in ways.items()}, 5)
    require(ways["ours"]().num_vertices == pl.concat(ways["polars"]().get_columns()).n_unique(), "the names differ")
    detail = f"{times['ours']:.2f} s, {times['polars']:.2f} s"
    report(f"10M edges among {names:,} names against Polars", times["polars"] / times["ours"], least=1.5, detail=detail)


def compare_dot(edges: int) -> None:
    path = WORK / f"named-{edges}.dot"
    if not path.exists():
        ends = np.random.default_rng(1).integers(edges // 2, size=(edges, 2)).tolist()
        path.write_text("digraph {\n" + "".join(f'  "n{u}" -> "n{v}" [weight=1];\n' for u, v in ends) + "}\n")
    ways = {"ours": lambda: grailmp.Graph.read(path, threads=1), "gc": lambda: subprocess.check_output(["gc", path])}
    times = medians({name: lambda way=way: timed(way)[0] for name, way in ways.items()}, 3)
    require(ways["ours"]().num_vertices == int(ways["gc"]().split()[0]), "the vertices differ")
    detail = f"{times['ours']:.2f} s, {times['gc']:.2f} s"
    report(f"{edges:,} edges of DOT against gc", times["gc"] / times["ours"], least=1, detail=detail)


if __name__ == "__main__":
    announce()
    for names in (50_000, 1_000_000):
        compare(names)
    if shutil.which("gc"):
        compare_dot(1_000_000)
