"""Each vertex's level, its longest distance from a source, in O(n + m).

If the vertices are numbered in a topological order already, or in its reverse, one pass along it is enough.
Otherwise Kahn's algorithm finds the levels, with `order` for its queue. One thread works through narrow levels alone. A
wide level is shared in pieces, and whichever thread finishes its last piece goes on to the next level.
"""

cimport cython
from libc.stdint cimport int32_t, uint32_t
from libc.string cimport memcpy

from grailmp.graph._batches cimport Batch, next_batch, start_batches
from grailmp.support.native cimport (
    AHEAD, FAR_AHEAD, Csr, as_csr, back_off, compare_and_set, degree, fetch_add, load_acquire, prefetch,
    store_release, vertex_t, words_of,
)

cdef enum:
    PIECE = 1024  # The fewest vertices and edges that a thread takes at once.
    MOST_PIECES = 256
    WIDE = 3  # The fewest pieces in a level that is worth sharing.
    PATIENCE = 256  # After this many narrow levels in a row, the idle threads are let go.
    BATCH = 1024  # The number of edges whose counts are fetched together.
    SHORT_ROW = 16


def find_directions(adjacency, size_t first, size_t last):
    """Whether some edge of these rows leads to a higher number, and whether some leads to a lower."""
    cdef Csr csr = as_csr(adjacency)
    cdef const int32_t* targets = <int32_t*>csr.indices
    cdef int32_t u
    cdef int32_t up = 0, down = 0  # Only their signs count, so the inner loop needs no branch.
    cdef size_t e
    with nogil:
        for u in range(<int32_t>first, <int32_t>last):
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                up |= u - targets[e]
                down |= targets[e] - u
            if up & down < 0:
                break
    return up < 0, down < 0


def push_levels(adjacency, bint descending, levels):
    """For vertices that are numbered in order. Returns the number of levels."""
    cdef Csr csr = as_csr(adjacency)
    cdef uint32_t* level = words_of(levels)
    cdef size_t i, u, e, ahead
    cdef size_t edges = csr.indptr[csr.count]
    cdef uint32_t following
    cdef uint32_t count = 0
    with nogil:
        for i in range(csr.count):
            u = csr.count - 1 - i if descending else i
            following = level[u] + 1
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                ahead = e - FAR_AHEAD if descending else e + FAR_AHEAD
                if ahead < edges:
                    prefetch(level + csr.indices[ahead])
                level[csr.indices[e]] = max(level[csr.indices[e]], following)
            level[u] = following - 1  # A self-loop may have raised it.
            count = max(count, following)
    return count


def count_predecessors(adjacency, counts, bint is_shared, size_t first, size_t last):
    """Add the edges of rows `first` to `last`, without self-loops, to the counts of their targets."""
    cdef Csr csr = as_csr(adjacency)
    cdef uint32_t* count = words_of(counts)
    cdef Batch batch
    cdef const vertex_t* targets
    cdef size_t i
    with nogil:
        start_batches(&batch, &csr, first, last)
        while next_batch(&batch, &csr):
            targets = csr.indices + batch.start
            for i in range(batch.count):
                if batch.start + i + FAR_AHEAD < batch.end:
                    prefetch(count + targets[i + FAR_AHEAD])
                if is_shared:
                    fetch_add(count + targets[i], targets[i] != batch.owners[i])
                else:
                    count[targets[i]] += targets[i] != batch.owners[i]


@cython.final
cdef class LevelFinder:
    """`waiting` comes in as the in-degrees and goes out as the levels. `order` starts with the sources.

    The work goes in rounds, each with its own number of threads. A round ends when the levels have grown too wide for
    those, or have long been too narrow.
    """

    cdef Csr csr
    cdef uint32_t* waiting
    cdef vertex_t* order
    cdef uint32_t[16] taken, finished, tail, level_end  # These are places in `order`, each in its own cache line.
    cdef uint32_t least_piece, piece, is_round_over
    cdef size_t head  # The next round starts here.
    cdef size_t most_threads, threads
    cdef size_t narrow_levels  # The number of levels in a row that have left half of the threads idle.
    cdef readonly uint32_t levels

    def __init__(self, adjacency, waiting, order, size_t sources, size_t most_threads):
        self.csr = as_csr(adjacency)
        self.waiting = words_of(waiting)
        self.order = words_of(order)
        self.tail[0] = sources
        self.most_threads = most_threads
        self.least_piece = PIECE * self.csr.count // (self.csr.count + len(adjacency.indices) + 1) + 1

    @property
    def is_acyclic(self):
        return self.tail[0] == self.csr.count

    def start_round(self):
        """Returns how many threads should then call `share`, or 0 if all levels are found."""
        if self.head == self.tail[0]:
            return 0
        self.threads = self.threads_for(self.tail[0] - self.head)
        self.narrow_levels = 0
        self.is_round_over = False
        with nogil:
            self.pass_narrow_levels(self.head)
        return self.threads

    def share(self):
        cdef uint32_t first, last, end
        cdef uint32_t tries = 0
        with nogil:
            while not load_acquire(&self.is_round_over):
                first = load_acquire(self.taken)
                end = load_acquire(self.level_end)
                last = min(first + load_acquire(&self.piece), end)
                if first >= end:
                    back_off(&tries)
                elif compare_and_set(self.taken, first, last):
                    tries = 0
                    self.release(first, last, True)
                    if fetch_add(self.finished, last - first) + last - first == end:
                        self.pass_narrow_levels(end)

    cdef inline size_t threads_for(self, size_t width) noexcept nogil:
        return min(width // self.least_piece, self.most_threads) if width >= WIDE * self.least_piece else 1

    cdef inline bint suits_round(self, size_t threads) noexcept nogil:
        """Whether a level that could keep `threads` threads busy still belongs to this round."""
        self.narrow_levels = self.narrow_levels + 1 if 2 * threads <= self.threads else 0
        if threads > self.threads:
            return threads < min(2 * self.threads, self.most_threads)
        return self.narrow_levels < PATIENCE

    cdef void pass_narrow_levels(self, size_t head) noexcept nogil:
        cdef size_t end, threads
        cdef size_t tail = self.tail[0]
        while head < tail:
            threads = self.threads_for(tail - head)
            if not self.suits_round(threads):
                break
            self.levels += 1
            end = tail
            if threads > 1:
                self.finished[0] = head
                self.tail[0] = tail
                store_release(&self.piece, max(<size_t>self.least_piece, (end - head) // MOST_PIECES))
                store_release(self.taken, head)
                store_release(self.level_end, end)
                return
            tail = self.release(head, end, False)
            head = end
        self.head = head
        self.tail[0] = tail
        store_release(&self.is_round_over, True)

    cdef size_t release(self, size_t first, size_t last, bint is_shared) noexcept nogil:
        """Release the successors of a part of a level. If it is not shared, return the new tail of the queue."""
        cdef Csr csr = self.csr
        cdef vertex_t* order = self.order
        cdef vertex_t[BATCH + SHORT_ROW] targets
        cdef size_t i, e, size, taken
        cdef size_t count = 0
        cdef size_t listed = first
        cdef size_t tail = last
        cdef size_t edges = csr.indptr[csr.count]
        for i in range(first, last):
            if i + FAR_AHEAD < last:
                prefetch(csr.indptr + order[i + FAR_AHEAD])
            if i + 2 * AHEAD < last:
                prefetch(csr.indices + csr.indptr[order[i + 2 * AHEAD]])
                prefetch(csr.indices + csr.indptr[order[i + 2 * AHEAD] + 1] - 1)
                prefetch(self.waiting + order[i + 2 * AHEAD])
            e = csr.indptr[order[i]]
            size = degree(&csr, order[i])
            if size <= SHORT_ROW and e + SHORT_ROW <= edges:  # Copying too much spares the branch at the row's end.
                memcpy(targets + count, csr.indices + e, SHORT_ROW * sizeof(vertex_t))
                count += size
                size = 0
            while size or count >= BATCH:
                taken = min(size, BATCH + SHORT_ROW - count)
                memcpy(targets + count, csr.indices + e, taken * sizeof(vertex_t))
                count += taken
                e += taken
                size -= taken
                if count >= BATCH:
                    tail = self.count_down(targets, count, tail, is_shared)
                    count = 0
                    listed = self.give_level(listed, i)
        tail = self.count_down(targets, count, tail, is_shared)
        self.give_level(listed, last)
        return tail

    cdef inline size_t count_down(self, vertex_t* targets, size_t count, size_t tail, bint is_shared) noexcept nogil:
        cdef uint32_t* waiting = self.waiting
        cdef size_t i
        cdef size_t released = 0
        cdef vertex_t v
        for i in range(min(count, <size_t>FAR_AHEAD)):
            prefetch(waiting + targets[i])
        for i in range(count):
            if i + FAR_AHEAD < count:
                prefetch(waiting + targets[i + FAR_AHEAD])
            v = targets[i]
            targets[released] = v  # It stays only if its count falls to 0. Adding that test avoids a branch.
            if is_shared:
                released += fetch_add(waiting + v, <uint32_t>-1) == 1
            else:
                waiting[v] -= 1
                released += waiting[v] == 0
        if is_shared:
            tail = fetch_add(self.tail, released)
        for i in range(released):
            self.order[tail + i] = targets[i]
        return tail + released

    cdef inline size_t give_level(self, size_t first, size_t last) noexcept nogil:
        """Only once a vertex's own edges have been counted down, since one may be a self-loop."""
        cdef size_t i
        for i in range(first, last):
            self.waiting[self.order[i]] = self.levels - 1
        return last


def invert(const vertex_t[::1] order, vertex_t[::1] position, size_t first, size_t last):
    cdef size_t i
    with nogil:
        for i in range(first, last):
            if i + FAR_AHEAD < last:
                prefetch(&position[order[i + FAR_AHEAD]])
            position[order[i]] = i


def find_level_starts(backward, level_starts):
    """Recover the levels of a condensation from its sorted rows of predecessors. Returns how many there are."""
    cdef Csr csr = as_csr(backward)
    cdef uint32_t* starts = words_of(level_starts)
    cdef size_t v
    cdef size_t level = 0
    with nogil:
        for v in range(csr.count):
            if degree(&csr, v) and csr.indices[csr.indptr[v + 1] - 1] >= starts[level]:
                level += 1
                starts[level] = v
        if csr.count:
            level += 1
        starts[level] = csr.count
    return level
