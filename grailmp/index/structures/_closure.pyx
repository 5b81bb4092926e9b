"""The whole reachability matrix of a small graph, laid out so that most queries never leave the processor's cache.

Columns are in the post-order of a depth-first traversal, which brings a component's descendants together, and are
cut into at most 64 groups. A row runs from its first group that is not empty to its last, and its key has a bit for
each such group, which alone answers most "no"s. Building takes O(m × n / 64) at the worst.
"""

cimport cython
from libc.stdint cimport int8_t, int32_t, uint16_t, uint32_t, uint64_t

from grailmp.support.native cimport Csr, address, as_csr, has_bit, highest_bit, lowest_bit, set_bit, vertex_t

cdef struct ClosureKey:
    uint64_t groups  # that are not empty in its row
    int32_t start  # the bit at which its row would have column 0
    uint16_t column, group


def place_rows(dag, const uint32_t[::1] columns, size_t width, row_keys):
    """Fill the keys, for groups of `width` words. Returns the words that the closure needs; its first stays 0."""
    cdef Csr csr = as_csr(dag)
    cdef ClosureKey* keys = <ClosureKey*>address(row_keys)
    cdef size_t i, u, e, group
    cdef size_t used = width
    cdef uint64_t groups
    with nogil:
        for i in range(csr.count):
            u = csr.count - 1 - i
            group = columns[u] // (64 * width)
            groups = (<uint64_t>1) << group
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                groups |= keys[csr.indices[e]].groups
            keys[u] = ClosureKey(groups, 64 * (used - lowest_bit(groups) * width), columns[u], group)
            used += (highest_bit(groups) + 1 - lowest_bit(groups)) * width
    return used


def fill_rows(dag, size_t width, row_keys, closure):
    cdef Csr csr = as_csr(dag)
    cdef const ClosureKey* keys = <ClosureKey*>address(row_keys)
    cdef uint64_t* words = <uint64_t*>address(closure)
    cdef uint64_t* row
    cdef const uint64_t* child
    cdef size_t i, u, v, e, k
    cdef uint64_t left
    with nogil:
        for i in range(csr.count):
            u = csr.count - 1 - i
            row = words + keys[u].start // 64
            set_bit(row, keys[u].column)
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                v = csr.indices[e]
                child = words + keys[v].start // 64
                left = 0 if has_bit(row, keys[v].column) else keys[v].groups  # a nearer child may have brought them
                while left:
                    for k in range(lowest_bit(left) * width, (lowest_bit(left) + 1) * width):
                        row[k] |= child[k]
                    left &= left - 1


cdef inline uint32_t bit_of(const ClosureKey* u, const ClosureKey* v) noexcept nogil:
    """An empty group sends the look-up to bit 0, which is clear, since a branch could not be predicted."""
    return <uint32_t>(u.start + v.column) & -<uint32_t>(u.groups >> v.group & 1)


@cython.final
cdef class ClosureJudge(Judge):
    cdef const ClosureKey* keys
    cdef const uint64_t* rows

    def __init__(self, keys, rows):
        self.kept = (keys, rows)
        self.keys = <ClosureKey*>address(keys)
        self.rows = <uint64_t*>address(rows)

    cdef int judge(self, size_t u, size_t v) noexcept nogil:
        return has_bit(self.rows, bit_of(self.keys + u, self.keys + v))

    cdef void answer(self, const vertex_t* us, const vertex_t* vs, size_t count, int8_t* answers) noexcept nogil:
        cdef const ClosureKey* keys = self.keys
        cdef const uint64_t* rows = self.rows
        cdef uint32_t[CHUNK] bits
        cdef size_t i
        for i in range(count):
            bits[i] = bit_of(keys + us[i], keys + vs[i])
        for i in range(count):  # A loop this short has many of its cache misses on their way at once.
            answers[i] = has_bit(rows, bits[i])
