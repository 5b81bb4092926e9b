"""Interval labels (Yıldırım, Chaoji and Zaki, PVLDB 2010), and the filters stored beside them.

A depth-first traversal gives vertex v the interval [low, post]: its post-order rank, and the least rank among its
descendants. If u reaches v, u's interval contains v's, and every set of u's descendants contains v's; the converse
can fail. The traversals yield only ranks. One pass in each direction then folds lows and sets along the edges,
which can be prefetched as a traversal cannot. All are O(n + m), on a DAG whose edges lead to higher numbers.
`_filters.pxd` draws the record.
"""

from libc.stdint cimport uint32_t, uint64_t

from grailmp.index._filters cimport Fields, Summary, as_fields, fill_above, fill_below, fill_intervals, summary_of
from grailmp.index.build._schedule cimport Task, Tasks, as_tasks, next_task
from grailmp.support.native cimport (
    AHEAD, Csr, address, as_csr, degree, edge_t, has_bit, prefetch, scramble, set_bit, vertex_t
)

# Primes above any degree, so that stepping by one modulo the degree visits every child.
cdef uint32_t[8] PRIMES = [
    2147483659U, 2246822519U, 2654435761U, 3266489917U, 3000000019U, 3500000011U, 4000000007U, 4294967291U
]

cdef enum:
    LONG_ROW = 4096  # is only rotated, since jumping about in it would miss the cache at every child

cdef struct Shuffle:  # a random order of `size` places: an arithmetic progression modulo `size`
    uint32_t size, at, step, left

cdef struct Frame:
    vertex_t vertex
    edge_t first
    Shuffle children

FRAME_BYTES = sizeof(Frame)


cdef inline Shuffle shuffled(uint32_t size, uint64_t random, bint mirrored) noexcept nogil:
    cdef Shuffle order
    order.size = order.left = size
    order.at = ((random >> 32) * size) >> 32
    order.step = PRIMES[random & 7] % size if 2 < size < LONG_ROW else 1
    if mirrored:
        order.step = size - order.step
        draw(&order)
        order.left = size
    return order


cdef inline uint32_t draw(Shuffle* order) noexcept nogil:
    cdef uint32_t drawn = order.at, following = drawn + order.step
    order.at = following - order.size if following >= order.size else following
    order.left -= 1
    return drawn


cdef struct Traversal:
    Csr dag
    uint64_t seed
    bint mirrored
    uint64_t* seen
    Frame* stack
    uint32_t* post
    uint32_t* tree
    uint32_t rank


cdef inline bint enter(Traversal* walk, vertex_t v, Frame* frame) noexcept nogil:
    """Start on v. False if it has no children, and so is finished already."""
    cdef edge_t e, first = walk.dag.indptr[v], end = walk.dag.indptr[v + 1]
    set_bit(walk.seen, v)
    if walk.tree:
        walk.tree[v] = walk.rank
    if first == end:
        walk.post[v] = walk.rank
        walk.rank += 1
        return False
    frame.vertex, frame.first = v, first
    frame.children = shuffled(end - first, scramble(walk.seed + v), walk.mirrored)
    if end - first <= 8:
        for e in range(first, end):
            prefetch(walk.dag.indptr + walk.dag.indices[e])
    return True


cdef inline void descend(Traversal* walk, vertex_t root) noexcept nogil:
    cdef Frame* top = walk.stack
    cdef Frame frame, child
    cdef vertex_t v
    if not enter(walk, root, &frame):
        return
    while True:
        while frame.children.left:
            v = walk.dag.indices[frame.first + draw(&frame.children)]
            if not has_bit(walk.seen, v) and enter(walk, v, &child):
                top[0] = frame
                top += 1
                frame = child
        walk.post[frame.vertex] = walk.rank
        walk.rank += 1
        if top == walk.stack:
            return
        top -= 1
        frame = top[0]


def traverse(dag, const vertex_t[::1] roots, uint64_t seed, bint mirrored, seen, stack, post, tree):
    """Fill `post`, and `tree` unless it is None. `mirrored` reverses every order that the same seed gives."""
    cdef Traversal walk
    cdef size_t i, count = roots.shape[0]
    cdef Py_ssize_t step = -1 if mirrored else 1, at = count - 1 if mirrored else 0
    walk.dag, walk.seed, walk.mirrored, walk.rank = as_csr(dag), scramble(seed), mirrored, 0
    walk.seen, walk.stack, walk.post = <uint64_t*>address(seen), <Frame*>address(stack), <uint32_t*>address(post)
    walk.tree = NULL if tree is None else <uint32_t*>address(tree)
    with nogil:
        for i in range(count):
            if i + AHEAD < count:
                prefetch(walk.dag.indptr + roots[at + AHEAD * step])
                prefetch(walk.post + roots[at + AHEAD * step])
                prefetch(walk.dag.indices + walk.dag.indptr[roots[at + AHEAD // 2 * step]])
            descend(&walk, roots[at])
            at += step


def estimate_reach(dag, bint downward, float[::1] reach):
    """Estimate each vertex's descendants (or ancestors): its paths, capped by the vertices beyond it."""
    cdef Csr csr = as_csr(dag)
    cdef size_t i, u, e
    cdef float total
    with nogil:
        for i in range(csr.count):
            u = csr.count - 1 - i if downward else i
            total = 1
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                total += reach[csr.indices[e]]
            reach[u] = min(total, <float>(i + 1))


def score_hubs(forward, backward, float[::1] scores, const float[::1] ancestors):
    """Multiply the descendants in `scores` by the ancestors and both degrees."""
    cdef Csr down = as_csr(forward), up = as_csr(backward)
    cdef size_t v
    with nogil:
        for v in range(down.count):
            scores[v] *= ancestors[v] * <float>(degree(&down, v) + 1) * <float>(degree(&up, v) + 1)


def fields(layout):
    """Where each field of a record starts, by name."""
    return as_fields(layout)


def fold_labels(dag, layout, const uint32_t[:, ::1] post, const uint32_t[::1] tree, records, schedule):
    """Fill the fields that describe descendants (along the forward edges, on a descending schedule) or ancestors.

    The two directions write different fields, so they may run at once.
    """
    cdef Csr csr = as_csr(dag)
    cdef Tasks pool = as_tasks(schedule)
    cdef const Task* task = NULL
    cdef bint downward = pool.descending
    cdef Fields at = as_fields(layout)
    cdef uint32_t* rows = <uint32_t*>address(records)
    cdef bint has_intervals = downward != layout.bottom_up, has_sets = layout.set_words
    cdef size_t first_word = at.low if has_intervals else at.hubs_below if downward else at.hubs_above
    cdef size_t last_word = at.height if downward else at.subtree
    # Neighbouring ranks share a Bloom bit, since they tend to share ancestors too.
    cdef uint64_t bloom_scale = (<uint64_t>(32 * (at.height - at.bloom_below)) << 32) // (csr.count + 1)
    cdef size_t i, u, e, k, count, edges = csr.indptr[csr.count], ahead
    cdef uint32_t* record
    cdef const vertex_t* listed
    with nogil:
        while next_task(&pool, &task):
            for i in range(task.first, task.last):
                u = csr.count - 1 - i if downward else i
                record, listed, count = rows + u * at.words, csr.indices + csr.indptr[u], degree(&csr, u)
                for e in range(csr.indptr[u], csr.indptr[u + 1]):
                    ahead = e - AHEAD if downward else e + AHEAD
                    if ahead < edges:
                        k = first_word & ~15
                        while k <= last_word:
                            prefetch(rows + csr.indices[ahead] * at.words + k)
                            k += 16
                if has_intervals:
                    fill_intervals(&at, record, rows, listed, count, &post[0, u], post.shape[0], csr.count)
                if has_sets and downward:
                    fill_below(&at, record, rows, listed, count, (post[0, u] * bloom_scale) >> 32)
                elif has_sets:
                    fill_above(&at, record, rows, listed, count, (post[0, u] * bloom_scale) >> 32, tree[u])


def summarize(records, layout, const uint32_t[::1] level_starts, keys):
    """Make the key of each component."""
    cdef Fields at = as_fields(layout)
    cdef const uint32_t* rows = <uint32_t*>address(records)
    cdef Summary* summaries = <Summary*>address(keys)
    cdef size_t level, v
    with nogil:
        for level in range(<size_t>level_starts.shape[0] - 1):
            for v in range(level_starts[level], level_starts[level + 1]):
                summaries[v] = summary_of(&at, rows + v * at.words, v, level)
