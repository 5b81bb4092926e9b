"""grailmp descendants and grailmp ancestors."""

from typing import Any

import click

from grailmp.cli import options
from grailmp.cli.options import Given
from grailmp.support.options import hop_limit

_parameters = options.together(
    options.graph_argument,
    click.argument("vertices", nargs=-1, required=True, metavar="V..."),
    click.option("--count", is_flag=True, help="Print only how many there are."),
    options.max_hops,
    options.output(default="-"),
    options.workers,
    options.quiet,
    options.reading,
)


@click.command(short_help="List what some vertices reach.")
@_parameters
def descendants(**given: Any) -> None:
    """List what the vertices V reach, one a line, nearest first and without V themselves.

    \b
    Example:
      printf 'a b\\nb c\\n' | grailmp descendants - a
    """
    _list_relatives(given, upward=False)


@click.command(short_help="List what reaches some vertices.")
@_parameters
def ancestors(**given: Any) -> None:
    """List what reaches the vertices V, one a line, nearest first and without V themselves.

    \b
    Example:
      printf 'a b\\nb c\\n' | grailmp ancestors - c --count
    """
    _list_relatives(given, upward=True)


def _list_relatives(given: Given, *, upward: bool) -> None:
    import numpy as np

    from grailmp.cli.steps import Work, find_vertex
    from grailmp.formats.listing import table_text
    from grailmp.graph.breadth_first import reached_from
    from grailmp.index.loading import as_graph

    def search() -> Any:
        along, against = graph.forward, graph.backward
        if upward:
            along, against = against or along.transposed(work.threads), along
        return reached_from(along, against, sources, hop_limit(given["max_hops"]))

    work = Work(given)
    with work.writer(given["output"], [given["graph"]]) as write:
        graph = as_graph(work.load(given["graph"]))
        sources = np.array([find_vertex(graph.vertices, label) for label in given["vertices"]], np.uint32)
        found = work.meter.run("query", search)
        write([b"%d\n" % len(found)] if given["count"] else table_text(graph.vertices, found))
