"""The whole closure of a small graph, with a bit for every pair of components. `_closure.pyx` has its layout."""

from __future__ import annotations

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.index.dag.condensation import Condensation
from grailmp.index.dag.traversal import traverse
from grailmp.index.structures import _kernels
from grailmp.index.structures._kernels import Judge
from grailmp.index.structures.base import Budget, Estimate, Structure, miss_ns
from grailmp.support.arrays import gather
from grailmp.support.bundle import Bundle
from grailmp.support.memory import Array, allocate, require_memory
from grailmp.support.options import IndexOptions, Search

_MOST_COMPONENTS = 65_535  # A key has 16 bits for a column.
_MOST_WORDS = 2**25 - 2048  # A key has 31 bits for the bit at which a row starts.
_KEY_BYTES = 16
_QUERY_NS = 2
_ORDER_NS = 12  # The time to order the columns, for each component and edge.


class Closure(Structure):
    name = fact = "closure"

    def __init__(self, keys: Array, rows: Array) -> None:
        self.keys = keys
        self.rows = rows

    @classmethod
    def estimate(cls, dag: Condensation, options: IndexOptions, budget: Budget) -> Estimate | None:
        key_bytes = _KEY_BYTES * len(dag.component)
        ordering = _ORDER_NS * (dag.count + dag.edges)
        is_too_large = dag.count > _MOST_COMPONENTS or key_bytes > budget.memory
        if is_too_large or ordering > budget.left_to_build(_QUERY_NS):
            return None
        columns = allocate(dag.count, np.uint32)
        keys = allocate(2 * dag.count, np.uint64)
        bottom_up = dag.forest_edges(True) > 2 * dag.forest_edges(False)
        traverse(dag, bottom_up, seed=0, mirrored=False, post=columns)
        width = 1 << (max(dag.count - 1, 0) // 4096).bit_length()
        words = _kernels.place_rows(dag.forward, columns, width, keys)
        if words > _MOST_WORDS or 8 * words + key_bytes > budget.memory:
            return None

        def build(memory: int) -> Closure:
            require_memory(8 * words + key_bytes, "the closure")
            rows = allocate(words, np.uint64)
            _kernels.fill_rows(dag.forward, width, keys, rows)
            return cls(gather(keys.reshape(-1, 2), dag.component, dag.threads).reshape(-1), rows)

        filling = words * (1.5 + min(dag.edges / max(dag.count, 1), 8) / 4)
        return Estimate(build, filling, _QUERY_NS + miss_ns(8 * words) + 2 * miss_ns(key_bytes))

    @classmethod
    def from_bundle(cls, bundle: Bundle) -> Closure:
        return cls(bundle.arrays["closure.keys"], bundle.arrays["closure"])

    def bundle(self) -> Bundle:
        return Bundle({self.fact: {}}, {"closure.keys": self.keys, "closure": self.rows})

    def judge(self, forward: Adjacency, backward: Adjacency, search: Search | None, plain: bool) -> Judge:
        return _kernels.ClosureJudge(self.keys, self.rows)
