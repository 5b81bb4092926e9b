from grailmp.graph.adjacency import Adjacency
from grailmp.index.build.schedule import Schedule
from grailmp.support.memory import Array

def spread_hubs(dag: Adjacency, order: Array, hubs: Array, sets: Array, schedule: Schedule) -> None: ...
def keep_needed(
    dag: Adjacency, below: Array, above: Array, first: int, last: int, degrees: Array, indices: Array
) -> int: ...
