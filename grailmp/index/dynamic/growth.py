"""Additions that can be made ahead of their turn, because no query before them can tell.

An edge from a vertex that nothing points at, and that no query has started from, lies on no path that has been asked
for. A history that grows oldest first has only such edges. So all its queries can be answered on its final graph,
which needs no overlay and can have distance labels.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from grailmp.formats.tables import _kernels
from grailmp.formats.tables._kernels import ROWS_AT_ONCE, Rows
from grailmp.formats.tables.dialect import Dialect
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.index.dynamic._kernels import keep_early_additions
from grailmp.index.dynamic.overlay import changed_graph
from grailmp.support.memory import Array, Bytes

_LEAST_SHARE = 8  # The graph's size, divided by this, gives the fewest lines that repay a new index.


class Growth(NamedTuple):
    graph: Digraph
    additions: int  # These are the workload's first changes.


def find_growth(graph: Digraph, pieces: Iterable[Bytes], dialect: Dialect, threads: int) -> Growth | None:
    """Read on until a change must wait for its turn, or a whole piece has none."""
    if graph.undirected:
        return None
    scan = _Scan(graph)
    for piece in pieces:
        if not scan.read(piece, dialect):
            break
    if not scan.additions or _LEAST_SHARE * scan.lines < graph.vertices.count + len(graph.forward.indices):
        return None
    sources = np.concatenate([graph.forward.sources(), *scan.sources])
    targets = np.concatenate([graph.forward.indices, *scan.targets])
    grown = changed_graph(graph, scan.new_vertices, sources, targets, threads, keeps_vertices=False)
    return Growth(grown, scan.additions)


class _Scan:
    def __init__(self, graph: Digraph) -> None:
        self._known = graph.vertices
        self._rows = Rows()
        self.new_vertices = Vertices.no_names()
        self._is_seen = (graph.both_ways()[1].degrees() > 0).view(np.uint8)  # A query may have passed such a vertex.
        self.sources: list[Array] = []
        self.targets: list[Array] = []
        self.additions = self.lines = 0

    def read(self, piece: Bytes, dialect: Dialect) -> bool:
        """Whether the next piece is worth reading too."""
        rows = self._rows
        known = self._known
        new = self.new_vertices
        before = self.additions
        rows.begin(piece, dialect)
        while rows.advance():
            sources, targets = np.empty((2, ROWS_AT_ONCE + 1), np.uint32)
            if _kernels.find_vertices(rows, known, sources, targets) < rows.count:
                new.make_room(2 * rows.count, rows.name_bytes)
                new.count = _kernels.intern_unknown(rows, new, known.count, sources, targets)
            count = known.count + new.count
            if len(self._is_seen) < count:
                self._is_seen = np.pad(self._is_seen, (0, count))
            lines, additions = keep_early_additions(rows, sources, targets, self._is_seen)
            self.sources.append(sources[:additions].copy())
            self.targets.append(targets[:additions].copy())
            self.lines += lines
            self.additions += additions
            if lines < rows.count:
                return False
        return not rows.fault and self.additions > before
