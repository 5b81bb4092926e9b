"""The filters: what the labels can say about a pair without a search. Each is laid out and tested here.

A component's record is a row of 32-bit words. `layout.py` says where each field lies, usually in this order:

    | lows | highs | short labels | paths, hubs and Bloom bits below | subtree, rank, height | the same above |

"Below" describes the component's descendants and "above" its ancestors, itself included in both. If u reaches v:

- Intervals. Each of u's D intervals [low, high] contains v's. A plain index has only these. A short
  label is an interval in one word. Its ends count in 65,536 equal parts of the ranks, and its high counts from the top.
- Sets. Whatever hub or Bloom bit is below v is below u, and whatever is above u is above v.
- Paths. Half a word stands for a long path. Below, it is 65,535 less the first position on the path that the component
  reaches. Above, it is one more than the last position that reaches it. It is 0 if there is none. So u has at least as
  much below as v, and at most as much above.
- Height. The longest path from u to a sink is longer than that from v.

So a failed test proves "no". Three things prove "yes": a hub below u and above v; a path on which those two halves add
up to more than 65,535; and v's `rank` in one of u's subtrees, whose ranks run from `subtree` to `rank`.

A vertex's key is eight bytes: its component, and a summary of the record. Most pairs end there, with no record read.
A leaf (`_leaves.pyx`) has the key of its neighbour, with a mark in the top bits of the component.
"""

from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memset

from grailmp.index.structures._kernels cimport MAYBE, YES
from grailmp.support.native cimport (
    Csr, Tests, address, as_csr, lanes_meet, lanes_within, prefetch, rules_out_narrow, rules_out_wide,
    uses_wide_vectors, vertex_t,
)

cdef enum:
    MOST_WITNESSES = 64  # The most words of paths and hubs on one side of a record.
    BELOW = 0xFF0000  # The bits of a summary that hold hubs below.
    SATURATED = 255  # In a summary, this value stands for every greater level or height too.

cdef extern from *:  # These mark the key of a leaf.
    const uint32_t NO_PREDECESSOR "0x80000000U"
    const uint32_t NO_SUCCESSOR "0x40000000U"

cdef enum Test:  # what must hold between a word of u's record and the same word of v's
    AT_MOST, AT_LEAST, SUPERSET, SUBSET, HALVES_AT_MOST, HALVES_AT_LEAST

cdef struct Fields:  # where each starts in a record
    size_t whole_labels, words, high, path_words, hub_words, below, below_end, above, above_end, subtree, rank
    size_t height, trees, short_labels

cdef struct Key:
    vertex_t component
    uint32_t summary  # From the lowest byte on: the level, the height, and the first eight hubs below and above.

cdef struct Filters:
    const Key* keys
    const uint32_t* records
    Fields at
    bint plain  # Only the intervals are tested, if there are any.
    bint bottom_up, wide
    uint32_t leaf_marks  # The bits of a key's component that are marks. There are none if every component has a record.
    Csr forward, backward
    Tests tests
    uint32_t[MOST_WITNESSES] is_path, is_hub  # masks of the words from `below` or `above` on


# Laying out

cdef inline Fields as_fields(object layout) except *:
    return Fields(
        layout.whole_labels, layout.words, layout.high, layout.path_words, layout.hub_words, layout.below,
        layout.below_end, layout.above, layout.above_end, layout.subtree, layout.rank, layout.height, layout.trees,
        layout.short_labels,
    )


cdef inline void require(Tests* tests, size_t first, size_t end, Test test) noexcept nogil:
    """Set the masks of those words. A negated truth is all ones. Halves have no sign, so their top bits flip too."""
    cdef bint is_reversed = test == AT_LEAST or test == SUBSET or test == HALVES_AT_LEAST
    cdef size_t i
    for i in range(first, end):
        tests.ordered[i] = -(test <= AT_LEAST)
        tests.sets[i] = -(test == SUPERSET or test == SUBSET)
        tests.halved[i] = -(test >= HALVES_AT_MOST)
        tests.flip[i] = -<uint32_t>is_reversed ^ (tests.halved[i] & 0x80008000U)


cdef inline void list_tests(Tests* tests, const Fields* at, bint bottom_up, bint plain) noexcept nogil:
    """The intervals of the reversed graph nest the other way round."""
    memset(tests, 0, sizeof(Tests))
    cdef size_t short = at.high + at.whole_labels
    require(tests, 0, at.whole_labels, AT_LEAST if bottom_up else AT_MOST)
    require(tests, at.high, short, AT_MOST if bottom_up else AT_LEAST)
    require(tests, short, short + at.short_labels, HALVES_AT_LEAST if bottom_up else HALVES_AT_MOST)
    if not plain:
        require(tests, at.below, at.below + at.path_words, HALVES_AT_LEAST)
        require(tests, at.below + at.path_words, at.below_end, SUPERSET)
        require(tests, at.above, at.above + at.path_words, HALVES_AT_MOST)
        require(tests, at.above + at.path_words, at.above_end, SUBSET)
        require(tests, at.height, at.height + 1, AT_LEAST)


cdef inline Filters as_filters(object filters, object forward, object backward, bint plain) except *:
    cdef Filters f
    cdef size_t i
    f.keys = <Key*>address(filters.keys)
    f.records = <uint32_t*>address(filters.records)
    f.at = as_fields(filters.layout)
    f.bottom_up = filters.layout.bottom_up
    f.forward, f.backward = as_csr(forward), as_csr(backward)
    f.plain = plain
    f.wide = uses_wide_vectors() and f.at.words >= 8
    f.leaf_marks = NO_PREDECESSOR | NO_SUCCESSOR if filters.core else 0
    list_tests(&f.tests, &f.at, f.bottom_up, f.plain)
    for i in range(MOST_WITNESSES):
        f.is_path[i] = -(i < f.at.path_words)
        f.is_hub[i] = -(i - f.at.path_words < f.at.hub_words)
    return f


cdef inline uint32_t summary_of(const Fields* at, const uint32_t* record, size_t level) noexcept nogil:
    cdef uint32_t summary = min(level, <size_t>SATURATED) | min(record[at.height], <uint32_t>SATURATED) << 8
    if at.hub_words:
        summary |= (record[at.below + at.path_words] & 255) << 16 | record[at.above + at.path_words] << 24
    return summary


# Testing. Verdicts are computed without branches, since on random pairs none could be predicted.

cdef inline int verdict_of(int proved, int possible) noexcept nogil:
    """Both arguments are 0 or 1."""
    return proved * YES | (possible & ~proved) * MAYBE


cdef inline int judge_keys(int32_t u, int32_t v, int32_t of_u, int32_t of_v) noexcept nogil:
    """From two components and their summaries. It is all in words, so that a loop over pairs becomes one of vectors."""
    cdef int32_t u_height = of_u >> 8 & SATURATED
    cdef int32_t v_level = of_v & SATURATED
    cdef int yes = (u == v) | (of_u & of_v >> 8 & BELOW != 0)
    cdef int possible = (
        (u < v)
        & ((of_u & SATURATED < v_level) | (v_level == SATURATED))
        & ((u_height > of_v >> 8 & SATURATED) | (u_height == SATURATED))
        & ((of_v & ~of_u | (of_u & ~of_v) >> 8 & BELOW) & BELOW == 0)
    )
    return verdict_of(yes, possible)


cdef inline bint is_cut_off(uint32_t u, uint32_t v) noexcept nogil:
    """From two marked components: whether u is a leaf that reaches no other, or v one that no other reaches."""
    return (u & NO_SUCCESSOR) | (v & NO_PREDECESSOR) != 0


cdef inline bint is_one_step(uint32_t of_u, uint32_t of_v) noexcept nogil:
    """Whether only an edge can join them: a longer path would set their levels and heights further apart."""
    cdef uint8_t u_level = of_u
    cdef uint8_t v_level = of_v
    cdef uint8_t u_height = of_u >> 8
    cdef uint8_t v_height = of_v >> 8
    return ((v_level == u_level + 1) & (v_level < SATURATED)) | ((u_height == v_height + 1) & (u_height < SATURATED))


cdef inline void prefetch_words(const uint32_t* words, size_t count) noexcept nogil:
    """Unless they fill whole cache lines, they may start anywhere in one."""
    cdef size_t word = 0
    while word < count:
        prefetch(words + word)
        word += 16
    if count & 15:
        prefetch(words + count - 1)


cdef inline void prefetch_record(const Filters* f, size_t component) noexcept nogil:
    prefetch_words(f.records + component * f.at.words, f.at.words)


cdef inline uint32_t height(const Filters* f, size_t component) noexcept nogil:
    return f.records[component * f.at.words + f.at.height]


cdef inline bint rules_out(const Filters* f, size_t u, size_t v) noexcept nogil:
    if f.wide:
        return rules_out_wide(f.records + u * f.at.words, f.records + v * f.at.words, &f.tests, f.at.words)
    return rules_out_narrow(f.records + u * f.at.words, f.records + v * f.at.words, &f.tests, f.at.words)


cdef inline bint proves(const Filters* f, size_t u, size_t v) noexcept nogil:
    """For records that are not plain."""
    cdef const uint32_t* a = f.records + u * f.at.words
    cdef const uint32_t* b = f.records + v * f.at.words
    cdef bint yes = lanes_meet(a + f.at.below, b + f.at.above, f.is_hub, f.is_path, f.at.path_words + f.at.hub_words)
    if f.bottom_up:
        a, b = b, a
    if f.at.trees > 1:
        return yes | lanes_within(b + f.at.rank, a + f.at.subtree, a + f.at.rank)
    return yes | (b[f.at.rank] - a[f.at.subtree] <= a[f.at.rank] - a[f.at.subtree])


cdef inline int judge_records(const Filters* f, size_t u, size_t v) noexcept nogil:
    """The verdict on two different components."""
    return verdict_of(0 if f.plain else proves(f, u, v), not rules_out(f, u, v))
