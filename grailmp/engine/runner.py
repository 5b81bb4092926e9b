"""Answering a file of queries on whichever back end the options name, and the statistics of the run."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

from grailmp.engine.limits import describe_processes
from grailmp.engine.meter import Meter
from grailmp.engine.output.file import Output
from grailmp.engine.output.writer import OrderedWriter
from grailmp.engine.pipeline.blocks import BlockCutter
from grailmp.engine.pipeline.parallel import run_pipeline
from grailmp.engine.pipeline.sequential import run_sequential
from grailmp.engine.plan import Plan, RunResult
from grailmp.engine.processes import segments
from grailmp.engine.processes.starter import children_inherit
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import Dialect, describe_count
from grailmp.index.indexed import IndexedGraph
from grailmp.jobs.filter import Marked
from grailmp.jobs.job import Job
from grailmp.support import timeline
from grailmp.support.errors import InputError, OptionError, ReadingNote, counted, note, warn
from grailmp.support.files import writing
from grailmp.support.machine import threads_for
from grailmp.support.options import EngineOptions, Mode
from grailmp.support.threads import call_watched

Backend = Callable[[Plan], RunResult]


def choose_backend(engine: EngineOptions, cluster: Any = None) -> AbstractContextManager[Backend]:
    """A cluster is connected to now, so that a wrong address is found before the index is built."""
    if cluster is not None:
        from grailmp.engine.cluster.client import connected

        return connected(cluster, engine)
    return nullcontext(run_pipeline if engine.processes else run_sequential)


def answer_queries(
    job: Job,
    indexed: IndexedGraph | Marked,
    source: Source,
    output: Output,
    engine: EngineOptions,
    backend: Backend,
    meter: Meter,
    identity: dict[str, Any],
    *,
    consume: bool = False,
    ready_signal: bytes = b"",
) -> tuple[dict[str, Any], Dialect]:
    """Returns the statistics, and how the queries were read.

    With `consume` the index is unusable afterwards. `ready_signal` is written when queries can be taken.

    `identity` holds all that a resumed run must share with the interrupted one, apart from the queries.
    """
    threads = threads_for(engine.workers)
    has_sequencer = backend is run_sequential or (backend is run_pipeline and engine.mode == Mode.RING)
    with ExitStack() as stack:
        with meter.phase("index"):
            if isinstance(indexed, Marked):
                bundle, segment = indexed.bundle(), None
            else:
                if not has_sequencer:
                    indexed = call_watched(partial(job.prepared, indexed, source, threads), meter.tick)
                bundle, segment = indexed.bundle(edges=job.needs_edges), indexed.file
            if backend is run_pipeline and not segment and not children_inherit(engine.start_method, bundle.nbytes):
                with timeline.step("share"):
                    segment = stack.enter_context(closing(segments.share(bundle, consume=consume, threads=threads)))
                    bundle = segments.attach(segment)
        with meter.phase("query"):
            writer, resume_point = output.begin(source, identity, threads)
            meter.share_at, meter.on_tick = source.share_meter(), output.prepare_to_replace
            if writer.checkpoint.editions:
                engine = _with_changes(engine, backend)
            writer.begin(job.style)
            signal_ready = partial(_signal_ready, writer, ready_signal) if ready_signal else None
            cutter = BlockCutter(source, job, engine, resume_point)
            result = backend(Plan(job, bundle, segment, cutter, writer, engine, meter, signal_ready))

    checkpoint, counts = result.checkpoint, result.checkpoint.counts
    if checkpoint.promised not in (-1, counts["queries"]):
        raise InputError(source.name, None, describe_count(checkpoint.promised, counts["queries"]))
    if lists := counts.get("lists"):
        cells = "1 cell lists" if lists == 1 else f"{lists:,} cells list"
        ReadingNote.send(f"{source.name}: {cells} several vertices between ; | or commas, and any of them may match.")
    if misplaced := counts.get("misplaced"):
        warn(
            f"in {counted(misplaced, 'row')} of {source.name}, the answer is the last cell but is not under "
            f'"{job.heading}", since the row has more cells than the header, or far fewer. '
            "An output whose name ends in .parquet has all answers in one column."
        )
    if _seems_reversed(counts):
        note(
            "hardly any pair is reachable, but many are the other way round. In histories and ontologies, edges lead "
            "from a child to its parent. --reverse turns them round."
        )
    mode = str(Mode.SEQUENTIAL if backend is run_sequential else engine.mode if backend is run_pipeline else "cluster")
    statistics = _statistics(job, indexed, result)
    statistics["workers_started"] = 0 if backend is run_sequential else len(result.worker_totals)
    statistics |= describe_processes(result, meter.phases["query"]["wall_s"])
    statistics |= {"phases": meter.phases, "mode": mode}
    return statistics, Dialect(*checkpoint.dialect)


def _seems_reversed(counts: dict[str, int]) -> bool:
    """At most a twentieth of the pairs are reachable, but over a third of those that were turned round."""
    return 20 * counts["reachable"] <= counts["queries"] and 3 * counts.get("back", 0) > counts.get("turned", 0)


def _statistics(job: Job, indexed: IndexedGraph | Marked, result: RunResult) -> dict[str, Any]:
    checkpoint = result.checkpoint
    counts = checkpoint.counts
    statistics: dict[str, Any] = {name: counts[name] for name in ("queries", "reachable", "unknown", "searched")}
    statistics["settled_by_labels"] = counts["queries"] - counts["unknown"] - counts["searched"]
    if job.needs_edges:
        statistics["rebuilds"] = max(checkpoint.editions - 1, 0)
    if job.options.check:
        statistics["check"] = {
            "checked": counts["checked"],
            "mismatches": counts["mismatches"],
            "first": checkpoint.mismatches,
        }
    if isinstance(indexed, IndexedGraph):
        statistics["index"] = indexed.describe() | ({"structure": "intervals"} if job.options.plain else {})
    else:
        del statistics["searched"], statistics["settled_by_labels"]
    return statistics


def _with_changes(engine: EngineOptions, backend: Backend) -> EngineOptions:
    """The interrupted run changed the graph, so a reader must see the whole workload again."""
    if backend not in (run_pipeline, run_sequential):
        raise OptionError("the interrupted run changed the graph, so it cannot go on with --cluster.")
    if engine.processes and engine.mode != Mode.RING:
        warn(f"the interrupted run changed the graph, so it goes on with --mode ring instead of {engine.mode}.")
        return replace(engine, mode=Mode.RING)
    return engine


def _signal_ready(writer: OrderedWriter, ready_signal: bytes) -> None:
    with writing(writer.output_name):
        writer.output.write(ready_signal)
