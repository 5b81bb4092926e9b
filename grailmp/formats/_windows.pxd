"""Checking and converting rows of numbers 64 bytes at a time, on a processor that has AVX2 or AVX-512.

A window is 64 bytes of text, and a mask has a bit for each of them. The windows overlap: the first LOOK_BACK bytes of
each were the last of the one before, and the others are fresh. So a number that ends at a fresh byte is in the window
whole, together with the byte before it. A few operations on the masks then check the grammar of all fresh bytes.

A reader of windows is an inline function of `bits`, the size of the vectors. It is compiled into one caller for each
size, whose C prototype has WITH_AVX2 or WITH_AVX512, and `vector_bits()` says which of them may be called.
"""

from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport getenv
from libc.string cimport memcpy, memset, strcmp

from grailmp.support.native cimport byte_t

cdef extern from "windows.h" nogil:
    const uint64_t FRESH "(~0ULL << 9)"  # The mask of the bytes from LOOK_BACK on.
    bint has_avx512()
    bint has_avx2()
    uint64_t bytes_between(int bits, const byte_t* window, byte_t least, byte_t most)
    bint store_numbers(int bits, const byte_t* window, uint64_t ends, uint64_t limit, uint32_t* numbers)

cdef enum:
    LOOK_BACK = 9  # This is room for the longest number, and one byte more.
    STRIDE = 64 - LOOK_BACK  # The number of fresh bytes in a window.
    # The last bytes of a text are left out of the windows. Their share of each array takes what is stored in excess.
    TEXT_RESERVE = 16


cdef inline int vector_bits() noexcept nogil:
    """512, 256, or 0 if there are no windows. With the variable, the tests try the lesser sizes on any processor."""
    cdef const char* limit = getenv("GRAILMP_NARROW_VECTORS")
    if has_avx512() and limit == NULL:
        return 512
    if has_avx2() and (limit == NULL or strcmp(limit, "256") == 0):
        return 256
    return 0


cdef inline const byte_t* window_at(const byte_t* text, size_t offset, byte_t* room) noexcept nogil:
    """The window whose fresh bytes start at `offset`.

    Nothing may be read before the text, so the first window is a copy in `room`, with line ends in that place.
    """
    if offset:
        return text + offset - LOOK_BACK
    memset(room, c'\n', LOOK_BACK)
    memcpy(room + LOOK_BACK, text, STRIDE)
    return room


cdef inline uint64_t ends_of_first_numbers(uint64_t digits, uint64_t line_ends) noexcept nogil:
    """The byte after each number that starts a line. The carry of the addition runs along its digits."""
    return ((line_ends << 1 & digits) + digits) & ~digits


cdef inline uint64_t ninth_digits(uint64_t digits) noexcept nogil:
    """Each digit that follows eight others."""
    cdef uint64_t run = digits & digits << 1
    run &= run << 2
    run &= run << 4
    return run & run << 1
