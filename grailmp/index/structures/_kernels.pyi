from grailmp.graph.adjacency import Adjacency
from grailmp.index.dag.schedule import LevelSchedule
from grailmp.index.structures.filters.filters import Filters
from grailmp.index.structures.filters.layout import RecordLayout
from grailmp.index.structures.lists.lists import IntervalLists
from grailmp.support.memory import Array

# _judge.pyx
class Judge: ...

class Appeal(Judge):
    def __init__(self, first: Judge, second: Judge) -> None: ...

# _closure.pyx
def place_rows(dag: Adjacency, columns: Array, width: int, row_keys: Array) -> int: ...
def fill_rows(dag: Adjacency, width: int, row_keys: Array, closure: Array) -> None: ...

class ClosureJudge(Judge):
    def __init__(self, keys: Array, rows: Array) -> None: ...

# filters/_leaves.pyx
def count_members(component: Array, members: Array) -> None: ...
def count_ends(forward: Adjacency, backward: Adjacency, first: int, last: int) -> int: ...
def mark_leaves(
    forward: Adjacency, backward: Adjacency, members: Array | None, marks: Array, first: int, last: int
) -> None: ...
def borrow_records(forward: Adjacency, backward: Adjacency, places: Array, first: int, last: int) -> None: ...
def count_core_edges(
    adjacency: Adjacency, core: Array, places: Array, degrees: Array, first: int, last: int
) -> None: ...
def copy_core_edges(
    adjacency: Adjacency, core: Array, places: Array, within_core: Adjacency, first: int, last: int
) -> None: ...

# filters/_records.pyx
def start_records(records: Array, layout: RecordLayout, ranks: Array, sizes: Array, first: int, last: int) -> None: ...
def fold_records(
    dag: Adjacency, records: Array, layout: RecordLayout, first: int, last: int, schedule: LevelSchedule
) -> None: ...
def summarize(
    records: Array, layout: RecordLayout, level_starts: Array, summaries: Array, first: int, last: int
) -> None: ...
def make_keys(components: Array, has_leaves: bool, summaries: Array, keys: Array, first: int, last: int) -> None: ...

# filters/_search.pyx
class FilterJudge(Judge):
    def __init__(self, filters: Filters, forward: Adjacency, backward: Adjacency, plain: bool) -> None: ...
    def prepare(self, depth_first: bool, is_auto: bool) -> None: ...

# filters/_witnesses.pyx
def measure_extents(along: Adjacency, extents: Array, schedule: LevelSchedule) -> None: ...
def score_hubs(
    forward: Adjacency, backward: Adjacency, below: Array, above: Array, scores: Array, first: int, last: int
) -> None: ...
def follow_path(along: Adjacency, upward: bool, extents: Array, u: int, seed: int, path: Array) -> int: ...
def count_reached(along: Adjacency, edges: Array, limit: int, seen: Array, queue: Array) -> int: ...

# lists/_count.pyx
def count_in_lists(
    index_lists: IntervalLists, first: int, last: int, by_rank: Array, totals: Array | None, spare: Array
) -> None: ...

# lists/_look_up.pyx
class ListJudge(Judge):
    def __init__(self, lists: IntervalLists) -> None: ...

# lists/_merge.pyx
class ListMerger:
    missing: int
    def __init__(
        self,
        dag: Adjacency,
        schedule: LevelSchedule,
        spans: Array,
        heads: Array,
        lines: Array,
        filled: Array,
        sizes: Array,
        longest: int,
        stack: Array,
    ) -> None: ...
    def run(self) -> None: ...

# lists/_sample.pyx
SAMPLED_ROWS: int

class ListSampler:
    def __init__(
        self,
        against: Adjacency,
        row_limit: int,
        total_limit: int,
        scratch: Array,
        parents: Array,
        intervals: Array,
        members: Array,
    ) -> None: ...
    def run(self, schedule: LevelSchedule) -> None: ...
