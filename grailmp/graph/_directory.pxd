"""From a name, as the user wrote it, to its vertex and back.

NUMBERED vertices are `base`, `base` + 1, and so on. Otherwise `slots` is a half-empty hash table of vertex + 1,
and `keys` holds each vertex's id (IDS) or the place of its name in `text` (NAMES). One writer may add names while
others look them up, since a slot is filled last. Ids with few gaps need no hashing: if the table `is_direct`, slot i
has the vertex of id i, or NO_VERTEX. A name that is not found may still be an alias, in a second such table.
"""

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from grailmp.support.native cimport (
    NO_VERTEX, address, byte_t, load_acquire, load_word, prefetch, scramble, store_release, vertex_t
)

cdef enum:
    NUMBERED = 0
    IDS = 1
    NAMES = 2
    TOGETHER = 64  # The number of names that are looked up together, so that their cache misses overlap.
    CACHED_NAMES = 4096

cdef enum Spelling:  # as in vertices.py
    SHORTEST, AS_FLOAT, ROUNDED, NO_NUMBER

cdef struct VertexName:
    const byte_t* text
    uint64_t number
    uint32_t size
    bint is_text  # else `text` is `number` in its shortest decimal form

cdef struct Aliases:
    uint64_t mask
    const uint64_t* keys
    const byte_t* text
    const uint32_t* slots
    const vertex_t* meanings  # NULL if there are no aliases

cdef struct Directory:
    int kind
    bint is_direct
    uint64_t base, count, mask
    uint64_t* keys
    byte_t* text
    uint32_t* slots
    Aliases aliases


cdef inline Directory as_directory(object vertices) except *:
    cdef Directory d
    d.kind = vertices.kind
    d.base = vertices.base
    d.count = vertices.count
    d.mask = max(len(vertices.slots), 1) - 1
    d.keys = <uint64_t*>address(vertices.keys)
    d.text = <byte_t*>address(vertices.text)
    d.slots = <uint32_t*>address(vertices.slots)
    d.is_direct = vertices.is_direct
    d.aliases = Aliases(0, NULL, NULL, NULL, NULL)
    if vertices.aliases:
        names = vertices.aliases.names
        d.aliases = Aliases(
            len(names.slots) - 1, <uint64_t*>address(names.keys), <byte_t*>address(names.text),
            <uint32_t*>address(names.slots), <vertex_t*>address(vertices.aliases.meanings)
        )
    return d


cdef inline void classify(VertexName* name) noexcept nogil:
    """Set `is_text` and `number` from the text. 007, -7 and numbers past 64 bits are names."""
    cdef uint64_t digit
    cdef size_t i
    name.number = 0
    name.is_text = True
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


cdef inline Spelling read_float(const VertexName* name, uint64_t* number) noexcept nogil:
    """Read a whole number that was written as a float: 2.0, 1e+05 or 2.50e+01. ROUNDED ones may have lost digits."""
    cdef const byte_t* at = name.text
    cdef const byte_t* end = at + name.size
    cdef Py_ssize_t power = 0
    cdef Py_ssize_t zeros = 0
    cdef Py_ssize_t digits = 0
    cdef Py_ssize_t decimals = -1  # The number of digits after the point, or -1 until there is a point.
    cdef Py_ssize_t exponent = 0
    cdef uint64_t value = 0
    if name.size < 3 or not c'0' <= at[0] <= c'9' or (at[0] == c'0' and at[1] != c'.'):
        return NO_NUMBER
    while at < end and (c'0' <= at[0] <= c'9' or (at[0] == c'.' and decimals < 0)):
        if at[0] == c'.':
            decimals = 0
        else:
            zeros += 1
            if decimals >= 0:
                decimals += 1
        if at[0] > c'0':  # Zeros are multiplied in only when another digit follows them.
            digits += zeros
            if digits > 19:
                return NO_NUMBER
            while zeros:
                value = 10 * value
                zeros -= 1
            value += at[0] - c'0'
        at += 1
    if 4 <= end - at <= 5 and at[0] | 0x20 == c'e' and at[1] == c'+':
        at += 2
        while at < end and c'0' <= at[0] <= c'9':
            exponent = 10 * exponent + (at[0] - c'0')
            at += 1
    elif decimals <= 0:
        return NO_NUMBER
    power = zeros + exponent - max(decimals, 0)
    if at < end or (value and not 0 <= power <= 19 - digits):
        return NO_NUMBER
    while value and power:
        value = 10 * value
        power -= 1
    number[0] = value
    cdef bint exceeds_double = value > 1ULL << 53
    cdef bint looks_shortened = exponent > max(decimals, 0) and digits > 3
    return ROUNDED if exceeds_double or looks_shortened else AS_FLOAT


cdef inline bint is_same_text(const byte_t* a, const byte_t* b, size_t size) noexcept nogil:
    if 8 <= size <= 16:
        return (load_word(a) ^ load_word(b)) | (load_word(a + size - 8) ^ load_word(b + size - 8)) == 0
    return not memcmp(a, b, size)


cdef inline uint64_t hash_name(const byte_t* text, size_t size) noexcept nogil:
    cdef uint64_t mixed = size
    cdef uint64_t last = 0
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
    if d.is_direct:
        return min(name.number, d.mask)
    return (hash_name(name.text, name.size) if d.kind == NAMES else scramble(name.number)) & d.mask


cdef inline vertex_t find_alias(const Aliases* aliases, const VertexName* name) noexcept nogil:
    cdef size_t i
    cdef size_t slot = hash_name(name.text, name.size) & aliases.mask
    while aliases.slots[slot]:
        i = aliases.slots[slot] - 1
        if aliases.keys[i + 1] - aliases.keys[i] == name.size:
            if not memcmp(aliases.text + aliases.keys[i], name.text, name.size):
                return aliases.meanings[i]
        slot = (slot + 1) & aliases.mask
    return NO_VERTEX


cdef inline vertex_t probe(const Directory* d, const VertexName* name, size_t* slot) noexcept nogil:
    """Move `slot` on to the name's vertex, or to the empty slot that it would take."""
    cdef vertex_t v
    while True:
        v = load_acquire(d.slots + slot[0]) - 1
        if v == NO_VERTEX:
            return find_alias(&d.aliases, name) if d.aliases.meanings else v
        if d.kind == IDS:
            if d.keys[v] == name.number:
                return v
        elif d.keys[v + 1] - d.keys[v] == name.size and is_same_text(d.text + d.keys[v], name.text, name.size):
            return v
        slot[0] = (slot[0] + 1) & d.mask


cdef inline vertex_t find(const Directory* d, const VertexName* name) noexcept nogil:
    """Among ids, 2.0 finds 2."""
    cdef VertexName whole = VertexName(NULL, 0, 0, False)
    if d.kind != NAMES and name.is_text:
        if read_float(name, &whole.number) != AS_FLOAT:
            return NO_VERTEX
        name = &whole
    if d.kind == NUMBERED:
        return <vertex_t>(name.number - d.base) if name.number - d.base < d.count else NO_VERTEX
    if d.is_direct:
        return d.slots[name.number] if name.number <= d.mask else NO_VERTEX
    cdef size_t slot = home_slot(d, name)
    return probe(d, name, &slot)


cdef inline const VertexName* name_at(const VertexName* names, size_t stride, size_t i) noexcept nogil:
    return <const VertexName*>(<const byte_t*>names + i * stride)


cdef inline void find_many(
    const Directory* d, const VertexName* names, size_t stride, size_t count, vertex_t* found
) noexcept nogil:
    """Look up names that lie `stride` bytes apart. A slot, a key and a text are each fetched for many at once."""
    cdef size_t[TOGETHER] slots
    cdef size_t i, size
    cdef size_t first = 0
    cdef vertex_t v
    cdef const VertexName* name
    if d.kind == NUMBERED or d.is_direct or d.count <= CACHED_NAMES:
        for i in range(count):
            if d.is_direct and i + TOGETHER // 2 < count:
                prefetch(d.slots + home_slot(d, name_at(names, stride, i + TOGETHER // 2)))
            found[i] = find(d, name_at(names, stride, i))
        return
    while first < count:
        size = min(count - first, <size_t>TOGETHER)
        for i in range(size):
            slots[i] = home_slot(d, name_at(names, stride, first + i))
            prefetch(d.slots + slots[i])
        for i in range(size):
            found[first + i] = v = load_acquire(d.slots + slots[i]) - 1
            prefetch(d.keys + (0 if v == NO_VERTEX else v))
        if d.kind == NAMES:
            for i in range(size):
                prefetch(d.text + d.keys[0 if found[first + i] == NO_VERTEX else found[first + i]])
        for i in range(size):
            name = name_at(names, stride, first + i)
            found[first + i] = find(d, name) if d.kind == IDS and name.is_text else probe(d, name, slots + i)
        first += size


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
