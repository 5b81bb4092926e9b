"""grailmp path."""

from typing import Any

import click

from grailmp.cli import options
from grailmp.cli.messages import say
from grailmp.support.options import hop_limit


@click.command(short_help="Print one shortest path.")
@options.graph_argument
@click.argument("u")
@click.argument("v")
@options.together(options.max_hops, options.output(default="-"), options.workers, options.quiet, options.reading)
def path(graph: str, u: str, v: str, **given: Any) -> int:
    """Print one shortest path from U to V, with both ends, on one line. Exit with 1 if there is none.

    \b
    Example:
      printf 'a b\\nb c\\n' | grailmp path - a c
    """
    import numpy as np

    from grailmp.cli.steps import Work, find_vertex
    from grailmp.formats.listing import row_text
    from grailmp.index._hops import Measurer
    from grailmp.index.loading import as_indexed

    work = Work(given)
    try:
        with work.writer(given["output"], [graph]) as write:
            loaded = work.load(graph)
            ends = find_vertex(loaded.vertices, u), find_vertex(loaded.vertices, v)
            indexed = work.meter.run("index", lambda: as_indexed(loaded, {}, work.threads, edges=True))
            found = work.meter.run("query", lambda: Measurer(indexed).path(*ends, hop_limit(given["max_hops"])))
            if found is None:
                raise _NoPath
            write([row_text(indexed.vertices, np.array(found, np.uint32))])
    except _NoPath:
        within = "" if given["max_hops"] is None else f" within {given['max_hops']} hops"
        say(f"grailmp: there is no path from {u} to {v}{within}.")
        return 1
    return 0


class _NoPath(Exception):
    """Leaves the output file unwritten."""
