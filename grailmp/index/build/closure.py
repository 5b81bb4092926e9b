"""Building the whole closure of a small graph. `_closure.pyx` has its layout."""

import numpy as np

from grailmp.index.build import _closure
from grailmp.index.build.condensation import Condensation
from grailmp.index.build.labels import traverse
from grailmp.support.arrays import gather
from grailmp.support.memory import Array, allocate, require_memory

MOST_COMPONENTS = 65_535  # A key has 16 bits for a column,
_MOST_WORDS = 2**25 - 2048  # and 31 for the bit at which a row starts.
_KEY_BYTES = 16


def build_closure(dag: Condensation, memory: int, nanoseconds: float) -> tuple[Array, Array] | None:
    """Each vertex's key, and the rows. None if they would not fit in `memory`, or take longer to fill."""
    columns, keys = allocate(dag.count, np.uint32), allocate(2 * dag.count, np.uint64)
    traverse(dag, dag.forest_edges(True) > 2 * dag.forest_edges(False), 0, False, columns)
    width = 1 << (max(dag.count - 1, 0) // 4096).bit_length()
    words = _closure.place_rows(dag.forward, columns, width, keys)
    size, filling = 8 * words + _KEY_BYTES * len(dag.component), words * (2 + min(dag.edges / max(dag.count, 1), 8) / 2)
    if words > _MOST_WORDS or size > memory or filling > nanoseconds:
        return None
    require_memory(size, "the closure")
    closure = allocate(words, np.uint64)
    _closure.fill_rows(dag.forward, width, keys, closure)
    return gather(keys.reshape(-1, 2), dag.component).reshape(-1), closure
