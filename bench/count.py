"""The breadth-first count, search alone: against SciPy, and workers against sequential."""

from functools import partial
from pathlib import Path

import numpy as np
from scipy.sparse import csgraph, csr_matrix

import grailmp
from bench.common import WORK, announce, fan_out, generated, report, require, rmat
from grailmp.experiments.measure import medians, run_trial, timed


def search_seconds(path: Path, source: int) -> dict[int, float]:
    """For 0 and 2 workers."""
    values, counts = generated("values", path), set()

    def seconds(workers: int) -> float:
        trial = run_trial("count", path, values, "--source", source, "--value", 0, "--workers", workers)
        counts.add(trial.digest)
        return trial.seconds("query")

    times = medians({workers: partial(seconds, workers) for workers in (0, 2)}, 7)
    require(len(counts) == 1, "workers and the sequential search disagree")
    return times


def main() -> None:
    announce()
    path = rmat(22, 12)
    graph = grailmp.Graph.read(path)
    forward = graph._digraph.forward
    source = int(forward.degrees().argmax())
    matrix = csr_matrix(
        (np.ones(len(forward.indices)), forward.indices.astype(np.int32), forward.indptr.astype(np.int32)),
        (graph.num_vertices,) * 2,
    )
    searches = {
        "ours": partial(graph.count_reachable, source),
        "scipy": lambda: len(csgraph.breadth_first_order(matrix, source, return_predecessors=False)),
    }
    require(searches["ours"]() == searches["scipy"](), "SciPy and grailmp disagree")
    times = medians({name: lambda search=search: timed(search)[0] for name, search in searches.items()}, 5)
    report(
        "sequential against SciPy on R-MAT",
        times["scipy"] / times["ours"],
        least=2,
        detail=f"{times['ours']:.3f} s, {times['scipy']:.3f} s",
    )

    times = search_seconds(path, source)
    report(
        "two workers against sequential, 50M edges",
        times[0] / times[2],
        least=1.4,
        detail=f"{times[2]:.3f} s, {times[0]:.3f} s",
    )
    chain = WORK / "chain"
    chain.write_text("".join(f"{v} {v + 1}\n" for v in range(999_999)))
    for name, small in (
        ("fan-out 10k", fan_out(10_000, 50)),
        ("fan-out 100k", fan_out(100_000, 50)),
        ("a chain of 1M", chain),
    ):
        times = search_seconds(small, 0)
        allowed = round(max(5, 100 * times[0]), 1)
        report(
            f"ms that workers add on {name}",
            1000 * (times[2] - times[0]),
            most=allowed,
            detail=f"sequential {1000 * times[0]:.1f} ms",
        )


if __name__ == "__main__":
    main()
