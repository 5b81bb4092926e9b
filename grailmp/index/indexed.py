"""A graph's vertices together with their labels: all that a job needs."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.index.reach_index import ReachIndex
from grailmp.index.storage.migrations import migrated
from grailmp.support.bundle import VERSION, Bundle
from grailmp.support.files import Descriptor
from grailmp.support.memory import Array
from grailmp.support.options import IndexOptions


@dataclass(eq=False, repr=False)
class HubLabels:
    """Labels for distances. `_hubs.pxd` explains the arrays."""

    is_complete: bool
    starts: Array
    entries: Array
    is_hub: Array

    @staticmethod
    def from_bundle(bundle: Bundle) -> HubLabels | None:
        if "hubs" not in bundle.facts:
            return None
        arrays = (bundle.arrays[f"hubs.{name}"] for name in ("starts", "entries", "is_hub"))
        return HubLabels(bundle.facts["hubs"]["is_complete"], *arrays)

    def bundle(self) -> Bundle:
        arrays = {"hubs.starts": self.starts, "hubs.entries": self.entries, "hubs.is_hub": self.is_hub}
        return Bundle({"hubs": {"is_complete": self.is_complete}}, arrays)


@dataclass(eq=False, repr=False)
class IndexedGraph:
    """The names of the vertices, the index over them, and perhaps the graph's own edges."""

    vertices: Vertices
    reach: ReachIndex
    options: IndexOptions
    depth: int
    fingerprint: int  # of the graph
    graph: Digraph | None = None  # reachability does without the original edges
    file: Descriptor | None = None  # the saved index that all of this is mapped from
    version: int = VERSION  # of that file
    hubs: HubLabels | None = None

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
            HubLabels.from_bundle(bundle),
        )

    def bundle(self, *, edges: bool, threads: int = 1) -> Bundle:
        facts = {
            "version": VERSION,
            "options": asdict(self.options),
            "depth": self.depth,
            "fingerprint": self.fingerprint,
        }
        own = Bundle(facts, {}) | self.reach.bundle() | self.vertices.bundle()
        if not edges:
            return own
        if self.hubs:
            own |= self.hubs.bundle()
        return own | self.digraph.bundle(threads)

    @property
    def nbytes(self) -> int:
        """Of the index, without the graph's own edges and names."""
        if not self.hubs:
            return self.reach.nbytes
        return self.reach.nbytes + sum(array.nbytes for array in self.hubs.bundle().arrays.values())

    @property
    def structure(self) -> str:
        if not self.hubs:
            return self.reach.structure
        distances = "distance labels" if self.hubs.is_complete else "some distance labels"
        return f"{self.reach.structure}, {distances}"

    @property
    def digraph(self) -> Digraph:
        assert self.graph is not None
        return self.graph

    def describe(self) -> dict[str, int | str]:
        return {
            "bytes": self.nbytes,
            "labels": self.options.labels,
            "uses_labels": self.reach.uses_labels,
            "vertices": self.vertices.count,
            "components": self.reach.components,
            "structure": self.structure,
        }
