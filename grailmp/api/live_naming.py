"""A `Naming` for a graph that gains vertices."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from grailmp.api.naming import Asked, Naming, as_objects
from grailmp.formats.frames import columns
from grailmp.formats.frames.columns import Objects
from grailmp.formats.frames.frame import joined_parts
from grailmp.graph.vertices import NO_VERTEX, Kind, Vertices
from grailmp.index.dynamic.live import LiveGraph
from grailmp.support.errors import UnknownVertexError
from grailmp.support.memory import Array


class NewNames(Naming):
    """Numbers whatever names one call gives. The objects of a NetworkX graph are known by their text in `texts`."""

    def __init__(self, texts: dict[Any, str] | None) -> None:
        super().__init__(Vertices.no_names())
        self._texts = texts
        self.objects: dict[str, Any] = {}  # The node behind each text that has been numbered.

    def is_single(self, given: Any) -> bool:
        is_node = self._texts is not None and isinstance(given, (tuple, frozenset))  # A new node may be a tuple too.
        return is_node or super().is_single(given)

    def look_up(self, given: Any) -> int:
        return int(self.resolve_column([[given]]).vertices[0])

    def resolve_column(self, pieces: list[Any]) -> Asked:
        if self._texts is None:
            parts = joined_parts(pieces)
            return Asked(columns.resolve(parts, self.vertices, adds=True), parts)
        listed = Objects([item for piece in pieces for item in as_objects(piece)])
        nodes = [listed.item(i) for i in range(listed.size)]
        texts = [None if node is None else self._texts.get(node) or str(node) for node in nodes]
        self.objects = {text: node for text, node in zip(texts, nodes, strict=True) if text is not None} | self.objects
        return Asked(columns.resolve([Objects(texts)], self.vertices, adds=True), [listed])


class LiveNaming(Naming):
    """Finds the vertices that the graph has by now."""

    def __init__(self, live: LiveGraph, nodes: Sequence[Any] | None) -> None:
        super().__init__(Vertices.no_names())
        self._live = live
        self.has_objects = nodes is not None
        # If the vertices are objects, the graph knows each by its text. These two map one to the other.
        self._texts = None if nodes is None else {node: str(node) for node in nodes}
        self._objects = {text: node for node, text in (self._texts or {}).items()}

    @property
    def count(self) -> int:
        return self._live.count

    def new_names(self) -> NewNames:
        return NewNames(self._texts)

    def adopt(self, names: NewNames) -> None:
        """Remember the objects among these names, which have become vertices."""
        if self._texts is None:
            return
        for text, node in names.objects.items():
            if text not in self._objects:
                self._texts[node] = text
                self._objects[text] = node

    def is_single(self, given: Any) -> bool:
        return self.new_names().is_single(given)

    def look_up(self, given: Any) -> int:
        return int(self.resolve_column([[given]]).vertices[0])

    def resolve_column(self, pieces: list[Any]) -> Asked:
        names = self.new_names()
        asked = names.resolve_column(pieces)
        # The last entry is for a missing item, which has no number among the new names.
        found = np.append(self._live.find_vertices(names.vertices), np.uint32(NO_VERTEX))
        return asked._replace(vertices=found[np.minimum(asked.vertices, names.vertices.count)])

    def names(self, listed: Array) -> list[Any]:
        known = self._live.known  # The vertices of the last index. The new ones are numbered after them.
        is_known = listed < known.count
        known_texts = iter(known.texts(listed[is_known]))
        new_texts = iter(self._live.new_vertices.texts(listed[~is_known] - known.count))
        texts = [next(known_texts if is_old else new_texts) for is_old in is_known.tolist()]
        if self.has_objects:
            return [self._objects[text] for text in texts]
        if known.kind == Kind.NAMES or self._live.recorder.has_new_names:
            return texts
        return list(map(int, texts))

    def unknown(self, given: Any) -> UnknownVertexError:
        return UnknownVertexError(given, "add_edges would add it")
