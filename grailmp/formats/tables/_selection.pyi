from typing import Any

from grailmp.graph.vertices import Vertices

class Selector:
    seen_count: int
    def __init__(self, selection: Any, seen: Vertices) -> None: ...
