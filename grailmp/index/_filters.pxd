"""What the labels can say about a pair without a search.

A vertex's key is eight bytes in input order: its component, and a summary of that component's record: level,
height (both stop at 255), and the first eight hubs below and above it. Most pairs end there, with no record
touched. A small graph also has its whole closure (`_closure.pyx`), which settles every pair.
"""

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t

from grailmp.support.native cimport (
    Csr, address, as_csr, has_bit, has_wide_vectors, prefetch, rules_out_narrow, rules_out_wide, vertex_t
)

cdef enum Verdict:
    NO = 0
    YES = 1
    MAYBE = 2

cdef struct Summary:
    vertex_t component
    uint8_t level, height, below, above

cdef struct ClosureKey:
    uint64_t groups  # that are not empty in its row
    int32_t start  # the bit at which its row would have column 0
    uint16_t column, group

cdef struct Filters:
    size_t vertices
    const Summary* keys
    const ClosureKey* closure_keys
    const uint64_t* closure
    const uint32_t* records
    const uint32_t* masks
    size_t words, lanes, below, above, hub_words
    bint plain, bottom_up, wide
    Csr forward, backward


cdef inline Filters as_filters(object labels, object masks, bint plain) except *:
    cdef Filters f
    layout = labels.layout
    f.vertices, f.keys = len(labels.keys), <Summary*>address(labels.keys)
    f.closure = <uint64_t*>address(labels.closure) if len(labels.closure) else NULL
    f.closure_keys = <ClosureKey*>address(labels.closure_keys)
    f.records, f.masks = <uint32_t*>address(labels.records), <uint32_t*>address(masks)
    f.words, f.lanes, f.below, f.above = layout.words, layout.lanes, layout.below, layout.above
    f.hub_words, f.plain, f.bottom_up, f.wide = layout.hub_words, plain, layout.bottom_up, has_wide_vectors()
    f.forward, f.backward = as_csr(labels.forward), as_csr(labels.backward)
    return f


cdef inline int judge_closure(const ClosureKey* u, const ClosureKey* v, const uint64_t* closure) noexcept nogil:
    """An empty group sends the look-up to bit 0, which is clear, since a branch could not be predicted."""
    return has_bit(closure, <uint32_t>(u.start + v.column) & -<uint32_t>(u.groups >> v.group & 1))


cdef inline int judge_summaries(const Summary* u, const Summary* v) noexcept nogil:
    """Without branches: on random pairs none of them could be predicted."""
    cdef int yes = (u.component == v.component) | ((u.below & v.above) != 0)
    cdef int possible = (
        (u.component < v.component)
        & ((u.level < v.level) | (v.level == 255))
        & ((u.height > v.height) | (u.height == 255))
        & (((v.below & ~u.below) | (u.above & ~v.above)) == 0)
    )
    return yes | (possible & ~yes) << 1


cdef inline void prefetch_record(const Filters* f, size_t component) noexcept nogil:
    cdef size_t word = 0
    while word < f.words:
        prefetch(f.records + component * f.words + word)
        word += 16


cdef inline uint32_t height(const Filters* f, size_t component) noexcept nogil:
    return f.records[component * f.words + f.above - 1]


cdef inline bint rules_out(const Filters* f, size_t u, size_t v) noexcept nogil:
    if f.wide:
        return rules_out_wide(f.records + u * f.words, f.records + v * f.words, f.masks, f.words)
    return rules_out_narrow(f.records + u * f.words, f.records + v * f.words, f.masks, f.words)


cdef inline int judge_records(const Filters* f, size_t u, size_t v) noexcept nogil:
    """The verdict on two different components."""
    cdef const uint32_t* a = f.records + u * f.words
    cdef const uint32_t* b = f.records + v * f.words
    cdef int possible = not rules_out(f, u, v), yes
    cdef uint32_t shared_hubs = 0
    cdef size_t i
    if f.plain:
        return possible << 1
    for i in range(f.hub_words):
        shared_hubs |= a[f.below + i] & b[f.above + i]
    if f.bottom_up:
        a, b = b, a
    yes = possible & ((shared_hubs != 0) | (a[f.words - 1] <= b[f.lanes]))  # or inside the first traversal's subtree
    return yes | (possible & ~yes) << 1


cdef inline int judge_vertices(const Filters* f, size_t u, size_t v) noexcept nogil:
    """The verdict of every filter in turn, for callers that have one pair at a time."""
    cdef const Summary* a = f.keys + u
    cdef const Summary* b = f.keys + v
    if a.component == b.component:
        return YES
    if f.closure and not f.plain:
        return judge_closure(f.closure_keys + u, f.closure_keys + v, f.closure)
    cdef int verdict = MAYBE if f.plain else judge_summaries(a, b)
    return judge_records(f, a.component, b.component) if verdict == MAYBE else verdict
