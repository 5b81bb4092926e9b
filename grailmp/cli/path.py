"""grailmp path."""

import click

from grailmp.cli import options
from grailmp.cli.help import Command
from grailmp.cli.messages import say
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.support.errors import Note, note
from grailmp.support.machine import threads_for
from grailmp.support.options import IndexChoices, hop_limit


@click.command(cls=Command, short_help="Print one shortest path.")
@options.graph_argument
@click.argument("u")
@click.argument("v")
@options.together(options.max_hops, options.output(default="-"), options.workers, options.quiet, options.reading)
def path(graph: str, u: str, v: str, max_hops: int | None, output: str, workers: int, reading: GraphOptions) -> int:
    """Print one shortest path from U to V, with both ends, on one line. Exit with 1 if there is none.

    \b
    Example:
      printf 'a b\\nb c\\n' | grailmp path - a c
    """
    import numpy as np

    from grailmp.cli.console import Console, NoOutput
    from grailmp.formats.output.packing import exact_separator
    from grailmp.formats.output.writers import path_text
    from grailmp.index.builder import Demand
    from grailmp.index.search._kernels import DistanceSearcher
    from grailmp.index.storage.loading import as_indexed

    console = Console()
    threads = threads_for(workers)
    try:
        with console.writer(output, [graph], ["vertex"]) as write:
            loaded = console.load(graph, reading, threads)
            source = loaded.vertices.require(options.as_name(u))
            target = loaded.vertices.require(options.as_name(v))
            hops = hop_limit(max_hops)
            indexed = console.meter.run("index", lambda: as_indexed(loaded, IndexChoices(), threads, Demand(1)))
            found = console.meter.run("query", lambda: DistanceSearcher(indexed).path(source, target, hops))
            if found is None:
                raise NoOutput
            write(path_text(indexed.vertices, np.array(found, np.uint32), exact_separator(output)), indexed.vertices)
    except NoOutput:
        within = "" if max_hops is None else f" within {max_hops} hops"
        say(f"grailmp: there is no path from {u} to {v}{within}.")
        if Note.listener and DistanceSearcher(indexed).path(target, source, hops):
            note(f"there is one from {v} to {u}. In histories and ontologies, edges lead from a child to its parent.")
        return 1
    return 0
