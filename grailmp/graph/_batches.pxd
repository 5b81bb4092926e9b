"""Going through the edges of some rows in batches, with the row of each edge at hand.

A loop over each row would mispredict the row's end, which in a sparse graph costs more than its edges do.
"""

from grailmp.support.native cimport Csr, vertex_t

cdef enum:
    BATCH_EDGES = 1024
    FILLED_AT_ONCE = 8

cdef struct Batch:
    size_t start, count  # These say which edges it has.
    size_t row, end  # The next batch starts in this row, and the last one ends with this edge.
    vertex_t[BATCH_EDGES + FILLED_AT_ONCE] owners  # The row of each edge.


cdef inline void start_batches(Batch* batch, const Csr* csr, size_t first_row, size_t last_row) noexcept nogil:
    batch.start = csr.indptr[first_row]
    batch.count = 0
    batch.row = first_row
    batch.end = csr.indptr[last_row]


cdef inline bint next_batch(Batch* batch, const Csr* csr) noexcept nogil:
    """False when no edge is left."""
    cdef size_t start = batch.start + batch.count
    cdef size_t stop = min(start + BATCH_EDGES, batch.end)
    cdef size_t k, row_end
    cdef size_t at = start
    cdef size_t u = batch.row
    if start == stop:
        return False
    while True:
        row_end = min(<size_t>csr.indptr[u + 1], stop)
        while True:  # This writes too much, which the next rows overwrite.
            for k in range(FILLED_AT_ONCE):
                batch.owners[at - start + k] = u
            at += FILLED_AT_ONCE
            if at >= row_end:
                break
        if row_end == stop:
            break
        at = row_end
        u += 1
    batch.start = start
    batch.count = stop - start
    batch.row = u
    return True
