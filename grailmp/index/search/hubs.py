"""Building distance labels in steps, and deciding when queries repay the next step.

Each step is as long as all before it, and is taken only when the searches so far, or those known to come, would pay
for it. The labels are of use after every step: they bound the distance, and the search need not pass a hub. So a build
that is put off, or that runs out of memory, wastes little. They are not used under an overlay.
"""

import math
import time
from dataclasses import replace
from functools import partial

import numpy as np

from grailmp.graph._kernels import Random
from grailmp.graph.vertices import NO_VERTEX
from grailmp.index.builder import default_memory
from grailmp.index.indexed import HubLabels, IndexedGraph
from grailmp.index.search._kernels import GrowingLabels, PathSample, PrunedSearch
from grailmp.support.machine import affordable_threads, free_memory
from grailmp.support.memory import MIB, Array, allocate
from grailmp.support.threads import Pool, call_all

_NODE_BYTES = 16
_ENTRY_BYTES = 8
_SEARCH_BYTES = 48  # The scratch of one thread's search takes about this much for each vertex.
_SAMPLE = 3  # The number of tree nodes per vertex in a sample of shortest paths.
_FEWEST_ROOTS = 8  # The fewest trees that are added to a sample at once.
_LEFT_OF_A_SAMPLE = 0.4  # With a smaller share of its paths uncovered, a sample says too little about the rest.
_BATCH_SHARE = 24  # The hubs so far, divided by this, give the number that are searched from at once.
_LOOK_UP_S = 1e-6  # Searches that are faster than this are not worth starting labels for.
_LEAST_LOOK_UP_S = 0.2e-6  # Searches that are faster than this are not worth finishing labels for.
_VERTEX_S = 30e-6  # A first estimate of the time of the whole build, for each vertex.
_EDGE_S = 2e-6  # A first estimate of the time of the whole build, for each edge.


class HubBuilder:
    """The labels are valid after every step, and do not depend on the threads."""

    def __init__(self, indexed: IndexedGraph) -> None:
        forward, backward = indexed.digraph.both_ways()
        count = indexed.vertices.count
        allowed = indexed.options.memory
        if allowed is None:
            allowed = default_memory(count, len(forward.indices))
        room = allowed - indexed.reach.nbytes
        if count > MIB // 16:  # Growing labels take more memory than finished ones.
            room = min(room, free_memory() // 4)
        self._most_entries = (room - 17 * count - 32) // _ENTRY_BYTES
        self._entries = 0
        self._ranks = np.full(count, NO_VERTEX, np.uint32)
        self._hubs = 0
        self._waiting = np.zeros(0, np.uint32)
        self._growing = GrowingLabels(count)
        self._random = Random(indexed.options.seed)
        self._searches = Pool(partial(PrunedSearch, forward, backward, self._growing, self._ranks))
        self.is_finished = not count

    def work(self, seconds: float, threads: int) -> None:
        """Add hubs for about `seconds`, or until all vertices are hubs or the memory is full."""
        deadline = time.perf_counter() + seconds
        threads = affordable_threads(threads, _SEARCH_BYTES * len(self._ranks))
        while not self.is_finished:
            if not len(self._waiting):
                self._waiting = self._choose_hubs(threads)
            size = min(self._hubs // _BATCH_SHARE + 1, 4096)
            batch = self._waiting[:size]
            self._waiting = self._waiting[size:]
            self._add_hubs(batch, threads)
            if time.perf_counter() > deadline:
                return

    def labels(self) -> HubLabels | None:
        if not self._hubs:
            return None
        count = len(self._ranks)
        starts = allocate(2 * count + 1, np.uint64)
        entries = allocate(self._entries, np.uint64)
        self._growing.copy_to(starts, entries)
        is_hub = np.packbits(np.append(self._ranks != NO_VERTEX, np.zeros(-count % 64, np.bool_)), bitorder="little")
        return HubLabels(self._hubs == count, starts, entries, is_hub.view(np.uint64))

    def _trees(self, roots: Array, threads: int) -> list[tuple[bytes, bool]]:
        parts = np.array_split(roots, min(len(roots), 2 * threads - 1))
        tasks = [(part, upward) for upward in (False, True) for part in parts]
        trees = call_all(
            [partial(self._searches.use, PrunedSearch.trees, *task) for task in tasks], min(threads, len(tasks))
        )
        return [(found, upward) for found, (_, upward) in zip(trees, tasks, strict=True)]

    def _add_hubs(self, batch: Array, threads: int) -> None:
        self._ranks[batch] = np.arange(self._hubs, self._hubs + len(batch))
        trees = self._trees(batch, threads)
        entries = sum(len(found) for found, _ in trees) // _NODE_BYTES
        if self._entries + entries > self._most_entries:
            self._ranks[batch] = NO_VERTEX
            self.is_finished = True
            return

        def enter(part: int) -> None:
            for found, upward in trees:
                self._growing.enter(found, upward, self._ranks, part, threads)

        threads = min(threads, entries // 4096 + 1, 8)
        call_all([partial(enter, part) for part in range(threads)], threads)
        self._hubs += len(batch)
        self._entries += entries
        self.is_finished = self._hubs == len(self._ranks)

    def _choose_hubs(self, threads: int) -> Array:
        candidates = np.flatnonzero(self._ranks == NO_VERTEX).astype(np.uint32)
        count = len(self._ranks)
        self._random.shuffle(candidates)
        trees: list[bytes] = []
        nodes = roots = 0
        while roots < len(candidates) and nodes < _SAMPLE * count:
            more = max(_FEWEST_ROOTS, min(roots, (_SAMPLE * count - nodes) * roots // max(nodes, 1)))
            trees += [found for found, _ in self._trees(candidates[roots : roots + more], threads)]
            nodes = sum(map(len, trees)) // _NODE_BYTES
            roots += more
        sample = PathSample(b"".join(trees), count)
        keys = allocate(len(candidates), np.uint64)
        chosen = np.empty_like(candidates)
        left = 0 if 2 * roots >= len(candidates) else int(_LEFT_OF_A_SAMPLE * sample.paths)
        return chosen[: sample.choose(candidates, left, keys, chosen)]


def with_hubs(indexed: IndexedGraph, threads: int) -> IndexedGraph:
    """The same index with distance labels, as far as they fit in its memory."""
    if indexed.hubs:
        return indexed
    builder = HubBuilder(indexed)
    builder.work(math.inf, threads)
    return replace(indexed, hubs=builder.labels(), file=None)


class HubPlanner:
    """Takes a step when the searches since the last one, or those known to come, would have paid for it.

    Each step is as long as all before it. So neither a build that proves dear nor one that is put off wastes much.
    """

    def __init__(self, indexed: IndexedGraph) -> None:
        self._indexed = indexed
        self.is_finished = indexed.hubs is not None
        self._builder: HubBuilder | None = None
        self._step = (_VERTEX_S * indexed.vertices.count + _EDGE_S * len(indexed.digraph.forward.indices)) / 4
        self._spent = self._paid = 0.0
        self._asked = 0

    def observe(self, seconds: float, queries: int) -> None:
        unavoidable = (_LEAST_LOOK_UP_S if self._spent else _LOOK_UP_S) * queries
        self._paid += seconds - unavoidable
        self._asked += queries

    def is_due(self, to_come: float = 0) -> bool:
        """`to_come` are the further queries that are known of."""
        is_measured = self._paid > min(self._step / 50, 0.02) and self._asked >= 16
        worth = self._paid * max(1, to_come / self._asked) if is_measured else self._paid
        return not self.is_finished and worth > self._step * (1 if self._spent else 2)

    def step(self, threads: int) -> IndexedGraph:
        builder = self._builder or HubBuilder(self._indexed)
        self._builder = None  # If the work is interrupted, the builder is dropped.
        builder.work(self._step / threads, threads)
        self._spent += self._step
        self._step = self._spent
        self._paid = 0.0
        self._asked = 0
        self._builder = None if builder.is_finished else builder
        self.is_finished = builder.is_finished
        return replace(self._indexed, hubs=builder.labels(), file=None)
