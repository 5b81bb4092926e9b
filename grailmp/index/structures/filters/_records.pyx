"""Interval labels (Yıldırım, Chaoji and Zaki, PVLDB 2010), and the filters stored beside them.

Given any ranks, the interval of vertex v runs from the least to the greatest rank among its descendants. If u reaches
v, u's interval contains v's, and every set of u's descendants contains v's; the converse can fail. A record starts with
what is true of its own component. One pass in each direction then folds the records along the edges. Both are O(n + m),
on a DAG whose edges lead to higher numbers. `_filters.pxd` draws the record.
"""

from libc.stdint cimport uint32_t, uint64_t

from grailmp.index.dag._schedule cimport (
    Task, Tasks, as_tasks, neighbour_ahead, next_task, prefetch_first_neighbours, vertex_at
)
from grailmp.index.structures.filters._filters cimport (
    NO_PREDECESSOR, NO_SUCCESSOR, Fields, Key, as_fields, list_tests, prefetch_words, summary_of
)
from grailmp.support.native cimport (
    FAR_AHEAD, Csr, Tests, address, as_csr, degree, fold_narrow, fold_wide, fold_words, prefetch, uses_wide_vectors,
    vertex_t, words_of,
)


cdef inline void set_bloom_bit(uint32_t* record, size_t start, size_t end, uint64_t share) noexcept nogil:
    """Neighbouring ranks share a bit, since they tend to share relatives too. `share` is the rank in 2 ** 32 parts."""
    cdef size_t bit = 32 * (end - start) * share >> 32
    if start < end:
        record[start + bit // 32] = 1U << bit % 32


cdef inline uint32_t short_label(uint64_t share) noexcept nogil:
    """The interval of one rank. The lower half is its low, and the upper half its high, counted from the top."""
    cdef uint32_t part = share >> 16
    return part | ~part << 16


def start_records(
    records, layout, const uint32_t[:, ::1] ranks, const uint32_t[:, ::1] sizes, size_t first, size_t last
):
    """`ranks` and `sizes` are those of `labels.draw_ranks`."""
    cdef Fields at = as_fields(layout)
    cdef uint32_t* rows = words_of(records)
    cdef size_t u, k
    cdef size_t witnesses = at.path_words + at.hub_words
    cdef uint64_t scale = (<uint64_t>1 << 32) // (len(records) + 1)
    cdef uint32_t* record
    with nogil:
        for u in range(first, last):
            record = rows + u * at.words
            for k in range(at.whole_labels):
                record[k] = record[at.high + k] = ranks[k, u]
            for k in range(at.whole_labels, at.whole_labels + at.short_labels):
                record[at.high + k] = short_label(ranks[k, u] * scale)
            if at.height:
                record[at.rank] = ranks[0, u]
                for k in range(at.trees):
                    record[at.subtree + k] = ranks[k, u] + 1 - sizes[k, u]
                set_bloom_bit(record, at.below + witnesses, at.below_end, ranks[0, u] * scale)
                set_bloom_bit(record, at.above + witnesses, at.above_end, ranks[0, u] * scale)


def fold_records(dag, records, layout, size_t first, size_t last, schedule):
    """Fold the words `first` to `last`, along the forward edges if the schedule is descending, and else back."""
    cdef Csr csr = as_csr(dag)
    cdef Tasks pool = as_tasks(schedule)
    cdef const Task* task = NULL
    cdef Fields at = as_fields(layout)
    cdef Tests tests
    cdef uint32_t* rows = words_of(records)
    cdef uint32_t* record
    cdef const vertex_t* neighbours
    cdef size_t i, u, e
    cdef size_t stride = at.words
    cdef size_t size = last - first
    cdef bint is_wide = uses_wide_vectors() and size >= 8
    cdef bint has_height = pool.descending and at.height
    cdef int turn = 0 if pool.descending else -1
    list_tests(&tests, &at, layout.bottom_up, layout.is_plain)
    with nogil:
        while next_task(&pool, &task):
            prefetch_first_neighbours(&pool, &csr, task, rows + first, stride)
            for i in range(task.first, task.last):
                u = vertex_at(&pool, &csr, i)
                prefetch(rows + (u - 8 if pool.descending else u + 8) * stride + first)
                for e in range(csr.indptr[u], csr.indptr[u + 1]):
                    prefetch_words(rows + neighbour_ahead(&pool, &csr, e) * stride + first, size)
                record = rows + u * stride
                neighbours = csr.indices + csr.indptr[u]
                if is_wide:
                    fold_wide(record, rows, stride, &tests, turn, first, last, neighbours, degree(&csr, u))
                elif size >= 4:
                    fold_narrow(record, rows, stride, &tests, turn, first, last, neighbours, degree(&csr, u))
                else:
                    fold_words(record, rows, stride, &tests, turn, first, last, neighbours, degree(&csr, u))
                if has_height:  # The fold has given it the greatest height among its successors.
                    record[at.height] += degree(&csr, u) > 0


def summarize(records, layout, const uint32_t[::1] level_starts, uint32_t[::1] summaries, size_t first, size_t last):
    """Make the summary of each record."""
    cdef Fields at = as_fields(layout)
    cdef const uint32_t* rows = words_of(records)
    cdef size_t v
    cdef size_t level = 0
    cdef size_t top = level_starts.shape[0] - 1
    with nogil:
        while level + 1 < top:
            if level_starts[(level + top) // 2] <= first:
                level = (level + top) // 2
            else:
                top = (level + top) // 2
        for v in range(first, last):
            level += v == level_starts[level + 1]
            prefetch(rows + (v + 16) * at.words + at.height)
            summaries[v] = summary_of(&at, rows + v * at.words, level)


def make_keys(components, bint has_leaves, summaries, keys, size_t first, size_t last):
    """`components` has the record of each vertex. If the index `has_leaves`, it has their marks too."""
    cdef const vertex_t* component = words_of(components)
    cdef const uint32_t* summary = words_of(summaries)
    cdef Key* key = <Key*>address(keys)
    cdef uint32_t unmarked = ~(NO_PREDECESSOR | NO_SUCCESSOR if has_leaves else 0)
    cdef size_t v
    with nogil:
        for v in range(first, last):
            if v + FAR_AHEAD < last:
                prefetch(summary + (component[v + FAR_AHEAD] & unmarked))
            key[v] = Key(component[v], summary[component[v] & unmarked])
