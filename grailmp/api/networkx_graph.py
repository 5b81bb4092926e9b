"""Our copy of a NetworkX graph, which the back end answers from."""

from typing import Any

import numpy as np

from grailmp.api.converting import numbered_networkx
from grailmp.api.graph import Graph
from grailmp.api.index import Index
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.support.first_use import built_once


class BackendGraph:
    """Nodes are known by their places, so they may be any objects."""

    __networkx_backend__ = "grailmp"

    def __init__(self, original: Any) -> None:
        self.original = original
        self.places, forward = numbered_networkx(original)
        self.nodes = list(self.places)
        self.graph = Graph(Digraph(Vertices.numbered(len(self.places)), forward))
        self.is_directed = original.is_directed
        self.is_multigraph = original.is_multigraph

    @built_once
    def index(self) -> Index:
        return Index.build(self.graph)

    @built_once
    def components(self) -> Adjacency:
        """Row c lists the places in the strong component c. Every edge between two leads to a higher one."""
        numbers = self.graph.components()
        return Adjacency.from_edges(numbers.view(np.uint32), None, int(numbers.max(initial=-1)) + 1)

    def is_on_a_cycle(self) -> list[bool]:
        """A flag for each node. A self-loop does not count."""
        sizes = self.components.degrees()
        marks = np.empty(len(self.nodes), np.bool_)
        marks[self.components.indices] = np.repeat(sizes > 1, sizes)
        return list(marks.tolist())

    def lengths(self, start: int, upward: bool) -> dict[Any, int]:
        """The hops to each node that `start` reaches, or from each that reaches it. It costs only what it finds."""
        return self.graph._questions.hops_from(start, self.nodes, upward)
