"""Each option once, so that it has one name and one meaning in every command."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from grailmp.cli.messages import set_quiet
from grailmp.support import options as known

Command = TypeVar("Command", bound=Callable[..., Any])
Given = dict[str, Any]  # a command's parameters

FILE = click.Path(readable=False, allow_dash=True)  # only for completion: our own errors say more


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _split_columns(context: click.Context, parameter: click.Parameter, text: str | None) -> known.Columns | None:
    if text is None:
        return None
    names = [name.strip() for name in text.split(",")]
    if len(names) != 2 or not all(names):
        raise click.BadParameter("give two names or numbers, such as 2,3 or from,to.")
    return names[0], names[1]


def _choice(name: str, choices: tuple[str, ...], help: str, default: str | None = None) -> Callable[[Any], Any]:
    return click.option(name, type=click.Choice(choices), default=default, show_default=bool(default), help=help)


def _number(name: str, metavar: str, least: int, most: int | None, help: str, **more: Any) -> Callable[[Any], Any]:
    return click.option(name, metavar=metavar, type=click.IntRange(least, most), help=help, **more)


def answer_format(choices: tuple[str, ...]) -> Callable[[Any], Any]:
    return _choice("--format", choices, "How the output is written.", choices[0])


def output(**more: Any) -> Callable[[Any], Any]:
    return click.option(
        "-o", "--output", metavar="FILE", type=FILE, help="Write to FILE, which appears when complete.", **more
    )


graph_argument = click.argument("graph", type=FILE)
quiet = click.option(
    "-q",
    "--quiet",
    is_flag=True,
    expose_value=False,
    callback=lambda context, parameter, value: set_quiet(value),
    help="Show no progress and no warnings.",
)
workers = _number("--workers", "C", 0, known.MAX_WORKERS, "Workers; 0 works in one process. [default: the usable CPUs]")
max_hops = _number("--max-hops", "K", 0, None, "Follow no more than K edges.")
seed = _number("--seed", "N", 0, known.MAX_SEED, "Seed of the random choices. [default: 0]")
start_method = _choice("--start-method", known.START_METHODS, "How processes are started. [default: fork on Linux]")
plain = click.option(
    "--plain", is_flag=True, default=None, help="Textbook GRAIL: intervals and depth-first search alone."
)
search = _choice("--search", known.SEARCHES, "The search for pairs that the labels leave open.", "auto")
traversal = _choice(
    "--traversal", known.TRAVERSALS, f"How the labels are drawn. [default: {known.IndexOptions.traversal}]"
)

reading = together(
    _choice("--graph-format", known.GRAPH_FORMATS, "GRAPH's format. [default: recognised]"),
    click.option("--header/--no-header", default=None, help="Whether an edge list has a header. [default: recognised]"),
    click.option(
        "--columns", metavar="A,B", callback=_split_columns, help="An edge list's columns, by name or from 1."
    ),
    click.option("--undirected", is_flag=True, help="Let every edge go both ways."),
    click.option("--reverse", is_flag=True, help="Turn every edge round."),
    click.option("--no-verify", is_flag=True, help="Trust a saved index without checking it."),
)
indexing = together(seed, traversal, plain)
statistics = together(
    click.option("--stats", is_flag=True, help="Print counts, times and memory to standard error."),
    click.option("--stats-json", metavar="FILE", type=FILE, help="Save them as JSON."),
)
answering = together(
    output(default="-"),
    workers,
    click.option("--check", is_flag=True, help="Compare with the third column, and exit with 3 on a mismatch."),
    _choice("--unknown", known.UNKNOWN_POLICIES, "What a vertex that is not in the graph gets; mark is -1.", "error"),
    click.option("--resume", is_flag=True, help="Go on from FILE.partial."),
    statistics,
    quiet,
    reading,
    click.option("--query-header/--no-query-header", default=None, help="As --header, for the queries."),
    click.option("--query-columns", metavar="A,B", callback=_split_columns, help="As --columns, for the queries."),
    indexing,
    search,
    _choice("--mode", known.MODES, "How blocks get to the workers.", "ring"),
    _number("--queue-size", "SLOTS", 1, known.MAX_SLOTS, "Slots in the ring. [default: 2 a worker, and 8]"),
    _number("--block-size", "BYTES", 1, known.MAX_BLOCK, "Queries in a slot. [default: 25 ms of work]"),
    start_method,
    click.option("--cluster", metavar="ADDRESS", help='Use the workers of a Dask scheduler; "local" starts one.'),
)


def graph_options(given: Given) -> known.GraphOptions:
    flags = given["undirected"], given["reverse"], not given["no_verify"]
    return known.GraphOptions(given["graph_format"], given["header"], given["columns"], *flags)


def index_choices(given: Given, labels: str | None) -> dict[str, Any]:
    """The index options that were given, which a saved index must not contradict."""
    if labels is not None and not (labels.isdecimal() and len(labels) < 9 and 1 <= int(labels) <= known.MAX_LABELS):
        raise click.UsageError(f'D, the number of labels, must be from 1 to {known.MAX_LABELS}, not "{labels}".')
    choices = {name: given.get(name) for name in ("seed", "traversal", "plain")} | {"labels": labels and int(labels)}
    return {name: value for name, value in choices.items() if value is not None}
