"""Adjacency as compressed sparse rows, and the one builder that makes it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from grailmp.graph import _kernels
from grailmp.support import timeline
from grailmp.support.arrays import Buffers, GrowingArray, accumulate, allocate_touched
from grailmp.support.errors import LimitError
from grailmp.support.memory import Array, Arrays, allocate, discard_pages, require_memory
from grailmp.support.threads import (
    PIECE,
    Span,
    even_ranges,
    map_in_order,
    map_pieces,
    map_spans,
    piece_count,
    task_scale,
)

Result = TypeVar("Result")

MAX_VERTICES = 2**31 - 2  # Ranks are compared as signed numbers, and a changing graph flags edges in the top bit.
MAX_EDGES = 2**32 - 2
_CACHED_ROWS = 1 << 18  # The most rows whose cursors stay in the cache, so that one thread needs no buckets.
_BUCKETS = 512  # The number of buckets that edges are sorted into. The cache has a line for the end of each.
_LARGEST_SHIFT = 16  # An edge's row within its bucket is kept in two bytes.
_EDGES_AT_ONCE = 1 << 17
_FREED_AT_ONCE = 1 << 20  # Edges are freed in multiples of this number, which fill whole huge pages.


def check_size(vertices: int, edges: int = 0) -> None:
    """Refuse a graph that exceeds a limit or that memory cannot hold, before anything is allocated."""
    if vertices > MAX_VERTICES:
        raise LimitError(f"{vertices:,} vertices are more than the limit of {MAX_VERTICES:,}.")
    if edges > MAX_EDGES:
        raise LimitError(f"{edges:,} edges are more than the limit of {MAX_EDGES:,}.")
    purpose = f"{vertices:,} vertices"
    if edges:
        purpose += f" and {edges:,} edges"
    require_memory(16 * vertices + 4 * edges, purpose)


@dataclass(eq=False, repr=False)
class Adjacency:
    """The successors of u are `indices[indptr[u]:indptr[u + 1]]`; both arrays are uint32."""

    indptr: Array
    indices: Array

    @staticmethod
    @timeline.step("sorting edges")
    def from_edges(sources: Array, targets: Array | None, num_vertices: int, threads: int = 1) -> Adjacency:
        """Rows keep the edges' order, duplicates and self-loops. `targets` may become part of the result.

        Without `targets`, edge i leads to i.
        """
        check_size(num_vertices, len(sources))
        if targets is not None and _is_sorted(sources, threads):
            indptr = allocate(num_vertices + 1, np.uint32)
            map_pieces(partial(_kernels.find_row_starts, sources, indptr), len(sources), threads)
            return Adjacency(indptr, targets)
        spans = even_ranges(len(sources), _chunk_count(num_vertices, len(sources), threads))
        place = partial(_kernels.place_edges, sources, targets)
        return _sort_into_rows(sources, spans, spans, place, num_vertices, threads)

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
        rows = self.balanced_rows(_chunk_count(self.num_vertices, len(self.indices), threads))
        edges = [(int(self.indptr[first]), int(self.indptr[last])) for first, last in rows]
        place = partial(_kernels.place_reversed, self)
        return _sort_into_rows(self.indices, edges, rows, place, self.num_vertices, threads)

    def without_repeats(self, threads: int = 1) -> Adjacency:
        """Sorted rows without their duplicates and self-loops. These edges are unusable afterwards."""
        return self.filtered(partial(_kernels.keep_distinct, self), threads, consume=True)

    def filtered(
        self, keep: Callable[[Array, Array, int, int], int], threads: int, *, consume: bool = False
    ) -> Adjacency:
        """`keep(degrees, kept, first, last)` copies some edges of those rows to `kept`, and returns their number.

        With `consume`, these edges are freed as they are read, and are unusable afterwards.
        """
        indptr = allocate(len(self.indptr), np.uint32)
        indices = GrowingArray()
        edges = len(self.indices)
        freed = 0
        rows = self.balanced_rows((edges + self.num_vertices) // (_EDGES_AT_ONCE * task_scale(threads)) + 1)
        room = max(int(self.indptr[last] - self.indptr[first]) for first, last in rows) + 1
        buffers = Buffers(room)

        def choose(span: Span) -> tuple[Array, int, int]:
            buffer = buffers.borrow()
            return buffer, keep(indptr[1:], buffer, *span), int(self.indptr[span[1]])

        def append(chosen: tuple[Array, int, int]) -> Callable[[], None]:
            nonlocal freed
            buffer, count, seen = chosen
            free_until = seen - seen % _FREED_AT_ONCE if consume else 0
            finished = self.indices[freed:free_until]
            freed += len(finished)
            place = indices.extend(count, min((edges - seen) / (seen + 1), len(rows)))

            def copy() -> None:
                discard_pages(finished)
                buffers.empty_into(buffer, [place], [buffer[:count]])

            return copy

        map_in_order(choose, append, rows, threads)
        return Adjacency(accumulate(indptr, threads), indices.finish(threads))

    def is_symmetric(self, threads: int = 1) -> bool:
        """Whether each edge is listed as often as its reverse. A hash of 64 bits decides that, without sorting."""
        return sum(self.map_rows(partial(_kernels.asymmetry, self), threads)) % 2**64 == 0

    def mirrored(self, threads: int = 1) -> Adjacency:
        """Every edge in both directions."""
        ends = [self.sources(), self.indices]
        return Adjacency.from_edges(np.concatenate(ends), np.concatenate(ends[::-1]), self.num_vertices, threads)

    def renumbered(self, order: Array, position: Array, threads: int = 1) -> Adjacency:
        """The same graph with vertex `order[i]` called i; `position` is the inverse of `order`."""
        new = Adjacency(allocate(len(self.indptr), np.uint32), allocate(len(self.indices), np.uint32))
        map_pieces(partial(_kernels.reordered_degrees, self, order, new.indptr[1:]), len(order), threads)
        accumulate(new.indptr, threads)
        new.map_rows(partial(_kernels.copy_renumbered, self, order, position, new), threads)
        return new

    def map_rows(self, function: Callable[[int, int], Result], threads: int) -> list[Result]:
        """`function` of each of some spans that cover the rows."""
        parts = piece_count(self.num_vertices + len(self.indices), threads)
        return map_spans(function, self.balanced_rows(parts), threads)

    def balanced_rows(self, parts: int) -> list[Span]:
        """Spans of rows, each with about as many vertices and edges as the others."""
        return list(itertools.pairwise(_kernels.cut_evenly(self, parts)))


def _is_sorted(rows: Array, threads: int) -> bool:
    is_sorted = partial(_kernels.is_sorted, rows)
    if not len(rows):
        return False
    # Most unsorted edges show it in the first piece, before any thread is started.
    return is_sorted(0, min(len(rows), PIECE)) and all(map_pieces(is_sorted, len(rows), threads))


def _chunk_count(vertices: int, edges: int, threads: int) -> int:
    return piece_count(edges // 2, threads) if threads > 1 or vertices > _CACHED_ROWS else 1


def _sort_into_rows(
    rows: Array, edges: list[Span], chunks: list[Span], place: Callable[..., None], count: int, threads: int
) -> Adjacency:
    """A stable counting sort. Chunk i has the `edges[i]` of `rows`, which names each edge's row.

    The edges go first to buckets of neighbouring rows, and each bucket is then sorted within the cache. So a chunk
    needs a counter only for each bucket, and the memory does not grow with the threads.
    """
    is_direct = len(chunks) == 1 and count <= _CACHED_ROWS
    shift = 0 if is_direct else min((max(count - 1, 0) // _BUCKETS).bit_length(), _LARGEST_SHIFT)
    buckets = (count + (1 << shift) - 1) >> shift
    cursors = allocate(len(chunks) * buckets, np.uint32).reshape(len(chunks), buckets)
    starts = allocate(buckets + 1, np.uint32)
    indices = allocate_touched(len(rows), np.uint32, threads)
    low_bits = allocate_touched(len(rows), np.uint16, threads) if shift else None
    numbers = even_ranges(len(chunks), len(chunks))
    map_spans(lambda i, _: _kernels.count_rows(rows, shift, cursors[i], *edges[i]), numbers, threads)
    _kernels.counts_to_cursors(cursors, starts)
    map_spans(lambda i, _: place(shift, cursors[i], indices, low_bits, *chunks[i]), numbers, threads)
    if low_bits is None:
        return Adjacency(starts, indices)
    result = Adjacency(allocate(count + 1, np.uint32), indices)
    spans = Adjacency(starts, indices).balanced_rows(piece_count(count + len(rows), threads))
    map_spans(partial(_kernels.sort_buckets, starts, shift, low_bits, result), spans, threads)
    return result
