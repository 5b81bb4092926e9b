"""Every structure, once. A query goes to those of an index in this order."""

from grailmp.index.structures.base import Structure
from grailmp.index.structures.closure import Closure
from grailmp.index.structures.filters.filters import Filters
from grailmp.index.structures.lists.lists import IntervalLists

STRUCTURES: tuple[type[Structure], ...] = (
    Closure,
    IntervalLists,
    Filters,
)
