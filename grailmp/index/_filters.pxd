"""The filters: what the labels can say about a pair without a search. Each is laid out, built and tested here.

A component's record is a row of 32-bit words, in four sections whose sizes are multiples of four:

    | low × D | post × D | hubs below, Bloom bits below, height | hubs above, Bloom bits above, subtree |

"Below" describes the component's descendants and "above" its ancestors, itself included in both. If u reaches v:

- Intervals. Each of u's D intervals [low, post] contains v's. A plain index has only these.
- Sets. Whatever hub or Bloom bit is below v is below u, and whatever is above u is above v.
- Height. The longest path from u to a sink is longer than that from v.

So a failed test proves "no". Two things prove "yes": a hub below u and above v, and v's rank in u's subtree of the
first traversal, whose ranks run from `subtree` to `post`.

A vertex's key is eight bytes: its component, and a summary of the record. Most pairs end there, with no record read.
"""

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset

from grailmp.index._lists cimport Head, Lists, Span, as_lists, bounds_in, has_list, in_list, in_subtree
from grailmp.support.native cimport (
    Csr, address, as_csr, fold_minimum, fold_union, has_bit, has_wide_vectors, prefetch, rules_out_narrow,
    rules_out_wide, vertex_t,
)

cdef enum Verdict:
    NO = 0
    YES = 1
    MAYBE = 2

cdef enum:
    MOST_WORDS = 128  # in a record
    SATURATED = 255  # stands for every greater level or height in a summary

cdef enum Test:  # what must hold between a word of u's record and the same word of v's
    AT_MOST, AT_LEAST, SUPERSET, SUBSET

cdef struct Fields:  # where each starts in a record
    size_t low, post, hubs_below, bloom_below, height, hubs_above, bloom_above, subtree, words

cdef struct Summary:
    vertex_t component
    uint8_t level, height, below, above  # the last two hold the first eight hubs

cdef struct ClosureKey:
    uint64_t groups  # that are not empty in its row
    int32_t start  # the bit at which its row would have column 0
    uint16_t column, group

cdef struct Filters:
    size_t vertices
    const Summary* keys
    const ClosureKey* closure_keys
    const uint64_t* closure
    Lists lists
    const uint32_t* records
    Fields at
    bint plain  # Only the intervals are tested, if there are any.
    bint is_exact, bottom_up, wide
    Csr forward, backward
    uint32_t[3 * MOST_WORDS] masks  # the tests, as `rules_out_narrow` in native.h takes them


# Laying out

cdef inline Fields as_fields(object layout) except *:
    cdef Fields at
    at.low, at.post, at.hubs_below, at.words = 0, layout.lanes, 2 * layout.lanes, layout.words
    at.hubs_above = at.hubs_below + layout.set_words
    at.bloom_below, at.bloom_above = at.hubs_below + layout.hub_words, at.hubs_above + layout.hub_words
    at.height, at.subtree = at.hubs_above - 1, at.words - 1
    return at


cdef inline void require(Filters* f, size_t first, size_t end, Test test) noexcept nogil:
    cdef size_t i
    for i in range(first, end):
        f.masks[i] = -(test == AT_LEAST or test == SUBSET)
        f.masks[f.at.words + i] = -(test == AT_MOST or test == AT_LEAST)
        f.masks[2 * f.at.words + i] = -(test == SUPERSET or test == SUBSET)


cdef inline void list_tests(Filters* f) noexcept nogil:
    """Traversals of the reversed graph nest the intervals the other way round."""
    memset(f.masks, 0, sizeof(f.masks))
    require(f, f.at.low, f.at.post, AT_LEAST if f.bottom_up else AT_MOST)
    require(f, f.at.post, f.at.hubs_below, AT_MOST if f.bottom_up else AT_LEAST)
    if not f.plain:
        require(f, f.at.hubs_below, f.at.height, SUPERSET)
        require(f, f.at.height, f.at.hubs_above, AT_LEAST)
        require(f, f.at.hubs_above, f.at.subtree, SUBSET)


cdef inline Filters as_filters(object index, bint plain, bint look_ups) except *:
    """The closure and the interval lists are passed over if `plain` is set or `look_ups` is not."""
    cdef Filters f
    look_ups &= not plain
    f.vertices, f.keys, f.is_exact = index.vertices, <Summary*>address(index.keys), look_ups and index.is_exact
    f.lists = as_lists(index.lists if look_ups else None)
    f.closure = <uint64_t*>address(index.closure) if look_ups and len(index.closure) else NULL
    f.closure_keys = <ClosureKey*>address(index.closure_keys)
    f.records, f.at = <uint32_t*>address(index.records), as_fields(index.layout)
    f.plain, f.bottom_up, f.wide = plain or not index.layout.set_words, index.layout.bottom_up, has_wide_vectors()
    f.forward, f.backward = as_csr(index.forward), as_csr(index.backward)
    list_tests(&f)
    return f


# Building. Each function fills part of `record` from the finished records of its `count` neighbours in `listed`.

cdef inline void fill_intervals(
    const Fields* at, uint32_t* record, const uint32_t* records, const vertex_t* listed, size_t count,
    const uint32_t* ranks, size_t labels, size_t stride,
) noexcept nogil:
    """The component's rank in traversal k is ranks[k * stride]."""
    cdef size_t k
    for k in range(labels):
        record[at.low + k] = record[at.post + k] = ranks[k * stride]
    fold_minimum(record + at.low, records + at.low, at.words, at.post - at.low, listed, count)


cdef inline void fill_below(
    const Fields* at, uint32_t* record, const uint32_t* records, const vertex_t* listed, size_t count, uint32_t bloom
) noexcept nogil:
    """A hub's own bit is set already, and `bloom` is the component's own Bloom bit."""
    cdef uint32_t height = 0
    cdef size_t k
    fold_union(record + at.hubs_below, records + at.hubs_below, at.words, at.hubs_above - at.hubs_below, listed, count)
    record[at.bloom_below + bloom // 32] |= 1U << bloom % 32
    for k in range(count):
        height = max(height, records[listed[k] * at.words + at.height] + 1)
    record[at.height] = height


cdef inline void fill_above(
    const Fields* at, uint32_t* record, const uint32_t* records, const vertex_t* listed, size_t count, uint32_t bloom,
    uint32_t subtree,
) noexcept nogil:
    fold_union(record + at.hubs_above, records + at.hubs_above, at.words, at.words - at.hubs_above, listed, count)
    record[at.bloom_above + bloom // 32] |= 1U << bloom % 32
    record[at.subtree] = subtree


cdef inline Summary summary_of(
    const Fields* at, const uint32_t* record, vertex_t component, size_t level
) noexcept nogil:
    if at.words == at.hubs_below:
        return Summary(component, 0, 0, 0, 0)
    return Summary(
        component, min(level, <size_t>SATURATED), min(record[at.height], <uint32_t>SATURATED),
        <uint8_t>record[at.hubs_below], <uint8_t>record[at.hubs_above],
    )


# Testing. Verdicts are computed without branches, since on random pairs none could be predicted.

cdef inline int verdict_of(int proved, int possible) noexcept nogil:
    """Both arguments are 0 or 1."""
    return proved * YES | (possible & ~proved) * MAYBE


cdef inline size_t is_open(int verdict) noexcept nogil:
    """1 for MAYBE and 0 otherwise, to be added to a count."""
    return <unsigned int>verdict // MAYBE


cdef inline int judge_closure(const ClosureKey* u, const ClosureKey* v, const uint64_t* closure) noexcept nogil:
    """An empty group sends the look-up to bit 0, which is clear, since a branch could not be predicted."""
    return has_bit(closure, <uint32_t>(u.start + v.column) & -<uint32_t>(u.groups >> v.group & 1))


cdef inline int judge_lists(const Lists* lists, size_t u, size_t v) noexcept nogil:
    if lists.upward:
        u, v = v, u
    cdef Span owner = lists.spans[u]
    cdef uint32_t rank = lists.spans[v].rank
    if in_subtree(owner, rank) or not has_list(owner):
        return in_subtree(owner, rank)
    cdef Head head = lists.heads[u]
    return in_list(lists.lines, head, rank) if bounds_in(head) else MAYBE


cdef inline int judge_summaries(const Summary* u, const Summary* v) noexcept nogil:
    cdef int yes = (u.component == v.component) | ((u.below & v.above) != 0)
    cdef int possible = (
        (u.component < v.component)
        & ((u.level < v.level) | (v.level == SATURATED))
        & ((u.height > v.height) | (u.height == SATURATED))
        & (((v.below & ~u.below) | (u.above & ~v.above)) == 0)
    )
    return verdict_of(yes, possible)


cdef inline void prefetch_record(const Filters* f, size_t component) noexcept nogil:
    cdef size_t word = 0
    while word < f.at.words:
        prefetch(f.records + component * f.at.words + word)
        word += 16


cdef inline uint32_t height(const Filters* f, size_t component) noexcept nogil:
    return f.records[component * f.at.words + f.at.height]


cdef inline bint rules_out(const Filters* f, size_t u, size_t v) noexcept nogil:
    if f.wide:
        return rules_out_wide(f.records + u * f.at.words, f.records + v * f.at.words, f.masks, f.at.words)
    return rules_out_narrow(f.records + u * f.at.words, f.records + v * f.at.words, f.masks, f.at.words)


cdef inline int judge_records(const Filters* f, size_t u, size_t v) noexcept nogil:
    """The verdict on two different components."""
    cdef const uint32_t* a = f.records + u * f.at.words
    cdef const uint32_t* b = f.records + v * f.at.words
    cdef int possible = not rules_out(f, u, v), yes
    cdef uint32_t shared_hubs = 0
    cdef size_t i
    if f.plain:
        return verdict_of(0, possible)
    for i in range(f.at.bloom_below - f.at.hubs_below):
        shared_hubs |= a[f.at.hubs_below + i] & b[f.at.hubs_above + i]
    if f.bottom_up:
        a, b = b, a
    yes = possible & ((shared_hubs != 0) | (a[f.at.subtree] <= b[f.at.post]))
    return verdict_of(yes, possible)


cdef inline int judge_vertices(const Filters* f, size_t u, size_t v) noexcept nogil:
    """The verdict of every filter in turn, for callers that have one pair at a time."""
    if f.closure:
        return judge_closure(f.closure_keys + u, f.closure_keys + v, f.closure)
    cdef int verdict = judge_lists(&f.lists, u, v) if f.lists.spans else MAYBE
    if verdict != MAYBE:
        return verdict
    cdef const Summary* a = f.keys + u
    cdef const Summary* b = f.keys + v
    if a.component == b.component:
        return YES
    verdict = MAYBE if f.plain else judge_summaries(a, b)
    return judge_records(f, a.component, b.component) if verdict == MAYBE else verdict
