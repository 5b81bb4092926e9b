"""A table of 10M rows and 8 columns under a clade of ncbi-taxonomy, against Polars and DuckDB on all cores.

Our times are of whole commands, which also read the graph. The peers run in this process and get the set ready-made.
"""

import duckdb
import numpy as np
import polars as pl

import grailmp
from bench.common import WORK, announce, public_graph, report, require
from grailmp.experiments.measure import GRAILMP, medians, run_process, timed

ROWS = 10_000_000
TABLE, OUTPUT = WORK / "hits.csv", WORK / "hits.out"


def make_table(ids: np.ndarray) -> None:
    draw = np.random.default_rng(1)
    numbers = {name: draw.integers(most, size=ROWS) for name, most in (("length", 300), ("start", 10**7), ("run", 99))}
    table = pl.DataFrame(
        {"read": np.arange(ROWS), "taxid": draw.choice(ids, ROWS), "clade": draw.choice(ids, ROWS)} | numbers
    )
    table = table.with_columns(identity=draw.integers(7000, 10000, ROWS) / 100, strand=pl.lit("plus"))
    table.with_columns(read=pl.format("read_{}", "read"), run=pl.format("run{}", "run")).write_csv(TABLE)


def race(ways: dict) -> tuple[dict[str, float], dict[str, int]]:
    """The median seconds, and the rows that each wrote."""
    rows = {}

    def seconds(name: str) -> float:
        OUTPUT.unlink(missing_ok=True)
        taken = timed(ways[name])[0]
        rows[name] = pl.scan_csv(OUTPUT).select(pl.len()).collect().item()
        return taken

    return medians({name: lambda name=name: seconds(name) for name in ways}, 3), rows


def main() -> None:
    announce()
    path = public_graph("ncbi-taxonomy")
    graph = grailmp.Graph.read(path)
    ids, counts = np.array(graph.vertices), grailmp.Index.build(graph).ancestor_counts()
    clade = int(ids[np.abs(counts - len(ids) // 4).argmin()])
    members = pl.DataFrame({"taxid": [clade, *graph.ancestors(clade)]})
    if not TABLE.exists():
        make_table(ids)
    is_member = pl.col("taxid").is_in(members["taxid"].implode())
    database = duckdb.connect()
    database.from_arrow(members.to_arrow()).create("members")
    ours = [*GRAILMP, "filter", path, TABLE, "--column", "taxid", "--reaching", clade, "-o", OUTPUT]
    times, rows = race(
        {
            "ours": lambda: run_process(ours),
            "Polars": lambda: pl.scan_csv(TABLE).filter(is_member).sink_csv(OUTPUT),
            "DuckDB": lambda: database.sql(
                f"copy (from '{TABLE}' where taxid in (from members)) to '{OUTPUT}' (format csv)"
            ),
        }
    )
    require(len(set(rows.values())) == 1, f"the rows differ: {rows}")
    detail = ", ".join(f"{name} {seconds:.2f} s" for name, seconds in times.items())
    report(
        f"filter under {len(members):,} taxa",
        min(times["Polars"], times["DuckDB"]) / times["ours"],
        least=2,
        detail=detail,
    )

    ours = [*GRAILMP, "run", path, TABLE, "--query-columns", "taxid,clade", "--format", "rows", "-o", OUTPUT]
    times, rows = race({"ours": lambda: run_process(ours), "Polars": lambda: pl.scan_csv(TABLE).sink_csv(OUTPUT)})
    require(set(rows.values()) == {ROWS}, f"the rows differ: {rows}")
    detail = ", ".join(f"{name} {seconds:.2f} s" for name, seconds in times.items())
    report("--format rows against reading and writing", times["Polars"] / times["ours"], least=1, detail=detail)

    table = pl.read_csv(TABLE, columns=["taxid"])
    ways = {"ours": lambda: graph.reaches_any(table["taxid"], clade), "Polars": lambda: table.select(is_member)}
    require(np.array_equal(ways["ours"](), ways["Polars"]().to_series().to_numpy()), "the answers differ")
    times = medians({name: lambda way=way: timed(way)[0] for name, way in ways.items()}, 5)
    detail = ", ".join(f"{name} {seconds:.3f} s" for name, seconds in times.items())
    report("reaches_any against is_in", times["Polars"] / times["ours"], least=1, detail=detail)


if __name__ == "__main__":
    main()
