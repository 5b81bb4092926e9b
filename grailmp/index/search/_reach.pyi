from typing import TypeVar

from grailmp.graph.vertices import Vertices
from grailmp.index.reach_index import ReachIndex
from grailmp.support.memory import Array
from grailmp.support.options import Search

_Method = TypeVar("_Method")

class SingleLookUp:
    def __init__(self, index: ReachIndex | None, vertices: Vertices) -> None: ...
    def answer(self, first: object, second: object) -> bool | None: ...

def with_look_up(method: _Method) -> _Method: ...

class Searcher:
    searched: int
    def __init__(self, index: ReachIndex, search: Search = ..., plain: bool = ...) -> None: ...
    def answer(self, sources: Array, targets: Array, answers: Array) -> int: ...
    def answer_one(self, u: int, v: int) -> bool: ...
