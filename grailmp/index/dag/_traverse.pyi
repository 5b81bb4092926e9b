from grailmp.graph.adjacency import Adjacency
from grailmp.support.memory import Array

FRAME_BYTES: int

def traverse(
    dag: Adjacency, roots: Array, seed: int, mirrored: bool, seen: Array, stack: Array, post: Array, tree: Array | None
) -> None: ...
