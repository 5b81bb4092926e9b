from grailmp.graph.adjacency import Adjacency
from grailmp.index.dag.schedule import LevelSchedule
from grailmp.support.memory import Array

SAMPLED_ROWS: int

class ListSampler:
    def __init__(
        self,
        against: Adjacency,
        row_limit: int,
        total_limit: int,
        scratch: Array,
        parents: Array,
        intervals: Array,
        members: Array,
    ) -> None: ...
    def run(self, schedule: LevelSchedule) -> None: ...
