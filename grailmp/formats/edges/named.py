"""Collecting edges one at a time by name, for the formats that Python itself parses."""

import numpy as np

from grailmp.formats.edges.edges import Edges
from grailmp.formats.source import Source
from grailmp.formats.tables._kernels import LONGEST_ROW
from grailmp.graph.adjacency import check_size
from grailmp.graph.vertices import Kind, Vertices
from grailmp.support.arrays import concatenate
from grailmp.support.errors import InputError
from grailmp.support.memory import Array

_NAMES_AT_ONCE = 1 << 16


class NamedEdges:
    def __init__(self, source: Source) -> None:
        self._path = source.name
        self._names = Vertices.no_names()
        self._waiting: list[str] = []
        self._ends: list[Array] = []

    def __len__(self) -> int:
        """The number of edges so far, with one for each vertex that was added alone."""
        return (len(self._ends) * _NAMES_AT_ONCE + len(self._waiting)) // 2

    def add(self, source: str, target: str) -> None:
        self._waiting += (source, target)
        if len(self._waiting) >= _NAMES_AT_ONCE:
            self._number()

    def add_vertex(self, name: str) -> None:
        self.add(name, name)

    def edges(self) -> Edges:
        self._number()
        ends = concatenate(self._ends, np.uint32)
        if not len(ends):
            raise InputError(self._path, None, "there are no vertices in it.")
        check_names(self._path, self._names)
        return Edges(self._names, ends[0::2].copy(), ends[1::2].copy()).simplest()

    def _number(self) -> None:
        self._ends.append(self._names.add_texts(encoded(self._waiting)))
        self._waiting = []
        check_size(self._names.count, len(self))


def encoded(names: list[str]) -> list[bytes]:
    """A lone surrogate, which JSON can spell, is left for `check_names` to find."""
    try:
        return [name.encode() for name in names]
    except UnicodeError:
        return [name.encode(errors="surrogatepass") for name in names]


def check_names(path: str, vertices: Vertices, *, may_be_lists: bool = False) -> None:
    """Refuse a name that is too long or is no text. The parser of tables does that itself, and knows the line."""
    if vertices.kind != Kind.NAMES:
        return
    keys = vertices.keys[: vertices.count + 1]
    if not may_be_lists and np.diff(keys).max(initial=0) > LONGEST_ROW:
        raise InputError(path, None, f"a name is longer than the limit of {LONGEST_ROW:,} bytes.")
    for vertex in vertices.holding(0xED).tolist():  # Every surrogate starts with this byte.
        name = vertices.text[int(keys[vertex]) : int(keys[vertex + 1])].tobytes().decode(errors="surrogatepass")
        if any("\ud800" <= character <= "\udfff" for character in name):
            raise InputError(path, None, f'the name "{name[:60]}" holds half of a surrogate pair, which is no text.')
