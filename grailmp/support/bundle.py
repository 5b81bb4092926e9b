"""The one layout of an index: named flat arrays behind a small header, the same in a file and in shared memory.

    | magic, 8 | version, 4 | header size, 4 | header checksum, 8 | header, JSON | array | array | ...

Arrays start at multiples of 128 bytes. docs/index-file.md has the details. A view lasts as long as its buffer.
"""

import itertools
import json
import struct
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from grailmp.support._kernels import checksum
from grailmp.support.memory import MIB, Array, Arrays, Bytes
from grailmp.support.threads import map_threads

MAGIC = b"\x89GRAILMP"
VERSION = 4
PREFIX = struct.Struct("<8sIIQ")
_ALIGNMENT = 128
_SUMMED_AT_ONCE = 8 * MIB


class Bundle(NamedTuple):
    facts: dict[str, Any]
    arrays: Arrays

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.arrays.values())

    def __or__(self, other: "Bundle") -> "Bundle":
        return Bundle(self.facts | other.facts, self.arrays | other.arrays)


def parts(bundle: Bundle) -> list[Bytes]:
    """The bundle's bytes, to be written one after another. The arrays are not copied."""
    table = {}
    size = 0
    body: list[Bytes] = []
    for name, array in bundle.arrays.items():
        table[name] = {"type": array.dtype.str, "count": len(array), "offset": size}
        body += [array.view(np.uint8).data, bytes(aligned(array.nbytes) - array.nbytes)]
        size += aligned(array.nbytes)
    header = json.dumps({"facts": bundle.facts, "arrays": table, "size": size}, default=int).encode()
    header = header.ljust(aligned(PREFIX.size + len(header)) - PREFIX.size)
    return [PREFIX.pack(MAGIC, VERSION, len(header), checksum(header)) + header, *body]


def cut(parts: list[Bytes], start: int, size: int) -> list[Bytes]:
    """A range of the bytes that `parts` make together, as views."""
    end = start + size
    views = []
    offset = 0
    for part in parts:
        if offset < end and start < offset + len(part):
            views.append(part[max(start - offset, 0) : end - offset])
        offset += len(part)
    return views


def read_header(buffer: memoryview) -> tuple[dict[str, Any], int]:
    """The header, and where the arrays start."""
    start = PREFIX.size + PREFIX.unpack_from(buffer)[2]
    return json.loads(bytes(buffer[PREFIX.size : start])), start


def view(buffer: memoryview) -> Bundle:
    header, start = read_header(buffer)
    arrays = {
        name: np.frombuffer(buffer, place["type"], place["count"], start + place["offset"])
        for name, place in header["arrays"].items()
    }
    return Bundle(header["facts"] | {"version": PREFIX.unpack_from(buffer)[1]}, arrays)


def array_checksums(arrays: Iterable[Array], threads: int = 1) -> list[int]:
    """For each array, the checksum of the checksums of its 8 MiB pieces."""
    views = [array.view(np.uint8) for array in arrays]
    pieces = [
        [data[start : start + _SUMMED_AT_ONCE] for start in range(0, len(data), _SUMMED_AT_ONCE)] for data in views
    ]
    threads = min(threads, sum(map(len, views)) // MIB + 1)
    sums = iter(map_threads(checksum, list(itertools.chain(*pieces)), threads))
    return [checksum(np.array([next(sums) for _ in own], np.uint64)) for own in pieces]


def aligned(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT
