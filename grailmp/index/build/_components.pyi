from grailmp.graph.adjacency import Adjacency
from grailmp.support.memory import Array

def strong_components(
    adjacency: Adjacency, ranks: Array, path: Array, edges: Array, roots: Array, has_giant: bool
) -> int: ...
def mark_predecessors(
    adjacency: Adjacency, candidates: Array, members: Array, first: int, last: int
) -> tuple[int, int]: ...
def crossing_edges(
    adjacency: Adjacency, components: Array, giant: Array, first: int, last: int, sources: Array, targets: Array
) -> int: ...
