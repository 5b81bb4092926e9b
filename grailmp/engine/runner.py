"""Answering a file of queries on whichever back end the options name, and the statistics of the run."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from dataclasses import asdict
from functools import partial
from typing import Any

from grailmp.engine import segments
from grailmp.engine.feed import Feed
from grailmp.engine.ledger import Ledger
from grailmp.engine.meter import Meter
from grailmp.engine.output import Output
from grailmp.engine.pipeline import run_pipeline
from grailmp.engine.plan import Finished, Plan
from grailmp.engine.sequential import run_sequential
from grailmp.formats.source import Source
from grailmp.index.indexed import Indexed
from grailmp.jobs.job import Job
from grailmp.support.files import writing
from grailmp.support.options import EngineOptions

Backend = Callable[[Plan], Finished]


def choose_backend(engine: EngineOptions, cluster: Any = None) -> AbstractContextManager[Backend]:
    """A cluster is connected to now, so that a wrong address is found before the index is built."""
    if cluster is not None:
        from grailmp.engine.cluster import connected

        return connected(cluster, engine)
    return nullcontext(run_pipeline if engine.processes else run_sequential)


def answer_queries(
    job: Job,
    indexed: Indexed,
    source: Source,
    output: Output,
    engine: EngineOptions,
    backend: Backend,
    meter: Meter,
    *,
    consume: bool = False,
    greeting: bytes = b"",
) -> dict[str, Any]:
    """With `consume` the index is unusable afterwards. `greeting` is written when queries can be taken."""
    identity = {"graph": indexed.fingerprint, "job": type(job).__name__} | asdict(indexed.options) | asdict(job.options)
    with ExitStack() as stack:
        with meter.phase("index"):
            bundle, segment = indexed.bundle(edges=job.needs_edges), indexed.file
            if backend is run_pipeline and not segment:
                segment = stack.enter_context(closing(segments.share(bundle, consume=consume)))
                bundle = segments.attach(segment)
        with meter.phase("query"):
            ledger, bookmark = output.begin(source, identity)
            ledger.begin(job.style.preamble)
            greet = partial(_greet, ledger, greeting) if greeting else None
            tally, shares, serial_cpu = backend(
                Plan(job, bundle, segment, Feed(source, job, engine, bookmark), ledger, engine, meter, greet)
            )

    counts = tally.counts
    statistics: dict[str, Any] = {name: counts[name] for name in ("queries", "reachable", "unknown", "searched")}
    statistics["settled_by_labels"] = counts["queries"] - counts["unknown"] - counts["searched"]
    if job.needs_edges:
        statistics["rebuilds"] = max(tally.editions - 1, 0)
    if job.options.check:
        statistics["check"] = {
            "checked": counts["checked"],
            "mismatches": counts["mismatches"],
            "first": tally.mismatches,
        }
    workers = [asdict(share) | {"busy_s": round(share.busy_s, 6)} for share in shares]
    return statistics | serial_cpu | {"workers": workers, "index": indexed.describe(), "phases": meter.phases}


def _greet(ledger: Ledger, greeting: bytes) -> None:
    with writing(ledger.output_name):
        ledger.output.write(greeting)
