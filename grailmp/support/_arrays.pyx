"""Loops over a part of an array, and advice on its pages. numpy's and Python's own would hold the GIL, or be slower."""

from libc.stdint cimport uint32_t, uint64_t
from posix.mman cimport MADV_DONTNEED, madvise

from grailmp.support.native cimport FAR_AHEAD, address, byte_t, prefetch, words_of

ctypedef struct wide_t:
    uint64_t low, high

ctypedef fused cell_t:
    uint32_t
    uint64_t
    wide_t


cdef void take(
    const cell_t* table, size_t top, const uint32_t[:] places, size_t first, size_t last, cell_t* taken
) noexcept nogil:
    cdef size_t i
    for i in range(first, last):
        if i + FAR_AHEAD < last:
            prefetch(table + places[i + FAR_AHEAD])
        taken[i] = table[min(<size_t>places[i], top)]


def gather(table, size_t cell_bytes, const uint32_t[:] places, result, size_t first, size_t last):
    """A cell has 4, 8 or 16 bytes. A place beyond the table stands for its last. `result` may be `places` itself."""
    cdef void* cells = address(table)
    cdef void* taken = address(result)
    cdef size_t top = len(table) - 1
    with nogil:
        if cell_bytes == 4:
            take(<uint32_t*>cells, top, places, first, last, <uint32_t*>taken)
        elif cell_bytes == 8:
            take(<uint64_t*>cells, top, places, first, last, <uint64_t*>taken)
        else:
            take(<wide_t*>cells, top, places, first, last, <wide_t*>taken)


def add_up(values, size_t first, size_t last):
    cdef const uint32_t* value = words_of(values)
    cdef uint32_t total = 0
    cdef size_t i
    with nogil:
        for i in range(first, last):
            total += value[i]
    return total


def accumulate(values, uint32_t total, size_t first, size_t last):
    """Replace each value by its running sum, which starts from `total`."""
    cdef uint32_t* value = words_of(values)
    cdef size_t i
    with nogil:
        for i in range(first, last):
            total += value[i]
            value[i] = total


def find_equal(values, others, found, size_t first, size_t last):
    """Count the places at which two arrays agree, and list them in `found` unless it is None.

    If `others` is None, it stands for zeros.
    """
    cdef uint32_t zero = 0
    cdef const uint32_t* value = words_of(values)
    cdef const uint32_t* other = &zero if others is None else words_of(others)
    cdef uint32_t* listed = NULL if found is None else words_of(found)
    cdef size_t step = 0 if others is None else 1
    cdef size_t room = 0 if found is None else len(found)
    cdef size_t count = 0
    cdef size_t i
    with nogil:
        if not listed:
            for i in range(first, last):
                count += value[i] == other[i * step]
        # To avoid a branch, every place is written, and the count moves past it only if the arrays agree there.
        while count < room:
            listed[count] = first
            count += value[first] == other[first * step]
            first += 1
    return count


def touch(array, size_t first, size_t last):
    """Write a zero to each page within a range of bytes."""
    cdef byte_t* data = <byte_t*>address(array)
    with nogil:
        while first < last:
            data[first] = 0
            first += 4096


def discard(view, size_t page):
    """Give the whole pages within a view of anonymous memory back to the system."""
    cdef size_t start = <size_t>address(view)
    cdef size_t end = start + memoryview(view).nbytes
    start = (start + page - 1) // page * page
    end = end // page * page
    with nogil:
        if start < end:
            madvise(<void*>start, end - start, MADV_DONTNEED)


def advise(view, int advice):
    """As `mmap.madvise`, without holding the GIL. Returns whether the system took the advice."""
    cdef void* start = address(view)
    cdef size_t size = memoryview(view).nbytes
    cdef int failed
    with nogil:
        failed = madvise(start, size, advice)
    return not failed
