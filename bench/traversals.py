"""Which --traversal answers fastest: geometric means over 22 benchmark workloads, relative to the default."""

import statistics
from functools import partial

import grailmp
from bench.common import announce
from bench.graphs import BENCHMARK_FILES
from grailmp.experiments.measure import medians, timed
from grailmp.graph.generators import query_pairs
from grailmp.support.options import IndexOptions, Traversal


def relative_times(graph: grailmp.Graph, indexes: dict[str, grailmp.Index], kind: str) -> dict[str, float]:
    def seconds(traversal: str, count: int) -> float:
        seeds[traversal] += 1
        pairs = next(query_pairs(graph._digraph.forward, count, kind, seeds[traversal]))
        return timed(partial(indexes[traversal].reachable, *pairs))[0]

    seeds = dict.fromkeys(Traversal.words(), 0)
    count = min(max(int(0.05 * 100 / max(seconds(traversal, 100) for traversal in Traversal.words())), 100), 200_000)
    times = medians({traversal: partial(seconds, traversal, count) for traversal in Traversal.words()}, 7)
    return {traversal: times[traversal] / times[IndexOptions.traversal] for traversal in Traversal.words()}


def main() -> None:
    announce()
    results: dict[bool, list[dict[str, float]]] = {False: [], True: []}
    for name, path in BENCHMARK_FILES.items():
        graph = grailmp.Graph.read(path())
        for plain, rows in results.items():
            indexes = {
                traversal: grailmp.Index.build(graph, traversal=traversal, plain=plain)
                for traversal in Traversal.words()
            }
            rows += [
                relative_times(graph, indexes, kind)
                for kind in ("ordered" if "fan-out" in name else "random", "reachable")
            ]
            print(
                name,
                "plain" * plain,
                *({key: round(value, 2) for key, value in row.items()} for row in rows[-2:]),
                flush=True,
            )
    for plain, rows in results.items():
        means = (f"{name} {statistics.geometric_mean(row[name] for row in rows):.2f}" for name in Traversal.words())
        print("--plain:" if plain else "default:", ", ".join(means))


if __name__ == "__main__":
    main()
