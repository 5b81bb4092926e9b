from typing import Any

from grailmp.graph.vertices import Vertices

FLAG_COLUMNS: int

class Selector:
    seen_count: int
    def __init__(self, selection: Any, seen: Vertices) -> None: ...
