"""The arrays that a reachability query reads."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from grailmp.graph.adjacency import Adjacency
from grailmp.index.layout import Layout
from grailmp.support.memory import Array, Arrays


@dataclass(frozen=True, eq=False)
class ReachIndex:
    """`_filters.pxd` explains the keys, the records and the closure."""

    layout: Layout
    keys: Array
    records: Array
    closure_keys: Array
    closure: Array
    forward: Adjacency
    backward: Adjacency

    @staticmethod
    def from_arrays(layout: Layout, arrays: Mapping[str, Array]) -> ReachIndex:
        forward, backward = (Adjacency.from_arrays(arrays, name) for name in ("dag.forward", "dag.backward"))
        return ReachIndex(
            layout, arrays["keys"], arrays["records"], arrays["closure.keys"], arrays["closure"], forward, backward
        )

    def arrays(self) -> Arrays:
        own = {"keys": self.keys, "records": self.records, "closure.keys": self.closure_keys, "closure": self.closure}
        return own | self.forward.arrays("dag.forward") | self.backward.arrays("dag.backward")

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.arrays().values())
