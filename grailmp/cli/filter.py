"""grailmp filter."""

import click

from grailmp.cli import options
from grailmp.cli.help import Command
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.support.options import EngineOptions, Only, QueryOptions, Unknown, hop_limit


@click.command("filter", cls=Command, short_help="Keep the rows of a table that lie under some vertices.")
@options.graph_argument
@click.argument("table", type=options.FILE)
@click.option("--column", metavar="NAME", required=True, help="The column of TABLE that holds vertices, or its number.")
@options.vertices("--reaching", "Keep the rows whose vertex reaches V.")
@options.vertices("--reached-from", "Keep the rows whose vertex is reached from V.")
@click.option("--invert", is_flag=True, help="Keep the other rows instead.")
@options.together(
    options.max_hops,
    options.unknown("With false, a vertex that is not in the graph matches nothing. With mark, its row is never kept."),
    options.running,
    options.query_layout,
    options.reading,
    options.engine,
)
def filter_rows(
    graph: str,
    table: str,
    column: str,
    reaching: tuple[str, ...],
    reached_from: tuple[str, ...],
    invert: bool,
    max_hops: int | None,
    unknown: Unknown,
    query_header: bool | None,
    query_separator: str | None,
    output: str,
    resume: bool,
    cluster: str | None,
    reading: GraphOptions,
    engine: EngineOptions,
    reporting: options.Reporting,
) -> int:
    """Print the header of TABLE, and the rows whose vertex reaches any of those given. A vertex reaches itself.

    The rows keep their order and their bytes. TABLE may be - for standard input.

    \b
    Example:
      printf 'cat mammal\\nmammal animal\\nrose plant\\nplant life\\n' > kinds.txt
      printf 'name,kind\\nTom,cat\\nPeace,rose\\n' | grailmp filter kinds.txt - --column kind --reaching animal
    """
    from grailmp.api.answering import Run
    from grailmp.api.filtering import SearchedFile
    from grailmp.cli.answering import answer
    from grailmp.cli.console import refuse_two_from_stdin
    from grailmp.jobs.filter import FilterJob

    if bool(reaching) == bool(reached_from):
        raise click.UsageError("give either --reaching or --reached-from.")
    ends = reaching or reached_from
    refuse_two_from_stdin(graph, table, *("-" for name in ends if name == "@-"))
    only = Only.UNREACHABLE if invert else Only.REACHABLE
    querying = QueryOptions("rows", unknown, header=query_header, separator=query_separator, only=only)
    job = FilterJob(querying, column=column)
    names = tuple(map(options.as_name, ends))
    searched = SearchedFile(graph, reading, names, hop_limit(max_hops), upward=bool(reaching))
    return answer(Run(searched, job, table, output, engine, resume, cluster), reporting)
