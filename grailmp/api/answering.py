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
from grailmp.formats.output.packing import compression_of, table_kind
from grailmp.formats.queries.pairs import most_pairs
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import Dialect
from grailmp.graph.digraph import Digraph
from grailmp.index.builder import Demand, as_grail
from grailmp.index.indexed import IndexedGraph
from grailmp.index.storage.loading import as_graph, as_indexed, load_path
from grailmp.jobs.filter import Marked
from grailmp.jobs.job import Job
from grailmp.support.errors import Note
from grailmp.support.files import PathLike, refuse_overwriting
from grailmp.support.machine import threads_for
from grailmp.support.options import EngineOptions, IndexChoices, binding_options

_CONTEST_READY = b"R\n"  # In the contest's protocol, this tells the client that the index is built.


class GraphFile(NamedTuple):
    """A graph that the run is to read and index."""

    path: PathLike
    reading: GraphOptions
    indexing: IndexChoices
    precedes_queries: bool = False  # As in the contest's protocol, its edges and a line S come first in the queries.


class SearchedFile(NamedTuple):
    """A graph that the run is to read and search once, from some `ends`, in place of indexing it."""

    path: PathLike
    reading: GraphOptions
    ends: tuple[bytes, ...]  # vertices, or @ and a file of them
    max_hops: int
    upward: bool


class Run(NamedTuple):
    graph: GraphFile | SearchedFile | IndexedGraph
    job: Job
    queries: PathLike
    output: PathLike
    engine: EngineOptions
    resume: bool = False
    cluster: Any = None


def perform(run: Run, meter: Meter, before_answers: Callable[[], None] = lambda: None) -> dict[str, Any]:
    """Answer the queries and return the statistics. Whatever can fail quickly is tried before the graph is read."""
    inputs = [run.queries, *filter(None, [run.graph.file if isinstance(run.graph, IndexedGraph) else run.graph.path])]
    job = replace(run.job, tries_reverse=Note.listener is not None)
    with closing(Source.open(run.queries)) as source:

        def answer(job: Job, path: PathLike) -> tuple[dict[str, Any], Dialect]:
            job = replace(job, compression=compression_of(path))
            with Output(path, inputs, resume=run.resume, name=run.output) as output:
                return _answer(run._replace(job=job), source, output, meter, before_answers)

        if job.keeps_rows or table_kind(run.output):
            typed = source.typed_table()
            if typed or table_kind(run.output):
                from grailmp.api.typed_run import run_into_table

                refuse_overwriting(run.output, inputs)
                return run_into_table(job, typed, run.output, run.resume, answer)
        return answer(job, run.output)[0]


def _answer(
    run: Run, source: Source, output: Output, meter: Meter, before_answers: Callable[[], None]
) -> tuple[dict[str, Any], Dialect]:
    given, job, ready_signal = run.graph, run.job, b""
    graph: IndexedGraph | Marked
    with choose_backend(run.engine, run.cluster) as backend:
        check_input(source, run.engine)
        if isinstance(given, SearchedFile):
            graph = _read_and_search(given, threads_for(run.engine.processes), meter)
        elif isinstance(given, GraphFile):
            ready_signal = _CONTEST_READY if given.precedes_queries else b""
            graph, source = _read_and_index(given, source, run, meter)
        else:
            graph = as_grail(given, threads_for(run.engine.processes)) if job.options.needs_records else given
        before_answers()
        identity = _identity(run, graph)
        consume = isinstance(given, GraphFile)  # Nobody else has an index that this run has built.
        return answer_queries(
            job, graph, source, output, run.engine, backend, meter, identity, consume=consume, ready_signal=ready_signal
        )


def _identity(run: Run, graph: IndexedGraph | Marked) -> dict[str, Any]:
    """All that a resumed run must share with the interrupted one, apart from the queries."""
    job, reading = run.job, GraphOptions() if isinstance(run.graph, IndexedGraph) else run.graph.reading
    identity = binding_options(job.options) | {"graph": graph.fingerprint, "job": type(job).__name__}
    identity |= {"compression": job.compression or None, "column": getattr(job, "column", None)}
    if isinstance(graph, IndexedGraph):
        identity |= binding_options(graph.options, "index_")
        if digraph := graph.graph:  # A saved index, or one from Python, knows how its graph was read.
            reading = replace(reading, undirected=digraph.undirected, reverse=digraph.reverse)
    return binding_options(reading, "graph_") | identity


def _read_and_search(file: SearchedFile, threads: int, meter: Meter) -> Marked:
    from grailmp.formats.queries.column import given_vertices

    graph = as_graph(meter.run("read", lambda: load_path(file.path, file.reading, threads)))
    ends = given_vertices(graph.vertices, file.ends)
    return meter.run("index", lambda: Marked.search(graph, ends, file.max_hops, file.upward, threads))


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
