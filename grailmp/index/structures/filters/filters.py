"""GRAIL's index as a structure. `_filters.pxd` explains the arrays. Without records, it is a bare search."""

from __future__ import annotations

from functools import partial

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.index.dag.condensation import Condensation
from grailmp.index.structures._kernels import FilterJudge, Judge
from grailmp.index.structures.base import Budget, Estimate, Structure
from grailmp.index.structures.filters import widths
from grailmp.index.structures.filters.labels import is_worth_sweeps
from grailmp.index.structures.filters.layout import TREES, RecordLayout
from grailmp.index.structures.filters.records import SPARE_WORDS, build_keys, build_records
from grailmp.support.bundle import Bundle
from grailmp.support.memory import Array, allocate
from grailmp.support.options import IndexOptions, Search, Traversal

_BUILD_NS = 30  # The time to build the records, for each component and edge.
_FEW_QUERIES = 32  # The most queries whose searches take less time than labels take to build.
_SPARSE = 4  # With fewer edges for each component, hubs settle little and searches are long.
_SPARSE_QUERY_NS = 300
_DENSE_QUERY_NS = 40


class Filters(Structure):
    """If the leaves have no records, the searches run on the `core`: its forward and its backward edges."""

    fact = "layout"
    is_exact = False

    def __init__(
        self, layout: RecordLayout, keys: Array, records: Array, core: tuple[Adjacency, Adjacency] | None = None
    ) -> None:
        self.layout = layout
        self.keys = keys
        self.records = records
        self.core = core
        self.labels = layout.labels
        self.needs_condensation = core is None
        if not layout.words:
            self.name = "condensation"
        elif layout.is_plain:
            self.name = "intervals"
        else:
            self.name = "filters"

    @classmethod
    def estimate(cls, dag: Condensation, options: IndexOptions, budget: Budget) -> Estimate:
        if budget.queries <= _FEW_QUERIES:
            return Estimate(lambda memory: cls.bare(dag), 0, 0)
        build = partial(cls.build, dag, options, budget.queries, may_be_bare=True)
        query_ns = _SPARSE_QUERY_NS if dag.edges < _SPARSE * dag.count else _DENSE_QUERY_NS
        return Estimate(build, _BUILD_NS * (dag.count + dag.edges), query_ns)

    @classmethod
    def build(
        cls, dag: Condensation, options: IndexOptions, queries: int, memory: int | None, *, may_be_bare: bool = False
    ) -> Filters:
        """With the records that the queries repay, or else the best that fit. If none does, the narrowest or none."""
        core = None if options.plain else _core_of(dag)
        labelled = core or dag
        edges = (core.forward, core.backward) if core else None
        layouts = _layouts(labelled, options, queries)
        fitting = [layout for layout in layouts if memory is None or _size(labelled, layout, edges) <= memory]
        if may_be_bare and not fitting:
            return cls.bare(dag)
        layout = fitting[0] if fitting else layouts[-1]
        records = build_records(labelled, layout, options)
        keys = build_keys(labelled, layout, records, has_leaves=core is not None)
        return cls(layout, keys, records, edges)

    @classmethod
    def bare(cls, dag: Condensation) -> Filters:
        keys = allocate(len(dag.component), np.uint64)
        keys[:] = dag.component
        return cls(RecordLayout(), keys, np.zeros(0, np.uint32))

    @classmethod
    def from_bundle(cls, bundle: Bundle) -> Filters:
        facts, arrays = bundle
        core = None
        if "core.forward.indptr" in arrays:
            core = Adjacency.from_arrays(arrays, "core.forward"), Adjacency.from_arrays(arrays, "core.backward")
        return cls(RecordLayout(**facts[cls.fact]), arrays["keys"], arrays["records"], core)

    def bundle(self) -> Bundle:
        arrays = {"keys": self.keys, "records": self.records}
        if self.core:
            forward, backward = self.core
            arrays |= forward.arrays("core.forward") | backward.arrays("core.backward")
        return Bundle({self.fact: self.layout._asdict()}, arrays)

    def judge(self, forward: Adjacency, backward: Adjacency, search: Search | None, plain: bool) -> Judge:
        plain = plain or self.layout.is_plain
        judge = FilterJudge(self, *(self.core or (forward, backward)), plain)
        if search is not None:
            is_textbook = plain and bool(self.labels)
            judge.prepare(depth_first=is_textbook or search == Search.DFS, is_auto=search == Search.AUTO)
        return judge


def _core_of(dag: Condensation) -> Condensation | None:
    if dag.count < widths.CACHED:
        return None
    from grailmp.index.structures.filters.leaves import without_leaves

    return without_leaves(dag)


def _layouts(dag: Condensation, options: IndexOptions, queries: int) -> list[RecordLayout]:
    """The best first, and then narrower ones."""
    labels = options.labels
    bottom_up = options.traversal == Traversal.BOTTOM_UP
    if options.plain:
        return [RecordLayout.plain(labels, bottom_up)]
    # A forest with more edges proves more paths.
    bottom_up = bottom_up or dag.forest_edges(True) > 2 * dag.forest_edges(False)
    by_sweeps = is_worth_sweeps(dag)
    short_labels = labels - 1 if by_sweeps else 0
    trees = TREES if labels >= TREES and not by_sweeps else 1
    choices = widths.choose_widths(dag, queries, by_sweeps=by_sweeps)
    return [RecordLayout.arranged(labels, short_labels, bottom_up, choice, trees) for choice in choices]


def _size(dag: Condensation, layout: RecordLayout, core: tuple[Adjacency, Adjacency] | None) -> int:
    """The bytes of the keys, the records and the core."""
    edge_bytes = sum(edges.indptr.nbytes + edges.indices.nbytes for edges in core or ())
    return 8 * len(dag.component) + 4 * (layout.words * dag.count + SPARE_WORDS) + edge_bytes
