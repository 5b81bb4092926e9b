from typing import TypeAlias

from grailmp.support.memory import Array, Bytes

Scanned: TypeAlias = tuple[int, int, int, tuple[str, int] | None]

def read_gra_rows(data: Bytes, count: int, owners: Array, degrees: Array, targets: Array) -> Scanned: ...
def read_metis_rows(
    data: Bytes, base: int, count: int, vertex_weights: int, has_edge_weights: bool, degrees: Array, targets: Array
) -> Scanned: ...
