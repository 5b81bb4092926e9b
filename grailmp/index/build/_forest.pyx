"""The spanning forest of the interval lists, and a sample of how long the lists would be. O(n + m).

A component's parent is the predecessor that ends the longest path to it, which tends to have the most ancestors.
`against` lists the predecessors: in the reversed graph, whose order is `descending`, they are the successors.
"""

from libc.stdint cimport uint32_t, uint64_t

from grailmp.index._lists cimport Span
from grailmp.support.native cimport (
    AHEAD, NO_VERTEX, Csr, address, as_csr, degree, lowest_bit, prefetch, scramble, vertex_t, words_of
)

cdef enum:
    ROWS = 32  # in the sample
    MEMBER_STEP = 64  # The members of a row are counted at every so many components,
    SPARSE = 4  # and only those with fewer predecessors: among denser ones, hubs keep the searches short.

cdef struct Cell:
    uint32_t rows, depth  # The first has a bit for each sampled owner that reaches the component.

SAMPLED_ROWS = ROWS


def sample_forest(
    against, bint descending, uint64_t row_limit, uint64_t total_limit, scratch, parents, intervals, members
):
    """Fill `parents`, and estimate the intervals and the members of owners that are spread evenly along the order.

    An interval is counted wherever a member's parent is not a member. A row's count stops after `row_limit`. If all
    together pass `total_limit`, the pass stops and returns False.
    """
    cdef Csr csr = as_csr(against)
    cdef Cell* cells = <Cell*>address(scratch)
    cdef vertex_t* parent = words_of(parents)
    cdef uint64_t* interval_count = <uint64_t*>address(intervals)
    cdef uint64_t* member_count = <uint64_t*>address(members)
    cdef size_t i, v, e, ahead, row, drawn = 0, sampled = sampled_step(csr.count, 0), edges = csr.indptr[csr.count]
    cdef uint64_t deepest, total = 0
    cdef uint32_t rows, roots, counted = ~0U
    with nogil:
        for i in range(csr.count):
            v = csr.count - 1 - i if descending else i
            rows, deepest = 0, 0
            for e in range(csr.indptr[v], csr.indptr[v + 1]):
                ahead = e - 2 * AHEAD if descending else e + 2 * AHEAD
                if ahead < edges:
                    prefetch(cells + csr.indices[ahead])
                rows |= cells[csr.indices[e]].rows
                deepest = max(deepest, <uint64_t>cells[csr.indices[e]].depth << 32 | csr.indices[e])
            parent[v] = <vertex_t>deepest if deepest else NO_VERTEX
            roots = rows & counted & ~cells[<vertex_t>deepest].rows
            while roots:
                row, roots = lowest_bit(roots), roots & (roots - 1)
                interval_count[row] += 1
                total += 1
                if interval_count[row] > row_limit:
                    counted &= ~(1U << row)
            if total > total_limit:
                break
            while i == sampled and drawn < ROWS:
                rows |= 1U << drawn
                drawn += 1
                sampled = sampled_step(csr.count, drawn)
            cells[v] = Cell(rows, (deepest >> 32) + 1)
            if i % MEMBER_STEP == 0:
                roots = rows if degree(&csr, v) < SPARSE else 0
                while roots:
                    member_count[lowest_bit(roots)] += MEMBER_STEP
                    roots &= roots - 1
    return total <= total_limit


cdef inline size_t sampled_step(size_t count, size_t row) noexcept nogil:
    return (count * row + scramble(row + 1) % max(count, <size_t>1)) // ROWS


def rank_forest(parents, bint descending, spans, cursors):
    """Give each component its rank in pre-order and the size of its subtree. `spans` starts as zeros."""
    cdef const vertex_t* parent = words_of(parents)
    cdef Span* span = <Span*>address(spans)
    cdef uint32_t* next_rank = words_of(cursors)
    cdef size_t i, v, count = len(parents)
    cdef uint32_t next_root = 0
    cdef uint32_t* cursor
    with nogil:
        for i in range(count):
            v = i if descending else count - 1 - i
            span[v].size += 1
            if parent[v] != NO_VERTEX:
                span[parent[v]].size += span[v].size
        for i in range(count):
            v = count - 1 - i if descending else i
            cursor = &next_root if parent[v] == NO_VERTEX else next_rank + parent[v]
            span[v].rank, next_rank[v] = cursor[0], cursor[0] + 1
            cursor[0] += span[v].size
