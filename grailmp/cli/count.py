"""grailmp count."""

from contextlib import closing
from typing import Any

import click

from grailmp.cli import options
from grailmp.support.options import EngineOptions, hop_limit


@click.command(short_help="Count the reachable vertices that have a value.")
@options.graph_argument
@click.argument("values", type=options.FILE)
@click.option("--source", metavar="S", required=True, help="The vertex to search from.")
@click.option("--value", metavar="X", required=True, help="The value to count.")
@options.together(options.workers, options.max_hops, options.output(default="-"), options.statistics, options.quiet)
@options.reading
@click.option("--values-header/--no-values-header", default=None, help="As --header, for VALUES.")
@options.start_method
def count(graph: str, values: str, source: str, value: str, **given: Any) -> None:
    """Count the vertices with value X that a breadth-first search from S finds, S included.

    VALUES has one value a line for the vertices 0, 1, 2 and so on, or rows "vertex value".

    \b
    Example:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp generate values graph.gra -o values.txt
      grailmp count graph.gra values.txt --source 0 --value 7 --stats
    """
    from grailmp.cli.steps import Work, as_label, refuse_two_from_stdin
    from grailmp.engine.counting import run_count
    from grailmp.formats.source import Source
    from grailmp.formats.values import Values, read_values
    from grailmp.graph.digraph import Digraph
    from grailmp.index.loading import as_graph

    def read() -> tuple[Digraph, Values]:
        digraph = as_graph(work.read(graph))
        return digraph, read_values(file, digraph.vertices, given["values_header"])

    refuse_two_from_stdin(graph, values)
    work = Work(given)
    engine = EngineOptions(work.workers, start_method=given["start_method"])
    with (
        closing(Source.open(values)) as file,
        work.statistics([graph, values, given["output"]]) as statistics,
        work.writer(given["output"], [graph, values]) as write,
    ):
        question = as_label(source), as_label(value), hop_limit(given["max_hops"])
        digraph, codes = work.meter.run("read", read)
        statistics |= run_count(digraph, codes, *question, engine, work.meter)
        write([b"%d\n" % statistics["count"]])
