"""Between Python's integers and strings and the vertices that they name, with no other object in between."""

from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.unicode cimport PyUnicode_DecodeUTF8

from grailmp.graph._directory cimport IDS, NAMES, Directory, VertexName, classify, find, spell
from grailmp.support.native cimport NO_VERTEX, byte_t, vertex_t

cdef extern from "Python.h":
    const char* PyUnicode_AsUTF8AndSize(object text, Py_ssize_t* size)
    void PyErr_Clear()


cdef inline bint read_object(object given, bint as_text, VertexName* name, byte_t* room) noexcept:
    """False unless it is a usual string or id. `room` takes the digits of an id, if it is wanted `as_text`."""
    cdef Py_ssize_t size
    cdef long long number
    cdef int overflow
    if isinstance(given, str):
        name.text = <const byte_t*>PyUnicode_AsUTF8AndSize(given, &size)
        if not name.text:
            PyErr_Clear()
            return False
        name.size = size
        name.is_text = True
        if not as_text:
            classify(name)
        return True
    if type(given) is not int:
        return False
    number = PyLong_AsLongLongAndOverflow(given, &overflow)
    name[0] = spell(number, room) if as_text else VertexName(NULL, number, 0, False)
    return number >= 0


cdef inline vertex_t vertex_of(const Directory* d, object given) noexcept:
    """NO_VERTEX may also mean that the object is unusual, and needs a closer look."""
    cdef VertexName name
    cdef byte_t[20] room
    return find(d, &name) if read_object(given, d.kind == NAMES, &name, room) else NO_VERTEX


cdef inline list objects_of(const Directory* d, const vertex_t* listed, size_t count):
    cdef size_t i
    if d.kind == NAMES:
        return [
            PyUnicode_DecodeUTF8(
                <char*>d.text + d.keys[listed[i]], d.keys[listed[i] + 1] - d.keys[listed[i]], "surrogatepass"
            )
            for i in range(count)
        ]
    return [d.keys[listed[i]] if d.kind == IDS else d.base + listed[i] for i in range(count)]
