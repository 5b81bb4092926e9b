from grailmp.graph.adjacency import Adjacency
from grailmp.support.memory import Array

SAMPLED_ROWS: int

def sample_forest(
    against: Adjacency,
    descending: bool,
    row_limit: int,
    total_limit: int,
    scratch: Array,
    parents: Array,
    intervals: Array,
    members: Array,
) -> bool: ...
def rank_forest(parents: Array, descending: bool, spans: Array, cursors: Array) -> None: ...
