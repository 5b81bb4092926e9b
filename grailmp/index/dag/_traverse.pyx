"""GRAIL's randomized depth-first traversal (Yıldırım, Chaoji and Zaki, PVLDB 2010), in O(n + m) and without recursion.

It gives each vertex its rank in post-order, and as `tree` the size of its subtree.
"""

from libc.stdint cimport uint32_t, uint64_t

from grailmp.support.native cimport AHEAD, Csr, address, as_csr, edge_t, has_bit, prefetch, scramble, set_bit, vertex_t

# Primes above any degree, so that stepping by one modulo the degree visits every child.
cdef uint32_t[8] PRIMES = [
    2147483659U, 2246822519U, 2654435761U, 3266489917U, 3000000019U, 3500000011U, 4000000007U, 4294967291U
]

cdef enum:
    LONG_ROW = 4096  # A row of this length or more is only rotated, since jumping about in it would miss the cache.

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
    cdef uint32_t drawn = order.at
    cdef uint32_t following = drawn + order.step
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


cdef inline void finish(Traversal* walk, vertex_t v) noexcept nogil:
    walk.post[v] = walk.rank
    walk.rank += 1
    if walk.tree:  # So far it holds the first rank of the subtree.
        walk.tree[v] = walk.rank - walk.tree[v]


cdef inline bint enter(Traversal* walk, vertex_t v, Frame* frame) noexcept nogil:
    """Start on v. False if it has no children, and so is finished already."""
    cdef edge_t e
    cdef edge_t first = walk.dag.indptr[v]
    cdef edge_t end = walk.dag.indptr[v + 1]
    set_bit(walk.seen, v)
    if walk.tree:
        walk.tree[v] = walk.rank
    if first == end:
        finish(walk, v)
        return False
    frame.vertex = v
    frame.first = first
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
        finish(walk, frame.vertex)
        if top == walk.stack:
            return
        top -= 1
        frame = top[0]


def traverse(dag, const vertex_t[::1] roots, uint64_t seed, bint mirrored, seen, stack, post, tree):
    """Fill `post`, and `tree` unless it is None. `mirrored` reverses every order that the same seed gives."""
    cdef Traversal walk
    cdef size_t i
    cdef size_t count = roots.shape[0]
    cdef Py_ssize_t step = -1 if mirrored else 1
    cdef Py_ssize_t at = count - 1 if mirrored else 0
    walk.dag = as_csr(dag)
    walk.seed = scramble(seed)
    walk.mirrored = mirrored
    walk.rank = 0
    walk.seen = <uint64_t*>address(seen)
    walk.stack = <Frame*>address(stack)
    walk.post = <uint32_t*>address(post)
    walk.tree = NULL if tree is None else <uint32_t*>address(tree)
    with nogil:
        for i in range(count):
            if i + AHEAD < count:
                prefetch(walk.dag.indptr + roots[at + AHEAD * step])
                prefetch(walk.post + roots[at + AHEAD * step])
                prefetch(walk.dag.indices + walk.dag.indptr[roots[at + AHEAD // 2 * step]])
            descend(&walk, roots[at])
            at += step
