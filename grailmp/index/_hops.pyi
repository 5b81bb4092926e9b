from grailmp.formats._rows import Rows
from grailmp.index.indexed import Indexed
from grailmp.index.overlay import Overlay
from grailmp.support.memory import Array

class Measurer:
    searched: int
    paid: int
    wasted: int
    def __init__(self, indexed: Indexed, plain: bool = False, overlay: Overlay | None = None) -> None: ...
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
    def path(self, u: int, v: int, max_hops: int) -> list[int] | None: ...
