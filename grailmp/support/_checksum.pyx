"""A 64-bit checksum at the speed of memory, several times that of zlib's CRC. It detects damage, not forgery.

Eight lanes each absorb every eighth little-endian word by an invertible step, so damage within one word
always changes the sum. docs/index-file.md spells it out; saved indexes depend on it.
"""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from grailmp.support.native cimport address, byte_t, load_word, scramble


cdef inline void absorb(uint64_t* lanes, const byte_t* stripe) noexcept nogil:
    cdef uint64_t mixed
    cdef int i
    for i in range(8):
        mixed = (lanes[i] ^ load_word(stripe + 8 * i)) * 0x9E3779B97F4A7C15ULL
        lanes[i] = (mixed << 29) | (mixed >> 35)


def checksum(data):
    cdef const byte_t* start = <byte_t*>address(data)
    cdef size_t size = memoryview(data).nbytes, i
    cdef uint64_t[8] lanes
    cdef byte_t[64] last
    cdef uint64_t total = size
    with nogil:
        for i in range(8):
            lanes[i] = i + 1
        for i in range(size // 64):
            absorb(lanes, start + 64 * i)
        memset(last, 0, 64)
        memcpy(last, start + size - size % 64, size % 64)
        absorb(lanes, last)
        for i in range(8):
            total = scramble(total ^ lanes[i])
    return total
