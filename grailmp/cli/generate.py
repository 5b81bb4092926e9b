"""grailmp generate."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from grailmp.cli import options
from grailmp.cli.group import show_help_if_bare
from grailmp.cli.help import Command
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.support.machine import usable_cpus

if TYPE_CHECKING:
    from grailmp.graph.digraph import Digraph
    from grailmp.support.memory import Bytes

_EDGE_LIST_SUFFIXES = (".txt", ".edges", ".el", ".tsv", ".csv")
_PAIRS = ("source", "target")  # The headings of a typed table of pairs.
_VALUES = ("vertex", "value")


class _Target(NamedTuple):
    """Where the generated text goes, and the seed that makes it."""

    output: str
    seed: int | None
    format: str | None = None


_common = options.bundled("target", _Target, options.seed, options.output(default="-"), options.quiet)
_graph_output = options.together(
    click.option(
        "--format",
        type=click.Choice(["gra", "edges"]),
        help="How the output is written. [default: edges if FILE is a .txt or .csv, else gra]",
    ),
    _common,
)
_vertices = click.option("--vertices", metavar="N", type=click.IntRange(0), required=True, help="How many vertices.")
_degree = click.option(
    "--degree", metavar="K", type=click.FloatRange(0, 2**32), required=True, help="Edges per vertex."
)
_count = click.option("--count", metavar="Q", type=click.IntRange(0), required=True, help="How many lines.")


def _share(name: str, help: str) -> Callable[[Any], Any]:
    return click.option(name, metavar="SHARE", type=click.FloatRange(0, 1), default=0.1, show_default=True, help=help)


@click.group(
    short_help="Make graphs, queries, workloads and values.",
    invoke_without_command=True,
    subcommand_metavar="KIND [ARGS]...",
)
@click.pass_context
def generate(context: click.Context) -> int | None:
    """Make seeded test data.

    \b
    Example:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
    """
    return show_help_if_bare(context)


generate.command_class = Command


@generate.command("random-dag")
@options.together(_vertices, _degree, _graph_output)
def random_dag(vertices: int, degree: float, target: _Target) -> None:
    """N × K random edges that follow a hidden random order.

    \b
    Example:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
    """
    _write_graph(target, "random_dag", vertices, degree)


@generate.command("fan-out")
@_vertices
@click.option("--max-degree", metavar="E", type=click.IntRange(0, 2**31), required=True, help="The most successors.")
@_graph_output
def fan_out(vertices: int, max_degree: int, target: _Target) -> None:
    """Vertex i gets 0 to E distinct successors among those after it.

    \b
    Example:
      grailmp generate fan-out --vertices 10000 --max-degree 50 -o fan.gra
    """
    _write_graph(target, "fan_out", vertices, max_degree)


@generate.command()
@click.option("--scale", metavar="S", type=click.IntRange(0, 30), required=True, help="There are 2^S vertices.")
@options.together(_degree, _graph_output)
def rmat(scale: int, degree: float, target: _Target) -> None:
    """A skewed graph with cycles.

    \b
    Example:
      grailmp generate rmat --scale 12 --degree 8 -o rmat.txt
    """
    _write_graph(target, "rmat", scale, degree)


@generate.command()
@options.together(options.graph_argument, _count)
@click.option(
    "--kind",
    type=click.Choice(["random", "ordered", "reachable", "balanced", "far"]),
    default="random",
    show_default=True,
    help="An ordered pair has u ≤ v. A reachable pair is the two ends of a short random walk, and a far pair those of "
    "a walk of up to 8,193 steps. Balanced mixes reachable and random pairs evenly.",
)
@options.together(_common, options.reading)
def queries(count: int, kind: str, graph: str, reading: GraphOptions, target: _Target) -> None:
    """Pairs of GRAPH's vertices.

    \b
    Example:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp generate queries graph.gra --count 1000 --kind balanced -o q.txt
    """
    from grailmp.formats.output.writers import pairs_text

    _write_about_graph(graph, reading, target, _PAIRS, lambda graph, *rest: pairs_text(graph, count, kind, *rest))


@generate.command()
@options.together(options.graph_argument, _count)
@_share("--additions", "The share of operations that add a random edge.")
@_share("--deletions", "The share that delete one of GRAPH's edges.")
@click.option(
    "--batch-size", metavar="B", type=click.IntRange(1), default=3000, show_default=True, help="Lines before each F."
)
@options.together(_common, options.reading)
def workload(
    count: int, additions: float, deletions: float, batch_size: int, graph: str, reading: GraphOptions, target: _Target
) -> None:
    """Operations on GRAPH, for `grailmp distance`.

    \b
    Example:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp generate workload graph.gra --count 1000 --batch-size 100 -o work.txt
    """
    from grailmp.formats.output.writers import workload_text

    _write_about_graph(
        graph,
        reading,
        target,
        (),
        lambda graph, *rest: workload_text(graph, count, additions, deletions, batch_size, *rest),
    )


@generate.command()
@click.argument("graph", type=options.FILE, required=False)
@click.option("--vertices", metavar="N", type=click.IntRange(0), help="How many vertices, if there is no GRAPH.")
@click.option(
    "--max-value", metavar="X", type=click.IntRange(0, 2**31), default=19, show_default=True, help="The largest."
)
@options.together(_common, options.reading)
def values(vertices: int | None, max_value: int, graph: str | None, reading: GraphOptions, target: _Target) -> None:
    """A value from 0 to X for each vertex, for `grailmp count`.

    \b
    Example:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp generate values graph.gra -o values.txt
    """
    from grailmp.cli.console import Console
    from grailmp.formats.output.packing import exact_separator
    from grailmp.formats.output.writers import values_text
    from grailmp.graph.vertices import Vertices

    if (vertices is None) == (graph is None):
        raise click.UsageError("give either GRAPH or --vertices N.")
    if graph is not None:
        _write_about_graph(
            graph, reading, target, _VALUES, lambda graph, *rest: values_text(graph.vertices, max_value + 1, *rest)
        )
        return
    assert vertices is not None
    with Console().writer(target.output, [], _VALUES) as write:
        write(values_text(Vertices.numbered(vertices), max_value + 1, target.seed or 0, exact_separator(target.output)))


def _write_graph(target: _Target, generator: str, size: int, degree: float) -> None:
    from grailmp.cli.console import Console
    from grailmp.formats.output.packing import exact_separator, plain_suffix
    from grailmp.formats.output.writers import edge_list_text, gra_text
    from grailmp.formats.saving import warn_of_graph_suffix
    from grailmp.graph import generators

    console = Console()
    path = target.output
    format = target.format or ("edges" if plain_suffix(path) in _EDGE_LIST_SUFFIXES else "gra")
    exact = exact_separator(path)
    warn_of_graph_suffix(path, format)
    with console.writer(path, [], _PAIRS, minds_suffix=True) as write:
        graph = console.meter.run("generating", lambda: getattr(generators, generator)(size, degree, target.seed or 0))
        write(gra_text(graph) if format == "gra" and not exact else edge_list_text(graph, exact))


def _write_about_graph(
    graph: str,
    reading: GraphOptions,
    target: _Target,
    headings: tuple[str, ...],
    text: Callable[[Digraph, int, int], Iterable[Bytes]],
) -> None:
    from grailmp.cli.console import Console
    from grailmp.formats.readback import rows_text
    from grailmp.index.storage.loading import as_graph

    console = Console()
    threads = usable_cpus()
    with console.writer(target.output, [graph], headings) as write:
        loaded = as_graph(console.load(graph, reading, threads))
        write(rows_text(loaded.vertices, partial(text, loaded, target.seed or 0), target.output), loaded.vertices)
