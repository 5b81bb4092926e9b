from grailmp.index.structures._judge import Judge
from grailmp.index.structures.lists.lists import IntervalLists

class ListJudge(Judge):
    def __init__(self, lists: IntervalLists) -> None: ...
