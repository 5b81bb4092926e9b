"""`grailmp.run`."""

from typing import Any, Literal

from grailmp.api.answering import BuiltIndex, Run, perform
from grailmp.api.index import Index
from grailmp.engine.meter import Meter
from grailmp.formats.saving import warn_of_suffix
from grailmp.jobs.distance import DistanceJob
from grailmp.jobs.reach import ReachJob
from grailmp.support.errors import OptionError, check_choice, public
from grailmp.support.files import PathLike, check_path
from grailmp.support.machine import usable_cpus
from grailmp.support.options import Columns, EngineOptions, Mode, Only, QueryOptions, Search, Unknown, hop_limit


@public
def run(
    index: Index,
    queries: PathLike,
    output: PathLike,
    workers: int | None = None,
    *,
    job: Literal["reach", "distance"] = "reach",
    format: Literal["triples", "bits", "text", "csv", "jsonl", "rows", "plain"] | None = None,
    only: Literal["reachable", "unreachable"] | None = None,
    unknown: Literal["error", "false", "mark"] = "error",
    check: bool = False,
    header: bool | None = None,
    columns: Columns | None = None,
    separator: str | None = None,
    search: Literal["auto", "dfs", "bidirectional"] = "auto",
    max_hops: int | None = None,
    mode: Literal["ring", "sequential", "shared-file", "split"] = "ring",
    queue_size: int | None = None,
    block_size: int | None = None,
    start_method: Literal["fork", "spawn", "forkserver"] | None = None,
    resume: bool = False,
    cluster: Any = None,
) -> dict[str, Any]:
    """Answer a file of queries with worker processes, as the commands `run` and `distance` do.

    Parameters
    ----------
    index : Index
    queries, output : str or path
        "-" is standard input or output. The suffix of `output` may ask for compression or for a typed table.
    workers : int, optional
        By default one for each usable CPU. With 0 this process does the work.
    job : {"reach", "distance"}
    format : str, optional
        How the answers are written. The default is "triples", or "plain" for distances.
    only : {"reachable", "unreachable"}, optional
        Write only the queries that have this answer.
    unknown : {"error", "false", "mark"}
        What a vertex that is not in the graph gets. Its mark is -1.
    check : bool
        Compare the answers with a third column.
    header, columns, separator : optional
        How the queries are read, as in `Graph.read`.
    search : {"auto", "dfs", "bidirectional"}
        As in `Index.reachable`.
    max_hops : int, optional
        For distances, follow no more than this number of edges.
    mode, queue_size, block_size, start_method : optional
        How the work is shared out, as with the command's options of those names.
    resume : bool
        Go on from where an interrupted run stopped.
    cluster : distributed.Client or str, optional
        Use the workers of this Dask scheduler.

    Returns
    -------
    dict
        The statistics of the run.

    Notes
    -----
    The queries stream in constant memory. A script needs no `__main__` guard.

    Examples
    --------
    >>> index = grailmp.Index.build(grailmp.Graph.from_edges(["a", "b", "b"], ["b", "c", "d"]))
    >>> with open("pairs.txt", "w") as file:
    ...     print("a d", "d a", sep="\\n", file=file)
    >>> grailmp.run(index, "pairs.txt", "answers.txt", workers=1)["reachable"]
    1
    """
    if not isinstance(index, Index):
        raise OptionError(f"expected a grailmp.Index, not a {type(index).__name__}. See Index.build and Index.load.")
    check_choice("job", job, ("reach", "distance"))
    if job == "reach" and max_hops is not None:
        raise OptionError('max_hops goes with job="distance".')
    job_class = ReachJob if job == "reach" else DistanceJob
    default_format = next(iter(job_class.styles))
    options = QueryOptions(
        format=format or default_format,
        unknown=Unknown.of("unknown", unknown),
        check=check,
        header=header,
        columns=columns,
        search=Search.of("search", search),
        max_hops=hop_limit(max_hops),
        separator=separator,
        only=None if only is None else Only.of("only", only),
    )
    if workers is None:
        workers = usable_cpus()
    engine = EngineOptions(workers, Mode.of("mode", mode), queue_size, block_size, start_method)
    queries = check_path("queries", queries, " For arrays, see Index.reachable.")
    output = check_path("output", output)
    if format is None:
        warn_of_suffix(output, f"the format {options.format}", job_class.styles)
    meter = Meter(memory=True)
    request = Run(BuiltIndex(index._indexed), job_class(options), queries, output, engine, resume, cluster)
    return perform(request, meter) | meter.totals(None)
