"""grailmp against every C++ index of PyReachability: `python -m bench.race [--heats] [SUITE or GRAPH ...]`.

Every contestant builds and answers on one thread. Without D, grailmp meets all peers, and with D = 4 those that also
search. In a heat, each peer is built once and asked a little. Those that come within three times of the best, in
queries or in build and queries together, go on to the final. There they are built again and asked in five interleaved
calls of about 0.1 s, or of 500,000 pairs if that is less. Each call has pairs of its own, and every answer is compared.

The finalists are kept in bench/work, so only the first race has heats, and `--heats` runs nothing else. The rows are
saved in bench/work/race.json, from which `bench.figure` draws.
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
from bench.contestants import LIBRARIES, OURS, PEERS, SEARCHING, Contestant
from grailmp.experiments.measure import medians
from grailmp.support.memory import Array

CALLS, CALL_SECONDS, MOST_PAIRS, BUILDS = 5, 0.1, 500_000, 3
WITHIN = 3
QUERIES = 1_000_000  # that are added to the build
LIBRARY_GRAPHS = ("go", "git")
RIVALS = {"no D": tuple(PEERS), "D = 4": SEARCHING}
# The suites, the entry and what is compared; then the targets for the geometric mean and for the worst row.
TARGETS = [
    (("real",), "no D", "query", 8, 1.5),
    (("real",), "no D", "total", 5, 1.2),
    (("real", "authors"), "D = 4", "query", 2.5, 1),
    (("shapes",), "no D", "query", 5, 2.5),
    (("authors",), "no D", "query", 1, 1),
]


class Row(NamedTuple):
    entry: str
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
        return f"| {self.entry} | {self.graph} | {self.pairs} | {queries} | {total} | {self.total_ratio:.1f} |"


class Workload:
    def __init__(self, index: grailmp.Index, pairs: Array) -> None:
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


class Race:
    def __init__(self, name: str) -> None:
        self._name, graph = name, graphs.load(name)
        forward = graph._digraph.forward
        self._edges = forward.sources().astype(np.int32), forward.indices.astype(np.int32), graph.num_vertices
        index = grailmp.Index.build(grailmp.Graph.from_edges(*self._edges))
        pairs = graphs.race_pairs(name, graph, (CALLS + 1) * MOST_PAIRS)
        self._workloads = {title: Workload(index, listed) for title, listed in pairs.items()}
        self._entries = ["no D"] if name in graphs.SUITES["shapes"] else list(OURS)

    def finalists(self) -> list[str]:
        path = WORK / f"{self._name}.finalists.json"
        if not path.exists():
            path.write_text(json.dumps(self._heat()))
        scores, chosen = json.loads(path.read_text()), set[str]()
        for entry in self._entries:
            rivals = {peer: np.array(scores[peer]) for peer in RIVALS[entry] if peer in scores}
            best = np.min(list(rivals.values()), axis=0)
            chosen |= {peer for peer, own in rivals.items() if np.any(own <= WITHIN * best)}
        return sorted(chosen)

    def _heat(self) -> dict[str, list[float]]:
        """The seconds of each peer that could be built: for a query of each workload, and for each with the build."""
        scores = {}
        for peer, prepare in PEERS.items():
            if (contestant := Contestant(prepare, *self._edges)).is_running:
                rough = [load.try_out(contestant) for load in self._workloads.values()]
                scores[peer] = [*rough, *(contestant.build_s + QUERIES * seconds for seconds in rough)]
                contestant.close()
        return scores

    def final(self) -> Iterator[Row]:
        entered = {name: (OURS | PEERS)[name] for name in (*self._entries, *self.finalists())}
        entered |= LIBRARIES if self._name in LIBRARY_GRAPHS else {}
        field = {name: Contestant(prepare, *self._edges) for name, prepare in entered.items()}
        for _ in range(BUILDS - 1):
            for name, contestant in field.items():
                if contestant.is_running and contestant.build_s < 2 and name not in LIBRARIES:
                    contestant.build()
        field = {name: contestant for name, contestant in field.items() if contestant.is_running}
        for title, load in self._workloads.items():
            asked = {name: one for name, one in field.items() if title == "random" or name not in LIBRARIES}
            times = medians({name: load.caller(one, load.try_out(one)) for name, one in asked.items()}, CALLS)
            totals = {name: field[name].build_s + QUERIES * seconds for name, seconds in times.items()}
            for entry in self._entries:
                peer, whole = (min(field.keys() & RIVALS[entry], key=scores.__getitem__) for scores in (times, totals))
                queries = 1e9 * times[entry], 1e9 * times[peer], peer
                yield Row(entry, self._name, title, *queries, totals[entry], totals[whole], whole)
            for library in times.keys() & LIBRARIES.keys():
                print(
                    f"{library} takes {times[library] * 1e6:,.0f} µs for a random pair of {self._name}.",
                    file=sys.stderr,
                )
        for contestant in field.values():
            contestant.close()


def main(arguments: list[str]) -> None:
    announce()
    chosen = [word for word in arguments if word != "--heats"] or list(graphs.SUITES)
    names, saved = [name for word in chosen for name in graphs.SUITES.get(word, [word])], WORK / "race.json"
    if "--heats" in arguments:
        for name in names:
            print(name, *Race(name).finalists(), flush=True)
        return
    print(
        "| ours | graph | pairs | ns | best peer | ratio | build and 1M, ms | best peer | ratio |\n" + "|---" * 9 + "|"
    )
    rows = []
    for name in names:
        for row in Race(name).final():
            print(row, flush=True)
            rows.append(row)
    saved.write_text(json.dumps([row._asdict() for row in rows]))
    print()
    for suites, entry, what, mean, worst in TARGETS:
        members = {name for suite in suites for name in graphs.SUITES[suite]}
        if ratios := [getattr(row, f"{what}_ratio") for row in rows if row.graph in members and row.entry == entry]:
            title = f"{' and '.join(suites)}, {entry}, {what} time"
            report(f"{title}, geometric mean", statistics.geometric_mean(ratios), least=mean)
            report(f"{title}, at worst", min(ratios), least=worst)


if __name__ == "__main__":
    main(sys.argv[1:])
