"""grailmp info."""

import json
import os
from typing import Any

import click

from grailmp.cli import options
from grailmp.cli.help import Command
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.support.advice import Option, together
from grailmp.support.errors import printable
from grailmp.support.machine import threads_for
from grailmp.support.options import IndexChoices


@click.command(cls=Command, short_help="Describe a graph or a saved index.")
@options.graph_argument
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@options.together(options.workers, options.quiet, options.reading, options.index_memory)
def info(graph: str, as_json: bool, workers: int, index_memory: int | None, reading: GraphOptions) -> None:
    """Show the format of GRAPH, its vertices, edges, strong components and depth, its index, and how it was read.

    Edges are counted without duplicates and self-loops. The depth is the number of edges on the longest path among
    the components.

    \b
    Example:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp info graph.gra --json
    """
    from grailmp.cli.console import Console
    from grailmp.formats.edges.spellings import count_case_variants
    from grailmp.graph.digraph import PYTHON_NOTE
    from grailmp.index.builder import Demand
    from grailmp.index.storage.loading import as_indexed

    def describe() -> dict[str, Any]:
        indexed = as_indexed(loaded, IndexChoices(memory=index_memory), threads, Demand())
        facts = {
            "format": "index" if indexed.file else indexed.digraph.format,
            "vertices": indexed.vertices.count,
            "edges": indexed.digraph.count_edges(threads),
            "components": indexed.reach.components,
            "depth": indexed.depth,
        }
        if indexed.file:
            size = os.fstat(indexed.file.fileno()).st_size
            facts |= {"labels": indexed.options.labels, "bytes": size, "version": indexed.version}
        facts |= {"structure": indexed.structure, "index_bytes": indexed.nbytes}
        if not (as_json or indexed.reach.uses_labels):
            facts.pop("labels", None)
        how_read = {name: fact for name, fact in indexed.digraph.reading.items() if name != PYTHON_NOTE}
        return facts | {"case_variants": count_case_variants(indexed.vertices), "reading": how_read}

    console = Console()
    threads = threads_for(workers)
    loaded = console.load(graph, reading, threads)
    facts = console.meter.run("counting", describe)
    text = json.dumps(facts, indent=2) if as_json else _as_text(facts)
    with console.writer("-", []) as write:
        write([text.encode() + b"\n"])


def _quoted(name: str) -> str:
    is_one_word = name != "" and name.isprintable() and " " not in name
    return name if is_one_word else printable(json.dumps(name, ensure_ascii=False))


def _as_text(facts: dict[str, Any]) -> str:
    rows = dict(facts)
    reading = rows.pop("reading")
    if variants := rows.pop("case_variants"):
        rows["case"] = f"{variants} {'name differs' if variants == 1 else 'names differ'} from another only in case"
    if "separator" in reading:
        rows["separator"] = reading["separator"]
    if "columns" in reading:
        rows["header"] = ", ".join(map(_quoted, reading["header"] or ["none"]))
        rows["columns"] = f"{reading['columns'][0]} to {', '.join(map(str, reading['columns'][1:]))}"
    if options := [Option(name, reading[name]) for name in ("split", "where", "names") if name in reading]:
        rows["options"] = printable(together(*options))
    if "passed" in reading:
        rows["passed"] = ", ".join(f"{why}: {count}" for why, count in reading["passed"].items()) or "no rows"
    if reading.get("first_edges"):
        rows["first edges"] = ", ".join(" -> ".join(map(_quoted, edge)) for edge in reading["first_edges"])
    return "\n".join(f"{name:<12}{value}" for name, value in rows.items())
