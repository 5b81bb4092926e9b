"""Pruned landmark labelling (Akiba, Iwata and Yoshida, SIGMOD 2013). `_hubs.pxd` has the labels' layout.

A breadth-first search from each hub in turn enters it in the labels of the vertices that it finds, and stops wherever
earlier hubs already give the distance. Several hubs may be searched from at once, which only leaves a few entries
more. The same search gives the sample of shortest-path trees from which the next hubs are chosen: each is the vertex
that lies on most of their paths (Delling, Goldberg, Pajor and Werneck, ESA 2014).
"""

cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy

from grailmp.index.search._hubs cimport FAR, Entry, spread, unspread
from grailmp.support.native cimport Csr, address, as_csr, has_bit, prefetch, set_bit, vertex_t, words_of

import numpy as np

from grailmp.support.memory import allocate

cdef enum:
    # The number of groups that the trees fall into. A vertex's best group hardly counts, or a root would win by its
    # own tree.
    GROUPS = 4

cdef struct Label:
    Entry* entries
    uint32_t size, room

cdef struct Node:  # of a tree, in breadth-first order
    vertex_t vertex
    uint32_t hops, root
    uint32_t to_parent  # The number of nodes by which the parent comes earlier, or 0 for a root.

cdef struct Step:
    vertex_t vertex
    uint32_t hops, parent

cdef struct Place:
    uint32_t paths, children, next_of_vertex, group  # `children` is the first of them, or 0.


@cython.final
@cython.no_gc_clear
cdef class GrowingLabels:
    """Label 2v is v's out label, and 2v + 1 its in label."""

    cdef Label* labels
    cdef size_t count
    cdef object storage

    def __init__(self, size_t vertices):
        self.storage = allocate(2 * vertices * sizeof(Label), np.uint8)
        self.labels = <Label*>address(self.storage)
        self.count = 2 * vertices

    def __dealloc__(self):
        cdef size_t i
        for i in range(self.count):
            free(self.labels[i].entries)

    def enter(self, trees, bint upward, ranks, size_t part, size_t parts):
        """Add the roots of the trees to the labels of their vertices, for one of `parts` shares of the vertices."""
        cdef const Node* nodes = <Node*>address(trees)
        cdef const uint32_t* rank = words_of(ranks)
        cdef size_t i
        cdef size_t size = len(trees) // sizeof(Node)
        cdef size_t first = self.count * part // parts
        cdef size_t number, room
        cdef size_t last = self.count * (part + 1) // parts
        cdef Label* label
        cdef Entry* grown = <Entry*>self.labels
        with nogil:
            for i in range(size):
                if i + 16 < size:
                    prefetch(self.labels + 2 * nodes[i + 16].vertex + 1 - upward)
                    label = self.labels + 2 * nodes[i + 8].vertex + 1 - upward
                    prefetch(label.entries + label.size)
                number = 2 * <size_t>nodes[i].vertex + 1 - upward
                if not first <= number < last:
                    continue
                label = self.labels + number
                if label.size == label.room:
                    room = label.room + label.room // 2 + 7
                    grown = <Entry*>realloc(label.entries, room * sizeof(Entry))
                    if not grown:
                        break
                    label.entries = grown
                    label.room = room
                label.entries[label.size] = Entry(rank[nodes[i].root], nodes[i].hops)
                label.size += 1
        if not grown:
            raise MemoryError

    def copy_to(self, starts, entries):
        cdef uint64_t* start = <uint64_t*>address(starts)
        cdef Entry* entry = <Entry*>address(entries)
        cdef size_t i
        with nogil:
            for i in range(self.count):
                memcpy(entry + start[i], self.labels[i].entries, self.labels[i].size * sizeof(Entry))
                start[i + 1] = start[i] + self.labels[i].size


cdef inline bint is_covered(const Label* label, const uint32_t* nearness, uint32_t hops) noexcept nogil:
    """Whether a hub gives a path that short. The latest hubs are the nearest, and so the likeliest."""
    cdef const Entry* entry = label.entries + label.size
    while entry != label.entries:
        entry -= 1
        if FAR - nearness[entry.hub] + entry.hops <= hops:
            return True
    return False


@cython.final
cdef class PrunedSearch:
    """It owns scratch memory, and only reads the labels."""

    cdef Csr[2] edges
    cdef GrowingLabels growing
    cdef const uint32_t* ranks
    cdef uint32_t* nearness
    cdef uint64_t* marks
    cdef Step* queue
    cdef Node* nodes
    cdef list kept

    def __init__(self, forward, backward, GrowingLabels growing, ranks):
        """`ranks` has NO_VERTEX for a vertex that is no hub yet."""
        self.edges[0] = as_csr(forward)
        self.edges[1] = as_csr(backward)
        self.growing = growing
        self.ranks = words_of(ranks)
        self.kept = [forward, backward, ranks]
        count = len(ranks)
        self.nearness = <uint32_t*>self.scratch(4 * count)
        self.marks = <uint64_t*>self.scratch(count // 8 + 8)
        self.queue = <Step*>self.scratch((count + 1) * sizeof(Step))
        self.nodes = <Node*>self.scratch(2 * count * sizeof(Node))

    cdef void* scratch(self, size) except NULL:
        array = allocate(size, np.uint8)
        self.kept.append(array)
        return address(array)

    def trees(self, roots, bint upward):
        """The bytes of the nodes of each root's tree: the vertices whose distance the earlier hubs do not give."""
        cdef const vertex_t* root = words_of(roots)
        cdef size_t size
        cdef size_t done = 0
        cdef size_t count = len(roots)
        found = []
        while done < count:
            with nogil:
                size = 0
                while done < count and size <= self.edges[0].count:
                    size += self.grow(root[done], upward, self.nodes + size)
                    done += 1
            found.append((<char*>self.nodes)[:size * sizeof(Node)])
        return b"".join(found)

    cdef size_t grow(self, vertex_t root, bint upward, Node* nodes) noexcept nogil:
        cdef Csr csr = self.edges[upward]
        cdef const Label* labels = self.growing.labels + 1 - upward
        cdef const Label* own = self.growing.labels + 2 * <size_t>root + upward
        cdef const uint32_t* ranks = self.ranks
        cdef uint64_t* marks = self.marks
        cdef Step* queue = self.queue
        cdef size_t e
        cdef size_t head = 0
        cdef size_t tail = 1
        cdef size_t size = 0
        cdef const Label* label
        cdef Step step
        spread(own.entries, own.size, self.nearness)
        queue[0] = Step(root, 0, 0)
        set_bit(marks, root)
        while head < tail:
            if head + 8 < tail:
                prefetch(labels + 2 * <size_t>queue[head + 8].vertex)
                prefetch(ranks + queue[head + 8].vertex)
            if head + 3 < tail:
                label = labels + 2 * <size_t>queue[head + 3].vertex
                prefetch(label.entries + label.size - 1)
                prefetch(label.entries + label.size - 9)
                prefetch(csr.indptr + queue[head + 3].vertex)
            step = queue[head]
            head += 1
            label = labels + 2 * <size_t>step.vertex
            if ranks[step.vertex] < ranks[root] or is_covered(label, self.nearness, step.hops):
                continue
            nodes[size] = Node(step.vertex, step.hops, root, size - step.parent)
            for e in range(csr.indptr[step.vertex], csr.indptr[step.vertex + 1]):
                queue[tail].vertex = csr.indices[e]
                queue[tail].hops = step.hops + 1
                queue[tail].parent = size
                tail += not has_bit(marks, csr.indices[e])  # This keeps only a new vertex, without a branch.
                set_bit(marks, csr.indices[e])
            size += 1
        for head in range(tail):
            marks[queue[head].vertex >> 6] = 0
        unspread(own.entries, own.size, self.nearness)
        return size


@cython.final
cdef class PathSample:
    """The paths from the roots of some trees, less those that a chosen hub lies on."""

    cdef const Node* nodes
    cdef Place* places
    cdef uint64_t* scores
    cdef uint32_t* first_of_vertex  # Lists of nodes count from 1, so that 0 can end one.
    cdef uint32_t* stack
    cdef size_t size
    cdef tuple kept
    cdef readonly size_t paths

    def __init__(self, trees, size_t vertices):
        self.size = self.paths = len(trees) // sizeof(Node)
        places = allocate((self.size + 1) * sizeof(Place), np.uint8)
        scores = allocate(GROUPS * vertices, np.uint64)
        firsts = allocate(vertices, np.uint32)
        stack = allocate(vertices + 1, np.uint32, sparse=True)
        self.kept = (trees, places, scores, firsts, stack)
        self.nodes = <Node*>address(trees)
        self.places = <Place*>address(places)
        self.scores = <uint64_t*>address(scores)
        self.first_of_vertex = words_of(firsts)
        self.stack = words_of(stack)
        cdef size_t i, k
        cdef size_t group = 0
        cdef Place* place
        with nogil:
            for k in range(self.size):
                i = self.size - 1 - k
                place = self.places + i
                place.paths += 1
                place.group = group % GROUPS
                place.next_of_vertex = self.first_of_vertex[self.nodes[i].vertex]
                self.first_of_vertex[self.nodes[i].vertex] = i + 1
                self.scores[GROUPS * <size_t>self.nodes[i].vertex + place.group] += place.paths
                if self.nodes[i].to_parent:
                    (place - self.nodes[i].to_parent).paths += place.paths
                    (place - self.nodes[i].to_parent).children = i
                else:
                    group += 1

    cdef inline uint64_t worth(self, size_t v) noexcept nogil:
        """A key for a heap: the vertex's paths, and below them the vertex."""
        cdef uint64_t total = 0
        cdef uint64_t best = 0
        cdef size_t k
        for k in range(GROUPS * v, GROUPS * (v + 1)):
            total += self.scores[k]
            best = max(best, self.scores[k])
        return (total - best + (total + 15) // 16) << 32 | v

    def choose(self, candidates, size_t paths_left, keys, chosen):
        """Take the best of the candidates, one by one, until at most `paths_left` paths are left. Returns how many."""
        cdef const vertex_t* candidate = words_of(candidates)
        cdef uint64_t* heap = <uint64_t*>address(keys)
        cdef vertex_t* hubs = words_of(chosen)
        cdef size_t i
        cdef size_t size = len(candidates)
        cdef size_t count = 0
        with nogil:
            for i in range(size):
                sift_down(heap, size - 1 - i, size, self.worth(candidate[size - 1 - i]))
            while size and (self.paths > paths_left or not paths_left):
                hubs[count] = <vertex_t>heap[0]
                if self.worth(hubs[count]) < heap[0]:  # Scores only fall, so a key is updated when it comes to the top.
                    sift_down(heap, 0, size, self.worth(hubs[count]))
                    continue
                self.cover(hubs[count])
                count += 1
                size -= 1
                sift_down(heap, 0, size, heap[size])
        return count

    cdef void cover(self, vertex_t hub) noexcept nogil:
        cdef size_t i, node, child, depth
        cdef size_t listed = self.first_of_vertex[hub]
        cdef uint32_t paths
        while listed:
            node = i = listed - 1
            paths = self.places[node].paths
            listed = self.places[node].next_of_vertex
            self.paths -= paths
            while paths and self.nodes[i].to_parent:
                i -= self.nodes[i].to_parent
                self.lose(i, paths)
            self.stack[0] = node
            depth = paths > 0
            while depth:
                depth -= 1
                i = self.stack[depth]
                self.lose(i, self.places[i].paths)
                child = self.places[i].children
                while child and child < self.size and self.nodes[child].to_parent == child - i:
                    self.stack[depth] = child
                    depth += self.places[child].paths > 0
                    child += 1

    cdef inline void lose(self, size_t node, uint32_t paths) noexcept nogil:
        self.scores[GROUPS * <size_t>self.nodes[node].vertex + self.places[node].group] -= paths
        self.places[node].paths -= paths


cdef inline void sift_down(uint64_t* heap, size_t at, size_t size, uint64_t key) noexcept nogil:
    cdef size_t child = 2 * at + 1
    while child < size:
        # Adding the test takes the greater child, and spares a branch on the keys.
        child += child + 1 < size and heap[child + 1] > heap[child]
        if heap[child] <= key:
            break
        heap[at] = heap[child]
        at = child
        child = 2 * child + 1
    heap[at] = key
