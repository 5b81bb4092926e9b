"""Arrow's C data interface, through which pyarrow, Polars, DuckDB and others lend their columns without a copy."""

from __future__ import annotations

import ctypes
from ctypes import CFUNCTYPE, POINTER, Structure, c_char_p, c_int, c_int64, c_void_p
from typing import Any, NamedTuple

import numpy as np

from grailmp.support.errors import OptionError
from grailmp.support.memory import Array


class _Schema(Structure):
    pass


class _Array(Structure):
    pass


class _Stream(Structure):
    pass


_Release = CFUNCTYPE(None, c_void_p)
_Schema._fields_ = [
    ("format", c_char_p),
    ("name", c_char_p),
    ("metadata", c_void_p),
    ("flags", c_int64),
    ("n_children", c_int64),
    ("children", POINTER(POINTER(_Schema))),
    ("dictionary", POINTER(_Schema)),
    ("release", _Release),
    ("private_data", c_void_p),
]
_Array._fields_ = [
    ("length", c_int64),
    ("null_count", c_int64),
    ("offset", c_int64),
    ("n_buffers", c_int64),
    ("n_children", c_int64),
    ("buffers", POINTER(c_void_p)),
    ("children", POINTER(POINTER(_Array))),
    ("dictionary", POINTER(_Array)),
    ("release", _Release),
    ("private_data", c_void_p),
]
_Stream._fields_ = [
    ("get_schema", CFUNCTYPE(c_int, c_void_p, c_void_p)),
    ("get_next", CFUNCTYPE(c_int, c_void_p, c_void_p)),
    ("get_last_error", CFUNCTYPE(c_char_p, c_void_p)),
    ("release", _Release),
    ("private_data", c_void_p),
]
_capsule_pointer = ctypes.PYFUNCTYPE(c_void_p, ctypes.py_object, c_char_p)(("PyCapsule_GetPointer", ctypes.pythonapi))


class _Lent:
    """A structure that is given back to its maker when the last chunk of it is dropped."""

    def __init__(self, structure: Any) -> None:
        self.structure = structure
        self.address = ctypes.addressof(structure)

    def __del__(self) -> None:
        if self.structure.release:
            self.structure.release(self.address)


class Chunk(NamedTuple):
    """A stretch of one column. Its memory lasts as long as `owner`."""

    schema: Any
    array: Any
    offset: int
    size: int
    owner: Any
    outer: Chunk | None = None  # the struct that it is a field of, whose missing rows are its own too

    @property
    def format(self) -> str:
        return str(self.schema.format.decode())

    def address(self, buffer: int) -> int:
        return self.array.buffers[buffer] or 0

    def values(self, dtype: str) -> Array:
        return self._view(1, self.offset + self.size, dtype)[self.offset :]

    @property
    def is_uuid(self) -> bool:
        return self.format == "w:16" and b"arrow.uuid" in self._metadata()

    def is_missing(self) -> Array | None:
        """Whether each item is null, or None if none is."""
        outer = self.outer._replace(size=self.size).is_missing() if self.outer else None
        if not self.array.null_count or not self.address(0):
            return outer
        first_byte, first_bit = divmod(self.offset, 8)
        valid_bits = self._view(0, (self.offset + self.size + 7) // 8, "u1")[first_byte:]
        own = np.unpackbits(~valid_bits, bitorder="little")[first_bit : first_bit + self.size].view(np.bool_)
        return own if outer is None else own | outer

    def dictionary(self) -> Chunk | None:
        """The categories, if the chunk holds their codes."""
        if not self.schema.dictionary:
            return None
        return _whole(self.schema.dictionary[0], self.array.dictionary[0], self.owner)

    def children(self) -> list[tuple[str, Chunk]]:
        """The columns of a table, with their names."""
        columns = []
        for i in range(self.array.n_children):
            schema = self.schema.children[i][0]
            array = self.array.children[i][0]
            name = (schema.name or b"").decode()
            columns.append((name, Chunk(schema, array, array.offset + self.offset, self.size, self.owner, self)))
        return columns

    def _metadata(self) -> list[bytes]:
        """Keys and values in turn. In memory, the number of pairs comes first, and each text follows its size."""
        at = self.schema.metadata
        if not at:
            return []
        pairs = ctypes.c_int32.from_address(at).value
        at += 4
        texts = []
        for _ in range(2 * pairs):
            size = ctypes.c_int32.from_address(at).value
            texts.append(ctypes.string_at(at + 4, size))
            at += 4 + size
        return texts

    def _view(self, buffer: int, count: int, dtype: str) -> Array:
        if not count:
            return np.zeros(0, dtype)
        memory: Any = (ctypes.c_char * (count * np.dtype(dtype).itemsize)).from_address(self.address(buffer))
        memory.owner = self.owner
        return np.frombuffer(memory, dtype)


def is_arrow(given: Any) -> bool:
    return hasattr(given, "__arrow_c_array__") or hasattr(given, "__arrow_c_stream__")


def chunks_of(given: Any) -> list[Chunk]:
    if hasattr(given, "__arrow_c_array__"):
        capsules = given.__arrow_c_array__()
        schema = _Schema.from_address(_capsule_pointer(capsules[0], b"arrow_schema"))
        array = _Array.from_address(_capsule_pointer(capsules[1], b"arrow_array"))
        return [_whole(schema, array, capsules)]
    return _chunks_of_stream(given.__arrow_c_stream__())


def _chunks_of_stream(capsule: Any) -> list[Chunk]:
    address = _capsule_pointer(capsule, b"arrow_array_stream")
    stream = _Stream.from_address(address)

    def fetch(call: Any, structure: Any) -> _Lent:
        if call(address, ctypes.addressof(structure)):
            cause = stream.get_last_error(address) or b""
            raise OptionError(f"the Arrow stream failed: {cause.decode(errors='replace')}")
        return _Lent(structure)

    schema = fetch(stream.get_schema, _Schema())
    chunks: list[Chunk] = []
    while True:
        array = fetch(stream.get_next, _Array())
        if not array.structure.release:  # This marks the end of the stream.
            return chunks
        chunks.append(_whole(schema.structure, array.structure, owner=(schema, array)))


def _whole(schema: Any, array: Any, owner: Any) -> Chunk:
    return Chunk(schema, array, array.offset, array.length, owner)
