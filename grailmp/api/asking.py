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
        self._naming, self.is_strict = naming, is_strict(unknown)
        self._asked = naming.ask_pairs(u) if v is OMITTED else (naming.ask(u), naming.ask(v))
        ends = [asked.vertices for asked in self._asked]
        if ends[0].dtype != ends[1].dtype:
            ends = list(map(narrowed, ends))
        ends = broadcast(*ends)
        self.shape, self.size = ends[0].shape, ends[0].size
        self.sources, self.targets = (end.reshape(-1) for end in ends)

    def refuse_unknown(self) -> None:
        """Raise the error for an unknown vertex, if there is one and that is what the caller wants."""
        for asked in self._asked if self.is_strict else ():
            self._naming.require(asked)

    def known(self) -> tuple[Array, Array]:
        """Contiguous arrays in which NO_VERTEX is the only unknown vertex."""
        self.refuse_unknown()
        count = self._naming.count
        sources, targets = (
            np.where(end < count, end, NO_VERTEX).astype(np.uint32) for end in (self.sources, self.targets)
        )
        return sources, targets


def broadcast(u: Array, v: Array) -> list[Array]:
    try:
        return [u, v] if u.shape == v.shape else list(np.broadcast_arrays(u, v))
    except ValueError:
        raise OptionError(f"u and v must be equally long, not of shapes {u.shape} and {v.shape}.") from None


def is_strict(unknown: str) -> bool:
    check_choice("unknown", unknown, ("error", "false"))
    return unknown == "error"


def narrowed(vertices: Array) -> Array:
    return vertices if vertices.itemsize == 4 else np.minimum(vertices, np.uint64(NO_VERTEX)).astype(np.uint32)
