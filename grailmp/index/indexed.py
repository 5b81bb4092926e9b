"""A graph's vertices together with their labels: all that a job needs."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.index.reach_index import ReachIndex
from grailmp.index.storage.migrations import migrated
from grailmp.support.bundle import VERSION, Bundle
from grailmp.support.files import Descriptor
from grailmp.support.options import IndexOptions


@dataclass(eq=False)
class IndexedGraph:
    vertices: Vertices
    reach: ReachIndex
    options: IndexOptions
    depth: int
    fingerprint: int  # of the graph
    graph: Digraph | None = None  # reachability does without the original edges
    file: Descriptor | None = None  # the saved index that all of this is mapped from
    version: int = VERSION  # of that file

    @staticmethod
    def from_bundle(bundle: Bundle, file: Descriptor | None = None) -> IndexedGraph:
        bundle = migrated(bundle)
        facts = bundle.facts
        return IndexedGraph(
            Vertices.from_bundle(bundle),
            ReachIndex.from_bundle(bundle),
            IndexOptions(**facts["options"]),
            facts["depth"],
            facts["fingerprint"],
            Digraph.from_bundle(bundle) if "graph" in facts else None,
            file,
            facts["version"],
        )

    def bundle(self, *, edges: bool, threads: int = 1) -> Bundle:
        facts = {
            "version": VERSION,
            "options": asdict(self.options),
            "depth": self.depth,
            "fingerprint": self.fingerprint,
        }
        own = Bundle(facts, {}) | self.reach.bundle() | self.vertices.bundle()
        return own | self.digraph.bundle(threads) if edges else own

    @property
    def digraph(self) -> Digraph:
        assert self.graph is not None
        return self.graph

    def describe(self) -> dict[str, int | str]:
        return {
            "bytes": self.reach.nbytes,
            "labels": self.options.labels,
            "vertices": self.vertices.count,
            "components": self.reach.components,
            "structure": self.reach.structure,
        }
