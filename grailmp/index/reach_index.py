"""The arrays that a reachability query reads."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, replace

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.index.layout import Layout
from grailmp.support.bundle import Bundle
from grailmp.support.memory import Array


def _empty() -> Array:
    return np.zeros(0, np.uint64)


@dataclass(eq=False, repr=False)
class IntervalLists:
    """`_lists.pxd` explains the arrays. A forest has neither heads nor lines."""

    upward: bool
    is_complete: bool
    spans: Array
    heads: Array
    lines: Array

    @property
    def nbytes(self) -> int:
        return self.spans.nbytes + self.heads.nbytes + self.lines.nbytes


@dataclass(eq=False, repr=False)
class ReachIndex:
    """The condensation and whichever structures were built. `_filters.pxd` explains keys, records and closure."""

    vertices: int
    components: int
    keys: Array
    forward: Adjacency
    backward: Adjacency
    layout: Layout = field(default_factory=Layout)
    records: Array = field(default_factory=_empty)
    closure_keys: Array = field(default_factory=_empty)
    closure: Array = field(default_factory=_empty)
    lists: IntervalLists | None = None

    @staticmethod
    def from_bundle(bundle: Bundle) -> ReachIndex:
        facts, arrays = bundle
        lists = None
        if kind := facts["lists"]:
            parts = (arrays[f"lists.{name}"] for name in ("spans", "heads", "lines"))
            lists = IntervalLists(kind["upward"], kind["is_complete"], *parts)
        return ReachIndex(
            facts["vertices"]["count"],
            facts["components"],
            arrays["keys"],
            Adjacency.from_arrays(arrays, "dag.forward"),
            Adjacency.from_arrays(arrays, "dag.backward"),
            Layout(**facts["layout"]),
            arrays["records"],
            arrays["closure.keys"],
            arrays["closure"],
            lists,
        )

    def bundle(self) -> Bundle:
        facts = {"components": self.components, "layout": asdict(self.layout), "lists": None}
        arrays = {
            "keys": self.keys,
            "records": self.records,
            "closure.keys": self.closure_keys,
            "closure": self.closure,
        }
        if lists := self.lists:
            facts["lists"] = {"upward": lists.upward, "is_complete": lists.is_complete}
            arrays |= {"lists.spans": lists.spans, "lists.heads": lists.heads, "lists.lines": lists.lines}
        return Bundle(facts, arrays | self.forward.arrays("dag.forward") | self.backward.arrays("dag.backward"))

    @property
    def component(self) -> Array:
        """That of each vertex."""
        return self.keys.view(np.uint32)[::2]

    @property
    def is_exact(self) -> bool:
        """Whether every pair is settled without a search."""
        return bool(len(self.closure) or (self.lists and self.lists.is_complete))

    @property
    def uses_labels(self) -> bool:
        """Whether GRAIL's D intervals take part in the answers."""
        return bool(self.layout.labels) and not self.is_exact

    @property
    def structure(self) -> str:
        if self.is_exact:
            return "interval lists" if self.lists else "closure"
        if not self.layout.words:
            return "condensation"
        return "interval lists and filters" if self.lists else "intervals" if self.layout.is_plain else "filters"

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.bundle().arrays.values())

    def for_searches(self) -> ReachIndex:
        """An index with records, without the closure and the interval lists."""
        return replace(self, closure_keys=_empty(), closure=_empty(), lists=None)

    def for_look_ups(self) -> ReachIndex:
        """An exact index without the parts that only searches read."""
        return replace(self, keys=_empty(), forward=Adjacency.empty(), backward=Adjacency.empty())
