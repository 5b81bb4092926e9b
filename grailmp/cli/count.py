"""grailmp count."""

from contextlib import closing

import click

from grailmp.cli import options
from grailmp.cli.help import Command
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.support.machine import threads_for
from grailmp.support.options import EngineOptions, hop_limit


@click.command(cls=Command, short_help="Count the reachable vertices that have a value.")
@options.graph_argument
@click.argument("values", type=options.FILE)
@click.option("--source", metavar="S", required=True, help="The vertex to search from.")
@click.option("--value", metavar="X", required=True, help="The value to count.")
@options.together(
    options.workers, options.max_hops, options.output(default="-"), options.statistics_and_timeline, options.quiet
)
@options.reading
@click.option("--values-header/--no-values-header", default=None, help="As --header, for VALUES.")
@options.start_method
def count(
    graph: str,
    values: str,
    source: str,
    value: str,
    workers: int,
    max_hops: int | None,
    output: str,
    values_header: bool | None,
    start_method: str | None,
    reading: GraphOptions,
    reporting: options.Reporting,
) -> None:
    """Count the vertices with value X that a breadth-first search from S finds, S included.

    VALUES has one value a line for the vertices 0, 1, 2 and so on, or rows "vertex value".

    \b
    Example:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp generate values graph.gra -o values.txt
      grailmp count graph.gra values.txt --source 0 --value 7 --stats
    """
    from grailmp.cli.console import Console, refuse_two_from_stdin
    from grailmp.engine.counting import run_count
    from grailmp.formats.queries.values import Values, read_values
    from grailmp.formats.source import Source
    from grailmp.graph.digraph import Digraph
    from grailmp.index.storage.loading import as_graph, load_path

    def read() -> tuple[Digraph, Values]:
        digraph = as_graph(load_path(graph, reading, threads_for(workers)))
        return digraph, read_values(file, digraph.vertices, values_header)

    refuse_two_from_stdin(graph, values)
    console = Console(reporting)
    engine = EngineOptions(workers, start_method=start_method)
    with (
        closing(Source.open(values)) as file,
        console.statistics([graph, values, output]) as statistics,
        console.writer(output, [graph, values], ["count"]) as write,
    ):
        source_name = options.as_name(source)
        value_text = options.as_name(value)
        hops = hop_limit(max_hops)
        digraph, codes = console.meter.run("read", read)
        statistics |= run_count(digraph, codes, source_name, value_text, hops, engine, console.meter)
        statistics["mode"] = "farm" if workers else "sequential"
        write([b"%d\n" % statistics["count"]])
