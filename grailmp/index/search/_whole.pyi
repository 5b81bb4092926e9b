from collections.abc import Callable

from grailmp.graph.adjacency import Adjacency
from grailmp.index.reach_index import ReachIndex
from grailmp.support.memory import Array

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
