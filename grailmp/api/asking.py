"""Pairs of vertices in whatever form a caller gives them, as two flat arrays."""

from typing import Any

import numpy as np

from grailmp.api.naming import Naming
from grailmp.api.types import OMITTED
from grailmp.graph.vertices import NO_VERTEX
from grailmp.support.errors import OptionError, check_choice
from grailmp.support.memory import Array


class Pairs:
    """An unknown vertex is out of range in `sources` or `targets`."""

    def __init__(self, naming: Naming, u: Any, v: Any, unknown: str) -> None:
        self._naming = naming
        self._is_strict = is_strict(unknown)
        self._asked = naming.resolve_pairs(u) if v is OMITTED else (naming.resolve(u), naming.resolve(v))
        sources = self._asked[0].vertices
        targets = self._asked[1].vertices
        if sources.dtype != targets.dtype:
            sources = _as_uint32(sources)
            targets = _as_uint32(targets)
        if sources.shape != targets.shape:
            sources, targets = _broadcast(sources, targets)
        self.shape = sources.shape  # The answers are to have this shape.
        self.sources = sources.reshape(-1)
        self.targets = targets.reshape(-1)

    def refuse_unknown(self) -> None:
        """Raise the error for an unknown vertex, if there is one and that is what the caller wants."""
        if self._is_strict:
            for asked in self._asked:
                self._naming.require(asked)

    def known(self) -> tuple[Array, Array]:
        """Contiguous arrays in which NO_VERTEX is the only unknown vertex."""
        self.refuse_unknown()
        count = self._naming.count
        sources = np.where(self.sources < count, self.sources, NO_VERTEX).astype(np.uint32)
        targets = np.where(self.targets < count, self.targets, NO_VERTEX).astype(np.uint32)
        return sources, targets


def single_pair(naming: Naming, u: Any, v: Any, unknown: str) -> tuple[int, int] | None:
    """The two vertices, or None if either argument is a collection."""
    if v is OMITTED or not (naming.is_single(u) and naming.is_single(v)):
        return None
    strict = unknown == "error" or is_strict(unknown)  # The usual word needs no check.
    return naming.find(u, strict), naming.find(v, strict)


def is_strict(unknown: str) -> bool:
    """Whether an unknown vertex is an error."""
    check_choice("unknown", unknown, ("error", "false"))
    return unknown == "error"


def _broadcast(u: Array, v: Array) -> list[Array]:
    try:
        return list(np.broadcast_arrays(u, v))
    except ValueError:
        raise OptionError(f"u and v must be equally long, not of shapes {u.shape} and {v.shape}.") from None


def _as_uint32(vertices: Array) -> Array:
    """A vertex that does not fit becomes NO_VERTEX."""
    if vertices.itemsize == 4:
        return vertices
    narrow: Array = np.minimum(vertices, np.uint64(NO_VERTEX)).astype(np.uint32)
    return narrow
