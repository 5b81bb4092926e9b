"""Adjacency as compressed sparse rows, and the one builder that makes it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from grailmp.graph import _csr
from grailmp.support.errors import LimitError
from grailmp.support.memory import Array, Arrays, allocate, require_memory
from grailmp.support.threads import even_ranges, map_threads

MAX_VERTICES = 2**31 - 2  # ranks are compared as signed lanes, and a changing graph flags edges in the top bit
MAX_EDGES = 2**32 - 2
_EDGES_WORTH_A_THREAD = 100_000


def check_size(vertices: int, edges: int = 0) -> None:
    """Refuse a graph that passes a limit or that memory cannot hold, before anything is allocated."""
    if vertices > MAX_VERTICES:
        raise LimitError(f"{vertices:,} vertices are more than the limit of {MAX_VERTICES:,}.")
    if edges > MAX_EDGES:
        raise LimitError(f"{edges:,} edges are more than the limit of {MAX_EDGES:,}.")
    require_memory(16 * vertices + 4 * edges, f"{vertices:,} vertices" + (f" and {edges:,} edges" if edges else ""))


@dataclass(frozen=True, eq=False)
class Adjacency:
    """The successors of u are `indices[indptr[u]:indptr[u + 1]]`; both arrays are uint32."""

    indptr: Array
    indices: Array

    @staticmethod
    def from_edges(sources: Array, targets: Array, num_vertices: int, threads: int = 1) -> Adjacency:
        """Rows keep the edges' order, duplicates and self-loops."""
        check_size(num_vertices, len(sources))
        parts = [
            slice(*span) for span in even_ranges(len(sources), useful_threads(threads, num_vertices, len(sources)))
        ]
        return _sort_into_rows(
            [sources[part] for part in parts],
            num_vertices,
            lambda i, cursors, indices: _csr.place_edges(sources[parts[i]], targets[parts[i]], cursors, indices),
        )

    @staticmethod
    def empty() -> Adjacency:
        return Adjacency(np.zeros(1, np.uint32), np.zeros(0, np.uint32))

    @staticmethod
    def from_arrays(arrays: Mapping[str, Array], name: str) -> Adjacency:
        return Adjacency(arrays[f"{name}.indptr"], arrays[f"{name}.indices"])

    def arrays(self, name: str) -> Arrays:
        return {f"{name}.indptr": self.indptr, f"{name}.indices": self.indices}

    @property
    def num_vertices(self) -> int:
        return len(self.indptr) - 1

    def degrees(self) -> Array:
        return np.diff(self.indptr)

    def sources(self) -> Array:
        """The first end of each edge in `indices`."""
        return np.repeat(np.arange(self.num_vertices, dtype=np.uint32), self.degrees())

    def padded(self, num_vertices: int) -> Adjacency:
        """The same edges among more vertices."""
        return Adjacency(np.pad(self.indptr, (0, num_vertices - self.num_vertices), mode="edge"), self.indices)

    def transposed(self, threads: int = 1) -> Adjacency:
        """Every edge reversed. The rows come out sorted."""
        parts = self.balanced_rows(useful_threads(threads, self.num_vertices, len(self.indices)))
        return _sort_into_rows(
            [self.indices[self.indptr[first] : self.indptr[last]] for first, last in parts],
            self.num_vertices,
            lambda i, cursors, indices: _csr.place_reversed(self, *parts[i], cursors, indices),
        )

    def simply_transposed(self, threads: int = 1) -> Adjacency:
        """Every edge reversed, in sorted rows without duplicates and self-loops."""
        reverse = self.transposed(threads)
        return Adjacency(reverse.indptr, reverse.indices[: _csr.drop_repeats(reverse.indptr, reverse.indices)])

    def mirrored(self, threads: int = 1) -> Adjacency:
        """Every edge in both directions."""
        ends = [self.sources(), self.indices]
        return Adjacency.from_edges(np.concatenate(ends), np.concatenate(ends[::-1]), self.num_vertices, threads)

    def renumbered(self, order: Array, position: Array, threads: int = 1) -> Adjacency:
        """The same graph with vertex `order[i]` called i; `position` is the inverse of `order`."""
        new = Adjacency(allocate(len(self.indptr), np.uint32), allocate(len(self.indices), np.uint32))
        _csr.reordered_indptr(self, order, new.indptr)
        parts = new.balanced_rows(min(threads, len(self.indices) // _EDGES_WORTH_A_THREAD + 1))
        map_threads(lambda rows: _csr.copy_renumbered(self, order, position, *rows, new), parts, len(parts))
        return new

    def balanced_rows(self, parts: int) -> list[tuple[int, int]]:
        edges = np.array([first for first, _ in even_ranges(len(self.indices), parts)], np.uint32)
        return list(itertools.pairwise([*np.searchsorted(self.indptr, edges).tolist(), self.num_vertices]))


def useful_threads(threads: int, vertices: int, edges: int) -> int:
    """Each thread of a counting sort keeps a counter for every vertex, which only enough edges repay."""
    return max(1, min(threads, edges // _EDGES_WORTH_A_THREAD, edges // max(vertices, 1) + 1, 16))


def _sort_into_rows(rows: list[Array], num_vertices: int, place: Callable[[int, Array, Array], None]) -> Adjacency:
    """A stable counting sort: part i names a row for each of its edges, and `place` writes them."""
    parts = len(rows)
    cursors = allocate(parts * num_vertices, np.uint32).reshape(parts, num_vertices)
    result = Adjacency(allocate(num_vertices + 1, np.uint32), allocate(sum(map(len, rows)), np.uint32))
    map_threads(lambda i: _csr.count_vertices(rows[i], cursors[i]), range(parts), parts)
    _csr.counts_to_cursors(cursors, result.indptr)
    map_threads(lambda i: place(i, cursors[i], result.indices), range(parts), parts)
    return result
