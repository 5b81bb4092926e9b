from grailmp.formats.tables._rows import Rows
from grailmp.index.indexed import IndexedGraph
from grailmp.support.memory import Array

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
