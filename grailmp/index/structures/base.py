"""What a structure must provide: an estimate of its cost, a build, its arrays, and a judge that answers blocks."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

from grailmp.graph.adjacency import Adjacency
from grailmp.index.dag.condensation import Condensation
from grailmp.index.structures._kernels import Judge
from grailmp.support.bundle import Bundle
from grailmp.support.memory import Array
from grailmp.support.options import IndexOptions, Search

_CACHED_BYTES = 16 << 20
_MISS_NS = 4  # The time to fetch a cache line from memory, while others are on their way.


class Budget(NamedTuple):
    """A structure must fit in `memory`, and its build and the queries together must take less than `nanoseconds`."""

    memory: int
    queries: int
    nanoseconds: float

    def left_to_build(self, query_ns: float) -> float:
        return self.nanoseconds - self.queries * query_ns


class Estimate(NamedTuple):
    """`build` takes the memory that the structure may have. Unless it `is_final`, another must answer after it."""

    build: Callable[[int], Structure]
    build_ns: float
    query_ns: float
    is_final: bool = True


class Structure(ABC):
    name: str  # for --stats and info
    is_final: bool = True  # It answers every pair.
    is_exact: bool = True  # It never searches.
    needs_condensation: bool = False  # Its judge reads the edges that it is given.
    labels: int = 0  # GRAIL's D, if it has such labels
    fact: ClassVar[str]  # A bundle has the structure if this fact is there and not None.

    @classmethod
    @abstractmethod
    def estimate(cls, dag: Condensation, options: IndexOptions, budget: Budget) -> Estimate | None:
        """None if it is of no use. It should find that out in a fraction of the budget's time."""

    @classmethod
    @abstractmethod
    def from_bundle(cls, bundle: Bundle) -> Structure: ...

    @abstractmethod
    def bundle(self) -> Bundle: ...

    @abstractmethod
    def judge(self, forward: Adjacency, backward: Adjacency, search: Search | None, plain: bool) -> Judge:
        """It takes the condensation. Without a `search` it gives only single verdicts, and threads may share it."""

    def count_relatives(self, components: int, upward: bool) -> Array | None:
        """For each vertex, how many it reaches or reach it, itself included. None unless it has a quick way."""
        return None

    @property
    def nbytes(self) -> int:
        return self.bundle().nbytes

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_bundle, (self.bundle(),)


def miss_ns(size: float) -> float:
    """What a random access to an array of `size` bytes adds to a query."""
    return _MISS_NS * max(1 - _CACHED_BYTES / max(size, 1), 0)
