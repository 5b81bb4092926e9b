"""Filling and searching the tables of `_directory.pxd`, an array at a time."""

from libc.stdint cimport uint64_t

from grailmp.graph._directory cimport (
    IDS, NAMES, SHORTEST, Directory, VertexName, as_directory, classify, find, home_slot, intern, name_of,
    read_float, spell,
)
from grailmp.support.native cimport AHEAD, address, byte_t, prefetch, scramble, vertex_t

ctypedef fused id_t:
    vertex_t
    uint64_t


cdef inline VertexName stored_name(const Directory* d, size_t v) noexcept nogil:
    return name_of(d, v, NULL) if d.kind == NAMES else VertexName(NULL, d.keys[v], 0, False)


def fill_slots(vertices):
    """Enter every vertex in the empty hash table. They are distinct, so none need be compared."""
    cdef Directory d = as_directory(vertices)
    cdef VertexName name
    cdef size_t[AHEAD] slots
    cdef size_t v, slot
    with nogil:
        for v in range(d.count + AHEAD):
            if v >= AHEAD:
                slot = slots[v % AHEAD]
                while d.slots[slot]:
                    slot = (slot + 1) & d.mask
                d.slots[slot] = v - AHEAD + 1
            if v < d.count:
                name = stored_name(&d, v)
                slots[v % AHEAD] = home_slot(&d, &name)
                prefetch(d.slots + slots[v % AHEAD])


def mark_present(const id_t[:] ids, present):
    cdef byte_t* is_present = <byte_t*>address(present)
    cdef Py_ssize_t i
    with nogil:
        for i in range(ids.shape[0]):
            if not is_present[ids[i]]:  # Threads can share a cache line as long as they only read it.
                is_present[ids[i]] = True


def find_numbers(vertices, const id_t[:] numbers, vertex_t[::1] found):
    cdef Directory d = as_directory(vertices)
    cdef byte_t[20] room
    cdef VertexName name
    cdef Py_ssize_t i, size = found.shape[0]
    with nogil:
        for i in range(size):
            if d.kind == IDS and i + AHEAD < size:
                prefetch(d.slots + (scramble(numbers[i + AHEAD]) & d.mask))
            name = spell(numbers[i], room) if d.kind == NAMES else VertexName(NULL, numbers[i], 0, False)
            found[i] = find(&d, &name)


def find_text(vertices, bytes text):
    cdef Directory d = as_directory(vertices)
    cdef VertexName name = VertexName(text, 0, len(text), True)
    classify(&name)
    return find(&d, &name)


def intern_vertices(names, vertices, const vertex_t[::1] listed, vertex_t[::1] found):
    """Returns the new number of names."""
    cdef Directory d = as_directory(names), other = as_directory(vertices)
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
    cdef Directory d = as_directory(vertices), other = as_directory(others)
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
