"""From a name, as the user wrote it, to its vertex and back.

NUMBERED vertices are `base`, `base` + 1, and so on. Otherwise `slots` is a half-empty hash table of vertex + 1,
and `keys` holds each vertex's id (IDS) or the place of its name in `text` (NAMES). One writer may add names while
others look them up, since a slot is filled last.
"""

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from grailmp.support.native cimport (
    NO_VERTEX, address, byte_t, load_acquire, load_word, scramble, store_release, vertex_t
)

cdef enum:
    NUMBERED = 0
    IDS = 1
    NAMES = 2

cdef struct VertexName:
    const byte_t* text
    uint64_t number
    uint32_t size
    bint is_text  # else `text` is `number` in its shortest decimal form

cdef struct Directory:
    int kind
    uint64_t base, count, mask
    uint64_t* keys
    byte_t* text
    uint32_t* slots


cdef inline Directory as_directory(object vertices) except *:
    cdef Directory d
    d.kind, d.base, d.count, d.mask = vertices.kind, vertices.base, vertices.count, max(len(vertices.slots), 1) - 1
    d.keys, d.text = <uint64_t*>address(vertices.keys), <byte_t*>address(vertices.text)
    d.slots = <uint32_t*>address(vertices.slots)
    return d


cdef inline void classify(VertexName* name) noexcept nogil:
    """Set `is_text` and `number` from the text. 007, -7 and numbers past 64 bits are names."""
    cdef uint64_t digit
    cdef size_t i
    name.number, name.is_text = 0, True
    if name.size == 0 or name.size > 20 or (name.size > 1 and name.text[0] == c'0'):
        return
    if name.size == 20 and memcmp(name.text, <const char*>b"18446744073709551615", 20) > 0:
        return
    for i in range(name.size):
        digit = <byte_t>(name.text[i] - c'0')
        if digit > 9:
            return
        name.number = 10 * name.number + digit
    name.is_text = False


cdef inline uint64_t hash_name(const byte_t* text, size_t size) noexcept nogil:
    cdef uint64_t mixed = size, last = 0
    cdef size_t i = 0
    while i + 8 < size:
        mixed = scramble(mixed ^ load_word(text + i))
        i += 8
    if size >= 8:
        last = load_word(text + size - 8)
    else:
        for i in range(size):
            last = last << 8 | text[i]
    return scramble(mixed * 0x9E3779B97F4A7C15ULL ^ last)


cdef inline size_t home_slot(const Directory* d, const VertexName* name) noexcept nogil:
    return (hash_name(name.text, name.size) if d.kind == NAMES else scramble(name.number)) & d.mask


cdef inline vertex_t probe(const Directory* d, const VertexName* name, size_t* slot) noexcept nogil:
    """Move `slot` on to the name's vertex, or to the empty slot that it would take."""
    cdef vertex_t v
    while True:
        v = load_acquire(d.slots + slot[0]) - 1
        if v == NO_VERTEX:
            return v
        if d.kind == IDS:
            if d.keys[v] == name.number:
                return v
        elif d.keys[v + 1] - d.keys[v] == name.size and not memcmp(d.text + d.keys[v], name.text, name.size):
            return v
        slot[0] = (slot[0] + 1) & d.mask


cdef inline vertex_t find(const Directory* d, const VertexName* name) noexcept nogil:
    if d.kind != NAMES and name.is_text:
        return NO_VERTEX
    if d.kind == NUMBERED:
        return <vertex_t>(name.number - d.base) if name.number - d.base < d.count else NO_VERTEX
    cdef size_t slot = home_slot(d, name)
    return probe(d, name, &slot)


cdef inline vertex_t intern(Directory* d, const VertexName* name) noexcept nogil:
    """The name's vertex, which is new if need be. The caller has made room."""
    cdef size_t slot = home_slot(d, name)
    cdef vertex_t v = probe(d, name, &slot)
    if v == NO_VERTEX:
        v = d.count
        memcpy(d.text + d.keys[v], name.text, name.size)
        d.keys[v + 1] = d.keys[v] + name.size
        d.count += 1
        store_release(d.slots + slot, v + 1)
    return v


cdef inline VertexName spell(uint64_t number, byte_t* room) noexcept nogil:
    """The name of a number, written at the end of the first 20 bytes of `room`."""
    cdef VertexName name = VertexName(room + 20, number, 0, False)
    while number or not name.size:
        name.size += 1
        room[20 - name.size] = c'0' + number % 10
        number //= 10
    name.text -= name.size
    return name


cdef inline VertexName name_of(const Directory* d, vertex_t v, byte_t* room) noexcept nogil:
    if d.kind == NAMES:
        return VertexName(d.text + d.keys[v], 0, d.keys[v + 1] - d.keys[v], True)
    return spell(d.keys[v] if d.kind == IDS else d.base + v, room)
