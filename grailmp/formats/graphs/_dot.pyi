from array import array

class Parser:
    vertices: dict[bytes, int]
    attributes: dict[bytes, dict[int, bytes]]
    ends: array[int]
    directions: list[tuple[int, int, bytes]]
    is_directed: bool
    def __init__(self, text: bytes, wanted: set[bytes], deepest: int, most_edges: int) -> None: ...
    def read_heading(self) -> None: ...
    def read_body(self) -> None: ...
