"""The one driver of a changing graph: it holds the overlay, and decides when to fold that into a new index.

It does so when the overlay is full, at a quarter of the graph's size. It does so sooner when more than the threshold's
share of the queries were slowed by the changes, and their extra steps would have paid for a rebuild. A threshold of 1
waits until the overlay is full. Workloads and `Index.editable` both come through here.
"""

from collections.abc import Callable

from grailmp.index.builder import Demand, build_index
from grailmp.index.dynamic._kernels import ChangeRecorder
from grailmp.index.dynamic.overlay import Overlay, with_room
from grailmp.index.indexed import IndexedGraph
from grailmp.support.bundle import Bundle

LAST_STAMP = 2**31
# A rebuild costs about 16 search steps for each vertex and edge. At the default threshold, 0.25, it waits until
# twice that has been wasted, so that rebuilding never costs more than half of what it is meant to save.
_WASTE_BEFORE_REBUILD = 128
_HEAVY_WASTE = 3  # The multiple of the tolerated waste at which it no longer matters how few queries were slowed.


class ChangingGraph:
    """Every overlay has room for several times `room` bytes of changes. `publish` puts it where the searches read it.

    Unless it `keeps_vertices`, a rebuild may drop those without edges.
    """

    def __init__(
        self,
        indexed: IndexedGraph,
        room: int,
        threshold: float,
        threads: int,
        publish: Callable[[Callable[[], Bundle]], Bundle],
        *,
        keeps_vertices: bool = False,
    ) -> None:
        self._room = room
        self._threshold = threshold
        self._threads = threads
        self._publish = publish
        self._keeps_vertices = keeps_vertices
        self._queries = self._paid = self._wasted = 0
        self._start(indexed, room)

    def observe(self, queries: int, paid: int, wasted: int) -> None:
        """Count answered queries. `paid` is the number that the changes slowed, and `wasted` their extra steps."""
        self._queries += queries
        self._paid += paid
        self._wasted += wasted

    def make_ready(self, size: int) -> bool:
        """Make sure that any `size` bytes of changes will fit, and rebuild if that pays. Returns whether it rebuilt."""
        fits = self.stamp < LAST_STAMP and self.overlay.has_room(self.recorder, size)
        if fits and not self._is_wasteful():
            return False
        # The new index is soon outdated in its turn, so it must be quick to build.
        graph = self.overlay.folded(self.recorder, self._threads, keeps_vertices=self._keeps_vertices)
        demand = Demand(graph.vertices.count + 1000)
        self._start(build_index(graph, self.overlay.indexed.options, self._threads, demand), max(self._room, size))
        return True

    def _is_wasteful(self) -> bool:
        work = self.overlay.indexed.vertices.count + len(self.overlay.forward.indices) + self._room
        enough = _WASTE_BEFORE_REBUILD * self._threshold * work
        if self._paid > self._threshold * self._queries:
            return self._wasted >= enough
        return 0 < self._threshold < 1 and self._wasted >= _HEAVY_WASTE * enough

    def _start(self, indexed: IndexedGraph, room: int) -> None:
        # The list holds the only reference, so the bundle is freed as soon as `publish` is done with it.
        bundles = [with_room(indexed, room, self._threads)]
        del indexed
        overlay = Overlay(self._publish(bundles.pop))
        self.overlay = overlay
        self.recorder = ChangeRecorder(overlay)
        self.stamp = 1  # The stamp of the next change.
        self._queries = self._paid = self._wasted = 0
