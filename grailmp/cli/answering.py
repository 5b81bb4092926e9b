"""What `run` and `distance` both do: read, index, answer and report."""

from collections.abc import Callable
from contextlib import closing

import click

from grailmp.cli import messages
from grailmp.cli.options import Given, graph_options, index_choices
from grailmp.cli.steps import Work, refuse_two_from_stdin
from grailmp.engine.output import Output
from grailmp.engine.runner import answer_queries, choose_backend
from grailmp.engine.schedules import check_input
from grailmp.formats.edge_list import read_contest_edges
from grailmp.formats.graphs import oriented
from grailmp.formats.source import Source
from grailmp.graph.digraph import Digraph
from grailmp.index.indexed import Indexed
from grailmp.index.loading import as_indexed
from grailmp.jobs.job import Job
from grailmp.support.options import EngineOptions, QueryOptions, hop_limit

MISMATCH = 3


def answer(make_job: Callable[[QueryOptions], Job], given: Given) -> int:
    graph, labels, queries = _arguments(given)
    work, wanted, job = Work(given), index_choices(given, labels), make_job(_query_options(given))
    engine = EngineOptions(
        work.workers, *(given[name] for name in ("mode", "queue_size", "block_size", "start_method"))
    )
    inputs, output = [graph, queries], given["output"]
    with (
        closing(Source.open(queries)) as source,
        work.statistics([*inputs, output]) as statistics,
        Output(output, inputs, resume=given["resume"]) as sink,
        choose_backend(engine, given["cluster"]) as backend,
    ):
        check_input(source, engine)
        loaded, source = _read_contest(work, source) if given.get("stdio") else (work.load(graph), source)
        indexed = work.meter.run("index", lambda: as_indexed(loaded, wanted, work.threads, edges=job.needs_edges))
        work.will_write_to(output)
        greeting = b"R\n" if given.get("stdio") else b""
        statistics |= answer_queries(
            job, indexed, source, sink, engine, backend, work.meter, consume=True, greeting=greeting
        )
    check = statistics.get("check")
    if check and (check["mismatches"] or not check["checked"] or not messages.is_quiet()):
        messages.say(messages.describe_check(check))
    return MISMATCH if check and check["mismatches"] else 0


def _arguments(given: Given) -> tuple[str, str | None, str]:
    arguments = given["arguments"]
    if given.get("stdio"):
        has_files = len(arguments) > 1 or given["output"] != "-"
        if has_files or given["cluster"] or given["mode"] not in ("ring", "sequential"):
            raise click.UsageError("--stdio takes no files, no --cluster, and only --mode ring or sequential.")
        return "-", arguments[0] if arguments else None, "-"
    if len(arguments) not in (2, 3):
        last = "WORKLOAD" if "stdio" in given else "QUERIES"
        raise click.UsageError(f"expected GRAPH [D] {last}, but got {len(arguments)} arguments.")
    refuse_two_from_stdin(arguments[0], arguments[-1])
    return arguments[0], arguments[1] if len(arguments) == 3 else None, arguments[-1]


def _query_options(given: Given) -> QueryOptions:
    return QueryOptions(
        format=given["format"],
        unknown=given["unknown"],
        check=given["check"],
        header=given["query_header"],
        columns=given["query_columns"],
        search=given["search"],
        plain=bool(given["plain"]),
        max_hops=hop_limit(given.get("max_hops")),
        rebuild_threshold=given.get("rebuild_threshold", QueryOptions.rebuild_threshold),
    )


def _read_contest(work: Work, source: Source) -> tuple[Digraph | Indexed, Source]:
    def read() -> tuple[Digraph, Source]:
        graph, rest = read_contest_edges(source, work.threads)
        return oriented(graph, graph_options(work.given), work.threads), rest

    return work.meter.run("read", read)
