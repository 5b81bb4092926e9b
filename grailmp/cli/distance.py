"""grailmp distance."""

from dataclasses import replace

import click

from grailmp.cli import options
from grailmp.cli.help import Command
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.support.options import DISTANCE_FORMATS, EngineOptions, IndexChoices, QueryOptions


@click.command(cls=Command, short_help="Hop distances, on a fixed or a changing graph.")
@click.argument("arguments", nargs=-1, type=options.FILE, metavar="GRAPH [D] WORKLOAD")
@options.answer_format(DISTANCE_FORMATS)
@options.max_hops
@click.option("--stdio", is_flag=True, help="Speak the SIGMOD 2016 contest's protocol instead of reading files.")
@click.option(
    "--rebuild-threshold",
    metavar="SHARE",
    type=click.FloatRange(0, 1),
    default=QueryOptions.rebuild_threshold,
    show_default=True,
    help="Index the graph again once changes slow this share of the queries, and that would pay.",
)
@options.answering
def distance(
    arguments: tuple[str, ...],
    output: str,
    resume: bool,
    cluster: str | None,
    reading: GraphOptions,
    indexing: IndexChoices,
    querying: QueryOptions,
    engine: EngineOptions,
    reporting: options.Reporting,
    stdio: bool,
) -> int:
    """Print the number of edges on a shortest path, or -1, for each query of WORKLOAD, in order.

    WORKLOAD has pairs "u v", or operations: "Q u v" asks, "A u v" adds an edge, "D u v" deletes one, and "F" ends
    a batch. It may be - for standard input.

    \b
    Examples:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp generate queries graph.gra --count 1000 -o q.txt
      grailmp distance graph.gra q.txt --format triples
      printf '1 2\\n2 3\\nS\\nQ 1 3\\nA 1 3\\nQ 1 3\\nF\\n' | grailmp distance --stdio
    """
    from grailmp.api.answering import ContestGraph, Run
    from grailmp.cli.answering import answer, split_arguments
    from grailmp.jobs.distance import DistanceJob

    if not stdio:
        graph, workload = split_arguments(arguments, "WORKLOAD", reading, indexing)
    else:
        names_files = len(arguments) > 1 or output != "-"
        lacks_a_reader = bool(cluster) or engine.mode.cuts_the_file
        if names_files or lacks_a_reader or querying.format == "rows":
            raise click.UsageError(
                "--stdio takes no files, no --cluster, no --format rows, and only --mode ring or sequential."
            )
        labels = options.label_count(arguments[0] if arguments else None)
        graph = ContestGraph("-", reading, indexing._replace(labels=labels))
        workload = "-"
    job = DistanceJob(replace(querying, plain=bool(indexing.plain)), expects_changes=stdio)
    return answer(Run(graph, job, workload, output, engine, resume, cluster), reporting)
