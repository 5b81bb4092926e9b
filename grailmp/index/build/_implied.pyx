"""Dropping the edges of a dense DAG that longer paths imply.

Each of 64 hubs has a bit. `below[u]` holds the hubs that u reaches and `above[v]` those that reach v, the vertex
itself left out in both. A hub in both lies strictly between u and v, so the edge from u to v adds nothing. All such
edges can go at once, as none is in the transitive reduction. O(n + m).
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from grailmp.index.build._schedule cimport Task, Tasks, as_tasks, next_task
from grailmp.support.native cimport Csr, address, as_csr, atomic_or, prefetch, vertex_t, words_of


def spread_hubs(dag, order, hubs, sets, schedule):
    """Fill `below` on a descending schedule, and `above` on an ascending one. `hubs` has a hub's number from 1.

    A hub's own bit is in its set too, until the caller clears it.
    """
    cdef Csr csr = as_csr(dag)
    cdef const vertex_t* ordered = words_of(order)
    cdef const uint8_t* hub = <uint8_t*>address(hubs)
    cdef uint64_t* held = <uint64_t*>address(sets)
    cdef Tasks pool = as_tasks(schedule)
    cdef const Task* task = NULL
    cdef size_t i, u, e
    cdef uint64_t bits
    with nogil:
        while next_task(&pool, &task):
            for i in range(task.first, task.last):
                if i + 2 < csr.count:
                    prefetch(csr.indices + csr.indptr[ordered[csr.count - 3 - i if pool.descending else i + 2]])
                u = ordered[csr.count - 1 - i if pool.descending else i]
                bits = held[u] | ((<uint64_t>1) << (hub[u] - 1) if hub[u] else 0)
                if pool.descending:
                    for e in range(csr.indptr[u], csr.indptr[u + 1]):
                        bits |= held[csr.indices[e]]
                elif bits and task.is_alone:
                    for e in range(csr.indptr[u], csr.indptr[u + 1]):
                        held[csr.indices[e]] |= bits
                elif bits:
                    for e in range(csr.indptr[u], csr.indptr[u + 1]):
                        if bits & ~held[csr.indices[e]]:
                            atomic_or(held + csr.indices[e], bits)
                held[u] = bits


def keep_needed(dag, below, above, size_t first, size_t last, degrees, indices):
    """Copy the edges of rows `first` to `last` that no hub implies, and count each row's. Returns their sum."""
    cdef Csr csr = as_csr(dag)
    cdef const uint64_t* reached = <uint64_t*>address(below)
    cdef const uint64_t* reaching = <uint64_t*>address(above)
    cdef uint32_t* degree = words_of(degrees)
    cdef vertex_t* needed = words_of(indices)
    cdef size_t u, e, before, kept = 0
    cdef uint64_t bits
    with nogil:
        for u in range(first, last):
            before, bits = kept, reached[u]
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                needed[kept] = csr.indices[e]
                kept += (bits & reaching[csr.indices[e]]) == 0
            degree[u] = kept - before
    return kept
