"""Putting a run together: reading, indexing and answering. The commands and `grailmp.run` all come here."""

from __future__ import annotations

from abc import ABC, abstractmethod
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
from grailmp.formats.lookahead import typed_table
from grailmp.formats.output.packing import compression_of, table_kind
from grailmp.formats.queries.pairs import most_pairs
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import Dialect
from grailmp.graph.digraph import Digraph
from grailmp.index.builder import Demand, as_grail
from grailmp.index.indexed import IndexedGraph
from grailmp.index.storage.loading import as_indexed, load_path
from grailmp.jobs.job import Job, JobIndex
from grailmp.support.errors import Note
from grailmp.support.files import Descriptor, PathLike, refuse_overwriting
from grailmp.support.machine import threads_for
from grailmp.support.options import EngineOptions, IndexChoices, binding_options

_CONTEST_READY = b"R\n"  # In the contest's protocol, this tells the client that the index is built.


class GraphSource(ABC):
    """Where a run gets its graph from."""

    owns_index = False  # Nobody else has the index, so the run may use it up.
    ready_signal = b""  # It is written to the output once queries can be taken.

    def __init__(self, name: PathLike, reading: GraphOptions) -> None:
        self.name = name  # The path of the graph's file, which is empty for an index from Python.
        self.file: PathLike | Descriptor | None = name  # The output must not overwrite it.
        self.reading = reading

    @abstractmethod
    def load(self, run: Run, queries: Source, meter: Meter) -> tuple[JobIndex, Source]:
        """What the job answers from, and what is left of the queries."""

    def reading_of(self, indexed: JobIndex) -> GraphOptions:
        """How the graph was read. A saved index, or one from Python, knows that better than this run's options."""
        if digraph := indexed.graph:
            return replace(self.reading, undirected=digraph.undirected, reverse=digraph.reverse)
        return self.reading


class GraphFile(GraphSource):
    """A graph that the run is to read and index."""

    owns_index = True

    def __init__(self, path: PathLike, reading: GraphOptions, indexing: IndexChoices) -> None:
        super().__init__(path, reading)
        self._indexing = indexing

    def load(self, run: Run, queries: Source, meter: Meter) -> tuple[IndexedGraph, Source]:
        threads = threads_for(run.engine.processes)
        loaded, rest = meter.run("read", lambda: self._read(queries, threads))
        # A distance consults the labels at every step of its search, so even a few queries repay them.
        count = None if run.job.needs_edges else most_pairs(queries)
        demand = Demand(count, run.job.needs_edges, run.job.options.needs_records)
        indexed = meter.run("index", lambda: as_indexed(loaded, self._indexing, threads, demand))
        return indexed, rest

    def _read(self, queries: Source, threads: int) -> tuple[Digraph | IndexedGraph, Source]:
        return load_path(self.name, self.reading, threads), queries


class ContestGraph(GraphFile):
    """In the contest's protocol, the graph's edges and a line S come first in the queries."""

    ready_signal = _CONTEST_READY

    def _read(self, queries: Source, threads: int) -> tuple[Digraph, Source]:
        from grailmp.formats.graphs.edge_list import read_contest_edges

        graph, rest = read_contest_edges(queries, threads)
        return oriented(graph, self.reading, threads), rest


class BuiltIndex(GraphSource):
    """An index that the caller has built or loaded, and keeps."""

    def __init__(self, indexed: IndexedGraph) -> None:
        super().__init__("", GraphOptions())
        self.file = indexed.file
        self._indexed = indexed

    def load(self, run: Run, queries: Source, meter: Meter) -> tuple[IndexedGraph, Source]:
        if run.job.options.needs_records:
            return as_grail(self._indexed, threads_for(run.engine.processes)), queries
        return self._indexed, queries


class Run(NamedTuple):
    graph: GraphSource
    job: Job
    queries: PathLike
    output: PathLike
    engine: EngineOptions
    resume: bool = False
    cluster: Any = None


def perform(run: Run, meter: Meter, before_answers: Callable[[], None] = lambda: None) -> dict[str, Any]:
    """Answer the queries and return the statistics. Whatever can fail quickly is tried before the graph is read."""
    inputs: list[PathLike | Descriptor] = [run.queries]
    if run.graph.file:
        inputs.append(run.graph.file)
    job = replace(run.job, tries_reverse=Note.listener is not None)
    with closing(Source.open(run.queries)) as source:

        def answer(job: Job, path: PathLike) -> tuple[dict[str, Any], Dialect]:
            job = replace(job, compression=compression_of(path))
            with Output(path, inputs, resume=run.resume, name=run.output) as output:
                return _answer(run._replace(job=job), source, output, meter, before_answers)

        writes_table = bool(table_kind(run.output))
        typed = typed_table(source) if job.keeps_rows or writes_table else None
        if typed or writes_table:
            from grailmp.api.typed_run import run_into_table

            refuse_overwriting(run.output, inputs)
            return run_into_table(job, typed, run.output, run.resume, answer)
        return answer(job, run.output)[0]


def _answer(
    run: Run, source: Source, output: Output, meter: Meter, before_answers: Callable[[], None]
) -> tuple[dict[str, Any], Dialect]:
    with choose_backend(run.engine, run.cluster) as backend:
        check_input(source, run.engine)
        indexed, source = run.graph.load(run, source, meter)
        before_answers()
        identity = binding_options(run.graph.reading_of(indexed), "graph_") | run.job.identity(indexed)
        return answer_queries(
            run.job,
            indexed,
            source,
            output,
            run.engine,
            backend,
            meter,
            identity,
            consume=run.graph.owns_index,
            ready_signal=run.graph.ready_signal,
        )
