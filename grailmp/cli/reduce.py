"""grailmp reduce."""

import click

from grailmp.cli import options
from grailmp.cli.help import Command
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.support.machine import threads_for


@click.command(cls=Command, short_help="Print the transitive reduction.")
@options.together(options.graph_argument, options.output(default="-"), options.workers, options.quiet, options.reading)
def reduce(graph: str, output: str, workers: int, reading: GraphOptions) -> None:
    """Print the fewest edges "u v" that give GRAPH's reachability. A cycle is an error, which names one.

    \b
    Example:
      printf 'a b\\nb c\\na c\\n' | grailmp reduce -
    """
    from grailmp.cli.console import Console
    from grailmp.formats.readback import edges_text
    from grailmp.formats.saving import warn_of_graph_suffix
    from grailmp.index.search.whole import transitive_reduction
    from grailmp.index.storage.loading import as_graph

    console = Console()
    threads = threads_for(workers)
    warn_of_graph_suffix(output, "edges")
    with console.writer(output, [graph], ("source", "target"), minds_suffix=True) as write:
        digraph = as_graph(console.load(graph, reading, threads))
        edges = console.meter.run("reducing", lambda: transitive_reduction(digraph, threads).both_ways(threads)[0])
        write(edges_text(digraph.vertices, edges.sources(), edges.indices, output, threads), digraph.vertices)
