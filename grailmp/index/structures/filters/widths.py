"""How wide the filters beside the intervals should be. That depends on the graph and on the queries, but never on D.

A wider record takes memory, and time in both passes of the build, which only enough queries repay. The first hubs and
paths save most of what any number of them would. They save nothing where every component has only a few relatives.
"""

import numpy as np

from grailmp.index.dag.condensation import Condensation
from grailmp.index.structures import _kernels
from grailmp.index.structures.filters.layout import Widths
from grailmp.support.memory import allocate, bitmap

CACHED = 1 << 16  # The records of fewer components stay in the cache, so their width hardly matters.

_MOST_RICH = 100_000  # The most components with which a dense graph repays the widest records.
_DENSE = 4  # The number of edges per component above which a graph is dense.
_DEEP = 200  # With at least this many levels, paths prove more than hubs.
_MOST_PATH_WORDS = 8
_SAMPLES = 64
_LOCAL = 2000  # A graph is local if its components have, on average, under one in this many of the others as relatives.
_WORTH_BLOOM_BITS = 16  # In a local graph, one query for this many components repays them.

# The words of hubs and paths on each side, and of Bloom bits on both together. With D = 4, each of the first two pairs
# fills whole cache lines: its first where the labels come from traversals, and its second where they come from sweeps.
_RICH = (20, 11), (20, 16)
_WIDE = (8, 3), (8, 8)
_NARROW = 2, 0
_LOCAL_WIDE = 0, 8
_BARE = 0, 0


def choose_widths(dag: Condensation, queries: int, *, by_sweeps: bool) -> list[Widths]:
    """Those that the queries repay, and then narrower ones for want of memory."""
    is_large = dag.count >= CACHED
    is_rich = dag.count <= _MOST_RICH and dag.edges > _DENSE * dag.count
    rich = _RICH[1] if by_sweeps else _RICH[0]
    wide = _WIDE[1] if by_sweeps else _WIDE[0]
    if is_large and _is_local(dag):
        sizes = [_LOCAL_WIDE, _BARE] if _WORTH_BLOOM_BITS * queries >= dag.count else [_BARE]
    elif is_large and queries < dag.count:
        sizes = [_NARROW, _BARE]
    elif is_rich:
        sizes = [rich, wide, _NARROW, _BARE]
    else:
        sizes = [wide, _NARROW, _BARE]
    return [_divided(witnesses, bloom, dag.depth) for witnesses, bloom in sizes]


def _divided(witnesses: int, bloom: int, depth: int) -> Widths:
    paths = min(witnesses // 2, _MOST_PATH_WORDS) if depth >= _DEEP else 0
    return Widths(paths, witnesses - paths, bloom // 2, bloom - bloom // 2)


def _is_local(dag: Condensation) -> bool:
    """The searches start from the ends of evenly spaced edges, so that a hub is the more likely to be among them."""
    if not dag.edges:
        return True
    edges = ((2 * np.arange(_SAMPLES) + 1) * dag.edges // (2 * _SAMPLES)).astype(np.uint32)
    limit = _SAMPLES * dag.count // _LOCAL
    seen = bitmap(dag.count)
    queue = allocate(limit + 1, np.uint32)
    reached = (_kernels.count_reached(along, edges, limit, seen, queue) for along in (dag.forward, dag.backward))
    return all(count <= limit for count in reached)
