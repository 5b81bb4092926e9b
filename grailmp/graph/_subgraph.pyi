from grailmp.graph.adjacency import Adjacency
from grailmp.support.memory import Array

def search(
    adjacency: Adjacency, starts: Array, max_hops: int, other_hops: Array | None, own_hops: Array, queue: Array
) -> int: ...
def keep_edges(
    adjacency: Adjacency,
    kept: Array,
    max_hops: int,
    from_sources: Array | None,
    to_targets: Array | None,
    numbers: Array,
    subgraph: Adjacency,
) -> int: ...
