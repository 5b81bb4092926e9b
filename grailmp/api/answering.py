"""Putting a run together: reading, indexing and answering. The commands and `grailmp.run` all come here."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

from grailmp.engine.meter import Meter
from grailmp.engine.output.file import Output
from grailmp.engine.pipeline.schedules import check_input
from grailmp.engine.runner import answer_queries, choose_backend
from grailmp.formats.graphs.reading import oriented
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.queries.pairs import most_pairs
from grailmp.formats.source import Source
from grailmp.graph.digraph import Digraph
from grailmp.index.builder import Demand, as_grail
from grailmp.index.indexed import IndexedGraph
from grailmp.index.storage.loading import as_indexed, load_path
from grailmp.jobs.job import Job
from grailmp.support.files import Descriptor, PathLike
from grailmp.support.machine import threads_for
from grailmp.support.options import EngineOptions, IndexChoices, binding_options


class GraphFile(NamedTuple):
    """A graph that the run is to read and index."""

    path: PathLike
    reading: GraphOptions
    indexing: IndexChoices
    precedes_queries: bool = False  # As in the contest's protocol, its edges and a line S come first in the queries.


class Run(NamedTuple):
    graph: GraphFile | IndexedGraph
    job: Job
    queries: PathLike
    output: PathLike
    engine: EngineOptions
    resume: bool = False
    cluster: Any = None


def perform(run: Run, meter: Meter, before_answers: Callable[[], None] = lambda: None) -> dict[str, Any]:
    """Answer the queries and return the statistics. Whatever can fail quickly is tried before the graph is read."""
    graph, ready_signal = run.graph, b""
    graph_file: PathLike | Descriptor | None = graph.path if isinstance(graph, GraphFile) else graph.file
    with (
        closing(Source.open(run.queries)) as source,
        Output(run.output, [run.queries, *filter(None, [graph_file])], resume=run.resume) as output,
        choose_backend(run.engine, run.cluster) as backend,
    ):
        check_input(source, run.engine)
        if isinstance(graph, GraphFile):
            ready_signal = b"R\n" * graph.precedes_queries
            graph, source = _read_and_index(graph, source, run, meter)
        elif run.job.options.needs_records:
            graph = as_grail(graph, threads_for(run.engine.processes))
        before_answers()
        reading = run.graph.reading if isinstance(run.graph, GraphFile) else GraphOptions()
        if graph.graph:  # A saved index, or one from Python, knows how its graph was read.
            reading = replace(reading, undirected=graph.graph.undirected, reverse=graph.graph.reverse)
        identity = (
            binding_options(reading, "graph_")
            | binding_options(graph.options, "index_")
            | binding_options(run.job.options)
        )
        identity |= {"graph": graph.fingerprint, "job": type(run.job).__name__}
        consume = isinstance(run.graph, GraphFile)
        return answer_queries(
            run.job,
            graph,
            source,
            output,
            run.engine,
            backend,
            meter,
            identity,
            consume=consume,
            ready_signal=ready_signal,
        )


def _read_and_index(file: GraphFile, queries: Source, run: Run, meter: Meter) -> tuple[IndexedGraph, Source]:
    """The index, and what is left of the queries."""
    threads = threads_for(run.engine.processes)

    def read() -> tuple[Digraph | IndexedGraph, Source]:
        if not file.precedes_queries:
            return load_path(file.path, file.reading, threads), queries
        from grailmp.formats.graphs.edge_list import read_contest_edges

        graph, rest = read_contest_edges(queries, threads)
        return oriented(graph, file.reading, threads), rest

    loaded, rest = meter.run("read", read)
    # A distance consults the labels at every step of its search, so even a few repay them.
    count = None if run.job.needs_edges else most_pairs(queries)
    demand = Demand(count, run.job.needs_edges, run.job.options.needs_records)
    return meter.run("index", lambda: as_indexed(loaded, file.indexing, threads, demand)), rest
