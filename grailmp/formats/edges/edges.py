"""Edges as two arrays of vertices, on their way from a file to a graph."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from grailmp.formats.tables.dialect import SHOWN_EDGES
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import NO_VERTEX, Kind, Vertices, number_ids
from grailmp.support.arrays import gather
from grailmp.support.memory import Array

if TYPE_CHECKING:
    from grailmp.formats.account import Account

SKIPPED_ROWS = "passed"  # The key under which `grailmp info` counts the rows that gave no edge.
_SEARCHED_ROWS = 100_000  # The number of rows among which the first edges are sought, as many may be self-loops.


@dataclass(eq=False, repr=False)
class Edges:
    """A vertex without edges is kept by a self-loop."""

    vertices: Vertices
    sources: Array
    targets: Array

    @staticmethod
    def named(sources: list[bytes], targets: list[bytes]) -> Edges:
        names = Vertices.no_names()
        found = names.add_texts([name for pair in zip(sources, targets, strict=True) for name in pair])
        return Edges(names, found[0::2].copy(), found[1::2].copy()).simplest()

    def __len__(self) -> int:
        return len(self.sources)

    @property
    def has_names(self) -> bool:
        return self.vertices.kind == Kind.NAMES

    def simplest(self) -> Edges:
        """With ids in ascending order, if that is what all the names are."""
        ids, is_name = self.vertices.numbers()
        if is_name.any():
            return Edges(self.vertices.trimmed(), self.sources, self.targets)
        return self.with_ids(ids)

    def compacted(self) -> Edges:
        """Only the vertices that occur, numbered as a file's would be: ids in order, and names as they first appear."""
        ends = interleaved(self.sources, self.targets)
        first_place = np.full(self.vertices.count, -1)
        first_place[ends[::-1]] = np.arange(len(ends))[::-1]  # The last assignment wins, which is the earliest place.
        unused = np.count_nonzero(first_place < 0)
        used = np.argsort(first_place)[unused:]
        renamed = np.zeros(self.vertices.count, np.uint32)
        renamed[used] = np.arange(len(used))
        return self.renamed(self.vertices.subset(used.astype(np.uint32)), renamed).simplest()

    def with_ids(self, ids: Array, kept: Array | slice = slice(None)) -> Edges:
        """Vertex v becomes the one with `ids[v]`, or none unless it is `kept`."""
        parts = [ids[kept]]
        vertices = number_ids(parts)  # This replaces the ids in the list with their vertices.
        renamed = np.full(len(ids), NO_VERTEX, np.uint32)
        renamed[kept] = parts[0]
        return self.renamed(vertices, renamed)

    def renamed(self, vertices: Vertices, renamed: Array) -> Edges:
        """An edge to or from NO_VERTEX leaves only its other end."""
        edges = Edges(vertices, gather(renamed, self.sources), gather(renamed, self.targets))
        return edges.without_missing() if renamed.max(initial=0) == NO_VERTEX else edges

    def without_missing(self) -> Edges:
        """An edge with NO_VERTEX at one end becomes a self-loop at the other, and one with it at both is dropped."""
        if max(self.sources.max(initial=0), self.targets.max(initial=0)) != NO_VERTEX:
            return self
        present_end = np.minimum(self.sources, self.targets)  # NO_VERTEX is larger than any vertex.
        is_kept = present_end != NO_VERTEX
        sources = np.where(self.sources == NO_VERTEX, present_end, self.sources)[is_kept]
        targets = np.where(self.targets == NO_VERTEX, present_end, self.targets)[is_kept]
        return Edges(self.vertices, sources, targets)

    def plus(self, other: Edges) -> Edges:
        """These edges and then the other's. Vertices are matched by their names."""
        if self.has_names or other.has_names:
            vertices = Vertices.no_names()
            renamed = [vertices.add_vertices(part.vertices, part.vertices.everyone()) for part in (self, other)]
            vertices = vertices.trimmed()
        else:
            renamed = [part.vertices.numbers()[0] for part in (self, other)]
            vertices = number_ids(renamed)
        first = self.renamed(vertices, renamed[0])
        second = other.renamed(vertices, renamed[1])
        return Edges(vertices, np.append(first.sources, second.sources), np.append(first.targets, second.targets))

    def graph(
        self, threads: int, account: Account | None = None, *, undirected: bool = False, **reading: object
    ) -> Digraph:
        """The `account` and the facts in `reading` say how the file was read."""
        reading["first_edges"] = self._first_edges()
        if account and account.counts:
            reading[SKIPPED_ROWS] = account.counts
        if account and account.needs_note:
            reading |= account.notes(int(np.count_nonzero(self.sources != self.targets)))
        forward = Adjacency.from_edges(self.sources, self.targets, self.vertices.count, threads)
        graph = Digraph(self.vertices, forward, reading=reading)
        return graph.made_undirected(threads) if undirected else graph

    def _first_edges(self) -> list[list[str]]:
        is_edge = self.sources[:_SEARCHED_ROWS] != self.targets[:_SEARCHED_ROWS]
        rows = np.flatnonzero(is_edge)[:SHOWN_EDGES]
        sources = self.vertices.texts(self.sources[rows])
        targets = self.vertices.texts(self.targets[rows])
        return [list(edge) for edge in zip(sources, targets, strict=True)]


def interleaved(sources: Array, targets: Array) -> Array:
    """The vertices in the order of the file: the first source, the first target, the second source, and so on."""
    return np.stack([sources, targets], axis=1).reshape(-1)
