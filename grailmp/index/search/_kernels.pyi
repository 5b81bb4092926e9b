from collections.abc import Callable

from grailmp.formats.tables._kernels import Rows
from grailmp.graph.adjacency import Adjacency
from grailmp.index.indexed import IndexedGraph
from grailmp.index.reach_index import ReachIndex
from grailmp.support.memory import Array
from grailmp.support.options import Search

# _distance.pyx
class DistanceSearcher:
    searched: int
    paid: int
    wasted: int
    def __init__(self, indexed: IndexedGraph, plain: bool = False, overlay: object = None) -> None: ...
    def measure(
        self,
        sources: Array,
        targets: Array,
        reachable: Array,
        distances: Array,
        max_hops: int,
        rows: Rows | None = None,
        stamp: int = 0,
    ) -> None: ...
    def measure_one(self, u: int, v: int, max_hops: int) -> int: ...
    def settled(self, u: int, v: int, stamp: int, has_deletions: bool) -> bool | None: ...
    def measure_changed(self, u: int, v: int, max_hops: int, stamp: int, any_path: bool) -> int: ...
    def path(self, u: int, v: int, max_hops: int, stamp: int = 0) -> list[int] | None: ...

# _landmarks.pyx
class GrowingLabels:
    def __init__(self, vertices: int) -> None: ...
    def enter(self, trees: bytes, upward: bool, ranks: Array, part: int, parts: int) -> None: ...
    def copy_to(self, starts: Array, entries: Array) -> None: ...

class PrunedSearch:
    def __init__(self, forward: Adjacency, backward: Adjacency, growing: GrowingLabels, ranks: Array) -> None: ...
    def trees(self, roots: Array, upward: bool) -> bytes: ...

class PathSample:
    paths: int
    def __init__(self, trees: bytes, vertices: int) -> None: ...
    def choose(self, candidates: Array, paths_left: int, keys: Array, chosen: Array) -> int: ...

# _reach.pyx
class Searcher:
    searched: int
    def __init__(self, index: ReachIndex, search: Search = ..., plain: bool = ...) -> None: ...
    def answer(self, sources: Array, targets: Array, answers: Array) -> int: ...
    def answer_one(self, u: int, v: int) -> bool: ...

# _whole.pyx
SOURCES_A_PASS: int

def count_sources(
    dag: Adjacency, descending: bool, first: int, sizes: Array, scratch: Array, waiting: Array, totals: Array
) -> None: ...
def mark_needed(
    index: ReachIndex,
    vertex_of: Array,
    level_ends: Array,
    search: Callable[[int, int], bool],
    first: int,
    last: int,
    needed: Array,
) -> None: ...

class AncestorSearcher:
    def __init__(self, backward: Adjacency) -> None: ...
    def lowest_common(self, u: int, v: int) -> list[int]: ...
