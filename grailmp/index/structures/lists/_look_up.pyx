"""Reading the interval lists: look-ups without a branch that depends on the answers, and counts."""

cimport cython
from libc.stdint cimport int8_t, int64_t, uint32_t

from grailmp.index.structures._judge cimport CHUNK, MAYBE, Judge
from grailmp.index.structures.lists._lists cimport (
    HAS_LIST, LINE, Head, Interval, Lists, Span, as_lists, bounds_in, has_list, height_of, in_subtree, intervals_of,
    lane_of, lines_at, subtree_of,
)
from grailmp.support.native cimport AHEAD, address, lanes_above, lowest_bit, prefetch, vertex_t

cdef enum:
    CACHED = 1 << 16  # The spans of so many vertices stay in the cache, and need no prefetching.


cdef inline uint32_t passed_in(const uint32_t* line, uint32_t shape, uint32_t rank) noexcept nogil:
    """How many of a list's bounds in this line are at most the rank."""
    cdef Head head = Head(0, shape)
    return lowest_bit(lanes_above(line, rank) >> lane_of(head) | 1U << min(bounds_in(head), <uint32_t>LINE))


@cython.final
cdef class ListJudge(Judge):
    cdef Lists lists
    cdef bint is_large, is_complete

    def __init__(self, lists):
        self.kept, self.lists = lists, as_lists(lists)
        self.is_large, self.is_complete = len(lists.spans) > CACHED, lists.is_final

    cdef int judge(self, size_t u, size_t v) noexcept nogil:
        if self.lists.upward:
            u, v = v, u
        cdef Span owner = self.lists.spans[u]
        cdef uint32_t height, rank = self.lists.spans[v].rank
        if in_subtree(owner, rank) or not has_list(owner):
            return in_subtree(owner, rank)
        cdef Head head = self.lists.heads[u]
        cdef size_t index = 0, line = head.line
        for height in range(height_of(head), 0, -1):
            index = LINE * index + passed_in(self.lists.lines + LINE * (line + index), head.shape, rank)
            line += lines_at(bounds_in(head), height)
        return passed_in(self.lists.lines + LINE * (line + index), head.shape, rank) & 1 if bounds_in(head) else MAYBE

    cdef void fetch(self, size_t v) noexcept nogil:
        prefetch(self.lists.spans + v)

    cdef void answer(self, const vertex_t* us, const vertex_t* vs, size_t count, int8_t* answers) noexcept nogil:
        """The spans settle most pairs, and the rest go down their lists together."""
        cdef const Span* spans = self.lists.spans
        cdef const vertex_t* owners = vs if self.lists.upward else us
        cdef const vertex_t* members = us if self.lists.upward else vs
        cdef uint32_t[CHUNK] offsets, sizes, ranks, pending
        cdef size_t i, left = 0, fetched = count if self.is_large else 0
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
        self.search_lists(owners, ranks, pending, left, answers)

    cdef inline void search_lists(
        self, const vertex_t* owners, const uint32_t* ranks, const uint32_t* pending, size_t count, int8_t* answers
    ) noexcept nogil:
        cdef const Head* heads = self.lists.heads
        cdef const uint32_t* lines = self.lists.lines
        cdef uint32_t[CHUNK + 2 * AHEAD] line, level, inner
        cdef uint32_t[CHUNK] shape
        cdef size_t i, k, left, tall = 0
        cdef uint32_t index
        cdef Head head
        for i in range(count):
            head = heads[owners[pending[i]]]
            line[i], level[i], shape[i], inner[tall] = head.line, head.line, head.shape, i
            tall += height_of(head) != 0
        while tall:  # `level` is the first line of the level that a look-up has come to.
            left = 0
            for k in range(tall):
                prefetch(lines + LINE * <size_t>line[inner[min(k + 2 * AHEAD, tall - 1)]])
                i = inner[k]
                head = Head(level[i], shape[i])
                index = LINE * (line[i] - head.line) + lowest_bit(
                    lanes_above(lines + LINE * <size_t>line[i], ranks[pending[i]])
                )
                level[i], shape[i] = head.line + lines_at(bounds_in(head), height_of(head)), head.shape - 16
                line[i], inner[left] = level[i] + index, i
                left += height_of(head) > 1
            tall = left
        for i in range(2 * AHEAD):
            line[count + i] = 0
            prefetch(lines + LINE * <size_t>line[i])
        for i in range(count):
            prefetch(lines + LINE * <size_t>line[i + 2 * AHEAD])
            answers[pending[i]] = passed_in(lines + LINE * <size_t>line[i], shape[i], ranks[pending[i]]) & 1
        for i in range(0 if self.is_complete else count):
            answers[pending[i]] |= (bounds_in(Head(0, shape[i])) == 0) * MAYBE


cdef inline void count_interval(Interval part, int64_t* by_rank, int64_t* total) noexcept nogil:
    if part.start >= part.end:
        return
    if total:
        total[0] += by_rank[part.end] - by_rank[part.start]
    else:
        by_rank[part.start] += 1
        by_rank[part.end] -= 1


def count_in_lists(index_lists, size_t first, size_t last, by_rank, totals):
    """Go through the intervals of the owners `first` to `last`. O(their number).

    With `totals`, count each owner's members, by the vertices below each rank in `by_rank`. With None, count each
    rank's owners, as the differences from one rank to the next.
    """
    cdef Lists lists = as_lists(index_lists)
    cdef int64_t* ranks = <int64_t*>address(by_rank)
    cdef int64_t* owned = NULL if totals is None else <int64_t*>address(totals)
    cdef int64_t* total
    cdef const Interval* listed
    cdef Interval own
    cdef size_t u, i
    with nogil:
        for u in range(first, last):
            own, total = subtree_of(lists.spans[u]), owned + u if owned else NULL
            count_interval(own, ranks, total)
            if has_list(lists.spans[u]):
                listed = intervals_of(lists.lines, lists.heads[u])
                for i in range(bounds_in(lists.heads[u]) // 2):  # A list may overlap the span.
                    count_interval(Interval(listed[i].start, min(listed[i].end, own.start)), ranks, total)
                    count_interval(Interval(max(listed[i].start, own.end), listed[i].end), ranks, total)
