from grailmp.graph.adjacency import Adjacency
from grailmp.index.dag.schedule import LevelSchedule
from grailmp.support.memory import Array

PRIORITIES: int

def choose_parents(
    against: Adjacency,
    top: int,
    seeds: Array,
    mirrored: int,
    priorities: Array,
    parents: Array,
    schedule: LevelSchedule,
) -> None: ...
def find_offsets(forest: Array, descending: bool, seed: int, offsets: Array, subtree_sizes: Array | None) -> None: ...
def add_offsets(forest: Array, offsets: Array, schedule: LevelSchedule) -> None: ...
def rank_in_pre_order(parents: Array, descending: bool, spans: Array) -> None: ...
