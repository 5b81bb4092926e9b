"""Reading the interval lists: look-ups without a branch that depends on the answers."""

cimport cython
from libc.stdint cimport int8_t, uint8_t, uint32_t, uint64_t

from grailmp.index.structures.lists._lists cimport (
    BITMAP, HAS_BASE, HAS_LIST, LINE, Head, Lists, Span, as_lists, base_of, bounds_in, has_list, height_of,
    in_subtree, lane_of, lines_at,
)
from grailmp.support.native cimport AHEAD, has_bit, lanes_above, lowest_bit, prefetch, vertex_t

cdef enum:
    CACHED_SPANS = 1 << 16  # The most vertices whose spans stay in the cache, and need no prefetching.


cdef inline uint32_t passed_in(const uint32_t* line, Head head, uint32_t rank) noexcept nogil:
    """How many of a list's bounds in this line are at most the rank."""
    return lowest_bit(lanes_above(line, rank) >> lane_of(head) | 1U << min(bounds_in(head), <uint32_t>LINE))


cdef inline bint in_list(const uint32_t* lines, Head head, uint32_t rank) noexcept nogil:
    cdef size_t height
    cdef size_t index = 0
    cdef size_t level = head.line
    if height_of(head) == BITMAP:
        return has_bit(<const uint64_t*>(lines + LINE * level), rank)
    for height in range(height_of(head), 0, -1):
        index = LINE * index + passed_in(lines + LINE * (level + index), head, rank)
        level += lines_at(bounds_in(head), height)
    return passed_in(lines + LINE * (level + index), head, rank) & 1


@cython.final
cdef class ListJudge(Judge):
    cdef Lists lists
    cdef bint is_large, is_complete

    def __init__(self, lists):
        self.kept = lists
        self.lists = as_lists(lists)
        self.is_large = len(lists.spans) > CACHED_SPANS
        self.is_complete = lists.is_final

    cdef int judge(self, size_t u, size_t v) noexcept nogil:
        if self.lists.upward:
            u, v = v, u
        cdef Span owner = self.lists.spans[u]
        cdef uint32_t rank = self.lists.spans[v].rank
        if in_subtree(owner, rank) or not has_list(owner):
            return in_subtree(owner, rank)
        cdef const uint32_t* lines = self.lists.lines
        cdef Head head = self.lists.heads[u]
        if not bounds_in(head):
            return MAYBE
        return in_list(lines, head, rank) or (head.shape & HAS_BASE and in_list(lines, base_of(lines, head), rank))

    cdef void fetch(self, size_t v) noexcept nogil:
        prefetch(self.lists.spans + v)

    cdef void answer(self, const vertex_t* us, const vertex_t* vs, size_t count, int8_t* answers) noexcept nogil:
        """The spans settle most pairs, and the rest go down their lists together."""
        cdef const Span* spans = self.lists.spans
        cdef const vertex_t* owners = vs if self.lists.upward else us
        cdef const vertex_t* members = us if self.lists.upward else vs
        cdef uint32_t[CHUNK] offsets, sizes, ranks, pending
        cdef Head[CHUNK] heads
        cdef size_t i
        cdef size_t left = 0
        cdef size_t fetched = count if self.is_large else 0
        for i in range(count):
            if i + 3 * AHEAD < fetched:
                prefetch(spans + owners[i + 3 * AHEAD])
                prefetch(spans + members[i + 3 * AHEAD])
            ranks[i], offsets[i], sizes[i] = spans[members[i]].rank, spans[owners[i]].rank, spans[owners[i]].size
        for i in range(count):
            answers[i] = ranks[i] - offsets[i] < (sizes[i] & ~HAS_LIST)
        if not self.lists.heads:
            return
        for i in range(count):
            pending[left] = i
            left += (sizes[i] >> 31) & ~answers[i]
        if not left:
            return
        for i in range(left):
            heads[i] = self.lists.heads[owners[pending[i]]]
        if search_lists(self.lists.lines, heads, ranks, pending, left, answers) & HAS_BASE:
            count = 0
            for i in range(left):
                if heads[i].shape & HAS_BASE and not answers[pending[i]]:
                    heads[count] = base_of(self.lists.lines, heads[i])
                    pending[count] = pending[i]
                    count += 1
                elif not bounds_in(heads[i]):
                    answers[pending[i]] = MAYBE
            search_lists(self.lists.lines, heads, ranks, pending, count, answers)
        elif not self.is_complete:
            for i in range(left):
                answers[pending[i]] |= (bounds_in(heads[i]) == 0) * MAYBE  # The product avoids a branch.


cdef uint32_t search_lists(
    const uint32_t* lines, const Head* heads, const uint32_t* ranks, const uint32_t* queries, size_t count,
    int8_t* answers,
) noexcept nogil:
    """Look the rank of each query up in its list, a level at a time. Returns the union of the shapes.

    `inner` lists the look-ups that are still above the leaves, and `bitmaps` those in a bitmap. To avoid branches,
    every look-up is written to such a list, whose count then grows by the result of a test.
    """
    cdef uint32_t[CHUNK + 2 * AHEAD] line, level, inner, bitmaps
    cdef uint8_t[CHUNK] height
    cdef size_t i, k, left
    cdef size_t tall = 0
    cdef size_t mapped = 0
    cdef uint32_t index
    cdef uint32_t shapes = 0
    for i in range(count):
        shapes |= heads[i].shape
        line[i] = heads[i].line
        inner[tall] = i
        tall += height_of(heads[i]) != 0
    left = 0
    for k in range(tall):  # `level` is the first line of the level that a look-up has come to.
        inner[left] = bitmaps[mapped] = i = inner[k]
        level[i] = line[i]
        height[i] = height_of(heads[i])
        line[i] += (ranks[queries[i]] >> 9) & -(height[i] == BITMAP)
        left += height[i] != BITMAP
        mapped += height[i] == BITMAP
    while left:
        tall = left
        left = 0
        for k in range(tall):
            prefetch(lines + LINE * <size_t>line[inner[min(k + 2 * AHEAD, tall - 1)]])
            i = inner[k]
            index = lowest_bit(lanes_above(lines + LINE * <size_t>line[i], ranks[queries[i]]))
            index += LINE * (line[i] - level[i])
            level[i] += lines_at(bounds_in(heads[i]), height[i])
            line[i] = level[i] + index
            height[i] -= 1
            inner[left] = i
            left += height[i] != 0
    for i in range(2 * AHEAD):
        line[count + i] = 0
        prefetch(lines + LINE * <size_t>line[i])
    for i in range(count):
        prefetch(lines + LINE * <size_t>line[i + 2 * AHEAD])
        answers[queries[i]] = passed_in(lines + LINE * <size_t>line[i], heads[i], ranks[queries[i]]) & 1
    for k in range(mapped):
        i = bitmaps[k]
        answers[queries[i]] = has_bit(<const uint64_t*>(lines + LINE * <size_t>heads[i].line), ranks[queries[i]])
    return shapes
