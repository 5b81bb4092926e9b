"""Between the caller's vertices and ours. As in files, 7 and "7" are one name."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from grailmp.graph.vertices import NO_VERTEX, Kind, Vertices
from grailmp.support.errors import OptionError, UnknownVertexError
from grailmp.support.memory import Array

_INTEGERS = (int, np.integer)


class Naming:
    """`objects` are the nodes of a NetworkX graph, which are known by their `str`."""

    def __init__(self, vertices: Vertices, objects: Sequence[Any] | None = None) -> None:
        self.vertices, self._objects = vertices, objects
        self._from_zero = vertices.count if vertices.kind == Kind.NUMBERED and not vertices.base else 0

    def is_single(self, given: Any) -> bool:
        if isinstance(given, (int, str, np.generic, bytes)):
            return True
        if self._objects is not None and isinstance(given, (tuple, frozenset)):
            return not isinstance(given, tuple) or self.vertices.find(self._text(given)) != NO_VERTEX
        return not hasattr(given, "__iter__")

    def find(self, given: Any) -> int:
        if type(given) is int and 0 <= given < self._from_zero:
            return given
        if (vertex := self.vertices.find(self._text(given))) == NO_VERTEX:
            raise self.unknown(given)
        return vertex

    def find_all(self, given: Any) -> Array:
        names = self.as_names(given)
        found = self._lookup(names.reshape(-1))
        if len(found) and found.max() == NO_VERTEX:
            raise self.unknown(names.flat[int(found.argmax())])
        return found.reshape(names.shape)

    def as_names(self, given: Any) -> Array:
        if self.is_single(given):
            return as_names([given], self._objects is not None).reshape(())
        return as_names(given, self._objects is not None)

    def unchecked(self, names: Array) -> Array:
        """Vertices for a kernel that tests their range itself. Numbers from 0 are not even copied."""
        if self._from_zero and names.dtype.kind in "iu" and names.itemsize >= 4 and names.dtype.isnative:
            return names.view(f"u{names.itemsize}")
        return self._lookup(names)

    def names(self, listed: Array) -> list[Any]:
        if self._objects is not None:
            return [self._objects[vertex] for vertex in listed.tolist()]
        return self.vertices.names(listed) if self.vertices.kind == Kind.NAMES else self.vertices.ids(listed).tolist()

    def unknown(self, given: Any) -> UnknownVertexError:
        name = given.item() if isinstance(given, np.generic) else given
        return self.vertices.unknown(str(name).encode(errors="replace"), name)

    def _lookup(self, names: Array) -> Array:
        if names.dtype.kind in "iu" and names.min(initial=0) >= 0:
            return self.vertices.find_numbers(names.astype(np.uint64))
        return self.vertices.find_texts([self._text(name) for name in names.tolist()])

    def _text(self, given: Any) -> bytes:
        return name_text(given if self._objects is None else str(given))


def name_text(name: Any) -> bytes:
    if isinstance(name, str):
        return name.encode(errors="surrogatepass")
    if isinstance(name, _INTEGERS) and not isinstance(name, bool):
        return b"%d" % int(name)
    raise OptionError(f"a vertex is an integer or a string, not the {type(name).__name__} {name!r}.")


def as_names(given: Any, any_object: bool = False) -> Array:
    """An array of integers if that is what they all are, and else of objects. No id passes through a float."""
    if hasattr(given, "__array__"):
        array = np.asarray(given)
        return array if array.dtype.kind in "iu" else array.astype(object if array.size else np.int64)
    if isinstance(given, (str, bytes)) or not hasattr(given, "__iter__"):
        raise OptionError(f"expected a sequence of vertices, not {given!r}.")
    items = list(given)
    kinds = set(map(type, items))
    integers = not any_object and all(issubclass(kind, _INTEGERS) and kind is not bool for kind in kinds)
    if integers and min(items, default=0) >= 0 and max(items, default=0) < 2**64:
        return np.array(items, np.uint64)
    return np.fromiter(items, object, len(items))
