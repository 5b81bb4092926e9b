"""grailmp run."""

from typing import Any

import click

from grailmp.cli import options
from grailmp.support.options import REACH_FORMATS


@click.command(short_help="Answer whether u reaches v, for a file of pairs.")
@click.argument("arguments", nargs=-1, type=options.FILE, metavar="GRAPH [D] QUERIES")
@options.answer_format(REACH_FORMATS)
@options.answering
def run(**given: Any) -> int:
    """Answer whether u reaches v, for each line "u v" of QUERIES, in order.

    GRAPH is a graph file or a saved index. D is the number of interval labels a vertex: 1 to 32, by default 4.
    QUERIES may be - for standard input.

    \b
    Examples:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp generate queries graph.gra --count 1000 -o q.txt
      grailmp run --workers 6 graph.gra 4 q.txt
      grailmp run graph.gra q.txt -o answers.txt --stats
      echo "0 1" | grailmp run graph.gra - --format text
    """
    from grailmp.cli.answering import answer
    from grailmp.jobs.reach import ReachJob

    return answer(ReachJob, given)
