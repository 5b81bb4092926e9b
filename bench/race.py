"""grailmp against every C++ index of PyReachability: `python -m bench.race [--quick] [SUITE or GRAPH ...]`.

Every contestant builds and answers on one thread. Each is first built once and asked a little. Those that come within
three times of the best, in queries or in build and queries together, are then built again and asked in five
interleaved calls of about 0.1 s, or of 500,000 pairs if that is less. No call repeats another's pairs, and every answer
is compared with grailmp's. The rows are saved in bench/work/race.json, from which `bench.figure` draws.
"""

import json
import statistics
import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

import grailmp
from bench import graphs
from bench.common import WORK, announce, report, require
from bench.contestants import LIBRARIES, OURS, PEERS, WINNERS, Contestant
from grailmp.experiments.measure import medians
from grailmp.graph.generators import query_pairs
from grailmp.support.memory import Array

CALLS, CALL_SECONDS, MOST_PAIRS, BUILDS = 5, 0.1, 500_000, 3
WITHIN = 3
QUERIES = 1_000_000  # that are added to the build
LIBRARY_GRAPHS = ("go", "git")


class Row(NamedTuple):
    graph: str
    pairs: str
    ours_ns: float
    peer_ns: float
    peer: str
    ours_total_s: float
    peer_total_s: float
    total_peer: str

    @property
    def query_ratio(self) -> float:
        return self.peer_ns / self.ours_ns

    @property
    def total_ratio(self) -> float:
        return self.peer_total_s / self.ours_total_s

    def __str__(self) -> str:
        queries = f"{self.ours_ns:,.1f} | {self.peer_ns:,.0f} {self.peer} | {self.query_ratio:.1f}"
        total = f"{self.ours_total_s * 1e3:,.0f} | {self.peer_total_s * 1e3:,.0f} {self.total_peer}"
        return f"| {self.graph} | {self.pairs} | {queries} | {total} | {self.total_ratio:.1f} |"


class Workload:
    def __init__(self, index: grailmp.Index, kind: str) -> None:
        chunks = query_pairs(index.graph._digraph.forward, (CALLS + 1) * MOST_PAIRS, kind, seed=1)
        pairs = np.concatenate([np.stack(chunk, axis=1) for chunk in chunks]).astype(np.int32)
        self._index, self._calls = index, pairs.reshape(CALLS + 1, -1, 2)

    def _checked(self, contestant: Contestant, pairs: Array) -> float:
        seconds, answers = contestant.ask(pairs)
        require(np.array_equal(answers, self._index.reachable(pairs[:, 0], pairs[:, 1])), "a contestant disagrees")
        return seconds

    def try_out(self, contestant: Contestant) -> float:
        """Roughly the seconds for a query."""
        size = 16
        while (seconds := self._checked(contestant, self._calls[0, size : 2 * size])) * size < 0.02 and size < 50_000:
            size *= 4
        return seconds

    def caller(self, contestant: Contestant, seconds: float) -> Callable[[], float]:
        calls = iter(self._calls[1:])
        return lambda: self._checked(contestant, next(calls)[: max(int(CALL_SECONDS / seconds), 16)])


def race(name: str, peers: list[str]) -> Iterator[Row]:
    graph = graphs.load(name)
    forward, index = graph._digraph.forward, grailmp.Index.build(graph)
    edges = forward.sources().astype(np.int32), forward.indices.astype(np.int32), graph.num_vertices
    workloads = {title: Workload(index, kind) for title, kind in graphs.kinds_of_pair(name).items()}
    field: dict[str, Contestant] = {}
    rough: dict[str, dict[str, float]] = {}

    def scores(peer: str) -> list[float]:
        return [*rough[peer].values(), *(field[peer].build_s + QUERIES * seconds for seconds in rough[peer].values())]

    for peer in peers:
        if (contestant := Contestant(PEERS[peer], *edges)).is_running:
            field[peer], rough[peer] = (
                contestant,
                {title: load.try_out(contestant) for title, load in workloads.items()},
            )
            best = np.min([scores(other) for other in field], axis=0)
            for other in [other for other in field if np.all(scores(other) > WITHIN * best)]:
                field.pop(other).close()
    finalists = list(field)
    for other, prepare in (OURS | (LIBRARIES if name in LIBRARY_GRAPHS else {})).items():
        field[other] = Contestant(prepare, *edges)
        rough[other] = {title: load.try_out(field[other]) for title, load in workloads.items()}
    for _ in range(BUILDS - 1):
        for other in (*finalists, "grailmp"):
            if field[other].build_s < 2:
                field[other].build()

    for title, load in workloads.items():
        times = medians({other: load.caller(field[other], rough[other][title]) for other in field}, CALLS)
        totals = {other: field[other].build_s + QUERIES * seconds for other, seconds in times.items()}
        peer, total_peer = min(finalists, key=times.__getitem__), min(finalists, key=totals.__getitem__)
        yield Row(
            name,
            title,
            1e9 * times["grailmp"],
            1e9 * times[peer],
            peer,
            totals["grailmp"],
            totals[total_peer],
            total_peer,
        )
        if title == "random" and name in LIBRARY_GRAPHS:
            print(
                f"ns a random pair on {name}:",
                *(f"{other} {times[other] * 1e9:,.0f}" for other in LIBRARIES),
                file=sys.stderr,
            )
    for contestant in field.values():
        contestant.close()


def main(arguments: list[str]) -> None:
    announce()
    peers = list(WINNERS if "--quick" in arguments else PEERS)
    chosen = [word for word in arguments if word != "--quick"] or ["real", "shapes"]
    print("| graph | pairs | ns | best peer | ratio | build and 1M, ms | best peer | ratio |\n" + "|---" * 8 + "|")
    rows = []
    for name in (name for word in chosen for name in graphs.SUITES.get(word, [word])):
        for row in race(name, peers):
            print(row, flush=True)
            rows.append(row)
    WORK.mkdir(exist_ok=True)
    (WORK / "race.json").write_text(json.dumps([row._asdict() for row in rows]))
    print()
    for suite, names in graphs.SUITES.items():
        targets = [("queries", [row.query_ratio for row in rows if row.graph in names], 3)]
        targets += [("build and queries", [row.total_ratio for row in rows if row.graph in names], 2)] * (
            suite == "real"
        )
        for what, ratios, target in targets:
            if ratios:
                report(f"{suite}: {what}, geometric mean", statistics.geometric_mean(ratios), least=target)
                report(f"{suite}: {what}, at worst", min(ratios), least=1)


if __name__ == "__main__":
    main(sys.argv[1:])
