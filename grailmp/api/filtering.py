"""The graph of `grailmp filter`, which is searched once in place of being indexed."""

from grailmp.api.answering import GraphSource, Run
from grailmp.engine.meter import Meter
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.queries.column import given_vertices
from grailmp.formats.source import Source
from grailmp.index.storage.loading import as_graph, load_path
from grailmp.jobs.filter import Marked
from grailmp.support.files import PathLike
from grailmp.support.machine import threads_for


class SearchedFile(GraphSource):
    """A graph that the run is to read, and to search from the `ends`. Each is a vertex, or @ and a file of them."""

    def __init__(
        self, path: PathLike, reading: GraphOptions, ends: tuple[bytes, ...], max_hops: int, upward: bool
    ) -> None:
        super().__init__(path, reading)
        self._ends = ends
        self._max_hops = max_hops
        self._upward = upward

    def load(self, run: Run, queries: Source, meter: Meter) -> tuple[Marked, Source]:
        threads = threads_for(run.engine.processes)
        graph = as_graph(meter.run("read", lambda: load_path(self.name, self.reading, threads)))
        ends = given_vertices(graph.vertices, self._ends)
        marked = meter.run("index", lambda: Marked.search(graph, ends, self._max_hops, self._upward, threads))
        return marked, queries

    def reading_of(self, indexed: Marked) -> GraphOptions:
        return self.reading
