"""Answering a file of queries on whichever back end the options name, and the statistics of the run."""

from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from functools import partial
from typing import Any

from grailmp.engine.limits import describe_processes
from grailmp.engine.meter import Meter
from grailmp.engine.output.file import Output
from grailmp.engine.output.writer import OrderedWriter
from grailmp.engine.pipeline.blocks import BlockCutter
from grailmp.engine.plan import Backend, Plan
from grailmp.engine.processes import segments
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import Dialect, describe_count
from grailmp.jobs.job import Job, JobIndex
from grailmp.support import timeline
from grailmp.support.advice import Option
from grailmp.support.errors import InputError, ReadingNote, counted, note
from grailmp.support.files import writing
from grailmp.support.machine import threads_for
from grailmp.support.options import EngineOptions


def choose_backend(engine: EngineOptions, cluster: Any = None) -> AbstractContextManager[Backend]:
    """A cluster is connected to now, so that a wrong address is found before the index is built."""
    if cluster is not None:
        from grailmp.engine.cluster.client import connected

        return connected(cluster, engine)
    if engine.processes:
        from grailmp.engine.pipeline.parallel import Pipeline

        return nullcontext(Pipeline())
    from grailmp.engine.pipeline.sequential import Sequential

    return nullcontext(Sequential())


def answer_queries(
    job: Job,
    indexed: JobIndex,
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
    with ExitStack() as stack:
        with meter.phase("index"):
            if not backend.has_sequencer(engine):
                indexed = job.prepared(indexed, source, threads, meter.tick)
            bundle, segment = job.stored(indexed)
            if not segment and backend.needs_segment(engine, bundle.nbytes):
                with timeline.step("share"):
                    segment = stack.enter_context(closing(segments.share(bundle, consume=consume, threads=threads)))
                    bundle = segments.attach(segment)
        with meter.phase("query"):
            writer, resume_point = output.begin(source, identity, threads)
            meter.share_at = source.stored.share_meter()
            meter.on_tick = output.prepare_to_replace
            if writer.checkpoint.editions:
                engine = backend.resuming_changes(engine)
            writer.begin(job.style)
            signal_ready = partial(_signal_ready, writer, ready_signal) if ready_signal else None
            cutter = BlockCutter(source, job, engine, resume_point)
            result = backend.run(Plan(job, bundle, segment, cutter, writer, engine, meter, signal_ready))

    checkpoint = result.checkpoint
    counts = checkpoint.counts
    if checkpoint.promised not in (-1, counts["queries"]):
        raise InputError(source.name, None, describe_count(checkpoint.promised, counts["queries"]))
    _remark_on(counts, source.name)
    statistics = job.statistics(indexed, counts, checkpoint.mismatches, rebuilds=max(checkpoint.editions - 1, 0))
    statistics["workers_started"] = backend.workers_started(result)
    statistics |= describe_processes(result, meter.phases["query"]["wall_s"])
    statistics["phases"] = meter.phases
    statistics["mode"] = backend.mode(engine)
    return statistics, Dialect(*checkpoint.dialect)


def _remark_on(counts: dict[str, int], queries_name: str) -> None:
    """Tell the user whatever the counts show that they may not expect."""
    if lists := counts.get("lists"):
        cells = "1 cell lists" if lists == 1 else f"{lists:,} cells list"
        ReadingNote.send(f"{queries_name}: {cells} several vertices between ; | or commas, and any of them may match.")
    if comments := counts.get("comments"):
        ReadingNote.send(f"{queries_name}: not read: {counted(comments, 'comment line')} among the rows.")
    if _seems_reversed(counts):
        note(
            "hardly any pair is reachable, but many are the other way round. In histories and ontologies, edges lead "
            f"from a child to its parent. {Option('reverse', True)} turns them round."
        )


def _seems_reversed(counts: dict[str, int]) -> bool:
    few_are_reachable = 20 * counts["reachable"] <= counts["queries"]
    many_are_reachable_backwards = 3 * counts.get("back", 0) > counts.get("turned", 0)
    return few_are_reachable and many_are_reachable_backwards


def _signal_ready(writer: OrderedWriter, ready_signal: bytes) -> None:
    with writing(writer.output_name):
        writer.output.write(ready_signal)
