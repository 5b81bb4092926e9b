"""Recording additions and deletions in an overlay (`_overlay.pxd`).

Each costs a binary search and a hash probe. An addition also marks the components that it is the first to outdate;
over an overlay's whole life, that adds up to one walk of the condensation each way at the most.
"""

cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcmp

from grailmp.formats._row cimport Row
from grailmp.formats.tables._kernels cimport Rows
from grailmp.graph._directory cimport Directory, VertexName, as_directory, classify, find, intern, name_of
from grailmp.graph._objects cimport read_object
from grailmp.index.structures._kernels cimport YES, Judge
from grailmp.index._overlay cimport DELETED, NEVER, Direction, Link, Member, Overlay, as_overlay, weak_component
from grailmp.support.native cimport (
    AHEAD, NO_VERTEX, Csr, address, as_csr, byte_t, prefetch, scramble, store_release, vertex_t, words_of
)

import numpy as np

from grailmp.support.memory import allocate


cdef inline vertex_t* find_edge(const Direction* side, vertex_t u, vertex_t v) noexcept nogil:
    """Where the graph lists v in u's row, deleted or not."""
    cdef size_t middle
    cdef size_t low = side.csr.indptr[u]
    cdef size_t high = side.csr.indptr[u + 1]
    cdef vertex_t listed
    while low < high:
        middle = (low + high) // 2
        listed = side.csr.indices[middle] & ~DELETED
        if listed == v:
            return <vertex_t*>side.csr.indices + middle
        if listed < v:
            low = middle + 1
        else:
            high = middle
    return NULL


cdef inline void mark_deleted(const Direction* side, vertex_t* edge, uint32_t stamp) noexcept nogil:
    side.died[edge - <vertex_t*>side.csr.indices] = stamp
    store_release(edge, edge[0] | DELETED)


cdef void outdate(const Csr* dag, vertex_t start, uint32_t* outdated, uint32_t stamp, vertex_t* queue) noexcept nogil:
    """Mark `start` and all that it leads to in `dag`. Beyond a marked component, all are marked already."""
    cdef size_t e
    cdef size_t done = 0
    cdef size_t count = 1
    cdef vertex_t v
    if outdated[start]:
        return
    outdated[start] = stamp
    queue[0] = start
    while done < count:
        for e in range(dag.indptr[queue[done]], dag.indptr[queue[done] + 1]):
            v = dag.indices[e]
            if not outdated[v]:
                outdated[v] = stamp
                queue[count] = v
                count += 1
        done += 1


cdef inline vertex_t root_of(Member* members, vertex_t v) noexcept nogil:
    while members[v].parent != v:
        members[v].parent = members[members[v].parent].parent
        v = members[v].parent
    return v


def find_weak_components(adjacency, table):
    """Point each vertex straight at the root of its component."""
    cdef Csr csr = as_csr(adjacency)
    cdef Member* members = <Member*>address(table)
    cdef size_t u, e
    cdef vertex_t a, b
    with nogil:
        for u in range(csr.count):
            members[u].parent = u
        for u in range(csr.count):
            for e in range(csr.indptr[u], csr.indptr[u + 1]):
                a = root_of(members, u)
                b = root_of(members, csr.indices[e])
                members[max(a, b)].parent = min(a, b)
        for u in range(csr.count):
            members[u].parent = root_of(members, u)


def find_operands(Rows rows, vertices, new_vertices, vertex_t[::1] sources, vertex_t[::1] targets):
    """Look among `new_vertices` for what `find_vertices` missed. `Q u u` becomes `Q 0 0` if u is nowhere."""
    cdef Directory extra = as_directory(new_vertices)
    cdef vertex_t first = vertices.count
    cdef const Row* row
    cdef size_t i
    with nogil:
        for i in range(rows.count):
            row = rows.rows + i
            if sources[i] == NO_VERTEX:
                sources[i] = find_new_vertex(&extra, &row.u, first)
            if targets[i] == NO_VERTEX:
                targets[i] = find_new_vertex(&extra, &row.v, first)
                if row.u.size == row.v.size and not memcmp(row.u.text, row.v.text, row.u.size):
                    sources[i] = targets[i] = 0


cdef inline vertex_t find_new_vertex(const Directory* extra, const VertexName* name, vertex_t first) noexcept nogil:
    cdef vertex_t v = find(extra, name)
    return v if v == NO_VERTEX else first + v


def keep_early_additions(Rows rows, vertex_t[::1] sources, vertex_t[::1] targets, byte_t[::1] is_seen):
    """Move the additions to the front, up to the first change that must wait for its turn (`growth.py`).

    Returns the number of rows before that change, and of additions among them.
    """
    cdef size_t i = 0
    cdef size_t additions = 0
    with nogil:
        while i < rows.count:
            if rows.rows[i].letter == c'Q':
                is_seen[sources[i]] = True
            elif rows.rows[i].letter == c'A' and not is_seen[sources[i]]:
                is_seen[targets[i]] |= sources[i] != targets[i]
                sources[additions], targets[additions] = sources[i], targets[i]
                additions += 1
            else:
                break
            i += 1
    return i, additions


@cython.final
cdef class ChangeRecorder:
    """The one writer of an overlay. The caller makes sure that there is room."""

    cdef Overlay overlay
    cdef Judge judge
    cdef Csr forward, backward  # of the condensation
    cdef Directory known, extra
    cdef uint32_t* latest  # a hash table of the newest link for each added pair
    cdef uint32_t* sizes  # of the weak components
    cdef vertex_t* queue
    cdef uint64_t mask
    cdef bint undirected  # then each change goes both ways
    cdef list kept
    cdef bint has_way_back  # An old vertex has got an edge to a new one.
    cdef size_t most_links, most_names, most_bytes
    cdef readonly uint32_t links
    cdef readonly bint has_deletions
    cdef readonly bint has_new_names  # Some new vertex has a name that is not an id.

    def __init__(self, overlay):
        indexed = overlay.indexed
        latest = allocate(1 << (len(overlay.arrays["links"]) // 4).bit_length(), np.uint32, sparse=True)
        sizes = np.bincount(overlay.arrays["members"][::2]).astype(np.uint32)
        queue = allocate(indexed.reach.components + 1, np.uint32, sparse=True)
        self.kept = [overlay, latest, sizes, queue]
        self.queue = <vertex_t*>address(queue)
        self.overlay = as_overlay(overlay)
        self.judge = indexed.reach.judge()
        self.forward, self.backward = as_csr(indexed.reach.forward), as_csr(indexed.reach.backward)
        self.known = as_directory(indexed.vertices)
        self.extra = as_directory(overlay.new_vertices)
        self.latest = <uint32_t*>address(latest)
        self.mask = len(latest) - 1
        self.sizes = <uint32_t*>address(sizes)
        self.links = 2
        self.undirected = indexed.digraph.undirected
        self.most_links = len(overlay.arrays["links"]) // 4
        self.most_bytes = len(overlay.new_vertices.text)
        self.most_names = overlay.forward.num_vertices - indexed.vertices.count

    @property
    def new_vertices(self):
        return self.extra.count

    cpdef bint has_room(self, size_t changes, size_t size):
        """Whether that number of `changes` will fit, with names of `size` bytes in all."""
        return (
            self.links + 4 * changes <= self.most_links
            and self.extra.count + 2 * changes <= self.most_names
            and self.extra.keys[self.extra.count] + size <= self.most_bytes
        )

    def find(self, given):
        """NO_VERTEX may also mean that the object is unusual."""
        cdef VertexName name
        cdef byte_t[20] room
        if not read_object(given, True, &name, room):
            return NO_VERTEX
        classify(&name)
        return self.vertex(&name, False)

    def record_one(self, bint adds, source, target, uint32_t stamp):
        """False if a name is unusual, or there is no room."""
        cdef VertexName u, v
        cdef byte_t[40] room
        if not (read_object(source, True, &u, room) and read_object(target, True, &v, room + 20)):
            return False
        if not self.has_room(1, <size_t>u.size + v.size):
            return False
        classify(&u)
        classify(&v)
        self.apply(c'A' if adds else c'D', &u, &v, stamp)
        return True

    def record_many(self, bint adds, names, sources, targets, uint32_t stamp):
        """The ends are vertices among `names`. Returns how many changes there was room for."""
        cdef Directory d = as_directory(names)
        cdef const vertex_t* source = words_of(sources)
        cdef const vertex_t* target = words_of(targets)
        cdef VertexName u, v
        cdef size_t i
        for i in range(<size_t>len(sources)):
            u, v = name_of(&d, source[i], NULL), name_of(&d, target[i], NULL)
            if not self.has_room(1, <size_t>u.size + v.size):
                return i
            classify(&u)
            classify(&v)
            self.apply(c'A' if adds else c'D', &u, &v, stamp + i)
        return len(sources)

    def record(self, Rows rows, uint32_t stamp):
        """Apply the changes among the rows; row i has the stamp `stamp` + i."""
        cdef const Row* row = rows.rows
        cdef size_t i
        with nogil:
            for i in range(rows.count):
                if i + AHEAD < rows.count and row[i + AHEAD].letter != c'Q':
                    self.prefetch_ends(row + i + AHEAD)
                if row[i].letter != c'Q':
                    self.apply(row[i].letter, &row[i].u, &row[i].v, stamp + i)

    cdef inline void apply(
        self, char letter, const VertexName* source, const VertexName* target, uint32_t stamp
    ) noexcept nogil:
        cdef vertex_t u = self.vertex(source, letter == c'A'), v = self.vertex(target, letter == c'A')
        if u != v and u != NO_VERTEX and v != NO_VERTEX:
            self.change(letter, u, v, stamp)
            if self.undirected:
                self.change(letter, v, u, stamp)

    cdef inline void change(self, char letter, vertex_t u, vertex_t v, uint32_t stamp) noexcept nogil:
        if letter == c'A':
            self.add(u, v, stamp)
        else:
            self.has_deletions = True
            self.delete(u, v, stamp)

    cdef inline void prefetch_ends(self, const Row* row) noexcept nogil:
        cdef vertex_t u = find(&self.known, &row.u), v = find(&self.known, &row.v)
        if u != NO_VERTEX and v != NO_VERTEX:
            prefetch(self.overlay.forward.csr.indptr + u)
            prefetch(self.latest + self.home(u, v))
            self.judge.fetch(u)
            self.judge.fetch(v)
            prefetch(self.overlay.forward.heads + u)
            prefetch(self.overlay.backward.heads + v)
            prefetch(self.overlay.members + u)
            prefetch(self.overlay.members + v)

    cdef inline vertex_t vertex(self, const VertexName* name, bint create) noexcept nogil:
        cdef vertex_t v = find(&self.known, name)
        if v != NO_VERTEX:
            return v
        if create:
            self.has_new_names |= name.is_text
            return self.known.count + intern(&self.extra, name)
        return find_new_vertex(&self.extra, name, self.known.count)

    cdef inline size_t home(self, vertex_t u, vertex_t v) noexcept nogil:
        return scramble(<uint64_t>u << 32 | v) & self.mask

    cdef inline uint32_t* slot_of(self, vertex_t u, vertex_t v) noexcept nogil:
        cdef const Link* links = self.overlay.links
        cdef size_t slot = self.home(u, v)
        while self.latest[slot] and (links[self.latest[slot]].vertex != v or links[self.latest[slot] + 1].vertex != u):
            slot = (slot + 1) & self.mask
        return self.latest + slot

    cdef void add(self, vertex_t u, vertex_t v, uint32_t stamp) noexcept nogil:
        cdef Overlay* o = &self.overlay
        cdef uint32_t* slot = self.slot_of(u, v)
        cdef const vertex_t* edge = find_edge(&o.forward, u, v)
        if edge and not edge[0] & DELETED:  # The graph has it.
            return
        if slot[0] and not o.links[slot[0]].died:  # It has been added before.
            return
        slot[0] = self.links
        o.links[self.links] = Link(v, o.forward.heads[u], stamp, 0)
        o.links[self.links + 1] = Link(u, o.backward.heads[v], stamp, 0)
        store_release(o.forward.heads + u, self.links)
        store_release(o.backward.heads + v, self.links + 1)
        self.links += 2
        if not edge:
            self.outdate_labels(u, v, stamp)
        u, v = weak_component(o, u, NEVER), weak_component(o, v, NEVER)
        if u != v:
            if self.sizes[u] < self.sizes[v]:
                u, v = v, u
            self.sizes[u] += self.sizes[v]
            o.members[v].merged = stamp
            store_release(&o.members[v].parent, u)

    cdef void outdate_labels(self, vertex_t u, vertex_t v, uint32_t stamp) noexcept nogil:
        """A new path reaches its first new edge, and leaves its last, by old ones. So only those need following."""
        cdef size_t link
        cdef size_t known = self.overlay.vertices
        if max(u, v) < known and self.judge.judge(u, v) == YES:
            return
        if u >= known and not self.has_way_back:
            return
        if v >= known and not self.has_way_back:  # Now the edges that new vertices have had so far count too.
            self.has_way_back = True
            for link in range(2, self.links, 2):
                if self.overlay.links[link].vertex < known <= self.overlay.links[link + 1].vertex:
                    self.outdate_labels(self.overlay.links[link + 1].vertex, self.overlay.links[link].vertex, stamp)
        if u < known:
            outdate(&self.backward, self.overlay.component[u], self.overlay.forward.outdated, stamp, self.queue)
        if v < known:
            outdate(&self.forward, self.overlay.component[v], self.overlay.backward.outdated, stamp, self.queue)

    cdef void delete(self, vertex_t u, vertex_t v, uint32_t stamp) noexcept nogil:
        cdef Overlay* o = &self.overlay
        cdef vertex_t* edge = find_edge(&o.forward, u, v)
        if edge and not edge[0] & DELETED:
            mark_deleted(&o.forward, edge, stamp)
            mark_deleted(&o.backward, find_edge(&o.backward, v, u), stamp)
            return
        cdef uint32_t link = self.slot_of(u, v)[0]
        if link and not o.links[link].died:
            o.links[link].died = o.links[link + 1].died = stamp
