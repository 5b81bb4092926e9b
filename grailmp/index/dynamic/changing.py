"""The one driver of a changing graph: it holds the overlay, and decides when to fold that into a new index.

It does so when the overlay is full, at a quarter of the graph's size. It does so sooner when more than the threshold's
share of the queries have paid for the changes, and their wasted steps would have paid for a rebuild. A threshold of 1
waits until the overlay is full. Workloads and `Index.editable` both come through here.
"""

from collections.abc import Callable

from grailmp.index.builder import Demand, build_index
from grailmp.index.dynamic._changes import ChangeRecorder
from grailmp.index.dynamic.overlay import Overlay, with_room
from grailmp.index.indexed import IndexedGraph
from grailmp.support.bundle import Bundle

LAST_STAMP = 2**31
# A rebuild costs about 16 search steps for each vertex and edge. At the default threshold, 0.25, it waits until
# twice that has been wasted, so that rebuilding never costs more than half of what it is meant to save.
_WASTE_BEFORE_REBUILD = 128
_DEAR = 3  # With so many times that waste, it does not matter how few of the queries have paid.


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
        self._room, self._threshold, self._threads = room, threshold, threads
        self._publish, self._keeps_vertices = publish, keeps_vertices
        self._queries = self._paid = self._wasted = 0
        self._start(indexed, room)

    def observe(self, queries: int, paid: int, wasted: int) -> None:
        """So many queries were answered, of which some `paid` for the changes with `wasted` steps."""
        self._queries, self._paid, self._wasted = self._queries + queries, self._paid + paid, self._wasted + wasted

    def make_ready(self, size: int) -> bool:
        """Make sure that any `size` bytes of changes will fit, and rebuild if that pays. Returns whether it rebuilt."""
        if self.stamp < LAST_STAMP and self.overlay.has_room(self.recorder, size) and not self._is_wasteful():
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
        return 0 < self._threshold < 1 and self._wasted >= _DEAR * enough

    def _start(self, indexed: IndexedGraph, room: int) -> None:
        bundles = [with_room(indexed, room, self._threads)]
        del indexed
        overlay = Overlay(self._publish(bundles.pop))
        self.overlay, self.recorder = overlay, ChangeRecorder(overlay)
        self.stamp, self._queries, self._paid, self._wasted = 1, 0, 0, 0  # The stamp is that of the next change.
