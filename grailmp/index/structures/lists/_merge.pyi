from grailmp.graph.adjacency import Adjacency
from grailmp.index.dag.schedule import LevelSchedule
from grailmp.support.memory import Array

class ListMerger:
    missing: int
    def __init__(
        self,
        dag: Adjacency,
        schedule: LevelSchedule,
        spans: Array,
        heads: Array,
        lines: Array,
        filled: Array,
        sizes: Array,
        longest: int,
        stack: Array,
    ) -> None: ...
    def run(self) -> None: ...
