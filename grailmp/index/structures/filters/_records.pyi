from grailmp.graph.adjacency import Adjacency
from grailmp.index.dag.schedule import Schedule
from grailmp.index.structures.filters.layout import Layout
from grailmp.support.memory import Array

def start_records(
    records: Array, layout: Layout, post: Array, trees: Array, heights: Array, first: int, last: int
) -> None: ...
def fold_records(dag: Adjacency, records: Array, layout: Layout, first: int, last: int, schedule: Schedule) -> None: ...
def summarize(records: Array, layout: Layout, level_starts: Array, keys: Array, first: int, last: int) -> None: ...
