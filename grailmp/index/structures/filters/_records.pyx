"""Interval labels (Yıldırım, Chaoji and Zaki, PVLDB 2010), and the filters stored beside them.

Given any ranks, the interval of vertex v runs from the least to the greatest rank among its descendants. If u reaches
v, u's interval contains v's, and every set of u's descendants contains v's; the converse can fail. A record starts with
what is true of its own component. One pass in each direction then folds the records along the edges. Both are O(n + m),
on a DAG whose edges lead to higher numbers. `_filters.pxd` draws the record.
"""

from libc.stdint cimport uint32_t, uint64_t

from grailmp.index.structures.filters._filters cimport Fields, Key, as_fields, list_tests, summary_of
from grailmp.index.dag._schedule cimport (
    Task, Tasks, as_tasks, neighbour_ahead, next_task, prefetch_first_neighbours, vertex_at
)
from grailmp.support.native cimport (
    Csr, Tests, address, as_csr, degree, fold_narrow, fold_wide, prefetch, uses_wide_vectors, words_of
)


cdef inline void set_bloom_bit(uint32_t* record, size_t start, size_t end, uint64_t share) noexcept nogil:
    """Neighbouring ranks share a bit, since they tend to share relatives too. `share` is the rank in 2 ** 32 parts."""
    cdef size_t bit = 32 * (end - start) * share >> 32
    record[start + bit // 32] = 1U << bit % 32


def start_records(
    records, layout, post, const uint32_t[:, ::1] trees, const uint32_t[:] heights, size_t first, size_t last
):
    """`post` and `trees` are those of `labels.draw_ranks`."""
    cdef Fields at = as_fields(layout)
    cdef uint32_t* rows = words_of(records)
    cdef const uint32_t* ranks = words_of(post)
    cdef size_t u, k, count = len(records), witnesses = at.path_words + at.hub_words
    cdef uint64_t scale = (<uint64_t>1 << 32) // (count + 1)
    cdef uint32_t* record
    with nogil:
        for u in range(first, last):
            record = rows + u * at.words
            for k in range(at.labels):
                record[k] = record[at.high + k] = ranks[k * count + u]
            if at.hub_words:
                record[at.rank], record[at.height] = record[0], heights[u]
                for k in range(at.trees):
                    record[at.subtree + k] = trees[k, u]
                set_bloom_bit(record, at.below + witnesses, at.below_end, record[0] * scale)
                set_bloom_bit(record, at.above + witnesses, at.above_end, record[0] * scale)


def fold_records(dag, records, layout, size_t first, size_t last, schedule):
    """Fold the words `first` to `last`, along the forward edges if the schedule is descending, and else back."""
    cdef Csr csr = as_csr(dag)
    cdef Tasks pool = as_tasks(schedule)
    cdef const Task* task = NULL
    cdef Fields at = as_fields(layout)
    cdef Tests tests
    cdef uint32_t* rows = words_of(records)
    cdef const uint32_t* ahead
    cdef size_t i, u, e, k, stride = at.words
    cdef bint wide = uses_wide_vectors() and last - first >= 8
    cdef int turn = 0 if pool.descending else -1
    list_tests(&tests, &at, layout.bottom_up, layout.is_plain)
    with nogil:
        while next_task(&pool, &task):
            prefetch_first_neighbours(&pool, &csr, task, rows + first, stride)
            for i in range(task.first, task.last):
                u = vertex_at(&pool, &csr, i)
                prefetch(rows + (u - 8 if pool.descending else u + 8) * stride + first)
                for e in range(csr.indptr[u], csr.indptr[u + 1]):
                    ahead, k = rows + neighbour_ahead(&pool, &csr, e) * stride, first & ~15
                    while k < last:
                        prefetch(ahead + k)
                        k += 16
                (fold_wide if wide else fold_narrow)(
                    rows + u * stride, rows, stride, &tests, turn, first, last, csr.indices + csr.indptr[u],
                    degree(&csr, u),
                )


def summarize(records, layout, const uint32_t[::1] level_starts, keys, size_t first, size_t last):
    """Make the key of each component."""
    cdef Fields at = as_fields(layout)
    cdef const uint32_t* rows = words_of(records)
    cdef Key* summaries = <Key*>address(keys)
    cdef size_t v, level = 0, top = level_starts.shape[0] - 1
    with nogil:
        while level + 1 < top:
            if level_starts[(level + top) // 2] <= first:
                level = (level + top) // 2
            else:
                top = (level + top) // 2
        for v in range(first, last):
            level += v == level_starts[level + 1]
            prefetch(rows + (v + 16) * at.words + at.below)
            prefetch(rows + (v + 16) * at.words + at.above)
            summaries[v] = summary_of(&at, rows + v * at.words, v, level)
