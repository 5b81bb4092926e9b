"""Counting sorts over compressed sparse rows: the successors of u are indices[indptr[u]:indptr[u + 1]].

Each kernel is O(n + m). Those that take a range touch only that range's cells, so threads can share the work.
A bucket holds the rows that agree after a right shift. With a shift of 0, each row is a bucket of its own.
"""

from libc.stdint cimport int32_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from grailmp.graph._batches cimport Batch, next_batch, start_batches
from grailmp.support.native cimport (
    AHEAD, FAR_AHEAD, Csr, address, as_csr, degree, edge_t, prefetch, vertex_t, words_of
)

cdef struct Buckets:
    int shift
    edge_t* cursors
    vertex_t* indices
    uint16_t* low_bits


def cut_evenly(adjacency, size_t parts):
    """The first row of each part, and the end of the last."""
    cdef Csr csr = as_csr(adjacency)
    cdef size_t part, high, middle
    cdef size_t low = 0
    cdef size_t size = csr.count + csr.indptr[csr.count]
    cuts = [0]
    for part in range(1, parts):
        high = csr.count
        while low < high:
            middle = (low + high) // 2
            if middle + csr.indptr[middle] < size * part // parts:
                low = middle + 1
            else:
                high = middle
        cuts.append(low)
    return [*cuts, csr.count]


def is_sorted(rows, size_t first, size_t last):
    """Any fall sets the sign bit of `falls`, so the loop needs no branch."""
    cdef const int32_t* row = <int32_t*>address(rows)
    cdef int32_t falls = 0
    cdef size_t i
    with nogil:
        for i in range(max(first, <size_t>1), last):
            falls |= row[i] - row[i - 1]
    return falls >= 0


cdef inline uint64_t quick_hash(uint64_t vertex) noexcept nogil:
    cdef uint64_t product = (vertex + 1) * 0x9E3779B97F4A7C15ULL
    return product ^ (product >> 29)


def asymmetry(adjacency, size_t first, size_t last):
    """A hash of those rows' edges in which each edge cancels its reverse, modulo 2 to the 64.

    With h for `quick_hash`, the edge from u to v adds h(u) h(v) (h(u) - h(v)). So a row needs only two sums.
    """
    cdef Csr csr = as_csr(adjacency)
    cdef size_t u, e
    cdef uint64_t hashed, row_sum, row_squares
    cdef uint64_t total = 0
    with nogil:
        for u in range(first, last):
            row_sum = row_squares = 0
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                hashed = quick_hash(csr.indices[e])
                row_sum += hashed
                row_squares += hashed * hashed
            hashed = quick_hash(u)
            total += hashed * (hashed * row_sum - row_squares)
    return total


def find_row_starts(rows, indptr, size_t first, size_t last):
    """For edges that are sorted by row already."""
    cdef const vertex_t* row = words_of(rows)
    cdef edge_t* starts = words_of(indptr)
    cdef size_t i
    cdef size_t u = row[first - 1] if first else 0
    cdef size_t top = len(indptr) - 1 if last == len(rows) else 0
    with nogil:
        for i in range(first, last):
            while u < row[i]:
                u += 1
                starts[u] = i
        for i in range(u, top):
            starts[i + 1] = last


def count_rows(rows, int shift, counts, size_t first, size_t last):
    """Count the edges of each bucket."""
    cdef const vertex_t* row = words_of(rows)
    cdef uint32_t* count = words_of(counts)
    cdef size_t i
    with nogil:
        for i in range(first, last):
            count[row[i] >> shift] += 1


def counts_to_cursors(uint32_t[:, ::1] counts, edge_t[::1] starts):
    """Fill `starts`, and turn each chunk's count for a bucket into the place where that chunk starts writing it."""
    cdef Py_ssize_t chunk, bucket
    cdef edge_t count
    cdef edge_t total = 0
    with nogil:
        for bucket in range(counts.shape[1]):
            for chunk in range(counts.shape[0]):
                count = counts[chunk, bucket]
                counts[chunk, bucket] = total
                total += count
            starts[bucket + 1] = total


cdef Buckets as_buckets(int shift, cursors, indices, low_bits) except *:
    cdef uint16_t* lows = NULL if low_bits is None else <uint16_t*>address(low_bits)
    return Buckets(shift, words_of(cursors), words_of(indices), lows)


cdef inline void place(const Buckets* b, const vertex_t* rows, size_t i, size_t end, vertex_t value) noexcept nogil:
    cdef vertex_t row = rows[i]
    cdef size_t at = b.cursors[row >> b.shift]
    b.cursors[row >> b.shift] = at + 1
    b.indices[at] = value
    if b.shift:
        b.low_bits[at] = row
        prefetch(b.indices + at + 16)
        prefetch(b.low_bits + at + 32)
    elif i + AHEAD < end:
        prefetch(b.indices + b.cursors[rows[i + AHEAD]])


def place_edges(sources, targets, int shift, cursors, indices, low_bits, size_t first, size_t last):
    cdef Buckets buckets = as_buckets(shift, cursors, indices, low_bits)
    cdef const vertex_t* rows = words_of(sources)
    cdef const vertex_t* values = NULL if targets is None else words_of(targets)
    cdef size_t i
    with nogil:
        for i in range(first, last):
            place(&buckets, rows, i, last, values[i] if values else i)


def place_reversed(adjacency, int shift, cursors, indices, low_bits, size_t first, size_t last):
    cdef Buckets buckets = as_buckets(shift, cursors, indices, low_bits)
    cdef Csr csr = as_csr(adjacency)
    cdef Batch batch
    cdef size_t i
    with nogil:
        start_batches(&batch, &csr, first, last)
        while next_batch(&batch, &csr):
            for i in range(batch.count):
                place(&buckets, csr.indices, batch.start + i, batch.end, batch.owners[i])


def sort_buckets(const edge_t[::1] starts, int shift, low_bits, adjacency, size_t first, size_t last):
    """Sort the edges of each bucket into its rows, and fill their part of `indptr`."""
    cdef Csr csr = as_csr(adjacency)
    cdef const uint16_t* lows = <uint16_t*>address(low_bits)
    cdef size_t bucket
    cdef size_t largest = 0
    cdef size_t rows = 1 << shift
    for bucket in range(first, last):
        largest = max(largest, starts[bucket + 1] - starts[bucket])
    cdef vertex_t* scratch = <vertex_t*>malloc((largest + 1) * sizeof(vertex_t))
    if not scratch:
        raise MemoryError
    with nogil:
        for bucket in range(first, last):
            sort_bucket(
                <vertex_t*>csr.indices, lows, starts[bucket], starts[bucket + 1], rows - 1,
                <edge_t*>csr.indptr + bucket * rows + 1, min(rows, csr.count - bucket * rows), scratch,
            )
    free(scratch)


cdef inline void sort_bucket(
    vertex_t* indices, const uint16_t* lows, size_t start, size_t end, size_t mask, edge_t* cursors, size_t rows,
    vertex_t* scratch,
) noexcept nogil:
    """Each row's cursor ends where the next row starts."""
    cdef size_t i
    cdef edge_t at, count
    cdef edge_t total = start
    memcpy(scratch, indices + start, (end - start) * sizeof(vertex_t))
    for i in range(start, end):
        cursors[lows[i] & mask] += 1
    for i in range(rows):
        count = cursors[i]
        cursors[i] = total
        total += count
    for i in range(start, end):
        at = cursors[lows[i] & mask]
        indices[at] = scratch[i - start]
        cursors[lows[i] & mask] = at + 1


cdef inline bint is_clean(const vertex_t* sources, const vertex_t* targets, size_t count) noexcept nogil:
    """Whether no edge is a self-loop or the same as the one before. The compiler makes this a loop of vectors."""
    cdef uint32_t faults = sources[0] == targets[0]
    cdef size_t i
    for i in range(1, count):
        faults |= (sources[i] == targets[i]) | ((sources[i] == sources[i - 1]) & (targets[i] == targets[i - 1]))
    return not faults


def keep_distinct(adjacency, degrees, indices, size_t first, size_t last):
    """Copy sorted rows without their self-loops and duplicates, as `Adjacency.filtered` asks."""
    cdef Csr csr = as_csr(adjacency)
    cdef uint32_t* size = words_of(degrees)
    cdef vertex_t* copy = words_of(indices)
    cdef Batch batch
    cdef const vertex_t* targets
    cdef size_t i
    cdef size_t kept = 0
    cdef vertex_t u, v
    cdef vertex_t last_u = 0
    cdef vertex_t last_v = 0
    cdef uint32_t is_dropped
    with nogil:
        for i in range(first, last):
            size[i] = degree(&csr, i)
        start_batches(&batch, &csr, first, last)
        while next_batch(&batch, &csr):
            targets = csr.indices + batch.start
            if is_clean(batch.owners, targets, batch.count) and (batch.owners[0] != last_u or targets[0] != last_v):
                memcpy(copy + kept, targets, batch.count * sizeof(vertex_t))
                kept += batch.count
                last_u = batch.owners[batch.count - 1]
                last_v = targets[batch.count - 1]
                continue
            for i in range(batch.count):
                u, v = batch.owners[i], targets[i]
                is_dropped = (u == v) | ((u == last_u) & (v == last_v))
                copy[kept] = v  # Every edge is copied, and a dropped one is overwritten, which avoids a branch.
                kept += 1 - is_dropped
                size[u] -= is_dropped
                last_u = u
                last_v = v
    return kept


def reordered_degrees(adjacency, const vertex_t[::1] order, uint32_t[::1] degrees, size_t first, size_t last):
    cdef Csr csr = as_csr(adjacency)
    cdef size_t i
    with nogil:
        for i in range(first, last):
            if i + FAR_AHEAD < last:
                prefetch(csr.indptr + order[i + FAR_AHEAD])
            degrees[i] = degree(&csr, order[i])


def copy_renumbered(
    adjacency, const vertex_t[::1] order, const vertex_t[::1] position, renumbered, size_t first, size_t last
):
    """Fill rows first to last of `renumbered`, in which vertex order[i] is called i."""
    cdef Csr old = as_csr(adjacency)
    cdef Csr new = as_csr(renumbered)
    cdef vertex_t* indices = <vertex_t*>new.indices
    cdef const vertex_t* row
    cdef size_t i, e, size
    cdef size_t at = new.indptr[first]
    cdef size_t end = new.indptr[last]
    cdef size_t edges = old.indptr[old.count]
    with nogil:
        for i in range(first, last):
            if i + FAR_AHEAD < last:
                prefetch(old.indptr + order[i + FAR_AHEAD])
                prefetch(old.indices + old.indptr[order[i + 2 * AHEAD]])
                prefetch(old.indices + old.indptr[order[i + 2 * AHEAD] + 1] - 1)
            e = old.indptr[order[i]]
            size = degree(&new, i)
            row = old.indices + e
            # Copying too much spares a short row the branch at its end. The next rows overwrite the excess.
            if size <= 16 and at + 16 <= end and e + 16 <= edges:
                memcpy(indices + at, row, 16 * sizeof(vertex_t))
            else:
                memcpy(indices + at, row, size * sizeof(vertex_t))
            at += size
        for e in range(new.indptr[first], end):
            if e + FAR_AHEAD < end:
                prefetch(&position[indices[e + FAR_AHEAD]])
            indices[e] = position[indices[e]]
