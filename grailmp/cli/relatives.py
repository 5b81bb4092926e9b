"""grailmp descendants and grailmp ancestors."""

from dataclasses import dataclass
from typing import Any

import click

from grailmp.cli import options
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.support.machine import threads_for
from grailmp.support.options import hop_limit


@dataclass(frozen=True)
class _Request:
    graph: str
    vertices: tuple[str, ...]
    count: bool
    max_hops: int | None
    output: str
    workers: int
    reading: GraphOptions


_parameters = options.together(
    options.graph_argument,
    click.argument("vertices", nargs=-1, required=True, metavar="V..."),
    click.option("--count", is_flag=True, help="Print only how many there are."),
    options.max_hops,
    options.output(default="-"),
    options.workers,
    options.quiet,
    options.reading,
    options.bundled("request", _Request),
)


@click.command(short_help="List what some vertices reach.")
@_parameters
def descendants(request: _Request) -> None:
    """List what the vertices V reach, one a line, nearest first and without V themselves.

    \b
    Example:
      printf 'a b\\nb c\\n' | grailmp descendants - a
    """
    _list_relatives(request, upward=False)


@click.command(short_help="List what reaches some vertices.")
@_parameters
def ancestors(request: _Request) -> None:
    """List what reaches the vertices V, one a line, nearest first and without V themselves.

    \b
    Example:
      printf 'a b\\nb c\\n' | grailmp ancestors - c --count
    """
    _list_relatives(request, upward=True)


def _list_relatives(request: _Request, *, upward: bool) -> None:
    import numpy as np

    from grailmp.cli.console import Console, as_name
    from grailmp.formats.output.writers import table_text
    from grailmp.graph.breadth_first import reached_from
    from grailmp.index.storage.loading import as_graph

    def search() -> Any:
        along, against = graph.forward, graph.backward
        if upward:
            along, against = against or along.transposed(threads), along
        return reached_from(along, against, sources, hop_limit(request.max_hops))

    console, threads = Console(), threads_for(request.workers)
    with console.writer(request.output, [request.graph]) as write:
        graph = as_graph(console.load(request.graph, request.reading, threads))
        sources = np.array([graph.vertices.require(as_name(name)) for name in request.vertices], np.uint32)
        found = console.meter.run("query", search)
        write([b"%d\n" % len(found)] if request.count else table_text(graph.vertices, found))
