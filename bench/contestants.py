"""Every library in the race behind one interface, each in a process of its own so that a slow build can be ended."""

import multiprocessing
import resource
import statistics
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
import psutil
import pyreachability

import grailmp
from grailmp.experiments.measure import timed
from grailmp.support.memory import Array

Answer = Callable[[Array], Any]  # from an (M, 2) array of int32
Build = Callable[[], tuple[Answer, int]]  # gives the size of the index too
Prepare = Callable[[Array, Array, int], Build]  # loads the edges, and returns the timed build

BUILD_SECONDS = 15
INDEX_BYTES = 512 << 20
_WORKING_BYTES = 6 << 30  # A build that needs more is ended, so that it cannot take the machine down.
SEARCHING = ("grail", "ferrari", "feline", "bfl", "ip", "preach", "oreach")  # These too filter, and then search.


def _grailmp(labels: int | None, sources: Array, targets: Array, count: int) -> Build:
    graph = grailmp.Graph.from_edges(sources, targets, count)

    def build() -> tuple[Answer, int]:
        index = grailmp.Index.build(graph, labels, memory=INDEX_BYTES, threads=1)  # With a limit it is built at once.
        return lambda pairs: index.reachable(pairs[:, 0], pairs[:, 1]), index._indexed.reach.nbytes

    return build


def _pyreachability(method: str, sources: Array, targets: Array, count: int) -> Build:
    graph = pyreachability.Graph.from_edges(sources, targets, num_nodes=count)

    def build() -> tuple[Answer, int]:
        index = pyreachability.catalog.get(method)()
        index.build(graph)
        return index.query_batch, index.index_size_bytes

    return build


def _networkx(sources: Array, targets: Array, count: int) -> Build:
    import networkx

    graph = networkx.empty_graph(count, networkx.DiGraph)
    graph.add_edges_from(zip(sources.tolist(), targets.tolist(), strict=True))
    return lambda: (lambda pairs: [networkx.has_path(graph, u, v) for u, v in pairs.tolist()], 0)


def _igraph(sources: Array, targets: Array, count: int) -> Build:
    import igraph

    graph = igraph.Graph(count, np.stack([sources, targets], axis=1).tolist(), directed=True)
    return lambda: (lambda pairs: [graph.distances(u, v)[0][0] < count for u, v in pairs.tolist()], 0)


def _rustworkx(sources: Array, targets: Array, count: int) -> Build:
    import rustworkx

    graph = rustworkx.PyDiGraph()
    graph.add_nodes_from(range(count))
    graph.add_edges_from_no_data(list(zip(sources.tolist(), targets.tolist(), strict=True)))
    return lambda: (lambda pairs: [u == v or rustworkx.has_path(graph, u, v) for u, v in pairs.tolist()], 0)


OURS: dict[str, Prepare] = {"no D": partial(_grailmp, None), "D = 4": partial(_grailmp, 4)}
PEERS: dict[str, Prepare] = {name: partial(_pyreachability, name) for name in pyreachability.catalog.methods()}
LIBRARIES: dict[str, Prepare] = {"NetworkX": _networkx, "igraph": _igraph, "rustworkx": _rustworkx}


class Contestant:
    """It `is_running` unless its build took too long, failed or gave too large an index."""

    def __init__(self, prepare: Prepare, sources: Array, targets: Array, count: int) -> None:
        self._link, theirs = multiprocessing.Pipe()
        load = partial(prepare, sources, targets, count)
        self._process = multiprocessing.get_context("fork").Process(target=_serve, args=(load, theirs), daemon=True)
        self._process.start()
        theirs.close()
        self.builds: list[float] = []
        self.index_bytes, self.is_running = 0, True
        self.build()

    @property
    def build_s(self) -> float:
        return statistics.median(self.builds)

    def build(self) -> None:
        self._link.send(None)
        try:
            self._link.recv()
            if self._link.poll(BUILD_SECONDS):
                seconds, self.index_bytes = self._link.recv()
                if self.index_bytes <= INDEX_BYTES:
                    self.builds.append(seconds)
                    return
        except EOFError:
            pass
        self.close()

    def ask(self, pairs: Array) -> tuple[float, Array]:
        """Seconds a query, and the answers."""
        self._link.send(pairs)
        seconds, answers = self._link.recv()
        return seconds / len(pairs), np.asarray(answers, np.bool_)

    def close(self) -> None:
        self.is_running = False
        self._process.kill()
        self._process.join()


def _serve(load: Callable[[], Build], link: Connection) -> None:
    most = psutil.Process().memory_info().vms + _WORKING_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (most, most))
    answer: Any = None
    while True:
        if (pairs := link.recv()) is not None:
            link.send(timed(partial(answer, pairs)))
            continue
        answer = None
        build = load()  # afresh, so that no build profits from an earlier one
        link.send("loaded")
        try:
            seconds, (answer, size) = timed(build)
        except (MemoryError, RuntimeError, ValueError):
            return
        link.send((seconds, size))
