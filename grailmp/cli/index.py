"""grailmp index."""

import os

import click

from grailmp.cli import options
from grailmp.cli.help import Command
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.support.machine import threads_for
from grailmp.support.options import IndexChoices


@click.command(cls=Command, short_help="Build an index and save it.")
@options.graph_argument
@click.argument("labels", required=False, metavar="[D]")
@options.together(options.output("compression", required=True), options.workers, options.statistics, options.quiet)
@click.option("--distances", is_flag=True, help="Build labels for distances too.")
@options.together(options.reading, options.indexing)
def index(
    graph: str,
    labels: str | None,
    output: str,
    workers: int,
    distances: bool,
    reading: GraphOptions,
    indexing: IndexChoices,
    reporting: options.Reporting,
) -> None:
    """Build the index of GRAPH and save it. FILE then stands for GRAPH in every command.

    D asks for GRAIL's index with that many interval labels per vertex. Without D, the fastest index is chosen.

    \b
    Example:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp index graph.gra 4 -o graph.idx
      echo "0 1" | grailmp run graph.idx -
    """
    from grailmp.cli.console import Console
    from grailmp.index.builder import Demand
    from grailmp.index.search.hubs import with_hubs
    from grailmp.index.storage.loading import as_indexed
    from grailmp.index.storage.saved import index_bytes

    if output == "-" and os.isatty(1):
        raise click.UsageError("an index is binary, so it is not written to a terminal.")
    console = Console(reporting)
    threads = threads_for(workers)
    wanted = indexing._replace(labels=options.label_count(labels))
    with console.statistics([graph, output]) as statistics, console.writer(output, [graph]) as write:
        loaded = console.load(graph, reading, threads)
        indexed = console.meter.run("index", lambda: as_indexed(loaded, wanted, threads, Demand()))
        if distances:
            indexed = console.meter.run("index", lambda: with_hubs(indexed, threads))
        statistics |= {"index": indexed.describe(), "phases": dict(console.meter.phases)}
        write(console.meter.run("checksums", lambda: index_bytes(indexed, threads)))
