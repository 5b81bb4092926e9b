"""Immediate dominators (Lengauer and Tarjan, TOPLAS 1979), with path compression, in O(m log n) and no recursion.

u dominates v if every path from the source to v crosses u. Inside, a vertex is known by its place in a depth-first
pre-order, counting from 1, so that 0 means "none". The source has place 1.
"""

from libc.stdint cimport uint32_t

from grailmp.support.native cimport AHEAD, Csr, address, as_csr, prefetch, vertex_t, words_of

cdef struct Node:  # of the forest in which paths are compressed
    uint32_t ancestor, label, semi, least  # `least` is the semidominator of `label`.


def number_in_preorder(adjacency, vertex_t source, places, preorder, parents, cursors):
    """Search depth-first, and return how many vertices were found. Each array is indexed by place, but `places`."""
    cdef Csr csr = as_csr(adjacency)
    cdef uint32_t* place = words_of(places)
    cdef vertex_t* vertex = words_of(preorder)
    cdef uint32_t* parent = words_of(parents)
    cdef uint32_t* cursor = words_of(cursors)
    cdef uint32_t e, end
    cdef uint32_t count = 1
    cdef uint32_t at = 1
    cdef vertex_t v
    with nogil:
        place[source] = 1
        vertex[1] = source
        cursor[1] = csr.indptr[source]
        while at:
            e, end = cursor[at], csr.indptr[vertex[at] + 1]
            while e < end and place[csr.indices[e]]:
                e += 1
            if e == end:
                at = parent[at]
                continue
            v = csr.indices[e]
            cursor[at] = e + 1
            count += 1
            place[v] = count
            vertex[count] = v
            parent[count] = at
            cursor[count] = csr.indptr[v]
            at = count
    return count


cdef inline void compress(Node* nodes, uint32_t v, uint32_t linked, uint32_t* stack) noexcept nogil:
    """Give v the label of least semidominator on its path in the forest, which has the places above `linked`."""
    cdef size_t size = 0
    cdef Node* above
    while nodes[v].ancestor > linked:
        stack[size] = v
        size += 1
        v = nodes[v].ancestor
    while size:
        size -= 1
        above = nodes + v
        v = stack[size]
        if above.least < nodes[v].least:
            nodes[v].label = above.label
            nodes[v].least = above.least
        nodes[v].ancestor = above.ancestor


def find_dominators(backward, uint32_t count, places, preorder, parents, forest, buckets, scratch, dominators):
    """`forest` has four words for each place, and `buckets` one, which is 0."""
    cdef Csr csr = as_csr(backward)
    cdef const uint32_t* place = words_of(places)
    cdef const vertex_t* vertex = words_of(preorder)
    cdef const uint32_t* parent = words_of(parents)
    cdef Node* nodes = <Node*>address(forest)
    cdef uint32_t* bucket = words_of(buckets)
    cdef uint32_t* stack = words_of(scratch)
    cdef uint32_t* idom = words_of(dominators)  # Until a vertex leaves its bucket, this links it to the next there.
    cdef uint32_t w, v, following, semi
    cdef size_t e
    with nogil:
        for w in range(count, 0, -1):
            v = bucket[w]
            while v:
                compress(nodes, v, w, stack)
                following = idom[v]
                idom[v] = nodes[v].label if nodes[v].least < w else w
                v = following
            if w > AHEAD:
                prefetch(csr.indptr + vertex[w - AHEAD])
                prefetch(csr.indices + csr.indptr[vertex[w - AHEAD // 2]])
            semi = parent[w]
            for e in range(csr.indptr[vertex[w]], csr.indptr[vertex[w] + 1]):
                v = place[csr.indices[e]]
                if v > w:
                    compress(nodes, v, w, stack)
                    semi = min(semi, nodes[v].least)
                elif v:
                    semi = min(semi, v)
            nodes[w] = Node(parent[w], w, semi, semi)
            if semi == parent[w]:
                idom[w] = semi
            else:
                idom[w] = bucket[semi]
                bucket[semi] = w
        for w in range(2, count + 1):
            if idom[w] != nodes[w].semi:
                idom[w] = idom[idom[w]]


def count_dominated(const uint32_t[::1] dominators, uint32_t[::1] counts):
    """Both are by place, counting from 0. `counts` start at 1."""
    cdef Py_ssize_t w
    with nogil:
        for w in range(dominators.shape[0] - 1, 0, -1):
            counts[dominators[w]] += counts[w]


def list_dominators(const uint32_t[::1] dominators, uint32_t last, uint32_t[::1] places):
    """List `last` and its dominators, from the nearest on, and return how many they are."""
    cdef size_t size = 1
    with nogil:
        places[0] = last
        while last:
            last = dominators[last]
            places[size] = last
            size += 1
    return size


def dominators_by_name(list names, const uint32_t[::1] dominators):
    cdef Py_ssize_t w
    return {names[w]: names[dominators[w]] for w in range(1, dominators.shape[0])}
