"""The kernel's side of a structure. Its arguments are vertices that are in range."""

cimport cython
from libc.stdint cimport int8_t, uint32_t

from grailmp.support.native cimport vertex_t


cdef class Judge:
    """This one knows nothing. A structure's own must override `judge`, and overrides the others for speed."""

    cdef int judge(self, size_t u, size_t v) noexcept nogil:
        """The verdict that needs no search."""
        return MAYBE

    cdef void fetch(self, size_t v) noexcept nogil:
        """Fetch what `judge` will first read about a vertex."""

    cdef void answer(self, const vertex_t* us, const vertex_t* vs, size_t count, int8_t* answers) noexcept nogil:
        """The verdicts on a block. A judge that searches leaves no MAYBE, and counts its `searches`."""
        cdef size_t i
        for i in range(count):
            answers[i] = self.judge(us[i], vs[i])


@cython.final
cdef class Appeal(Judge):
    """The second judge gets the pairs that the first leaves open."""

    cdef Judge first, second

    def __init__(self, Judge first, Judge second):
        self.first = first
        self.second = second

    cdef int judge(self, size_t u, size_t v) noexcept nogil:
        cdef int verdict = self.first.judge(u, v)
        return self.second.judge(u, v) if verdict == MAYBE else verdict

    cdef void fetch(self, size_t v) noexcept nogil:
        self.first.fetch(v)
        self.second.fetch(v)

    cdef void answer(self, const vertex_t* us, const vertex_t* vs, size_t count, int8_t* answers) noexcept nogil:
        cdef vertex_t[CHUNK] sources, targets
        cdef uint32_t[CHUNK] queries
        cdef int8_t[CHUNK] verdicts
        cdef size_t i
        cdef size_t left = 0
        self.first.answer(us, vs, count, answers)
        for i in range(count):
            sources[left] = us[i]
            targets[left] = vs[i]
            queries[left] = i
            left += is_open(answers[i])  # This keeps only an open pair, without a branch.
        self.second.answer(sources, targets, left, verdicts)
        for i in range(left):
            answers[queries[i]] = verdicts[i]
        self.searches = self.first.searches + self.second.searches
