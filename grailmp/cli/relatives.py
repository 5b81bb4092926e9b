"""grailmp descendants and grailmp ancestors."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from grailmp.cli import options
from grailmp.cli.help import Command
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.support.machine import threads_for
from grailmp.support.options import IndexChoices, hop_limit

if TYPE_CHECKING:
    from grailmp.support.memory import Bytes


@dataclass(frozen=True)
class _Request:
    graph: str
    vertices: tuple[str, ...]
    count: bool
    every: bool
    max_hops: int | None
    output: str
    workers: int
    reading: GraphOptions
    lowest_common: bool = False

    def __post_init__(self) -> None:
        if self.every == bool(self.vertices):
            raise click.UsageError("give either vertices V or --all.")
        if self.lowest_common and len(self.vertices) != 2:
            raise click.UsageError("--lowest-common needs two vertices.")
        if self.max_hops is not None and (self.every or self.lowest_common):
            raise click.UsageError("--max-hops goes with neither --all nor --lowest-common.")


def _parameters(*more: Any) -> Callable[[options.Command], options.Command]:
    return options.together(
        options.graph_argument,
        click.argument("vertices", nargs=-1, metavar="V..."),
        click.option("--all", "every", is_flag=True, help="Answer for every vertex, in rows that start with it."),
        click.option("--count", is_flag=True, help="Print only how many there are."),
        *more,
        options.max_hops,
        options.output(default="-"),
        options.workers,
        options.quiet,
        options.reading,
        options.bundled("request", _Request),
    )


@click.command(cls=Command, short_help="List what some vertices reach.")
@_parameters()
def descendants(request: _Request) -> None:
    """List what the vertices V reach, one a line, nearest first and without V themselves.

    Where edges lead from a child to its parent, as in a history or an ontology, add --reverse to get the children.

    \b
    Examples:
      printf 'a b\\nb c\\n' | grailmp descendants - a
      printf 'a b\\nb c\\n' | grailmp descendants - --all --count
    """
    _list_relatives(request, upward=False)


@click.command(cls=Command, short_help="List what reaches some vertices.")
@_parameters(click.option("--lowest-common", is_flag=True, help="List the lowest common ancestors of two vertices."))
def ancestors(request: _Request) -> None:
    """List what reaches the vertices V, one a line, nearest first and without V themselves.

    Where edges lead from a child to its parent, as in a history or an ontology, add --reverse to get the parents.

    \b
    Examples:
      printf 'a b\\nb c\\n' | grailmp ancestors - c --count
      printf 'a b\\nb c\\nb d\\n' | grailmp ancestors - c d --lowest-common
    """
    _list_relatives(request, upward=True)


def _headings(request: _Request, upward: bool) -> list[str]:
    relative = "ancestor" if upward else "descendant"
    last = "count" if request.count else relative
    return ["vertex", last] if request.every else [last]


def _list_relatives(request: _Request, *, upward: bool) -> None:
    import numpy as np

    from grailmp.cli.console import Console
    from grailmp.formats.output.packing import exact_separator
    from grailmp.formats.output.writers import table_text
    from grailmp.graph.breadth_first import reached_from
    from grailmp.index.builder import Demand
    from grailmp.index.search import whole
    from grailmp.index.search._kernels import AncestorSearcher
    from grailmp.index.storage.loading import as_graph, as_indexed

    def answer() -> Iterable[Bytes]:
        if request.every and request.count:
            reach = as_indexed(loaded, IndexChoices(), threads, Demand()).reach
            counts = whole.count_relatives(reach, upward, threads).astype(np.uint32)
            return table_text(graph.vertices, graph.vertices.everyone(), values=counts, exact=exact)
        if request.every:
            pairs = whole.pairs_from(graph, graph.vertices.everyone(), None, upward=upward)
            return (text for chunk in pairs for text in table_text(graph.vertices, *chunk, exact=exact))
        if request.lowest_common:
            reach = as_indexed(loaded, IndexChoices(), threads, Demand(1)).reach
            searcher = AncestorSearcher(reach.backward)
            members = whole.members_of_components(reach)
            found = whole.lowest_common_ancestors(searcher, reach, members, *sources)
        else:
            along = graph.forward
            against = graph.backward
            if upward:
                along = graph.backward or graph.forward.transposed(threads)
                against = graph.forward
            found = reached_from(along, against, np.array(sources, np.uint32), hop_limit(request.max_hops))
        return [b"%d\n" % len(found)] if request.count else table_text(graph.vertices, found, exact=exact)

    console = Console()
    threads = threads_for(request.workers)
    exact = exact_separator(request.output)
    with console.writer(request.output, [request.graph], _headings(request, upward)) as write:
        loaded = console.load(request.graph, request.reading, threads)
        graph = as_graph(loaded)
        sources = [graph.vertices.require(options.as_name(name)) for name in request.vertices]
        write(console.meter.run("query", answer), graph.vertices)
