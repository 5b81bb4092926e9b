"""grailmp info."""

import json
import os
from typing import Any

import click

from grailmp.cli import options
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.support.machine import threads_for


@click.command(short_help="Describe a graph or a saved index.")
@options.graph_argument
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@options.together(options.workers, options.quiet, options.reading)
def info(graph: str, as_json: bool, workers: int, reading: GraphOptions) -> None:
    """Show the format of GRAPH, its vertices, edges, strong components and depth.

    Edges are counted without duplicates and self-loops. The depth is the number of edges on the longest path among
    the components.

    \b
    Example:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp info graph.gra --json
    """
    from grailmp.cli.console import Console
    from grailmp.index.build.condensation import condense
    from grailmp.index.indexed import IndexedGraph
    from grailmp.support.bundle import VERSION

    def describe() -> dict[str, Any]:
        digraph = loaded.digraph if isinstance(loaded, IndexedGraph) else loaded
        facts = {
            "format": digraph.format,
            "vertices": digraph.vertices.count,
            "edges": digraph.count_edges(threads),
        }
        if not isinstance(loaded, IndexedGraph):
            dag = condense(lambda: digraph.forward, threads)
            return facts | {"components": dag.forward.num_vertices, "depth": dag.depth}
        assert loaded.file is not None
        return facts | {
            "format": "index",
            "components": loaded.reach.forward.num_vertices,
            "depth": loaded.depth,
            "labels": loaded.options.labels,
            "bytes": os.fstat(loaded.file.fileno()).st_size,
            "version": VERSION,
        }

    console, threads = Console(), threads_for(workers)
    loaded = console.load(graph, reading, threads)
    facts = console.meter.run("counting", describe)
    text = json.dumps(facts, indent=2) if as_json else "\n".join(f"{name:<12}{value}" for name, value in facts.items())
    with console.writer("-", []) as write:
        write([text.encode() + b"\n"])
