"""Collecting edges one at a time by name, for the formats that Python itself parses."""

import numpy as np

from grailmp.formats.edges.edges import Edges
from grailmp.formats.source import Source
from grailmp.formats.tables._rows import LONGEST_ROW
from grailmp.graph.adjacency import check_size
from grailmp.graph.vertices import Vertices
from grailmp.support.arrays import concatenate
from grailmp.support.errors import InputError
from grailmp.support.memory import Array

_NAMES_AT_ONCE = 1 << 16


class NamedEdges:
    def __init__(self, source: Source) -> None:
        self._source, self._names = source, Vertices.no_names()
        self._waiting: list[str] = []
        self._ends: list[Array] = []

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
            raise InputError(self._source.name, None, "there are no vertices in it.")
        return Edges(self._names, ends[0::2].copy(), ends[1::2].copy()).simplest()

    def _number(self) -> None:
        texts = [name.encode() for name in self._waiting]
        if max(map(len, texts), default=0) > LONGEST_ROW:
            raise InputError(self._source.name, None, f"a name is longer than the limit of {LONGEST_ROW:,} bytes.")
        self._ends.append(self._names.add_texts(texts))
        self._waiting = []
        check_size(self._names.count, len(self._ends) * _NAMES_AT_ONCE // 2)
