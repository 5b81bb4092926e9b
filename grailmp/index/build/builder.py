"""From a graph to its index: choosing the structure that suits the graph, the memory and the queries."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from grailmp.graph.digraph import Digraph
from grailmp.index.build.closure import MOST_COMPONENTS, build_closure
from grailmp.index.build.condensation import Condensation, condense
from grailmp.index.build.lists import build_lists, plan_lists
from grailmp.index.build.records import build_records, record_layouts
from grailmp.index.indexed import IndexedGraph
from grailmp.index.layout import Layout
from grailmp.index.reach_index import ReachIndex
from grailmp.support.bundle import array_checksums
from grailmp.support.errors import warn
from grailmp.support.memory import MIB, allocate, describe_size
from grailmp.support.options import IndexOptions
from grailmp.support.threads import reusing_threads

_CACHED_CLOSURE = 16_384  # Up to so many components the closure takes about 16 MiB, and nothing is faster.
_SMALL = 50_000  # With fewer components and edges, any index takes only milliseconds.
_FEW_QUERIES = 32  # These are searched for in less time than labels take to build.
_MANY_QUERIES = 10_000_000
_FILTERS_NS = 40  # to build, for each component and edge
_SPARSE = 4  # With fewer edges a component, hubs settle little and searches are long,
_SAVED_NS = {True: 300, False: 30}  # so a look-up saves more on each query.


class Demand(NamedTuple):
    """What an index will be used for."""

    queries: int | None = None  # None stands for many.
    edges: bool = True  # Distances and saving need the graph's own edges.
    records: bool = False  # GRAIL's own searches need its labels, and use nothing else.


ANY_USE = Demand()


def default_memory(vertices: int, edges: int) -> int:
    """512 MiB, or on a large graph enough for the widest filters."""
    return max(512 * MIB, 128 * vertices + 40 * edges)


@reusing_threads()
def build_index(graph: Digraph, options: IndexOptions, threads: int = 1, demand: Demand = ANY_USE) -> IndexedGraph:
    """If the edges are not demanded, `graph` is emptied once it is condensed, which lowers the peak of memory."""
    vertices = graph.vertices
    parts = (graph.forward.indptr, graph.forward.indices, vertices.keys, vertices.text)
    fingerprint = array_checksums([np.array([vertices.base, *array_checksums(parts, threads)], np.uint64)])[0]
    del parts
    dag = condense((lambda: graph.forward) if demand.edges else graph.release_edges, threads, every_edge=options.plain)
    reach = _build_reach(dag, options, dag.threads, demand)
    if reach.is_exact and not demand.edges:
        reach = reach.for_look_ups()
    if options.memory is not None and reach.nbytes > options.memory:
        warn(
            f"the least index for this run takes {describe_size(reach.nbytes)}, "
            f"which is more than the {describe_size(options.memory)} allowed."
        )
    return IndexedGraph(vertices, reach, options, dag.depth, fingerprint, graph if demand.edges else None)


@reusing_threads()
def with_records(indexed: IndexedGraph, threads: int) -> IndexedGraph:
    """The same index with GRAIL's labels, which are built now if it has none."""
    if indexed.reach.layout.labels:
        return indexed
    dag = Condensation.of_index(indexed.reach, threads)
    layout = record_layouts(dag, indexed.options)[0]
    return replace(indexed, reach=_add_records(indexed.reach, dag, layout, indexed.options, threads), file=None)


def as_grail(indexed: IndexedGraph, threads: int) -> IndexedGraph:
    """The same graph with GRAIL's labels and no other structure."""
    indexed = with_records(indexed, threads)
    indexed = replace(indexed, options=replace(indexed.options, structure="grail"))
    reach = indexed.reach
    return replace(indexed, reach=reach.for_searches(), file=None) if reach.is_exact or reach.lists else indexed


def _build_reach(dag: Condensation, options: IndexOptions, threads: int, demand: Demand) -> ReachIndex:
    vertices, size = len(dag.component), dag.count + dag.edges
    bare = ReachIndex(vertices, dag.count, allocate(vertices, np.uint64), dag.forward, dag.backward)
    memory = (default_memory(vertices, dag.edges) if options.memory is None else options.memory) - bare.nbytes
    layouts = record_layouts(dag, options)
    fitting = [layout for layout in layouts if 4 * layout.words * dag.count <= memory]
    if options.plain or options.asks_for_grail or demand.records:
        return _add_records(bare, dag, (fitting or layouts[-1:])[0], options, threads)

    queries = max(_MANY_QUERIES, 4 * vertices) if demand.queries is None or size < _SMALL else demand.queries
    reach = bare
    if queries > _FEW_QUERIES:
        repaid = _FILTERS_NS * size + _SAVED_NS[dag.edges < _SPARSE * dag.count] * queries
        reach = _add_look_ups(bare, dag, memory, repaid, threads)
        if not reach.is_exact and fitting:
            if reach.lists and reach.lists.nbytes + 4 * fitting[0].words * dag.count > memory:
                reach = bare
            return _add_records(reach, dag, fitting[0], options, threads)
        reach = reach if reach.is_exact else bare
    if demand.edges or not reach.is_exact:
        reach.keys[:] = dag.component
    return reach


def _add_look_ups(bare: ReachIndex, dag: Condensation, memory: int, nanoseconds: float, threads: int) -> ReachIndex:
    """Add the closure or interval lists, if either fits in the memory and the time."""
    is_tiny = dag.count <= _CACHED_CLOSURE and bare.vertices <= 16 * _CACHED_CLOSURE
    if is_tiny and (closure := build_closure(dag, memory, nanoseconds)):
        return replace(bare, closure_keys=closure[0], closure=closure[1])
    plan = plan_lists(dag, memory, nanoseconds)
    lists = build_lists(dag, plan, memory, threads) if plan and plan.longest is None else None
    if lists and lists.is_complete and lists.nbytes <= memory:
        return replace(bare, lists=lists)
    if not is_tiny and dag.count <= MOST_COMPONENTS and (closure := build_closure(dag, memory, nanoseconds)):
        return replace(bare, closure_keys=closure[0], closure=closure[1])
    # Lists for a part of the graph come on top of the filters, in time and in memory.
    if plan and not lists and nanoseconds > 2 * _FILTERS_NS * (dag.count + dag.edges):
        lists = build_lists(dag, plan, memory - 256 * dag.count, threads)
    return replace(bare, lists=lists if lists and lists.nbytes <= memory else None)


def _add_records(
    reach: ReachIndex, dag: Condensation, layout: Layout, options: IndexOptions, threads: int
) -> ReachIndex:
    keys, records = build_records(dag, layout, options)
    return replace(reach, layout=layout, keys=keys, records=records)
