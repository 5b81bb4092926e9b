"""The condensation of a graph, and the structures that answer reachability on it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.index.dag.condensation import Condensation
from grailmp.index.structures._kernels import Appeal, Judge
from grailmp.index.structures.base import Structure
from grailmp.index.structures.table import STRUCTURES
from grailmp.support.bundle import Bundle
from grailmp.support.memory import Array
from grailmp.support.options import Search


@dataclass(eq=False, repr=False)
class ReachIndex:
    """The condensation, and the structures that answer reachability on it."""

    vertices: int
    components: int
    component: Array  # of each vertex; in an older file it is a strided view
    forward: Adjacency
    backward: Adjacency
    structures: tuple[Structure, ...] = ()  # A query goes to each in turn, as far as the first that is final.

    @staticmethod
    def from_bundle(bundle: Bundle) -> ReachIndex:
        facts, arrays = bundle
        return ReachIndex(
            facts["vertices"]["count"],
            facts["components"],
            arrays["component"],
            Adjacency.from_arrays(arrays, "dag.forward"),
            Adjacency.from_arrays(arrays, "dag.backward"),
            tuple(kind.from_bundle(bundle) for kind in STRUCTURES if facts.get(kind.fact) is not None),
        )

    def bundle(self) -> Bundle:
        arrays = {"component": np.ascontiguousarray(self.component)}
        arrays |= self.forward.arrays("dag.forward") | self.backward.arrays("dag.backward")
        return reduce(or_, (part.bundle() for part in self.structures), Bundle({"components": self.components}, arrays))

    @property
    def answering(self) -> tuple[Structure, ...]:
        """The structures that a query can get to."""
        for number, part in enumerate(self.structures):
            if part.is_final:
                return self.structures[: number + 1]
        return self.structures[:1]

    @property
    def is_exact(self) -> bool:
        """Whether every pair is settled without a search."""
        return any(part.is_exact for part in self.answering)

    @property
    def uses_labels(self) -> bool:
        """Whether GRAIL's D intervals take part in the answers."""
        return any(part.labels for part in self.answering)

    @property
    def structure(self) -> str:
        return " and ".join(part.name for part in self.answering)

    @property
    def nbytes(self) -> int:
        own = (self.component, self.forward.indptr, self.forward.indices, self.backward.indptr, self.backward.indices)
        return sum(array.nbytes for array in own) + sum(part.nbytes for part in self.structures)

    def judge(self, search: Search | None = None, plain: bool = False) -> Judge:
        """As `Structure.judge`, for all of them together."""
        judges = [part.judge(self.forward, self.backward, search, plain) for part in self.answering]
        if not judges:
            return Judge()
        combined = judges.pop()
        for earlier in reversed(judges):
            combined = Appeal(earlier, combined)
        return combined

    def condensation(self, threads: int) -> Condensation:
        return Condensation.recovered(self.component, self.forward, self.backward, threads)

    def for_reachability(self) -> ReachIndex:
        """Without the parts that only other questions read."""
        lean = replace(self, component=np.zeros(0, np.uint32))
        if any(part.needs_condensation for part in self.answering):
            return lean
        return replace(lean, forward=Adjacency.empty(), backward=Adjacency.empty())

    def __setstate__(self, state: dict[str, Any]) -> None:
        from grailmp.index.storage.migrations import bundle_of_old_pickle

        if "structures" not in state:  # Release 0.2 made this pickle.
            state = vars(self.from_bundle(bundle_of_old_pickle(state)))
        vars(self).update(state)


class IntervalLists:
    """Pickles of release 0.2 name this class, and put their attributes in it."""
