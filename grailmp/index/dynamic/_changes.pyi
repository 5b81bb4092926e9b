from grailmp.formats.tables._rows import Rows
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.vertices import Vertices
from grailmp.index.dynamic.overlay import Overlay
from grailmp.support.memory import Array

def find_weak_components(adjacency: Adjacency, table: Array) -> None: ...
def find_operands(rows: Rows, vertices: Vertices, new_vertices: Vertices, sources: Array, targets: Array) -> None: ...

class ChangeRecorder:
    links: int
    new_vertices: int
    def __init__(self, overlay: Overlay) -> None: ...
    def record(self, rows: Rows, stamp: int) -> None: ...
