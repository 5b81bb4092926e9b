"""Finding or adding the vertices that a column names, wherever its text lies: in Python, numpy or Arrow.

Names are gathered in small batches, so that their cache misses overlap. A kernel that may add names stops when the
table is full. It returns the items that it has done, the names in the table, and the bytes that it lacked.
"""

cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from grailmp.graph._directory cimport (
    NAMES, TOGETHER, Directory, VertexName, as_directory, classify, find_many, intern, spell
)
from grailmp.graph._objects cimport objects_of, read_object, vertex_of
from grailmp.support.native cimport AHEAD, NO_VERTEX, address, byte_t, prefetch, vertex_t, words_of

cdef extern from "Python.h":
    PyObject** PySequence_Fast_ITEMS(object items)

cdef enum:  # The ways in which a column stores its texts, numbered as in formats/frames/columns.py.
    OFFSETS, LONG_OFFSETS, VIEWS, BYTES, CODE_POINTS, SIGNED, UNSIGNED

cdef struct View:  # Arrow keeps up to 12 bytes in place of the last three fields.
    uint32_t size, prefix, buffer, offset

cdef struct NameBatch:
    Directory d
    bint adds
    size_t most_names, most_bytes, lacking, count
    VertexName[TOGETHER] names
    size_t[TOGETHER] places


cdef NameBatch new_name_batch(vertices, bint adds) except *:
    cdef NameBatch batch
    batch.d = as_directory(vertices)
    batch.adds = adds
    batch.lacking = 0
    batch.count = 0
    if adds:
        batch.most_names = min(len(vertices.keys) - 1, len(vertices.slots) // 2)
        batch.most_bytes = len(vertices.text)
    return batch


cdef inline size_t settle_names(NameBatch* batch, vertex_t* found, size_t end) noexcept nogil:
    """Settle the gathered names. Returns `end`, or the place of the first for which there is no room."""
    cdef vertex_t[TOGETHER] known
    cdef Directory* d = &batch.d
    cdef size_t i
    cdef size_t count = batch.count
    batch.count = 0
    find_many(d, batch.names, sizeof(VertexName), count, known)
    for i in range(count):
        if known[i] == NO_VERTEX and batch.adds:
            if d.count == batch.most_names or d.keys[d.count] + batch.names[i].size > batch.most_bytes:
                batch.lacking = batch.names[i].size + 1
                return batch.places[i]
            known[i] = intern(d, batch.names + i)
        found[batch.places[i]] = known[i]
    return end


cdef inline size_t encode(const uint32_t* codes, size_t width, byte_t* text) noexcept nogil:
    """UTF-8 from the code points of a numpy string, without the zeros that pad it."""
    cdef size_t i, further
    cdef size_t size = 0
    while width and not codes[width - 1]:
        width -= 1
    for i in range(width):
        # A code point takes one further byte for each of these limits that it reaches.
        further = (codes[i] >= 0x80) + (codes[i] >= 0x800) + (codes[i] >= 0x10000)
        text[size] = (0xFF80 >> further | codes[i] >> 6 * further) if further else codes[i]
        size += 1
        while further:
            further -= 1
            text[size] = 0x80 | codes[i] >> 6 * further & 0x3F
            size += 1
    return size


cdef inline VertexName name_in(
    int storage, size_t width, const byte_t* items, const byte_t** texts, size_t i, byte_t* room
) noexcept nogil:
    cdef const View* view = <const View*>items + i
    cdef int64_t start
    cdef VertexName name
    if storage == OFFSETS:
        start = (<int32_t*>items)[i]
        return VertexName(texts[0] + start, 0, (<int32_t*>items)[i + 1] - start, True)
    if storage == LONG_OFFSETS:
        start = (<int64_t*>items)[i]
        return VertexName(texts[0] + start, 0, (<int64_t*>items)[i + 1] - start, True)
    if storage == VIEWS:
        name.text = <const byte_t*>&view.prefix if view.size <= 12 else texts[view.buffer] + view.offset
        return VertexName(name.text, 0, view.size, True)
    if storage == CODE_POINTS:
        return VertexName(room, 0, encode(<const uint32_t*>(items + i * width), width // 4, room), True)
    if storage == BYTES:
        name = VertexName(items + i * width, 0, width, True)
        while name.size and not name.text[name.size - 1]:
            name.size -= 1
        return name
    start = (<int64_t*>items)[i]
    if storage == UNSIGNED or start >= 0:
        return spell(start, room)
    name = spell(-<uint64_t>start, room)
    room[19 - name.size] = c'-'
    return VertexName(name.text - 1, 0, name.size + 1, True)


def resolve_texts(vertices, bint adds, texts, size_t first, size_t last, scratch, found):
    """`texts` is a `Texts` of formats/frames. `scratch` has its width plus 20 bytes for each name of a batch."""
    cdef NameBatch batch = new_name_batch(vertices, adds)
    cdef int storage = texts.storage
    cdef size_t i = first
    cdef size_t width = texts.width
    cdef size_t start = texts.items
    cdef const byte_t** buffers = <const byte_t**>address(texts.buffers)
    cdef const byte_t* is_missing = NULL if texts.is_missing is None else <byte_t*>address(texts.is_missing)
    cdef byte_t* room = <byte_t*>address(scratch)
    cdef vertex_t* result = words_of(found)
    with nogil:
        while i < last and not batch.lacking:
            while i < last and batch.count < TOGETHER:
                if is_missing and is_missing[i]:
                    result[i] = NO_VERTEX
                else:
                    batch.names[batch.count] = name_in(
                        storage, width, <byte_t*>start, buffers, i, room + batch.count * (width + 20)
                    )
                    if batch.d.kind != NAMES:
                        classify(batch.names + batch.count)
                    batch.places[batch.count] = i
                    batch.count += 1
                i += 1
            i = settle_names(&batch, result, i)
    return i, batch.d.count, batch.lacking


def resolve_objects(vertices, bint adds, items, size_t first, size_t last, bint takes_bytes, found):
    """`items` is a list, or a contiguous array of objects. None is no vertex. It also stops at an unusual item."""
    cdef NameBatch batch = new_name_batch(vertices, adds)
    cdef size_t i = first
    cdef size_t start = 0 if isinstance(items, list) else items.ctypes.data
    cdef PyObject** objects = <PyObject**>start if start else PySequence_Fast_ITEMS(items)
    cdef byte_t[TOGETHER * 20] room
    cdef vertex_t* result = words_of(found)
    cdef VertexName* name
    last = min(last, <size_t>len(items))
    while i < last and not batch.lacking:
        while i < last and batch.count < TOGETHER:
            if i + AHEAD < last:
                prefetch(objects[i + AHEAD])
                prefetch(<byte_t*>objects[i + AHEAD] + 63)
            name = batch.names + batch.count
            batch.places[batch.count] = i
            if read_object(<object>objects[i], batch.d.kind == NAMES, name, room + 20 * batch.count):
                batch.count += 1
            elif <object>objects[i] is None:
                result[i] = NO_VERTEX
            elif takes_bytes:
                name[0] = VertexName(<bytes>objects[i], 0, len(<bytes>objects[i]), True)
                classify(name)
                batch.count += 1
            else:
                last = i
                break
            i += 1
        i = settle_names(&batch, result, i)
    return i, batch.d.count, batch.lacking


@cython.final
cdef class Finder:
    """For single vertices, where a call must cost next to nothing."""

    cdef Directory d
    cdef object vertices

    def __init__(self, vertices):
        self.vertices = vertices
        self.d = as_directory(vertices)

    def find(self, given):
        """NO_VERTEX may also mean that the object is unusual."""
        return vertex_of(&self.d, given)

    def names(self, listed):
        return objects_of(&self.d, words_of(listed), len(listed))
