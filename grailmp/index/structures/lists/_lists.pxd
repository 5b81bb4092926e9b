"""Exact interval lists (Agrawal, Borgida and Jagadish, SIGMOD 1989): how they are laid out and looked up.

The components are ranked in the pre-order of a spanning forest, so a subtree is one interval of ranks: its root's
span. Whatever else an owner reaches is a sorted list of intervals. If the lists are `upward`, the forest and the
lists are those of the reversed graph, and the pair (u, v) looks for u among the members that v owns.

A list is stored as its bounds: start, end, start, end. A rank is in it if an odd number of them are at most the rank.
Up to 16 bounds lie within one cache line, beside other lists. A longer list is a static B-tree of whole lines:

    | root | ... | level above the leaves | leaves: the bounds, in order |

Each word above the leaves is the last bound under one line of the level below. So a look-up compares the rank with
one whole line for each level. Owners with the same list share it. A list that did not fit is missing, and has no
bounds; the filters then answer for its owner.

Two things keep long lists small. A list with more bounds than a bit for each rank would take is a bitmap instead. And
an owner that adds little to a long list stores only what it adds, with the head of that list, its base, in the two
words before. A base has no base of its own.
"""

from libc.stdint cimport uint32_t, uint64_t

from grailmp.support.native cimport address, lowest_bit, words_of

cdef extern from *:
    const uint32_t HAS_LIST "0x80000000U"

cdef enum:
    LINE = 16  # The number of words in a cache line.
    BITMAP = 7  # This value in place of a height marks a list that is a bitmap.
    HAS_BASE = 128  # The bit of a shape that marks a list with a base.
    MOST_BOUNDS = (1 << 24) - 2  # The most bounds in one list.

cdef struct Interval:
    uint32_t start, end  # The end is not part of it.

cdef struct Span:
    uint32_t rank, size  # The top bit of the size is HAS_LIST.

cdef struct Head:
    uint32_t line, shape  # See `shape_of`.

cdef struct Lists:
    const Span* spans  # Spans and heads are stored for each vertex, which saves looking up its component.
    const Head* heads
    const uint32_t* lines
    bint upward


cdef inline Lists as_lists(object lists) except *:
    cdef const Head* heads = <Head*>address(lists.heads) if len(lists.heads) else NULL
    return Lists(<Span*>address(lists.spans), heads, words_of(lists.lines), lists.upward)


cdef inline uint32_t shape_of(uint32_t bounds, uint32_t height, uint32_t lane) noexcept nogil:
    """`height` counts the levels above the leaves, and `lane` is the place of the first bound in its line."""
    return bounds << 8 | height << 4 | lane


cdef inline uint32_t bounds_in(Head head) noexcept nogil:
    return head.shape >> 8


cdef inline uint32_t height_of(Head head) noexcept nogil:
    return head.shape >> 4 & 7


cdef inline uint32_t lane_of(Head head) noexcept nogil:
    return head.shape & 15


cdef inline uint32_t lines_at(uint32_t bounds, uint32_t height) noexcept nogil:
    return ((bounds - 1) >> 4 * (height + 1)) + 1


cdef inline Head base_of(const uint32_t* lines, Head head) noexcept nogil:
    """It has no bounds if there is none."""
    cdef const Head* start = <const Head*>(lines + LINE * <size_t>head.line + lane_of(head))
    return (start - 1)[0] if head.shape & HAS_BASE else Head(0, 0)


cdef inline const Interval* intervals_of(const uint32_t* lines, Head head, uint32_t* spare) noexcept nogil:
    """Those of a bitmap are written to `spare`."""
    cdef size_t height
    cdef size_t line = head.line
    cdef size_t word = 0
    cdef size_t count = 0
    cdef const uint64_t* bits = <const uint64_t*>(lines + LINE * line)
    cdef uint64_t changes
    if height_of(head) != BITMAP:
        for height in range(height_of(head)):
            line += lines_at(bounds_in(head), height + 1)
        return <const Interval*>(lines + LINE * line + lane_of(head))
    while count < bounds_in(head):
        changes = bits[word] ^ (bits[word] << 1 | count & 1)
        while changes:
            spare[count] = 64 * word + lowest_bit(changes)
            count += 1
            changes &= changes - 1
        word += 1
    return <const Interval*>spare


cdef inline bint has_list(Span owner) noexcept nogil:
    return owner.size >> 31


cdef inline Interval subtree_of(Span owner) noexcept nogil:
    return Interval(owner.rank, owner.rank + (owner.size & ~HAS_LIST))


cdef inline bint in_subtree(Span owner, uint32_t rank) noexcept nogil:
    return rank - owner.rank < (owner.size & ~HAS_LIST)
