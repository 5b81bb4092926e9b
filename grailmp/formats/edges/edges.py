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
        return Edges(self.vertices.trimmed(), self.sources, self.targets) if is_name.any() else self.with_ids(ids)

    def compacted(self) -> Edges:
        """Only the vertices that occur, numbered as a file's would be: ids in order, and names as they first appear."""
        ends, first = np.stack([self.sources, self.targets], axis=1).reshape(-1), np.full(self.vertices.count, -1)
        first[ends[::-1]] = np.arange(len(ends))[::-1]
        used, renamed = np.argsort(first)[np.count_nonzero(first < 0) :], np.zeros(len(first), np.uint32)
        renamed[used] = np.arange(len(used))
        return self.renamed(self.vertices.subset(used.astype(np.uint32)), renamed).simplest()

    def with_ids(self, ids: Array, kept: Array | slice = slice(None)) -> Edges:
        """Vertex v becomes the one with `ids[v]`, or none unless it is `kept`."""
        parts, renamed = [ids[kept]], np.full(len(ids), NO_VERTEX, np.uint32)
        vertices = number_ids(parts)
        renamed[kept] = parts[0]
        return self.renamed(vertices, renamed)

    def renamed(self, vertices: Vertices, renamed: Array) -> Edges:
        """An edge to or from NO_VERTEX leaves only its other end."""
        edges = Edges(vertices, gather(renamed, self.sources), gather(renamed, self.targets))
        return edges.without_missing() if renamed.max(initial=0) == NO_VERTEX else edges

    def without_missing(self) -> Edges:
        if max(self.sources.max(initial=0), self.targets.max(initial=0)) != NO_VERTEX:
            return self
        lower = np.minimum(self.sources, self.targets)
        ends = (np.where(end == NO_VERTEX, lower, end)[lower != NO_VERTEX] for end in (self.sources, self.targets))
        return Edges(self.vertices, *ends)

    def plus(self, other: Edges) -> Edges:
        if self.has_names or other.has_names:
            vertices = Vertices.no_names()
            renamed = [vertices.add_vertices(part.vertices, part.vertices.everyone()) for part in (self, other)]
            vertices = vertices.trimmed()
        else:
            renamed = [part.vertices.numbers()[0] for part in (self, other)]
            vertices = number_ids(renamed)
        first, second = self.renamed(vertices, renamed[0]), other.renamed(vertices, renamed[1])
        return Edges(
            vertices, np.concatenate([first.sources, second.sources]), np.concatenate([first.targets, second.targets])
        )

    def graph(
        self, threads: int, account: Account | None = None, *, undirected: bool = False, **reading: object
    ) -> Digraph:
        """The `account` and the facts in `reading` say how the file was read."""
        first = np.flatnonzero(self.sources[:100_000] != self.targets[:100_000])[:SHOWN_EDGES]
        ends = (self.vertices.texts(end[first]) for end in (self.sources, self.targets))
        reading["first_edges"] = [list(edge) for edge in zip(*ends, strict=True)]
        if account and account.counts:
            reading["passed"] = account.counts
        if account and account.needs_note:
            reading |= account.notes(int(np.count_nonzero(self.sources != self.targets)))
        forward = Adjacency.from_edges(self.sources, self.targets, self.vertices.count, threads)
        graph = Digraph(self.vertices, forward, reading=reading)
        return graph.made_undirected(threads) if undirected else graph
