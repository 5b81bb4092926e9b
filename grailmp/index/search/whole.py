"""Questions about the whole closure: counts for every vertex, all pairs, common ancestors and the reduction."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from grailmp.graph._kernels import Walker
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.index.builder import Demand, build_index
from grailmp.index.indexed import IndexedGraph
from grailmp.index.reach_index import ReachIndex
from grailmp.index.search import _kernels
from grailmp.index.search._kernels import DistanceSearcher, Searcher
from grailmp.support.arrays import gather
from grailmp.support.errors import CycleError
from grailmp.support.machine import affordable_threads
from grailmp.support.memory import Array, allocate, bitmap, require_memory
from grailmp.support.options import MAX_HOPS, IndexOptions
from grailmp.support.threads import in_timed_parts, map_threads

_PAIRS_AT_ONCE = 1 << 18
_SHOWN_IN_CYCLE = 12


def count_relatives(reach: ReachIndex, upward: bool, threads: int) -> Array:
    """For each vertex, how many others it reaches, or reach it."""
    counts = reach.answering[0].count_relatives(reach.components, upward)
    if counts is None:
        counts = gather(_count_in_passes(reach, upward, threads), reach.component, threads)
    counts -= 1
    return counts


def _count_in_passes(reach: ReachIndex, upward: bool, threads: int) -> Array:
    count = reach.components
    sizes = np.bincount(reach.component, minlength=reach.components).astype(np.int64)
    firsts = iter(range(0, count, _kernels.SOURCES_A_PASS))
    threads = min(threads, count // (8 * _kernels.SOURCES_A_PASS) + 1)
    scratch = count * (_kernels.SOURCES_A_PASS // 8 + 8)
    threads = affordable_threads(threads, scratch)
    require_memory(threads * scratch, "the counts")
    idle = [
        (allocate(count * _kernels.SOURCES_A_PASS // 64, np.uint64), bitmap(count), allocate(count, np.int64))
        for _ in range(threads)
    ]

    def count_from(first: int) -> None:
        own = idle.pop()
        _kernels.count_sources(reach.forward if upward else reach.backward, not upward, first, sizes, *own)
        idle.append(own)

    map_threads(count_from, firsts, threads)
    totals = idle.pop()[-1]
    while idle:
        totals += idle.pop()[-1]
    return totals


def pairs_from(
    graph: Digraph, sources: Array, targets: Array | None, *, upward: bool = False
) -> Iterator[tuple[Array, Array]]:
    """Each source with each other vertex among the targets that it reaches, in chunks, by one search a source."""
    count = graph.vertices.count
    forward, backward = graph.both_ways()
    walker = Walker(backward if upward else forward, graph.vertices)
    wanted = np.full(count, targets is None)
    if targets is not None:
        wanted[targets] = True
    starts, ends = (allocate(count + _PAIRS_AT_ONCE, np.uint32, sparse=True) for _ in range(2))
    first = 0
    while first < len(sources):
        first, size = walker.list_pairs(sources, first, wanted, starts, ends)
        yield starts[:size].copy(), ends[:size].copy()


def pairs_between(indexed: IndexedGraph, sources: Array, targets: Array) -> Iterator[tuple[Array, Array]]:
    """The reachable pairs of distinct vertices, by whichever costs least: searching from either set, or asking."""
    if not len(sources) or not len(targets):
        return
    graph = indexed.digraph
    upward = len(targets) < len(sources)
    fewer, more = (targets, sources) if upward else (sources, targets)
    sample = np.ascontiguousarray(fewer[:: len(fewer) // 4 + 1])
    if len(more) > 1024:
        reached = sum(len(ends) for _, ends in pairs_from(graph, sample, None, upward=upward)) / len(sample)
        if reached < 2 * len(more):
            for starts, ends in pairs_from(graph, fewer, more, upward=upward):
                yield (ends, starts) if upward else (starts, ends)
            return
    searcher = Searcher(indexed.reach)
    step = _PAIRS_AT_ONCE // 8 // len(targets) + 1
    for some in (sources[first : first + step] for first in range(0, len(sources), step)):
        starts, ends = np.repeat(some, len(targets)), np.tile(targets, len(some))
        answers = np.empty(len(starts), np.int8)
        searcher.answer(starts, ends, answers)
        kept = answers.view(np.bool_) & (starts != ends)
        yield starts[kept], ends[kept]


def members_of_components(reach: ReachIndex) -> Adjacency:
    """Row c lists the vertices of component c."""
    everyone = np.arange(reach.vertices, dtype=np.uint32)
    return Adjacency.from_edges(np.ascontiguousarray(reach.component), everyone, reach.components)


def lowest_common_ancestors(
    searcher: _kernels.AncestorSearcher, reach: ReachIndex, members: Adjacency, u: int, v: int
) -> Array:
    lowest = searcher.lowest_common(int(reach.component[u]), int(reach.component[v]))
    rows = [members.indices[members.indptr[c] : members.indptr[c + 1]] for c in lowest]
    return np.sort(np.concatenate([np.zeros(0, np.uint32), *rows]))


def transitive_reduction(graph: Digraph, threads: int) -> Digraph:
    indexed = build_index(graph, IndexOptions(), threads, Demand(4 * len(graph.forward.indices) + 1000))
    reach = indexed.reach
    if reach.components < reach.vertices:
        raise _cycle_error(indexed)
    dag = reach.condensation(threads)
    vertex_of = allocate(reach.vertices, np.uint32)
    vertex_of[reach.component] = graph.vertices.everyone()
    level_ends = np.repeat(dag.level_starts[1:], np.diff(dag.level_starts))
    needed = allocate(dag.edges, np.bool_)
    mark = partial(_kernels.mark_needed, reach, vertex_of, level_ends, Searcher(reach).answer_one)
    in_timed_parts(lambda part: mark(part.start, part.stop, needed), dag.count, 1)
    sources, targets = (gather(vertex_of, end[needed]) for end in (dag.forward.sources(), dag.forward.indices))
    return Digraph(graph.vertices, Adjacency.from_edges(sources, targets, reach.vertices, threads))


def _cycle_error(indexed: IndexedGraph) -> CycleError:
    component = indexed.reach.component
    forward, _ = indexed.digraph.both_ways()
    is_on_cycle = np.bincount(component)[component] > 1
    u = int(is_on_cycle.argmax())
    successors = forward.indices[forward.indptr[u] : forward.indptr[u + 1]]
    v = next(int(v) for v in successors if component[v] == component[u])
    cycle = np.array([u, *(DistanceSearcher(indexed).path(v, u, MAX_HOPS) or ())], np.uint32)
    names = indexed.vertices.texts(cycle)
    shown = names if len(names) <= _SHOWN_IN_CYCLE else [*names[: _SHOWN_IN_CYCLE - 2], "...", names[-1]]
    return CycleError(
        f"only a graph without cycles has one transitive reduction, and this has the cycle {' -> '.join(shown)}.",
        cycle[:-1].tolist(),
    )
