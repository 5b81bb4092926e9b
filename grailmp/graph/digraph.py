"""A directed graph: named vertices and their edges."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from grailmp.graph.adjacency import Adjacency
from grailmp.graph.vertices import Vertices
from grailmp.support.advice import Interface
from grailmp.support.bundle import Bundle, array_checksums
from grailmp.support.first_use import build_lock

PYTHON_NOTE = "python_note"  # The key in `reading` of the note as Python spells it, if the note names an option.


@dataclass(eq=False, repr=False)
class Digraph:
    """`forward` may hold duplicates and self-loops until `both_ways` has made `backward`."""

    vertices: Vertices
    forward: Adjacency
    backward: Adjacency | None = None
    format: str = ""
    undirected: bool = False  # Every edge goes both ways, by an option or by the format, and so does every change.
    reverse: bool = False
    reading: dict[str, Any] = field(default_factory=dict)  # for `grailmp info`
    given_fingerprint: int | None = field(default=None, init=False)  # from before `both_ways` changed the edges

    @staticmethod
    def from_bundle(bundle: Bundle) -> Digraph:
        forward, backward = (Adjacency.from_arrays(bundle.arrays, name) for name in ("forward", "backward"))
        return Digraph(Vertices.from_bundle(bundle), forward, backward, **bundle.facts["graph"])

    @property
    def note(self) -> str | None:
        """What was read from the file and what was not, if anything was left out."""
        with_flags: str | None = self.reading.get("note")
        return with_flags if Interface.is_command else self.reading.get(PYTHON_NOTE, with_flags)

    def bundle(self, threads: int = 1) -> Bundle:
        """The edges alone."""
        forward, backward = self.both_ways(threads)
        facts = {
            "format": self.format or "edges",
            "undirected": self.undirected,
            "reverse": self.reverse,
            "reading": self.reading,
        }
        return Bundle({"graph": facts}, forward.arrays("forward") | backward.arrays("backward"))

    def both_ways(self, threads: int = 1) -> tuple[Adjacency, Adjacency]:
        """Successors and predecessors, in sorted rows without duplicates and self-loops."""
        if self.backward is None:
            with build_lock(self, "backward"):
                if self.backward is None:
                    self.given_fingerprint = self.fingerprint(threads)
                    backward = self.forward.transposed(threads).without_repeats(threads)
                    self.forward = backward.transposed(threads)
                    self.backward = backward  # It comes last, so that a thread that sees it sees the clean `forward`.
        return self.forward, self.backward

    def fingerprint(self, threads: int = 1) -> int:
        """A checksum of the vertices, and of the edges as they were given. Sorting them does not change it."""
        forward = self.forward
        vertices = self.vertices
        if self.given_fingerprint is not None:
            return self.given_fingerprint
        sums = array_checksums([forward.indptr, forward.indices, vertices.keys, vertices.text], threads)
        return array_checksums([np.array([vertices.base, *sums], np.uint64)])[0]

    def made_undirected(self, threads: int) -> Digraph:
        """Add the reverse of every edge, in place."""
        self.forward = self.forward.mirrored(threads)
        self.undirected = True
        return self

    def release_edges(self) -> Adjacency:
        """Hand the edges over, so that they are freed when the caller is done with them."""
        edges = self.forward
        self.forward = Adjacency.empty()
        return edges

    def __getstate__(self) -> dict[str, Any]:
        """A snapshot, since another thread may sort the edges while they are being pickled."""
        return vars(self).copy()

    def count_edges(self, threads: int = 1) -> int:
        return len(self.both_ways(threads)[0].indices)
