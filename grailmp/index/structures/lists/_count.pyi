from grailmp.index.structures.lists.lists import IntervalLists
from grailmp.support.memory import Array

def count_in_lists(
    index_lists: IntervalLists, first: int, last: int, by_rank: Array, totals: Array | None, spare: Array
) -> None: ...
