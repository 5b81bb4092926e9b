"""Counting with the interval lists: each owner's members, or each member's owners.

An owner has its span, its list and that list's base, and the three may overlap. Owners that follow one another often
share their list, as the commits of a branch do. It is then counted once for them all, and each adds what its span has
outside it.
"""

from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy

from grailmp.index.structures.lists._lists cimport (
    HAS_BASE, Head, Interval, Lists, as_lists, base_of, bounds_in, has_list, intervals_of, subtree_of
)
from grailmp.support.native cimport address, words_of

cdef enum:
    SKIPPED_AT_ONCE = 8  # The number of intervals that are skipped at once.

cdef struct Run:  # of sorted intervals that do not overlap
    const Interval* first
    size_t count

cdef struct Tally:
    int64_t* by_rank
    bint counts_members  # Then `by_rank` is only read. Otherwise it gets the differences between the ranks' owners.


cdef inline Run run_of(const uint32_t* lines, Head head, uint32_t* spare) noexcept nogil:
    return Run(intervals_of(lines, head, spare), bounds_in(head) // 2)


cdef inline int64_t count_interval(Tally tally, Interval part, int64_t owners) noexcept nogil:
    """Return the interval's members if those are counted. Otherwise add `owners` to the count of each member."""
    if tally.counts_members:
        return tally.by_rank[part.end] - tally.by_rank[part.start]
    tally.by_rank[part.start] += owners
    tally.by_rank[part.end] -= owners
    return 0


cdef inline int64_t count_run(Tally tally, Run run, int64_t owners) noexcept nogil:
    cdef int64_t members = 0
    cdef size_t i
    for i in range(run.count):
        members += count_interval(tally, run.first[i], owners)
    return members


cdef inline int64_t count_outside(Tally tally, Interval part, Run counted) noexcept nogil:
    """Count what an interval has outside a run."""
    cdef int64_t members = 0
    cdef size_t i = 0
    while i + SKIPPED_AT_ONCE < counted.count and counted.first[i + SKIPPED_AT_ONCE].end <= part.start:
        i += SKIPPED_AT_ONCE
    while i < counted.count and counted.first[i].end <= part.start:
        i += 1
    while i < counted.count and counted.first[i].start < part.end:
        if part.start < counted.first[i].start:
            members += count_interval(tally, Interval(part.start, counted.first[i].start), 1)
        part.start = counted.first[i].end
        i += 1
    if part.start < part.end:
        members += count_interval(tally, part, 1)
    return members


cdef inline Run union_of(Run added, Run base, Interval* into) noexcept nogil:
    """Most of the base lies between the few intervals that are added, and is only copied."""
    cdef size_t i = 0
    cdef size_t k = 0
    cdef size_t count = 0
    cdef Interval part
    while i < added.count:
        part = added.first[i]
        i += 1
        while k < base.count and base.first[k].end < part.start:
            into[count] = base.first[k]
            count += 1
            k += 1
        while k < base.count and base.first[k].start <= part.end:
            part = Interval(min(part.start, base.first[k].start), max(part.end, base.first[k].end))
            k += 1
        if count and into[count - 1].end >= part.start:  # An interval of the base has joined two that are added.
            into[count - 1].end = max(into[count - 1].end, part.end)
        else:
            into[count] = part
            count += 1
    memcpy(into + count, base.first + k, (base.count - k) * sizeof(Interval))
    return Run(into, count + base.count - k)


cdef inline Run whole_list(const uint32_t* lines, Head head, uint32_t* spare, size_t room) noexcept nogil:
    cdef Run added = run_of(lines, head, spare)
    if not head.shape & HAS_BASE:
        return added
    return union_of(added, run_of(lines, base_of(lines, head), spare + room), <Interval*>(spare + 2 * room))


def count_in_lists(index_lists, size_t first, size_t last, by_rank, totals, spare):
    """Count for the owners `first` to `last`. Each of the three rows of `spare` has room for a list.

    With `totals`, count each owner's members, by the vertices below each rank in `by_rank`. With None, count each
    rank's owners, as the differences from one rank to the next.
    """
    cdef Lists lists = as_lists(index_lists)
    cdef Tally tally = Tally(<int64_t*>address(by_rank), totals is not None)
    cdef int64_t* total = <int64_t*>address(totals) if tally.counts_members else NULL
    cdef uint32_t* spare_words = words_of(spare)
    cdef size_t u
    cdef size_t room = spare.shape[1]
    cdef int64_t members
    cdef int64_t listed_members = 0
    cdef int64_t owners = 0
    cdef Head head = Head(0, 0)
    cdef Run listed = Run(NULL, 0)
    with nogil:
        for u in range(first, last):
            if not has_list(lists.spans[u]):
                members = count_interval(tally, subtree_of(lists.spans[u]), 1)
            else:
                if lists.heads[u].line != head.line or lists.heads[u].shape != head.shape:
                    if not tally.counts_members:
                        count_run(tally, listed, owners)
                    head = lists.heads[u]
                    listed = whole_list(lists.lines, head, spare_words, room)
                    listed_members = count_run(tally, listed, 0) if tally.counts_members else 0
                    owners = 0
                owners += 1
                members = listed_members + count_outside(tally, subtree_of(lists.spans[u]), listed)
            if tally.counts_members:
                total[u] = members
        if not tally.counts_members:
            count_run(tally, listed, owners)
