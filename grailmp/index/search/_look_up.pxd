"""Looking many pairs up in the closure or the interval lists, without a branch that depends on the answers.

Each function writes a verdict for each pair, or UNKNOWN where a vertex is out of range, and returns how many are.
"""

from libc.stdint cimport int8_t, uint32_t, uint64_t

from grailmp.index._filters cimport MAYBE, ClosureKey, Filters, judge_closure
from grailmp.index._lists cimport Descent, Head, Span, bounds_in, descend, has_list, height_of, in_subtree, line_of
from grailmp.support.native cimport AHEAD, byte_t, prefetch

ctypedef fused id_t:
    uint32_t
    uint64_t

cdef enum:
    CHUNK = 1024  # queries that go through the passes together
    UNKNOWN = -1
    CACHED = 1 << 16  # The spans of so many vertices stay in the cache, and need no prefetching.

cdef struct Pending:
    uint32_t owner, rank, query

cdef struct LookUp:
    Descent descent
    uint32_t query


cdef inline size_t id_at(const id_t* ids, Py_ssize_t stride, size_t i) noexcept nogil:
    return (<const id_t*>(<const byte_t*>ids + stride * <Py_ssize_t>i))[0]


cdef inline size_t look_up_closure(
    const Filters* f, const id_t* sources, Py_ssize_t source_stride, const id_t* targets, Py_ssize_t target_stride,
    size_t count, int8_t* answers,
) noexcept nogil:
    cdef const ClosureKey* keys = f.closure_keys
    cdef const uint64_t* closure = f.closure
    cdef size_t i, u, v, vertices = f.vertices, unknown = 0
    for i in range(count):
        u, v = id_at(sources, source_stride, i), id_at(targets, target_stride, i)
        if u < vertices and v < vertices:
            answers[i] = judge_closure(keys + u, keys + v, closure)
        else:
            answers[i] = UNKNOWN
            unknown += 1
    return unknown


cdef inline size_t look_up_lists(
    const Filters* f, const id_t* owners, Py_ssize_t owner_stride, const id_t* members, Py_ssize_t member_stride,
    size_t count, int8_t* answers,
) noexcept nogil:
    """At most a CHUNK of pairs. The spans settle most, and the rest go down their lists together."""
    cdef const Span* spans = f.lists.spans
    cdef Pending[CHUNK + 1] pending
    cdef size_t i, u, v, vertices = f.vertices, unknown = 0, left = 0
    cdef size_t fetched = count if vertices > CACHED else 0
    cdef uint32_t rank, inside
    cdef Span owner
    if f.lists.upward:
        owners, owner_stride, members, member_stride = members, member_stride, owners, owner_stride
    for i in range(count):
        if i + 2 * AHEAD < fetched:
            prefetch(spans + id_at(owners, owner_stride, i + 2 * AHEAD))
            prefetch(spans + id_at(members, member_stride, i + 2 * AHEAD))
        u, v = id_at(owners, owner_stride, i), id_at(members, member_stride, i)
        if u >= vertices or v >= vertices:
            answers[i] = UNKNOWN
            unknown += 1
            continue
        owner, rank = spans[u], spans[v].rank
        answers[i] = inside = in_subtree(owner, rank)
        pending[left] = Pending(u, rank, i)
        left += has_list(owner) & ~inside
    search_lists(f.lists.heads, f.lists.lines, pending, left, answers)
    return unknown


cdef inline void search_lists(
    const Head* heads, const uint32_t* lines, const Pending* pending, size_t count, int8_t* answers
) noexcept nogil:
    cdef LookUp[CHUNK + 1] look_ups
    cdef LookUp look_up
    cdef Head head
    cdef size_t i, left
    for i in range(count):
        look_ups[i] = LookUp(Descent(heads[pending[i].owner], 0, pending[i].rank), pending[i].query)
    while count:
        left = 0
        for i in range(min(count, <size_t>AHEAD)):
            prefetch(line_of(lines, &look_ups[i].descent))
        for i in range(count):
            if i + AHEAD < count:
                prefetch(line_of(lines, &look_ups[i + AHEAD].descent))
            look_up = look_ups[i]
            head = look_up.descent.head
            answers[look_up.query] = descend(lines, &look_up.descent) | (bounds_in(head) == 0) * MAYBE
            look_ups[left] = look_up
            left += height_of(head) != 0
        count = left
