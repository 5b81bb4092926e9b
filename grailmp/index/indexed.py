"""A graph's vertices together with their labels: all that a job needs."""

from __future__ import annotations

from dataclasses import asdict, dataclass

import numpy as np

from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.index.condensation import condense
from grailmp.index.labels import Labels, build_labels
from grailmp.index.layout import Layout
from grailmp.support.bundle import Bundle, array_checksum
from grailmp.support.files import Descriptor
from grailmp.support.options import IndexOptions


@dataclass(eq=False)
class Indexed:
    vertices: Vertices
    labels: Labels
    options: IndexOptions
    depth: int
    fingerprint: int  # of the graph
    graph: Digraph | None = None  # reachability does without the original edges
    file: Descriptor | None = None  # the saved index that all of this is mapped from

    @staticmethod
    def from_bundle(bundle: Bundle, file: Descriptor | None = None) -> Indexed:
        facts = bundle.facts
        return Indexed(
            Vertices.from_bundle(bundle),
            Labels.from_arrays(Layout(**facts["layout"]), bundle.arrays),
            IndexOptions(**facts["options"]),
            facts["depth"],
            facts["fingerprint"],
            Digraph.from_bundle(bundle) if "graph" in facts else None,
            file,
        )

    def bundle(self, *, edges: bool, threads: int = 1) -> Bundle:
        facts = {
            "layout": asdict(self.labels.layout),
            "options": asdict(self.options),
            "depth": self.depth,
            "fingerprint": self.fingerprint,
        }
        own = Bundle(facts, self.labels.arrays()) | self.vertices.bundle()
        return own | self.digraph.bundle(threads) if edges else own

    @property
    def digraph(self) -> Digraph:
        assert self.graph is not None
        return self.graph

    def describe(self) -> dict[str, int]:
        return {
            "bytes": self.labels.nbytes,
            "labels": self.options.labels,
            "vertices": self.vertices.count,
            "components": self.labels.forward.num_vertices,
        }


def build_index(graph: Digraph, options: IndexOptions, threads: int = 1, *, drop_edges: bool = False) -> Indexed:
    """`drop_edges` empties `graph` once it is condensed, which lowers the peak of memory."""
    vertices = graph.vertices
    parts = (graph.forward.indptr, graph.forward.indices, vertices.keys, vertices.text)
    fingerprint = array_checksum(np.array([vertices.base, *map(array_checksum, parts)], np.uint64))
    del parts
    dag = condense(graph.release_edges if drop_edges else lambda: graph.forward, threads)
    labels = build_labels(dag, options, threads)
    return Indexed(vertices, labels, options, dag.depth, fingerprint, None if drop_edges else graph)
