"""What `run` and `distance` share: their arguments, and the report at the end."""

import click

from grailmp.api.answering import GraphFile, Run, perform
from grailmp.cli import messages
from grailmp.cli.console import Console, refuse_two_from_stdin
from grailmp.cli.options import Reporting, label_count
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.saving import warn_of_suffix
from grailmp.support.options import IndexChoices

MISMATCH = 3


def answer(run: Run, reporting: Reporting) -> int:
    """Returns the exit code."""
    console = Console(reporting)
    if click.get_current_context().get_parameter_source("format") == click.core.ParameterSource.DEFAULT:
        warn_of_suffix(run.output, f"the format {run.job.options.format}", run.job.styles)
    with console.statistics([run.graph.name, run.queries, run.output]) as statistics:
        statistics |= perform(run, console.meter, lambda: console.will_write_to(run.output))
    check = statistics.get("check")
    if not check:
        return 0
    has_passed = check["checked"] and not check["mismatches"]
    if not has_passed or not messages.is_quiet():
        messages.say(messages.describe_check(check))
    return MISMATCH if check["mismatches"] else 0


def split_arguments(
    arguments: tuple[str, ...], last: str, reading: GraphOptions, indexing: IndexChoices
) -> tuple[GraphFile, str]:
    """The graph and the file of queries in `GRAPH [D] last`."""
    if len(arguments) not in (2, 3):
        noun = "argument" if len(arguments) == 1 else "arguments"
        raise click.UsageError(f"expected GRAPH [D] {last}, but got {len(arguments)} {noun}.")
    refuse_two_from_stdin(arguments[0], arguments[-1])
    labels = label_count(arguments[1] if len(arguments) == 3 else None)
    return GraphFile(arguments[0], reading, indexing._replace(labels=labels)), arguments[-1]
