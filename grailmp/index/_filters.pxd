"""The filters: what the labels can say about a pair without a search. Each is laid out and tested here.

A component's record is a row of 32-bit words. `layout.py` says where each field lies, usually in this order:

    | low × D | high × D | paths, hubs and Bloom bits below | the same above | subtree, rank, height |

"Below" describes the component's descendants and "above" its ancestors, itself included in both. If u reaches v:

- Intervals. Each of u's D intervals [low, high] contains v's. A plain index has only these.
- Sets. Whatever hub or Bloom bit is below v is below u, and whatever is above u is above v.
- Paths. Half a word stands for a long path. Below, it is 65,535 less the first position on the path that the component
  reaches. Above, it is one more than the last position that reaches it. It is 0 if there is none. So u has at least as
  much below as v, and at most as much above.
- Height. The longest path from u to a sink is longer than that from v.

So a failed test proves "no". Three things prove "yes": a hub below u and above v; a path on which those two halves add
up to more than 65,535; and v's `rank` in u's subtree of the first forest, whose ranks run from `subtree` to `rank`.

A vertex's key is eight bytes: its component, and a summary of the record. Most pairs end there, with no record read.
"""

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset

from grailmp.index._lists cimport Head, Lists, Span, as_lists, bounds_in, has_list, in_list, in_subtree
from grailmp.support.native cimport (
    Csr, Tests, address, as_csr, has_bit, has_wide_vectors, lanes_meet, prefetch, rules_out_narrow, rules_out_wide,
    vertex_t,
)

cdef enum Verdict:
    NO = 0
    YES = 1
    MAYBE = 2

cdef enum:
    MOST_WITNESSES = 64  # words of paths and hubs on one side of a record
    SATURATED = 255  # stands for every greater level or height in a summary

cdef enum Test:  # what must hold between a word of u's record and the same word of v's
    AT_MOST, AT_LEAST, SUPERSET, SUBSET, HALVES_AT_MOST, HALVES_AT_LEAST

cdef struct Fields:  # where each starts in a record
    size_t labels, words, high, path_words, hub_words, below, below_end, above, above_end, subtree, rank, height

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
    Tests tests
    uint32_t[MOST_WITNESSES] is_path, is_hub  # masks of the words from `below` or `above` on


# Laying out

cdef inline Fields as_fields(object layout) except *:
    return Fields(
        layout.labels, layout.words, layout.high, layout.path_words, layout.hub_words, layout.below, layout.below_end,
        layout.above, layout.above_end, layout.subtree, layout.rank, layout.height,
    )


cdef inline void require(Tests* tests, size_t first, size_t end, Test test) noexcept nogil:
    """Halves have no sign, so their top bits are toggled too."""
    cdef size_t i
    for i in range(first, end):
        tests.ordered[i], tests.sets[i] = -(test <= AT_LEAST), -(test == SUPERSET or test == SUBSET)
        tests.halved[i] = -(test >= HALVES_AT_MOST)
        tests.flip[i] = -(test == AT_LEAST or test == SUBSET or test == HALVES_AT_LEAST) ^ tests.halved[i] & 0x80008000U


cdef inline void list_tests(Tests* tests, const Fields* at, bint bottom_up, bint plain) noexcept nogil:
    """The intervals of the reversed graph nest the other way round."""
    memset(tests, 0, sizeof(Tests))
    require(tests, 0, at.labels, AT_LEAST if bottom_up else AT_MOST)
    require(tests, at.high, at.high + at.labels, AT_MOST if bottom_up else AT_LEAST)
    if not plain:
        require(tests, at.below, at.below + at.path_words, HALVES_AT_LEAST)
        require(tests, at.below + at.path_words, at.below_end, SUPERSET)
        require(tests, at.above, at.above + at.path_words, HALVES_AT_MOST)
        require(tests, at.above + at.path_words, at.above_end, SUBSET)
        require(tests, at.height, at.height + 1, AT_LEAST)


cdef inline Filters as_filters(object index, bint plain, bint look_ups) except *:
    """The closure and the interval lists are passed over if `plain` is set or `look_ups` is not."""
    cdef Filters f
    cdef size_t i
    look_ups &= not plain
    f.vertices, f.keys, f.is_exact = index.vertices, <Summary*>address(index.keys), look_ups and index.is_exact
    f.lists = as_lists(index.lists if look_ups else None)
    f.closure = <uint64_t*>address(index.closure) if look_ups and len(index.closure) else NULL
    f.closure_keys = <ClosureKey*>address(index.closure_keys)
    f.records, f.at = <uint32_t*>address(index.records), as_fields(index.layout)
    f.plain, f.bottom_up, f.wide = plain or index.layout.is_plain, index.layout.bottom_up, has_wide_vectors()
    f.forward, f.backward = as_csr(index.forward), as_csr(index.backward)
    list_tests(&f.tests, &f.at, f.bottom_up, f.plain)
    for i in range(MOST_WITNESSES):
        f.is_path[i], f.is_hub[i] = -(i < f.at.path_words), -(i - f.at.path_words < f.at.hub_words)
    return f


cdef inline Summary summary_of(
    const Fields* at, const uint32_t* record, vertex_t component, size_t level
) noexcept nogil:
    if not at.hub_words:
        return Summary(component, 0, 0, 0, 0)
    return Summary(
        component, min(level, <size_t>SATURATED), min(record[at.height], <uint32_t>SATURATED),
        <uint8_t>record[at.below + at.path_words], <uint8_t>record[at.above + at.path_words],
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
        return rules_out_wide(f.records + u * f.at.words, f.records + v * f.at.words, &f.tests, f.at.words)
    return rules_out_narrow(f.records + u * f.at.words, f.records + v * f.at.words, &f.tests, f.at.words)


cdef inline int judge_records(const Filters* f, size_t u, size_t v) noexcept nogil:
    """The verdict on two different components."""
    cdef const uint32_t* a = f.records + u * f.at.words
    cdef const uint32_t* b = f.records + v * f.at.words
    cdef int possible = not rules_out(f, u, v), yes
    if f.plain:
        return verdict_of(0, possible)
    yes = lanes_meet(a + f.at.below, b + f.at.above, f.is_hub, f.is_path, f.at.path_words + f.at.hub_words)
    if f.bottom_up:
        a, b = b, a
    yes |= b[f.at.rank] - a[f.at.subtree] <= a[f.at.rank] - a[f.at.subtree]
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
