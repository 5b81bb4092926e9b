"""Two Dask workers on loopback against two local ones, on a file that takes over 20 s and on an easy one."""

from functools import partial
from pathlib import Path

from bench.common import announce, fan_out, pairs, public_graph, report, require
from grailmp.experiments.measure import medians, run_trial


def compare(graph: Path, queries: Path, repeat: int) -> tuple[float, float]:
    digests = set()

    def seconds(*options: str) -> float:
        trial = run_trial("run", graph, queries, "--workers", 2, *options)
        digests.add(trial.digest)
        return trial.seconds("query")

    times = medians({"local": seconds, "dask": partial(seconds, "--cluster", "local")}, repeat)
    require(len(digests) == 1, "the cluster and the local run disagree")
    return times["local"], times["dask"]


if __name__ == "__main__":
    announce()
    hard, easy = fan_out(500_000, 50), public_graph("xmark")
    local, dask = compare(hard, pairs(hard, 8_000_000, "ordered"), 3)
    report("throughput of Dask against local workers", local / dask, least=0.8, detail=f"{dask:.1f} s, {local:.1f} s")
    local, dask = compare(easy, pairs(easy, 20_000_000), 3)
    print(f"       on 20M easy pairs: {local / dask:.2f} ({dask:.1f} s, {local:.1f} s)")
