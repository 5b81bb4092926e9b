"""Strong components: Tarjan's search with Pearce's single array, in O(n + m) and without recursion."""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from grailmp.support.native cimport (
    AHEAD, FAR_AHEAD, Csr, address, as_csr, count_bits, degree, edge_t, has_bit, lowest_bit, prefetch, set_bit,
    vertex_t, words_of,
)


cdef enum:
    WALKS = 32  # The number of walks that look for a cycle.
    LONGEST_WALK = 64
    CHOICES = 16  # The number of successors that a step of a walk looks at.


def find_cycle(adjacency):
    """A vertex on a cycle, if a few short walks find any, or else None.

    Each step goes to the successor with the most successors, so a walk that comes back to a vertex stays on a cycle.
    """
    cdef Csr csr = as_csr(adjacency)
    cdef size_t walk, step, e, u, v, following, marked, most
    found = []
    for walk in range(min(csr.count, <size_t>WALKS)):
        u = marked = csr.count * walk // WALKS
        for step in range(1, LONGEST_WALK):
            most = 0
            for e in range(csr.indptr[u], csr.indptr[u] + min(degree(&csr, u), <uint32_t>CHOICES)):
                v = csr.indices[e]
                if v != u and degree(&csr, v) > most:
                    following = v
                    most = degree(&csr, v)
            if not most:
                break
            u = following
            if u == marked:
                found.append((most, u))
                break
            if not step & (step - 1):  # The mark moves on at each power of two (Brent).
                marked = u
    return max(found)[1] if found else None


def peel(adjacency, counts, queue):
    """Number the vertices that no cycle reaches in a topological order (Kahn), and return how many they are.

    `counts` start at zero. Each such vertex gets its number there, and all others stay above zero. `queue` has room
    for one more than all.
    """
    cdef Csr csr = as_csr(adjacency)
    cdef uint32_t* waiting = words_of(counts)
    cdef vertex_t* found = words_of(queue)
    cdef size_t e, u
    cdef size_t head = 0
    cdef size_t tail = 0
    cdef vertex_t v
    with nogil:
        for e in range(csr.indptr[csr.count]):
            waiting[csr.indices[e]] += 1
        for u in range(csr.count):
            found[tail] = u
            tail += not waiting[u]  # Here and below, adding the test avoids a branch.
        while head < tail:
            if head + AHEAD < tail:
                prefetch(csr.indptr + found[head + AHEAD])
                prefetch(csr.indices + csr.indptr[found[head + AHEAD // 2]])
            u = found[head]
            waiting[u] = head
            head += 1
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                found[tail] = v = csr.indices[e]
                waiting[v] -= 1
                tail += not waiting[v]
    return tail


def strong_components(adjacency, ranks, path, edges, roots):
    """Turn the zeros in `ranks` into component numbers from 0, and return how many there are.

    `path` holds the search's path from its bottom, and the vertices that await their root from its top.
    A finished vertex gets a number above every rank in use, so that it never lowers one.
    """
    cdef Csr csr = as_csr(adjacency)
    cdef uint32_t* rank = words_of(ranks)
    cdef vertex_t* stack = words_of(path)
    cdef edge_t* cursors = words_of(edges)
    cdef uint8_t* is_root = <uint8_t*>address(roots)
    cdef size_t start, depth
    cdef size_t top = csr.count
    cdef uint32_t low
    cdef uint32_t next_rank = 1
    cdef uint32_t component = csr.count
    cdef vertex_t u, v
    cdef edge_t e, end
    with nogil:
        for start in range(csr.count):
            depth = 0
            v = start
            while depth or not rank[v]:
                if not rank[v]:
                    rank[v] = next_rank
                    next_rank += 1
                    stack[depth] = v
                    cursors[depth] = csr.indptr[v]
                    is_root[depth] = True
                    depth += 1
                u = stack[depth - 1]
                e = cursors[depth - 1]
                low = rank[u]
                end = csr.indptr[u + 1]
                while e < end:
                    v = csr.indices[e]
                    if not rank[v]:
                        break
                    low = min(low, rank[v])
                    e += 1
                is_root[depth - 1] &= low == rank[u]
                rank[u] = low
                cursors[depth - 1] = e
                if not rank[v]:
                    continue
                depth -= 1
                if not is_root[depth]:
                    top -= 1
                    stack[top] = u
                    continue
                while top < csr.count and rank[stack[top]] >= rank[u]:
                    rank[stack[top]] = component
                    top += 1
                    next_rank -= 1
                rank[u] = component
                next_rank -= 1
                component -= 1
        for start in range(csr.count):
            rank[start] -= component + 1
    return csr.count - component


def number_outside(giant, size_t first, size_t last, vertex_t number, components):
    """Number the vertices `first` to `last` that are outside the bitmap from `number` on. Those inside get 0."""
    cdef const uint64_t* member = <uint64_t*>address(giant)
    cdef vertex_t* component = words_of(components)
    cdef size_t v
    cdef uint32_t is_outside
    with nogil:
        for v in range(first, last):
            is_outside = not has_bit(member, v)
            component[v] = number & -is_outside  # The mask avoids a branch.
            number += is_outside


def count_members(bits, size_t first, size_t last):
    """Among the vertices `first`, which starts a word, to `last`, which ends one or the bitmap."""
    cdef const uint64_t* member = <uint64_t*>address(bits)
    cdef size_t word
    cdef size_t count = 0
    for word in range(first // 64, (last + 63) // 64):
        count += count_bits(member[word])
    return count


def mark_successors(adjacency, reached_bits, uint64_t[:, ::1] found_bits, size_t own, size_t first, size_t last):
    """Within words `first` to `last`, expand each vertex that is in some row of `found_bits` and not yet reached.

    Returns how many there were, and their edges. Their successors go to the row `own`, which no other thread is
    writing.
    """
    cdef Csr csr = as_csr(adjacency)
    cdef uint64_t* reached = <uint64_t*>address(reached_bits)
    cdef uint64_t* marks = &found_bits[own, 0]
    cdef size_t word, row, u, e
    cdef size_t found = 0
    cdef size_t scanned = 0
    cdef uint64_t left
    with nogil:
        for row in range(<size_t>found_bits.shape[0]):  # Row by row, this is a loop of vectors.
            for word in range(first, last):
                marks[word] |= found_bits[row, word]
        for word in range(first, last):
            left = marks[word] & ~reached[word]
            reached[word] |= left
            while left:
                u = 64 * word + lowest_bit(left)
                left &= left - 1
                found += 1
                scanned += degree(&csr, u)
                if u + 2 * AHEAD < csr.count:
                    prefetch(csr.indices + csr.indptr[u + 2 * AHEAD])
                for e in range(csr.indptr[u], csr.indptr[u + 1]):
                    set_bit(marks, csr.indices[e])
    return found, scanned


def mark_predecessors(adjacency, candidates, members, size_t first, size_t last):
    """Within words `first` to `last` of the bitmaps, make a member of each candidate that has an edge to a member.

    Returns the new members and the edges scanned. Other threads may be setting bits in other words meanwhile.
    """
    cdef Csr csr = as_csr(adjacency)
    cdef const uint64_t* candidate = <uint64_t*>address(candidates)
    cdef uint64_t* member = <uint64_t*>address(members)
    cdef size_t word, u, e
    cdef size_t found = 0
    cdef size_t scanned = 0
    cdef uint64_t left
    with nogil:
        for word in range(first, last):
            left = candidate[word] & ~member[word]
            while left:
                u = 64 * word + lowest_bit(left)
                left &= left - 1
                if u + 2 * AHEAD < csr.count:
                    prefetch(csr.indices + csr.indptr[u + 2 * AHEAD])
                for e in range(csr.indptr[u], csr.indptr[u + 1]):
                    scanned += 1
                    if has_bit(member, csr.indices[e]):
                        set_bit(member, u)
                        found += 1
                        break
    return found, scanned


def crossing_edges(adjacency, components, giant, size_t first, size_t last, sources, targets):
    """List the edges of rows `first` to `last` that join two components, as components. Returns how many there are.

    `giant` is a bitmap of one component, or None. It stays in the cache, where the components would not.
    """
    cdef Csr csr = as_csr(adjacency)
    cdef const vertex_t* component = words_of(components)
    cdef const uint64_t* member = NULL if giant is None else <uint64_t*>address(giant)
    cdef vertex_t* source = words_of(sources)
    cdef vertex_t* target = words_of(targets)
    cdef size_t u, e
    cdef size_t listed = 0
    cdef size_t kept = 0
    cdef vertex_t own, other
    cdef vertex_t last_own = 0
    cdef vertex_t previous = 0
    cdef uint64_t is_member
    with nogil:
        for u in range(first, last):
            is_member = member != NULL and has_bit(member, u)
            own = component[u]
            # Every edge is written, and the count moves on only past one that may cross. That avoids a branch.
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                target[listed] = csr.indices[e]
                source[listed] = own
                if member:
                    listed += 1 - (is_member & has_bit(member, csr.indices[e]))
                else:
                    listed += component[csr.indices[e]] != own
        for e in range(listed):
            if e + FAR_AHEAD < listed:
                prefetch(component + target[e + FAR_AHEAD])
            own = source[e]
            other = component[target[e]]
            source[kept] = own
            target[kept] = other
            # An edge is kept if it crosses and does not repeat the one before, again without a branch.
            kept += (other != own) & ((other != previous) | (own != last_own))
            last_own = own
            previous = other
    return kept
