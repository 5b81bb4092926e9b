"""GRAIL's index as a structure. `_filters.pxd` explains the arrays. Without records, it is a bare search."""

from __future__ import annotations

from functools import partial

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.index.dag.condensation import Condensation
from grailmp.index.structures._judge import Judge
from grailmp.index.structures.base import Budget, Estimate, Structure
from grailmp.index.structures.filters._search import FilterJudge
from grailmp.index.structures.filters.labels import is_worth_sweeps
from grailmp.index.structures.filters.layout import TREES, Layout, filter_layouts
from grailmp.support.bundle import Bundle
from grailmp.support.memory import Array, allocate
from grailmp.support.options import IndexOptions, Search, Traversal

_BUILD_NS = 30  # for each component and edge
_FEW_QUERIES = 32  # These are searched for in less time than labels take to build.
_SPARSE = 4  # With fewer edges for each component, hubs settle little and searches are long.
_QUERY_NS = {True: 300, False: 40}


class Filters(Structure):
    fact, is_exact = "layout", False

    def __init__(self, layout: Layout, keys: Array, records: Array) -> None:
        self.layout, self.keys, self.records, self.labels = layout, keys, records, layout.labels
        self.name = "condensation" if not layout.words else "intervals" if layout.is_plain else "filters"

    @classmethod
    def estimate(cls, dag: Condensation, options: IndexOptions, budget: Budget) -> Estimate:
        building, query_ns = _BUILD_NS * (dag.count + dag.edges), _QUERY_NS[dag.edges < _SPARSE * dag.count]
        if budget.queries <= _FEW_QUERIES:
            return Estimate(lambda memory: cls.bare(dag), 0, 0)
        return Estimate(partial(cls.build, dag, options, may_be_bare=True), building, query_ns)

    @classmethod
    def build(cls, dag: Condensation, options: IndexOptions, memory: int, *, may_be_bare: bool = False) -> Filters:
        """With the best records that fit. If none does, it has the narrowest, or else none."""
        from grailmp.index.structures.filters.records import build_records

        layouts = _layouts(dag, options)
        fitting = [layout for layout in layouts if 4 * layout.words * dag.count + 8 * len(dag.component) <= memory]
        if may_be_bare and not fitting:
            return cls.bare(dag)
        layout = (fitting or layouts[-1:])[0]
        return cls(layout, *build_records(dag, layout, options))

    @classmethod
    def bare(cls, dag: Condensation) -> Filters:
        keys = allocate(len(dag.component), np.uint64)
        keys[:] = dag.component
        return cls(Layout(), keys, np.zeros(0, np.uint32))

    @classmethod
    def from_bundle(cls, bundle: Bundle) -> Filters:
        return cls(Layout(**bundle.facts[cls.fact]), bundle.arrays["keys"], bundle.arrays["records"])

    def bundle(self) -> Bundle:
        return Bundle({self.fact: self.layout._asdict()}, {"keys": self.keys, "records": self.records})

    def judge(self, forward: Adjacency, backward: Adjacency, search: Search | None, plain: bool) -> Judge:
        judge = FilterJudge(self, forward, backward, plain or self.layout.is_plain)
        if search is not None:
            is_textbook = bool(self.labels) and (plain or self.layout.is_plain)
            judge.prepare(depth_first=is_textbook or search == Search.DFS, is_free=search == Search.AUTO)
        return judge


def _layouts(dag: Condensation, options: IndexOptions) -> list[Layout]:
    bottom_up = options.traversal == Traversal.BOTTOM_UP
    if options.plain:
        return [Layout.plain(options.labels, bottom_up)]
    # A forest with more edges proves more paths.
    bottom_up = bottom_up or dag.forest_edges(True) > 2 * dag.forest_edges(False)
    trees = TREES if options.labels >= TREES and not is_worth_sweeps(dag) else 1
    return filter_layouts(dag.count, dag.edges, dag.depth, options.labels, bottom_up, trees)
