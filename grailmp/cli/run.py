"""grailmp run."""

from dataclasses import replace

import click

from grailmp.cli import options
from grailmp.cli.help import Command
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.support.options import REACH_FORMATS, EngineOptions, IndexChoices, QueryOptions


@click.command(cls=Command, short_help="Answer whether u reaches v, for a file of pairs.")
@click.argument("arguments", nargs=-1, type=options.FILE, metavar="GRAPH [D] QUERIES")
@options.answer_format(REACH_FORMATS)
@options.answering
def run(
    arguments: tuple[str, ...],
    output: str,
    resume: bool,
    cluster: str | None,
    reading: GraphOptions,
    indexing: IndexChoices,
    querying: QueryOptions,
    engine: EngineOptions,
    reporting: options.Reporting,
) -> int:
    """Answer whether u reaches v, for each line "u v" of QUERIES, in order.

    GRAPH is a graph file or a saved index. D, from 1 to 32, asks for GRAIL's index with that many interval labels per
    vertex. Without D, the fastest index for the graph is chosen. QUERIES may be - for standard input.

    \b
    Examples:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp generate queries graph.gra --count 1000 -o q.txt
      grailmp run --workers 6 graph.gra 4 q.txt
      grailmp run graph.gra q.txt -o answers.txt --stats
      echo "0 1" | grailmp run graph.gra - --format text
    """
    from grailmp.api.answering import Run
    from grailmp.cli.answering import answer, split_arguments
    from grailmp.jobs.reach import ReachJob

    graph, queries = split_arguments(arguments, "QUERIES", reading, indexing)
    job = ReachJob(replace(querying, plain=bool(indexing.plain)))
    return answer(Run(graph, job, queries, output, engine, resume, cluster), reporting)
