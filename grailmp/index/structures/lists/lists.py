"""The interval lists as a structure. `_lists.pxd` explains the arrays, and `planning.py` how they are made."""

from __future__ import annotations

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.index.dag.condensation import Condensation
from grailmp.index.structures import _kernels
from grailmp.index.structures._kernels import Judge
from grailmp.index.structures.base import Budget, Estimate, Structure, miss_ns
from grailmp.support.arrays import gather
from grailmp.support.bundle import Bundle
from grailmp.support.memory import Array, allocate
from grailmp.support.options import IndexOptions, Search
from grailmp.support.threads import in_timed_parts

_SPAN_NS = 2.5  # The time to compare two spans that are in the cache.
_LINE_NS = 2.5  # The time to search one line of a list that is in the cache.
_LEAST_BUILD_NS = 5  # The least time of a build, for each component and edge.


class IntervalLists(Structure):
    """A forest has neither heads nor lines."""

    name = "interval lists"
    fact = "lists"

    def __init__(self, upward: bool, is_complete: bool, spans: Array, heads: Array, lines: Array) -> None:
        self.upward = upward
        self.spans = spans
        self.heads = heads
        self.lines = lines
        self.is_final = self.is_exact = is_complete

    @classmethod
    def estimate(cls, dag: Condensation, options: IndexOptions, budget: Budget) -> Estimate | None:
        least = _LEAST_BUILD_NS * (dag.count + dag.edges)
        vertices = len(dag.component)
        nanoseconds = budget.left_to_build(_SPAN_NS) - least
        if nanoseconds <= 0:
            return None
        from grailmp.index.structures.lists import planning

        plan = planning.plan_lists(dag, budget.memory, nanoseconds)
        if not plan:
            return None
        sampled = plan.sample.intervals
        # A look-up reads one leaf of 8 intervals, and one line for each level of 16 branches above the leaves.
        upper_levels = np.ceil(np.log(np.maximum(sampled, 8) / 8) / np.log(16))
        lines = float(np.mean((sampled > 0) + upper_levels))
        size = planning.INTERVAL_BYTES * dag.count * float(sampled.mean())
        mean_length = float(np.minimum(sampled, plan.longest or np.inf).mean())
        return Estimate(
            build=lambda memory: cls(plan.sample.upward, *planning.build_lists(dag, plan, memory)),
            build_ns=least + planning.MERGE_NS * dag.edges * mean_length,
            query_ns=_SPAN_NS + 2 * miss_ns(8 * vertices) + lines * (_LINE_NS + miss_ns(size)),
            is_final=plan.longest is None,
        )

    @classmethod
    def from_bundle(cls, bundle: Bundle) -> IntervalLists:
        facts = bundle.facts[cls.fact]
        parts = (bundle.arrays[f"lists.{name}"] for name in ("spans", "heads", "lines"))
        return cls(facts["upward"], facts["is_complete"], *parts)

    def bundle(self) -> Bundle:
        arrays = {"lists.spans": self.spans, "lists.heads": self.heads, "lists.lines": self.lines}
        return Bundle({self.fact: {"upward": self.upward, "is_complete": self.is_final}}, arrays)

    def judge(self, forward: Adjacency, backward: Adjacency, search: Search | None, plain: bool) -> Judge:
        return _kernels.ListJudge(self)

    def count_relatives(self, components: int, upward: bool) -> Array | None:
        if not self.is_final:
            return None
        from grailmp.index.structures._kernels import count_in_lists

        ranks = self.spans.view(np.uint32)[::2]
        by_rank = allocate(components + 1, np.int64)
        spare = allocate(3 * (components + 2), np.uint32, sparse=True).reshape(3, -1)
        totals = None
        if self.upward == upward:  # Then the relatives of a vertex are the members of its own list.
            totals = allocate(len(ranks), np.int64)
            by_rank[1:] = np.arange(1, components + 1) if components == len(ranks) else np.bincount(ranks).cumsum()

        def count(part: slice) -> None:
            count_in_lists(self, part.start, part.stop, by_rank, totals, spare)

        in_timed_parts(count, len(ranks), 1)
        return gather(np.cumsum(by_rank, out=by_rank), ranks) if totals is None else totals
