"""Every library in the race behind one interface, each in a process of its own so that a slow build can be ended."""

import multiprocessing
import statistics
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

import grailmp
from grailmp.experiments.measure import timed
from grailmp.support.memory import Array

Answer = Callable[[Array], Any]  # from an (M, 2) array of int32
Prepare = Callable[[Array, Array, int], Callable[[], Answer]]  # loads the edges, and returns the timed build

BUILD_SECONDS = 60


def _grailmp(sources: Array, targets: Array, count: int) -> Callable[[], Answer]:
    graph = grailmp.Graph.from_edges(sources, targets, count)

    def build() -> Answer:
        index = grailmp.Index.build(graph, threads=2)
        return lambda pairs: index.reachable(pairs[:, 0], pairs[:, 1])

    return build


def _pyreachability(method: str, sources: Array, targets: Array, count: int) -> Callable[[], Answer]:
    import pyreachability

    graph = pyreachability.Graph.from_edges(sources, targets, num_nodes=count)

    def build() -> Answer:
        index = pyreachability.catalog.get(method)()
        index.build(graph)
        return index.query_batch

    return build


def _networkx(sources: Array, targets: Array, count: int) -> Callable[[], Answer]:
    import networkx

    graph = networkx.empty_graph(count, networkx.DiGraph)
    graph.add_edges_from(zip(sources.tolist(), targets.tolist(), strict=True))
    return lambda: lambda pairs: [networkx.has_path(graph, u, v) for u, v in pairs.tolist()]


def _igraph(sources: Array, targets: Array, count: int) -> Callable[[], Answer]:
    import igraph

    graph = igraph.Graph(count, np.stack([sources, targets], axis=1).tolist(), directed=True)
    return lambda: lambda pairs: [graph.distances(u, v)[0][0] < count for u, v in pairs.tolist()]


def _rustworkx(sources: Array, targets: Array, count: int) -> Callable[[], Answer]:
    import rustworkx

    graph = rustworkx.PyDiGraph()
    graph.add_nodes_from(range(count))
    graph.add_edges_from_no_data(list(zip(sources.tolist(), targets.tolist(), strict=True)))
    return lambda: lambda pairs: [u == v or rustworkx.has_path(graph, u, v) for u, v in pairs.tolist()]


OURS: dict[str, Prepare] = {"grailmp": _grailmp}
PEERS: dict[str, Prepare] = {
    name: partial(_pyreachability, name) for name in ("grail", "bfl", "preach", "oreach", "pll")
}
LIBRARIES: dict[str, Prepare] = {"NetworkX": _networkx, "igraph": _igraph, "rustworkx": _rustworkx}


class Contestant:
    """`build_s` is None if the build ran out of time. It is a median of three, unless one build takes long."""

    def __init__(self, prepare: Prepare, sources: Array, targets: Array, count: int) -> None:
        self._link, theirs = multiprocessing.Pipe()
        load = partial(prepare, sources, targets, count)
        self._process = multiprocessing.get_context("fork").Process(target=_serve, args=(load, theirs), daemon=True)
        self._process.start()
        theirs.close()
        builds: list[float] = []
        while len(builds) < 3 and sum(builds) < 5:
            self._link.send(None)
            self._link.recv()
            if not self._link.poll(BUILD_SECONDS):
                self.close()
                break
            builds.append(self._link.recv())
        self.build_s = statistics.median(builds) if builds else None

    def ask(self, pairs: Array) -> tuple[float, Array]:
        """Seconds a query, and the answers."""
        self._link.send(pairs)
        seconds, answers = self._link.recv()
        return seconds / len(pairs), np.asarray(answers, np.bool_)

    def close(self) -> None:
        self._process.kill()
        self._process.join()


def _serve(load: Callable[[], Callable[[], Answer]], link: Connection) -> None:
    while True:
        if (pairs := link.recv()) is None:
            build = load()  # afresh, so that no build profits from an earlier one
            link.send("loaded")
            seconds, answer = timed(build)
            link.send(seconds)
        else:
            link.send(timed(partial(answer, pairs)))
