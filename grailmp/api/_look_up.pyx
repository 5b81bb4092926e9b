"""From a caller's names to the answer, for one pair or a few. Turning them into columns would take far longer.

Whatever is unusual gives None, and so is left to `Pairs`, which also raises every error.
"""

cimport cython
from libc.stdint cimport int32_t, uint8_t

from grailmp.graph._directory cimport Directory, as_directory
from grailmp.graph._objects cimport vertex_of
from grailmp.index.structures._kernels cimport MAYBE, YES, Judge
from grailmp.support.native cimport NO_VERTEX, address, vertex_t, words_of

import functools

import numpy as np

from grailmp.api.types import OMITTED

cdef enum:
    MOST_LISTED = 1024  # Longer lists repay `Pairs`.
    MOST_CONVERTED = 512  # Longer arrays and columns do, since it needs no object for each of their items.
    MOST_CLOSER_LOOKS = 64

cdef object omitted = OMITTED, ndarray = np.ndarray, integer = np.integer, timedelta = np.timedelta64, empty = np.empty
cdef object BOOL = np.dtype(np.bool_), INT32 = np.dtype(np.int32), UINT32 = np.dtype(np.uint32)


cdef tuple as_items(given, int dimensions):
    """Those of a short list, array or column."""
    cdef object kind = type(given)
    if kind is list:
        return tuple(<list>given) if len(<list>given) <= MOST_LISTED else None
    if kind is tuple or kind is range:
        return None if given[MOST_LISTED : MOST_LISTED + 1] else tuple(given)  # A range may be too long for `len`.
    if kind is ndarray:
        if given.ndim == dimensions and given.size <= MOST_CONVERTED and given.dtype.kind in "iuUO":
            return tuple(given.tolist())
        return None
    to_list = getattr(kind, "to_list", None) or getattr(kind, "to_pylist", None)
    if dimensions == 1 and to_list and len(given) <= MOST_CONVERTED:
        return tuple(to_list(given))
    return None


def unzip(pairs):
    """The first items and the second ones, as two lists. None unless each pair is a plain tuple or list of two."""
    cdef list firsts = [], seconds = []
    for pair in pairs:
        if (type(pair) is not tuple and type(pair) is not list) or len(pair) != 2:
            return None
        firsts.append(pair[0])
        seconds.append(pair[1])
    return firsts, seconds


@cython.final
cdef class LookUp:
    """It has no scratch memory, so threads may share it. Without an index it only finds vertices."""

    cdef Judge judge
    cdef Directory d
    cdef object naming
    cdef bint has_objects
    cdef const uint8_t* needs_warning  # for each vertex of an ontology, and else NULL

    def __init__(self, index, naming):
        self.judge = index.judge() if index else Judge()
        self.naming = naming
        self.d = as_directory(naming.kernel_names)
        self.has_objects = naming.has_objects
        if naming.kernel_names.aliases:
            self.needs_warning = <uint8_t*>address(naming.kernel_names.unwarned_terms())

    cdef inline vertex_t usual_vertex(self, given) except? NO_VERTEX:
        """NO_VERTEX if it needs a closer look."""
        cdef vertex_t vertex = vertex_of(&self.d, given)
        if vertex == NO_VERTEX and is_numpy_id(given):
            vertex = vertex_of(&self.d, int(given))
        return NO_VERTEX if self.needs_warning and vertex != NO_VERTEX and self.needs_warning[vertex] else vertex

    cpdef answer(self, first, second):
        """None if a name is unknown or unusual, or if the pair needs a search."""
        cdef vertex_t u = self.usual_vertex(first)
        cdef vertex_t v = NO_VERTEX if u == NO_VERTEX else self.usual_vertex(second)
        cdef int verdict = MAYBE if v == NO_VERTEX else self.judge.judge(u, v)
        return None if verdict == MAYBE else verdict == YES

    cdef answer_few(self, first, second):
        """An array, or None if `answer` gives that for any of the pairs."""
        cdef tuple columns = None if self.has_objects else self.few_pairs(first, second)
        if columns is None:
            return None
        cdef tuple sources = columns[0], targets = columns[1]
        answers = empty(len(sources), BOOL)
        cdef uint8_t* answered = <uint8_t*>address(answers)
        cdef Py_ssize_t i
        for i in range(len(sources)):
            answer = self.answer(sources[i], targets[i])
            if answer is None:
                return None
            answered[i] = answer is True
        return answers

    def settle_few(self, first, second, Py_ssize_t most_open):
        """The distances of a small batch, which are -1 so far, and a list of the pairs that may have a path.

        Each of those is its place, its two vertices, and whether it is known to have one. None if there are too many.
        """
        cdef tuple columns = None if self.has_objects else self.few_pairs(first, second)
        if columns is None:
            return None
        cdef tuple sources = columns[0], targets = columns[1]
        distances = empty(len(sources), INT32)
        cdef int32_t* settled = <int32_t*>address(distances)
        cdef list open_pairs = []
        cdef vertex_t u, v
        cdef Py_ssize_t i
        cdef int verdict
        for i in range(len(sources)):
            u = self.usual_vertex(sources[i])
            v = self.usual_vertex(targets[i])
            if u == NO_VERTEX or v == NO_VERTEX:
                return None
            settled[i] = -1
            verdict = self.judge.judge(u, v)
            if verdict == YES or verdict == MAYBE:
                if len(open_pairs) == most_open:
                    return None
                open_pairs.append((i, u, v, verdict == YES))
        return distances, open_pairs

    cpdef tuple few_pairs(self, first, second):
        """The sources and the targets of a small batch, as two tuples of one length. None for a single pair too."""
        cdef bint is_first_single = self.is_single(first)
        if second is omitted:
            pairs = None if is_first_single else as_items(first, 2)
            columns = None if pairs is None else unzip(pairs)
            return None if columns is None else (tuple(columns[0]), tuple(columns[1]))
        cdef bint is_second_single = self.is_single(second)
        if is_first_single and is_second_single:
            return None
        cdef tuple sources = (first,) if is_first_single else as_items(first, 1)
        cdef tuple targets = (second,) if is_second_single else as_items(second, 1)
        if sources is None or targets is None:
            return None
        if len(sources) == len(targets):
            return sources, targets
        if len(sources) == 1:
            return sources * len(targets), targets
        return (sources, targets * len(sources)) if len(targets) == 1 else None

    def find_few(self, first, second, bint allows_unknown):
        """The same as two arrays of vertices, in which one that is unknown is NO_VERTEX."""
        cdef tuple columns = self.few_pairs(first, second)
        if columns is None:
            return None
        sources = self.find_all(columns[0], allows_unknown)
        targets = None if sources is None else self.find_all(columns[1], allows_unknown)
        return None if targets is None else (sources, targets)

    cdef find_all(self, tuple items, bint allows_unknown):
        vertices = empty(len(items), UINT32)
        cdef vertex_t* found = words_of(vertices)
        cdef Py_ssize_t i, closer_looks = 0
        for i in range(len(items)):
            found[i] = self.usual_vertex(items[i])
            if found[i] == NO_VERTEX:
                closer_looks += 1
                if closer_looks > MOST_CLOSER_LOOKS or not (self.has_objects or is_plain_name(items[i])):
                    return None
                found[i] = self.naming.find(items[i], is_strict=False)
                if found[i] == NO_VERTEX and not allows_unknown:
                    return None
        return vertices

    cdef bint is_single(self, given) except -1:
        if type(given) is list:
            return False
        return is_plain_name(given) or (self.has_objects and self.naming.is_single(given))


cdef inline bint is_numpy_id(given) except -1:
    """As a loop over an array gives them. To numpy a time span is an integer too."""
    if type(given) is list or type(given) is ndarray:
        return False
    return isinstance(given, integer) and not isinstance(given, timedelta)


cdef inline bint is_plain_name(given) except -1:
    return type(given) is str or type(given) is int or isinstance(given, integer)


@cython.binding(True)
def with_look_up(method):
    """Let a method of (u, v) first try its object's `_look_up`, since even entering Python would double the time."""

    @functools.wraps(method)
    def looked_up(self, u, v=omitted, **options):
        cdef LookUp look_up
        if not options or (len(options) == 1 and options.get("unknown") in ("error", "false")):
            look_up = self._look_up
            answer = look_up.answer(u, v)
            if answer is None:
                answer = look_up.answer_few(u, v)
            if answer is not None:
                return answer
        return method(self, u, v, **options)

    return looked_up
