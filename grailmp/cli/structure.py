"""grailmp subgraph, grailmp dominators and grailmp components."""

import click

from grailmp.cli import options
from grailmp.cli.help import Command
from grailmp.cli.messages import say
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.support.errors import warn
from grailmp.support.machine import threads_for
from grailmp.support.options import hop_limit

_common = options.together(options.output(default="-"), options.workers, options.quiet, options.reading)


@click.command(cls=Command, short_help="Print every edge on a way from some vertices to others.")
@options.graph_argument
@options.vertices("--from", "Start at V, and not at all vertices.", "sources")
@options.vertices("--to", "End at V, and not at all vertices.", "targets")
@click.option(
    "--format",
    type=click.Choice(["edges", "csv", "gra", "dot", "graphml"]),
    help="How the output is written. [default: as FILE's suffix says, else edges]",
)
@options.together(options.max_hops, _common)
def subgraph(
    graph: str,
    sources: tuple[str, ...],
    targets: tuple[str, ...],
    format: str | None,
    max_hops: int | None,
    output: str,
    workers: int,
    reading: GraphOptions,
) -> None:
    """Print every edge that lies on a way from a source to a target. With neither, this converts the whole graph.

    \b
    Example:
      printf 'a b\\nb c\\na d\\n' | grailmp subgraph - --from a --to c --format dot
    """
    import numpy as np

    from grailmp.cli.console import Console
    from grailmp.formats.exporting import graph_text
    from grailmp.formats.queries.column import given_vertices
    from grailmp.graph.subgraph import subgraph as between
    from grailmp.index.storage.loading import as_graph

    console = Console()
    threads = threads_for(workers)
    with console.writer(output, [graph], ("source", "target"), minds_suffix=True) as write:
        whole = as_graph(console.load(graph, reading, threads))
        starts = given_vertices(whole.vertices, map(options.as_name, sources))
        ends = given_vertices(whole.vertices, map(options.as_name, targets))
        first = starts if sources else None  # None stands for all vertices.
        last = ends if targets else None
        part, kept = console.meter.run("query", lambda: between(whole, first, last, hop_limit(max_hops), threads))
        if not len(kept):
            warn("there is no way from those sources to those targets, so the subgraph is empty.")
        marked = np.flatnonzero(np.isin(kept, starts)), np.flatnonzero(np.isin(kept, ends))
        write(graph_text(part, format, output, marked, threads), part.vertices)


@click.command(cls=Command, short_help="Print what is lost with each vertex, or what every path crosses.")
@options.graph_argument
@click.argument("u")
@click.argument("v", required=False)
@_common
def dominators(graph: str, u: str, v: str | None, output: str, workers: int, reading: GraphOptions) -> int:
    """For each other vertex that U reaches, print it, its immediate dominator, and how many are lost with it.

    A vertex's immediate dominator is the last one that every path to it crosses. The largest losses come first. With V,
    print instead the vertices that every path from U to V crosses, with both ends. Exit with 1 if there is no path.

    \b
    Examples:
      printf 'a b\\nb c\\nb d\\nc e\\nd e\\n' | grailmp dominators - a
      printf 'a b\\nb c\\nb d\\nc e\\nd e\\n' | grailmp dominators - a e
    """
    import numpy as np

    from grailmp.cli.console import Console, NoOutput
    from grailmp.formats.output.packing import exact_separator
    from grailmp.formats.output.writers import path_text, table_text
    from grailmp.graph.dominators import DominatorTree
    from grailmp.index.storage.loading import as_graph

    console = Console()
    threads = threads_for(workers)
    exact = exact_separator(output)
    try:
        with console.writer(output, [graph], ("vertex", "dominator", "lost") if v is None else ["vertex"]) as write:
            digraph = as_graph(console.load(graph, reading, threads))
            source = digraph.vertices.require(options.as_name(u))
            target = None if v is None else digraph.vertices.require(options.as_name(v))
            tree = console.meter.run("query", lambda: DominatorTree.of(digraph, source, threads))
            if target is None:
                sizes = tree.sizes()
                order = np.argsort(~sizes, kind="stable")[1:]  # The largest is U itself, which is left out.
                columns = tree.vertices[order], tree.vertices[tree.parents[order]]
                write(table_text(digraph.vertices, *columns, values=sizes[order], exact=exact), digraph.vertices)
            elif (crossed := tree.path_to(target)) is not None:
                write(path_text(digraph.vertices, crossed, exact), digraph.vertices)
            else:
                raise NoOutput
    except NoOutput:
        say(f"grailmp: there is no path from {u} to {v}.")
        return 1
    return 0


@click.command(cls=Command, short_help="Print each vertex's strong component, or the cycles.")
@options.graph_argument
@click.option("--cycles", is_flag=True, help="Print a line of vertices for each component of more than one.")
@_common
def components(graph: str, cycles: bool, output: str, workers: int, reading: GraphOptions) -> None:
    """Print each vertex with the number of its strong component, sorted by that number.

    The vertices of a component all reach one another. Every edge between components leads to a higher number, so if
    edges lead to dependencies, --reverse gives the order in which to build.

    \b
    Example:
      printf 'a b\\nb a\\nb c\\n' | grailmp components - --cycles
    """
    import numpy as np

    from grailmp.cli.console import Console
    from grailmp.formats.output.packing import exact_separator
    from grailmp.formats.output.writers import groups_text, table_text
    from grailmp.graph.adjacency import Adjacency
    from grailmp.index.dag.components import ordered_components
    from grailmp.index.storage.loading import as_graph

    console = Console()
    threads = threads_for(workers)
    exact = exact_separator(output)
    with console.writer(output, [graph], ("vertex", "component")) as write:
        digraph = as_graph(console.load(graph, reading, threads))
        numbers, count = console.meter.run("query", lambda: ordered_components(digraph.forward))
        groups = Adjacency.from_edges(numbers, digraph.vertices.everyone(), count, threads)
        sizes = groups.degrees()
        members = groups.indices[np.repeat(sizes > 1, sizes)] if cycles else groups.indices
        if cycles and not exact:
            write(groups_text(digraph.vertices, members, sizes[sizes > 1]))
        else:
            write(table_text(digraph.vertices, members, values=numbers[members], exact=exact), digraph.vertices)
