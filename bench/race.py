"""grailmp against five C++ indexes and three graph libraries: `python -m bench.race [GRAPH NAME ...]`.

Each contestant answers the same stream of pairs on one thread, in five interleaved calls of about 0.2 s, or of
500,000 pairs if that is less. No call repeats another's pairs. Every answer is compared with grailmp's.
"""

import statistics
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import grailmp
from bench.common import announce, fan_out, public_graph, random_dag, report, require
from bench.contestants import LIBRARIES, OURS, PEERS, Contestant
from grailmp.experiments.measure import medians
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.generators import query_pairs
from grailmp.support.memory import Array

GRAPHS: dict[str, Callable[[], Path]] = {
    **{
        name: partial(public_graph, name)
        for name in ("xmark", "arXiv", "citeseer_sub", "pubmed", "citeseer.scc", "uniprotenc_22m")
    },
    "random 1M × 2": partial(random_dag, 1_000_000, 2),
    "random 1M × 5": partial(random_dag, 1_000_000, 5),
    "random 200k × 10": partial(random_dag, 200_000, 10),
    "fan-out 500k, 50": partial(fan_out, 500_000, 50),
    "fan-out 100k, 100": partial(fan_out, 100_000, 100),
}
CALLS, CALL_SECONDS, MOST_PAIRS = 5, 0.2, 500_000
LIBRARY_GRAPHS = ("xmark", "arXiv", "random 1M × 2")


def time_queries(field: dict[str, Contestant], graph: Adjacency, index: grailmp.Index, kind: str) -> dict[str, float]:
    chunks = query_pairs(graph, (CALLS + 1) * MOST_PAIRS, kind, seed=1)
    pool = np.concatenate([np.stack(chunk, axis=1) for chunk in chunks]).astype(np.int32).reshape(CALLS + 1, -1, 2)

    def checked(name: str, pairs: Array) -> float:
        seconds, answers = field[name].ask(pairs)
        require(np.array_equal(answers, index.reachable(pairs[:, 0], pairs[:, 1])), f"{name} and grailmp disagree")
        return seconds

    def caller(name: str) -> Callable[[], float]:
        size, calls = 16, iter(pool[1:])
        while (seconds := checked(name, pool[0, :size])) * size < CALL_SECONDS / 4 and size < MOST_PAIRS:
            size *= 4
        return lambda: checked(name, next(calls)[: max(int(CALL_SECONDS / seconds), 16)])

    return medians({name: caller(name) for name in field}, CALLS)


def main(names: list[str]) -> None:
    announce()
    query_ratios, build_ratios, library_times = [], [], {}
    print(
        "| graph | pairs | grailmp ns | best peer ns | ratio | grailmp build s | fastest build s | ratio |\n"
        + "|---" * 8
        + "|"
    )
    for name in names:
        graph = grailmp.Graph.read(GRAPHS[name]())
        forward, index = graph._digraph.forward, grailmp.Index.build(graph)
        edges = forward.sources().astype(np.int32), forward.indices.astype(np.int32), graph.num_vertices
        entrants = OURS | PEERS | (LIBRARIES if name in LIBRARY_GRAPHS else {})
        field = {entrant: Contestant(prepare, *edges) for entrant, prepare in entrants.items()}
        builds = {
            entrant: contestant.build_s for entrant, contestant in field.items() if contestant.build_s is not None
        }
        field, peers = {entrant: field[entrant] for entrant in builds}, [peer for peer in PEERS if peer in builds]
        built = " | | "
        if graph.num_vertices >= 100_000:
            fastest = min(peers, key=builds.__getitem__)
            build_ratios.append(builds[fastest] / builds["grailmp"])
            built = f"{builds['grailmp']:.3f} | {builds[fastest]:.3f} {fastest} | {build_ratios[-1]:.1f}"
        for kind in ("ordered" if "fan-out" in name else "random", "reachable"):
            times = time_queries(field, forward, index, kind)
            best = min(peers, key=times.__getitem__)
            query_ratios.append(times[best] / times["grailmp"])
            timing = f"{times['grailmp'] * 1e9:,.1f} | {times[best] * 1e9:,.0f} {best} | {query_ratios[-1]:.1f}"
            print(f"| {name} | {kind} | {timing} | {built} |", flush=True)
            built = " | | "
            if name in LIBRARY_GRAPHS and kind == "random":
                library_times[name] = times
        for contestant in field.values():
            contestant.close()

    if library_times:
        print(f"\n| ns a random pair | {' | '.join(library_times)} |\n" + "|---" * (len(library_times) + 1) + "|")
        for library in OURS | LIBRARIES:
            print(f"| {library} | {' | '.join(f'{times[library] * 1e9:,.0f}' for times in library_times.values())} |")
    print()
    for what, ratios, target in (("queries", query_ratios, 3), ("build", build_ratios, 2)):
        if ratios:
            report(f"{what} against the best peer, geometric mean", statistics.geometric_mean(ratios), least=target)
            report(f"{what} against the best peer, at worst", min(ratios), least=1)


if __name__ == "__main__":
    main(sys.argv[1:] or list(GRAPHS))
