"""The spanning forest of the interval lists, and a sample of how long the lists would be. O(n + m).

A component's parent is the predecessor that ends the heaviest path to it, which tends to have the most ancestors. A
path weighs as much as its components and the edges that lead to them.
`against` lists the predecessors: in the reversed graph, whose schedule is descending, they are the successors.
"""

cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memset

from grailmp.index.dag._schedule cimport Task, Tasks, as_tasks, neighbour_ahead, next_task, vertex_at
from grailmp.support.native cimport (
    NO_VERTEX, Csr, address, as_csr, degree, fetch_add, load_acquire, lowest_bit, prefetch, scramble, store_release,
    vertex_t, words_of,
)

cdef enum:
    ROWS = 32  # The number of owners in the sample.
    MEMBER_STEP = 64  # The distance between the components at which the members of a row are counted.
    FEW_PREDECESSORS = 4  # Only members with fewer predecessors count. Among denser ones, hubs keep the searches short.
    STEPS_AT_ONCE = 1024  # The number of components between two checks of the limits.

cdef struct Cell:
    uint32_t rows  # It has a bit for each sampled owner that reaches the component.
    uint32_t weight  # The weight of the heaviest path to the component.

SAMPLED_ROWS = ROWS


cdef inline size_t sampled_step(size_t count, size_t row) noexcept nogil:
    return (count * row + scramble(row + 1) % max(count, <size_t>1)) // ROWS


@cython.final
cdef class ListSampler:
    """Estimates the intervals and the members of owners that are spread evenly along the order.

    An interval is counted wherever a member's parent is not a member. A row's count may stop once it has passed
    `row_limit`. Then it counts as one more than that, and if all together pass `total_limit`, the pass is abandoned.
    """

    cdef Csr csr
    cdef Cell* cells
    cdef vertex_t* parents
    cdef uint32_t* intervals
    cdef uint32_t* members
    cdef uint64_t row_limit, total_limit
    cdef size_t[ROWS + 1] owners
    cdef uint32_t is_abandoned

    def __init__(self, against, uint64_t row_limit, uint64_t total_limit, scratch, parents, intervals, members):
        self.csr = as_csr(against)
        self.cells = <Cell*>address(scratch)
        self.parents = words_of(parents)
        self.row_limit = row_limit
        self.total_limit = total_limit
        self.intervals = words_of(intervals)
        self.members = words_of(members)
        for row in range(ROWS + 1):
            self.owners[row] = sampled_step(self.csr.count, row) if row < ROWS else self.csr.count

    def run(self, schedule):
        cdef Tasks pool = as_tasks(schedule)
        cdef const Task* task = NULL
        cdef size_t first
        with nogil:
            while next_task(&pool, &task):
                first = task.first
                while first < task.last and not load_acquire(&self.is_abandoned):
                    self.sample(&pool, first, min(first + STEPS_AT_ONCE, <size_t>task.last))
                    first += STEPS_AT_ONCE

    cdef uint32_t counted_rows(self) noexcept nogil:
        cdef uint64_t count
        cdef uint64_t total = 0
        cdef uint32_t row
        cdef uint32_t counted = 0
        for row in range(ROWS):
            count = load_acquire(self.intervals + row)
            counted |= (count <= self.row_limit) << row
            total += min(count, self.row_limit + 1)
        if total > self.total_limit:
            store_release(&self.is_abandoned, True)
        return counted

    cdef void sample(self, const Tasks* pool, size_t first, size_t last) noexcept nogil:
        cdef Csr csr = self.csr
        cdef Cell* cells = self.cells
        cdef uint32_t[ROWS] intervals, members
        cdef uint32_t rows, roots
        cdef uint32_t counted = self.counted_rows()
        cdef size_t i, v, e
        cdef size_t drawn = 0
        cdef uint64_t heaviest
        memset(intervals, 0, sizeof(intervals))
        memset(members, 0, sizeof(members))
        while self.owners[drawn] < first:
            drawn += 1
        for i in range(first, last):
            v = vertex_at(pool, &csr, i)
            rows = 0
            heaviest = 0
            for e in range(csr.indptr[v], csr.indptr[v + 1]):
                prefetch(cells + neighbour_ahead(pool, &csr, e))
                rows |= cells[csr.indices[e]].rows
                heaviest = max(heaviest, <uint64_t>cells[csr.indices[e]].weight << 32 | csr.indices[e])
            self.parents[v] = <vertex_t>heaviest if heaviest else NO_VERTEX
            roots = rows & counted & ~cells[<vertex_t>heaviest].rows
            while roots:
                intervals[lowest_bit(roots)] += 1
                roots &= roots - 1
            while i == self.owners[drawn]:
                rows |= 1U << drawn
                drawn += 1
            cells[v] = Cell(rows, min((heaviest >> 32) + 1 + degree(&csr, v), <uint64_t>NO_VERTEX))
            roots = rows if i % MEMBER_STEP == 0 and degree(&csr, v) < FEW_PREDECESSORS else 0
            while roots:
                members[lowest_bit(roots)] += MEMBER_STEP
                roots &= roots - 1
        for i in range(ROWS):
            if intervals[i] | members[i]:
                fetch_add(self.intervals + i, intervals[i])
                fetch_add(self.members + i, members[i])
