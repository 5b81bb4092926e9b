"""`grailmp.run`."""

from typing import Any

from grailmp.api.answering import Run, perform
from grailmp.api.index import Index
from grailmp.engine.meter import Meter
from grailmp.jobs.distance import DistanceJob
from grailmp.jobs.reach import ReachJob
from grailmp.support.errors import OptionError, check_choice
from grailmp.support.files import PathLike, check_path
from grailmp.support.machine import usable_cpus
from grailmp.support.options import Columns, EngineOptions, Mode, Only, QueryOptions, Search, Unknown, hop_limit


def run(
    index: Index,
    queries: PathLike,
    output: PathLike,
    workers: int | None = None,
    *,
    job: str = "reach",
    format: str | None = None,
    only: str | None = None,
    unknown: str = "error",
    check: bool = False,
    header: bool | None = None,
    columns: Columns | None = None,
    separator: str | None = None,
    search: str = "auto",
    max_hops: int | None = None,
    mode: str = "ring",
    queue_size: int | None = None,
    block_size: int | None = None,
    start_method: str | None = None,
    resume: bool = False,
    cluster: Any = None,
) -> dict[str, Any]:
    """Answer a file of queries as `grailmp run` does, or as `grailmp distance` if `job` is "distance".

    "-" is standard input or output. `cluster` is a `distributed.Client` or an address. Returns what --stats-json saves.
    """
    if not isinstance(index, Index):
        raise OptionError(f"expected a grailmp.Index, not a {type(index).__name__}. See Index.build and Index.load.")
    check_choice("job", job, ("reach", "distance"))
    if job == "reach" and max_hops is not None:
        raise OptionError('max_hops goes with job="distance".')
    kind = ReachJob if job == "reach" else DistanceJob
    options = QueryOptions(
        format or next(iter(kind.styles)),
        Unknown.of("unknown", unknown),
        check,
        header,
        columns,
        Search.of("search", search),
        False,
        hop_limit(max_hops),
        separator=separator,
        only=None if only is None else Only.of("only", only),
    )
    engine = EngineOptions(
        usable_cpus() if workers is None else workers, Mode.of("mode", mode), queue_size, block_size, start_method
    )
    queries, output = check_path("queries", queries, " For arrays, see Index.reachable."), check_path("output", output)
    meter = Meter(memory=True)
    statistics = perform(Run(index._indexed, kind(options), queries, output, engine, resume, cluster), meter)
    return statistics | meter.totals(None)
