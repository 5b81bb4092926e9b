"""Filling and searching the tables of `_directory.pxd`, an array at a time."""

from libc.stdint cimport uint8_t, uint64_t

from grailmp.graph._directory cimport (
    IDS, NAMES, SHORTEST, Directory, VertexName, as_directory, classify, find, home_slot, intern, name_of,
    read_float, spell,
)
from grailmp.support.native cimport (
    AHEAD, FAR_AHEAD, NO_VERTEX, address, byte_t, compare_and_set, load_acquire, prefetch, vertex_t
)

ctypedef fused id_t:
    vertex_t
    uint64_t


cdef inline VertexName stored_name(const Directory* d, size_t v) noexcept nogil:
    return name_of(d, v, NULL) if d.kind == NAMES else VertexName(NULL, d.keys[v], 0, False)


cdef inline void enter(const Directory* d, vertex_t v, size_t slot, bint is_shared) noexcept nogil:
    """Between threads, the lower of two vertices keeps a slot and the other moves on (Shun and Blelloch, SPAA 2014).

    So the table is always the one that entering them in ascending order gives.
    """
    cdef vertex_t held
    cdef vertex_t entry = v + 1
    while entry:
        held = load_acquire(d.slots + slot)
        if not held or held > entry:
            if not is_shared:
                d.slots[slot] = entry
            elif not compare_and_set(d.slots + slot, held, entry):
                continue
            entry = held
        slot = (slot + 1) & d.mask


def fill_slots(vertices, bint is_shared, size_t first, size_t last):
    """Enter the vertices `first` to `last` in the hash table. They are distinct, so none need be compared."""
    cdef Directory d = as_directory(vertices)
    cdef VertexName name
    cdef size_t[AHEAD] slots
    cdef size_t v
    with nogil:
        for v in range(first, last + AHEAD):
            if v >= first + AHEAD:
                enter(&d, v - AHEAD, slots[v % AHEAD], is_shared)
            if v < last:
                name = stored_name(&d, v)
                slots[v % AHEAD] = home_slot(&d, &name)
                prefetch(d.slots + slots[v % AHEAD])


def list_present(present, size_t v, keys, table, size_t first, size_t last):
    """The ids `first` to `last` that are present become the vertices from v on. `table` may be None."""
    cdef const byte_t* is_present = <byte_t*>address(present)
    cdef uint64_t* key = <uint64_t*>address(keys)
    cdef vertex_t* vertex = NULL if table is None else <vertex_t*>address(table)
    cdef size_t i
    with nogil:
        while last > first and not is_present[last - 1]:
            last -= 1
            if vertex:
                vertex[last] = NO_VERTEX
        for i in range(first, last):
            if vertex:
                vertex[i] = v | <vertex_t>(is_present[i] - 1)
            key[v] = i
            v += is_present[i]


def mark_present(present, const id_t[:] ids):
    cdef byte_t* is_present = <byte_t*>address(present)
    cdef Py_ssize_t i
    with nogil:
        for i in range(ids.shape[0]):
            if i + FAR_AHEAD < ids.shape[0]:
                prefetch(is_present + ids[i + FAR_AHEAD])
            if not is_present[ids[i]]:  # Threads can share a cache line as long as they only read it.
                is_present[ids[i]] = True


def find_numbers(vertices, const id_t[:] numbers, vertex_t[::1] found):
    cdef Directory d = as_directory(vertices)
    cdef byte_t[20] room
    cdef VertexName name
    cdef Py_ssize_t i
    cdef Py_ssize_t size = found.shape[0]
    with nogil:
        for i in range(size):
            if d.kind == IDS and i + AHEAD < size:
                name = VertexName(NULL, numbers[i + AHEAD], 0, False)
                prefetch(d.slots + home_slot(&d, &name))
            name = spell(numbers[i], room) if d.kind == NAMES else VertexName(NULL, numbers[i], 0, False)
            found[i] = find(&d, &name)


def find_text(vertices, bytes text):
    cdef Directory d = as_directory(vertices)
    cdef VertexName name = VertexName(text, 0, len(text), True)
    classify(&name)
    return find(&d, &name)


def intern_vertices(names, vertices, const vertex_t[::1] listed, vertex_t[::1] found):
    """Returns the new number of names."""
    cdef Directory d = as_directory(names)
    cdef Directory other = as_directory(vertices)
    cdef byte_t[20] room
    cdef VertexName name
    cdef Py_ssize_t i
    with nogil:
        for i in range(listed.shape[0]):
            if i + AHEAD < listed.shape[0]:
                name = name_of(&other, listed[i + AHEAD], room)
                prefetch(d.slots + home_slot(&d, &name))
            name = name_of(&other, listed[i], room)
            found[i] = intern(&d, &name)
    return d.count


def find_vertices(vertices, others, vertex_t[::1] found):
    cdef Directory d = as_directory(vertices)
    cdef Directory other = as_directory(others)
    cdef byte_t[20] room
    cdef VertexName name
    cdef size_t v
    with nogil:
        for v in range(other.count):
            name = name_of(&other, v, room)
            classify(&name)
            found[v] = find(&d, &name)


def names_as_numbers(names, uint64_t[::1] numbers, byte_t[::1] spellings):
    cdef Directory d = as_directory(names)
    cdef VertexName name
    cdef size_t v
    with nogil:
        for v in range(d.count):
            name = name_of(&d, v, NULL)
            classify(&name)
            spellings[v] = read_float(&name, &name.number) if name.is_text else SHORTEST
            numbers[v] = name.number


def take_marks(const uint8_t[::1] bits, uint64_t count, const id_t[::1] ids, uint64_t base, uint8_t[::1] marks):
    """Give each id the bit of vertex id - `base`, or 2 if there is no such vertex. Returns whether any got 2."""
    cdef uint64_t v
    cdef uint8_t mark
    cdef uint8_t seen = 0
    cdef Py_ssize_t i
    with nogil:
        for i in range(ids.shape[0]):
            v = ids[i] - base
            marks[i] = mark = (bits[v >> 3] >> (v & 7)) & 1 if v < count else 2
            seen |= mark
    return seen > 1
