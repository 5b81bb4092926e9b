from typing import Any

from grailmp.graph.adjacency import Adjacency
from grailmp.support.memory import Array

def number(
    adjacency: Adjacency, source: int, places: Array, preorder: Array, parents: Array, cursors: Array
) -> int: ...
def find(
    backward: Adjacency,
    count: int,
    places: Array,
    preorder: Array,
    parents: Array,
    forest: Array,
    buckets: Array,
    scratch: Array,
    dominators: Array,
) -> None: ...
def count_dominated(dominators: Array, counts: Array) -> None: ...
def chain(dominators: Array, last: int, places: Array) -> int: ...
def as_dict(names: list[Any], dominators: Array) -> dict[Any, Any]: ...
