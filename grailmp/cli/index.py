"""grailmp index."""

import os
from typing import Any

import click

from grailmp.cli import options


@click.command(short_help="Build an index and save it.")
@options.graph_argument
@click.argument("labels", required=False, metavar="[D]")
@options.together(options.output(required=True), options.workers, options.statistics, options.quiet)
@options.together(options.reading, options.indexing)
def index(graph: str, labels: str | None, output: str, **given: Any) -> None:
    """Build the index of GRAPH with D labels a vertex, and save it. FILE then stands for GRAPH in every command.

    \b
    Example:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp index graph.gra 4 -o graph.idx
      echo "0 1" | grailmp run graph.idx -
    """
    from grailmp.cli.steps import Work
    from grailmp.index.loading import as_indexed
    from grailmp.index.saved import index_bytes

    if output == "-" and os.isatty(1):
        raise click.UsageError("an index is binary, so it is not written to a terminal.")
    work, wanted = Work(given), options.index_choices(given, labels)
    with work.statistics([graph, output]) as statistics, work.writer(output, [graph]) as write:
        loaded = work.load(graph)
        indexed = work.meter.run("index", lambda: as_indexed(loaded, wanted, work.threads, edges=True))
        statistics |= {"index": indexed.describe(), "phases": dict(work.meter.phases)}
        write(work.meter.run("checksums", lambda: index_bytes(indexed, work.threads)))
