"""How many vertices with a given value does a breadth-first search find?"""

from collections.abc import Callable

import numpy as np

from grailmp.formats.queries.values import Values
from grailmp.graph.breadth_first import BreadthFirst, Task
from grailmp.graph.vertices import NO_VERTEX, Vertices
from grailmp.support.bundle import Bundle


def level_worker(bundle: Bundle, worker: int) -> Callable[[int, int, int], None]:
    search = BreadthFirst(bundle.arrays)
    return lambda first, last, bottom_up: search.perform(Task(first, last, bottom_up), worker)


def count_matches(search: BreadthFirst, values: Values, value: bytes) -> int:
    return int(np.count_nonzero(search.visited() & np.isin(values.of_vertex, values.codes_of(value))))


def count_without_edges(vertices: Vertices, values: Values, source: bytes, value: bytes) -> int | None:
    """The count from a source that has a value but is not in the graph. None if it is in the graph."""
    if vertices.find(source) != NO_VERTEX:
        return None
    line = Vertices.numbered(len(values.by_line)).find(source)
    if line == NO_VERTEX:
        raise vertices.unknown(source)
    return int(values.by_line[line] in values.codes_of(value))
