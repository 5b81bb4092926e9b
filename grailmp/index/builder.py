"""From a graph to its index: choosing the structure that suits the graph, the memory and the queries."""

import math
from dataclasses import replace
from typing import NamedTuple

from grailmp.graph.digraph import Digraph
from grailmp.index.dag.condensation import Condensation, condense
from grailmp.index.indexed import IndexedGraph
from grailmp.index.reach_index import ReachIndex
from grailmp.index.structures.base import Budget, Estimate, Structure
from grailmp.index.structures.filters.filters import Filters
from grailmp.index.structures.table import STRUCTURES
from grailmp.support import timeline
from grailmp.support.errors import warn
from grailmp.support.memory import MIB, describe_size
from grailmp.support.options import IndexOptions, StructureChoice
from grailmp.support.threads import reusing_threads

_SMALL = 50_000  # With fewer components and edges, any index takes only milliseconds.
_MANY_QUERIES = 10_000_000


class Demand(NamedTuple):
    """What an index will be used for."""

    queries: int | None = None  # None stands for many.
    edges: bool = True  # Distances and saving need the graph's own edges.
    records: bool = False  # GRAIL's own searches need its labels, and use nothing else.


ANY_USE = Demand()


def default_memory(vertices: int, edges: int) -> int:
    """512 MiB, or on a large graph enough for the widest filters."""
    return max(512 * MIB, 160 * vertices + 40 * edges)


@reusing_threads()
def build_index(graph: Digraph, options: IndexOptions, threads: int = 1, demand: Demand = ANY_USE) -> IndexedGraph:
    """If the edges are not demanded, `graph` is emptied once it is condensed, which lowers the peak of memory."""
    vertices = graph.vertices
    fingerprint = graph.fingerprint(threads)
    take_edges = (lambda: graph.forward) if demand.edges else graph.release_edges
    with timeline.step("condensing"):
        dag = condense(take_edges, threads, every_edge=options.plain, consume=not demand.edges)
    reach = ReachIndex(vertices.count, dag.count, dag.component, dag.forward, dag.backward)
    queries = _expected_queries(dag, demand)
    if options.plain or options.asks_for_grail or demand.records:
        reach.structures = (_build_grail(dag, reach, options, queries),)
    else:
        reach.structures = _build_fastest(dag, options, Budget(_memory_left(reach, options), queries, math.inf))
    if not demand.edges:
        reach = reach.for_reachability()
    if options.memory is not None and reach.nbytes > options.memory:
        warn(
            f"the least index for this run takes {describe_size(reach.nbytes)}, "
            f"which is more than the {describe_size(options.memory)} allowed."
        )
    return IndexedGraph(vertices, reach, options, dag.depth, fingerprint, graph if demand.edges else None)


@reusing_threads()
def as_grail(indexed: IndexedGraph, threads: int) -> IndexedGraph:
    """The same graph with GRAIL's labels and no other structure. They are built now if it has none."""
    reach = indexed.reach
    options = replace(indexed.options, structure=StructureChoice.GRAIL)
    labelled = tuple(part for part in reach.structures if part.labels)
    if labelled == reach.structures:
        return replace(indexed, options=options)
    reach = replace(reach, structures=())
    if not labelled:
        dag = reach.condensation(threads)
        labelled = (_build_grail(dag, reach, options, _expected_queries(dag, ANY_USE)),)
    return replace(indexed, reach=replace(reach, structures=labelled), options=options, file=None)


def _expected_queries(dag: Condensation, demand: Demand) -> int:
    if demand.queries is None or dag.count + dag.edges < _SMALL:
        return max(_MANY_QUERIES, 4 * len(dag.component))
    return demand.queries


@timeline.step("labelling")
def _build_grail(dag: Condensation, reach: ReachIndex, options: IndexOptions, queries: int) -> Filters:
    """Only the user's own limit narrows the filters, or else a larger D could take their room."""
    memory = None if options.memory is None else _memory_left(reach, options)
    return Filters.build(dag, options, queries, memory)


def _memory_left(reach: ReachIndex, options: IndexOptions) -> int:
    allowed = default_memory(reach.vertices, len(reach.forward.indices)) if options.memory is None else options.memory
    return allowed - reach.nbytes


@timeline.step("labelling")
def _build_fastest(dag: Condensation, options: IndexOptions, budget: Budget) -> tuple[Structure, ...]:
    """Of the structures that answer every pair, the one whose build and queries take least time.

    If that one searches, a structure that answers only some pairs may go before it.
    """

    def total(estimate: Estimate) -> float:
        return estimate.build_ns + budget.queries * estimate.query_ns

    estimates = []
    for kind in reversed(STRUCTURES):  # The last can always be built, and sets the time that the others must beat.
        estimate = kind.estimate(dag, options, budget)
        if not estimate:
            continue
        estimates.append(estimate)
        if estimate.is_final:
            budget = budget._replace(nanoseconds=min(budget.nanoseconds, total(estimate)))

    fallback = estimates[0]
    partial: list[Structure] = []
    for chosen in sorted((estimate for estimate in estimates if estimate.is_final), key=total):
        built = chosen.build(budget.memory)
        if chosen is fallback or (built.is_final and built.nbytes <= budget.memory):
            break
        partial.append(built)  # It has turned out larger than was estimated.
    if not built.labels:
        return (built,)

    room = budget.memory - built.nbytes
    searching_ns = budget.queries * chosen.query_ns
    partial += [other.build(room) for other in estimates if not other.is_final and other.build_ns < searching_ns]
    fitting = [part for part in partial if part.nbytes <= room]
    return (fitting[0], built) if fitting else (built,)
