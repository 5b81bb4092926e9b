from grailmp.graph.adjacency import Adjacency
from grailmp.index.structures._judge import Judge
from grailmp.index.structures.filters.filters import Filters

class FilterJudge(Judge):
    def __init__(self, filters: Filters, forward: Adjacency, backward: Adjacency, plain: bool) -> None: ...
    def prepare(self, depth_first: bool, is_free: bool) -> None: ...
