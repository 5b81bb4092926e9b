"""The search from both ends of one pair of components, as two sweeps along the topological order.

The forward side expands its lowest waiting vertices and the backward side its highest, whichever has done less
work. Every path crosses from one sweep's ground to the other's, so the answer is "no" as soon as they pass each
other. Where sets grow exponentially that costs about the square root of exhausting either side.
"""

from libc.stdint cimport uint32_t, uint64_t

from grailmp.index.structures._kernels cimport MAYBE, NO, YES
from grailmp.index.structures.filters._filters cimport Filters, judge_records, prefetch_record
from grailmp.support.native cimport NO_VERTEX, Csr, has_bit, prefetch, set_bit, vertex_t

cdef enum:
    BATCH = 16  # The number of vertices whose records and rows are fetched together.
    STRIDE_SHIFT = 3  # A round covers an eighth of the gap between the sweeps.

cdef struct Side:
    uint64_t* marks  # all clear between searches
    vertex_t* found  # every marked vertex; those from `done` on wait to be expanded
    size_t done, count, work
    vertex_t front  # the waiting vertex that is nearest to this side's end


cdef inline bint precedes(vertex_t a, vertex_t b, bint forward) noexcept nogil:
    return a <= b if forward else a >= b


cdef inline bint scan_row(const Csr* csr, Side* side, const Side* other, vertex_t w, vertex_t goal,
                          bint forward) noexcept nogil:
    """Mark w's neighbours up to `goal`; true if the other side has marked one. Rows are sorted."""
    cdef const vertex_t* at = csr.indices + (csr.indptr[w] if forward else csr.indptr[w + 1])
    cdef const vertex_t* end = csr.indices + (csr.indptr[w + 1] if forward else csr.indptr[w])
    cdef size_t count = side.count
    cdef size_t scanned = 4
    cdef vertex_t x
    cdef vertex_t limit = other.front
    cdef uint64_t fresh
    while at != end:
        x = at[0] if forward else (at - 1)[0]
        at += 1 if forward else -1
        if not precedes(x, goal, forward):
            break
        if has_bit(other.marks, x):
            side.count = count
            return True
        # `fresh` is 0 or 1, so x is marked and listed without a branch.
        fresh = precedes(x, limit, forward) & ~has_bit(side.marks, x)
        side.marks[x >> 6] |= fresh << (x & 63)
        side.found[count] = x
        count += fresh
        scanned += 1
    side.count = count
    side.work += scanned
    return False


cdef inline int advance(const Filters* f, Side* side, const Side* other, vertex_t goal, bint forward) noexcept nogil:
    """Expand the waiting vertices near this side's front."""
    cdef const Csr* csr = &f.forward if forward else &f.backward
    cdef vertex_t* found = side.found
    cdef uint32_t stride = (other.front - side.front if forward else side.front - other.front) >> STRIDE_SHIFT
    cdef vertex_t w
    cdef vertex_t bound = side.front + stride if forward else side.front - stride
    cdef vertex_t[BATCH] alive
    cdef size_t i, end, living
    cdef size_t ready = side.done
    cdef int verdict
    for i in range(side.done, side.count):  # This moves the vertices within the bound to the front, without a branch.
        w = found[i]
        found[i] = found[ready]
        found[ready] = w
        ready += precedes(w, bound, forward)
    while side.done < ready:
        end = min(side.done + BATCH, ready)
        for i in range(side.done, end):
            prefetch_record(f, found[i])
            prefetch(csr.indptr + found[i])
        living = 0
        for i in range(side.done, end):
            w = found[i]
            verdict = judge_records(f, w, goal) if forward else judge_records(f, goal, w)
            if verdict == YES:
                return YES
            if verdict == MAYBE:
                prefetch(csr.indices + (csr.indptr[w] if forward else csr.indptr[w + 1] - 1))
                alive[living] = w
                living += 1
        side.done = end
        for i in range(living):
            if scan_row(csr, side, other, alive[i], goal, forward):
                return YES
    w = NO_VERTEX if forward else 0
    for i in range(side.done, side.count):
        w = min(w, found[i]) if forward else max(w, found[i])
    side.front = w
    return MAYBE


cdef inline void begin(Side* side, vertex_t end) noexcept nogil:
    side.found[0] = side.front = end
    side.done = 0
    side.count = 1
    side.work = 0
    set_bit(side.marks, end)


cdef inline void unmark(Side* side) noexcept nogil:
    cdef size_t i
    for i in range(side.count):
        side.marks[side.found[i] >> 6] = 0


cdef inline bint sweep(const Filters* f, Side* down, Side* up, vertex_t u, vertex_t v) noexcept nogil:
    cdef int verdict = NO
    begin(down, u)
    begin(up, v)
    while verdict != YES and down.front < up.front:
        if down.work + down.count - down.done <= up.work + up.count - up.done:
            verdict = advance(f, down, up, v, True)
        else:
            verdict = advance(f, up, down, u, False)
    unmark(down)
    unmark(up)
    return verdict == YES
