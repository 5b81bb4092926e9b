"""Each option once, so that it has one name and one meaning in every command."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import click

from grailmp.cli.messages import set_quiet
from grailmp.formats.graphs.registry import FORMAT_NAMES, GraphOptions
from grailmp.support import options as known
from grailmp.support.errors import OptionError
from grailmp.support.machine import usable_cpus

Command = TypeVar("Command", bound=Callable[..., Any])

FILE = click.Path(readable=False, allow_dash=True)  # It only serves shell completion, since our own errors say more.


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def bundled(name: str, make: Callable[..., object], *options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Give a command several options as one object, its argument `name`. `make` takes their values by name."""

    def apply(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def with_object(**values: Any) -> Any:
            own = {key: values.pop(key) for key in inspect.signature(make).parameters if key in values}
            return command(**values, **{name: make(**own)})

        return together(*options)(with_object)

    return apply


class Reporting(NamedTuple):
    """Where a command's statistics go."""

    stats: bool = False
    stats_json: str | None = None
    timeline: str | None = None


def as_name(argument: str) -> bytes:
    """Like names in files, an argument that is not UTF-8 is Windows-1252."""
    raw = argument.encode(errors="surrogateescape")
    try:
        return raw.decode().encode()
    except UnicodeError:
        return raw.decode("cp1252", "replace").encode()


def _graph_options(
    graph_format: str | None,
    header: bool | None,
    columns: known.Columns | None,
    directed: bool,
    undirected: bool,
    reverse: bool,
    no_verify: bool,
    separator: str | None,
    edge_types: str | None,
    missing: str | None,
    comments: bool | None,
    split: str | None,
    where: tuple[str, ...],
    names: str | None,
    without: tuple[str, ...],
) -> GraphOptions:
    return GraphOptions(
        format=graph_format,
        header=header,
        columns=columns,
        directed=directed,
        undirected=undirected,
        reverse=reverse,
        verify=not no_verify,
        separator=separator,
        edge_types=known.word_list(edge_types),
        missing=known.word_list(missing),
        comments=comments,
        split=split,
        where=known.conditions(where),
        names=names,
        without=tuple(map(as_name, without)) or None,
    )


def _index_choices(
    seed: int | None, traversal: str | None, plain: bool | None, index_memory: int | None, structure: str | None
) -> known.IndexChoices:
    return known.IndexChoices(seed=seed, traversal=traversal, plain=plain, memory=index_memory, structure=structure)


def _size(context: click.Context, parameter: click.Parameter, text: str | None) -> int | None:
    try:
        return known.byte_count(text)
    except OptionError as error:
        raise click.BadParameter(str(error)) from None


def _query_options(
    format: str,
    unknown: known.Unknown,
    check: bool,
    query_header: bool | None,
    query_columns: known.Columns | None,
    query_separator: str | None,
    search: known.Search,
    only: known.Only | None,
    max_hops: int | None = None,
    rebuild_threshold: float = known.QueryOptions.rebuild_threshold,
) -> known.QueryOptions:
    return known.QueryOptions(
        format=format,
        unknown=unknown,
        check=check,
        header=query_header,
        columns=query_columns,
        search=search,
        max_hops=known.hop_limit(max_hops),
        rebuild_threshold=rebuild_threshold,
        separator=query_separator,
        only=only,
    )


def _split_columns(context: click.Context, parameter: click.Parameter, text: str | None) -> known.Columns | None:
    if text is None:
        return None
    names = tuple(name.strip() for name in text.split(","))
    may_be_more = parameter.name == "columns"
    is_right_count = len(names) >= 2 if may_be_more else len(names) == 2
    if not is_right_count or not all(names):
        wanted = "two or more" if may_be_more else "two"
        raise click.BadParameter(f"give {wanted} names or numbers, such as 2,3 or from,to.")
    return names


def _choice(name: str, choices: tuple[str, ...], help: str, default: str | None = None) -> Callable[[Any], Any]:
    return click.option(name, type=click.Choice(choices), default=default, show_default=bool(default), help=help)


def _number(name: str, metavar: str, least: int, most: int | None, help: str, **more: Any) -> Callable[[Any], Any]:
    return click.option(name, metavar=metavar, type=click.IntRange(least, most), help=help, **more)


def answer_format(choices: tuple[str, ...]) -> Callable[[Any], Any]:
    return _choice("--format", choices, "How the output is written.", choices[0])


def vertices(name: str, help: str, *declarations: str) -> Callable[[Any], Any]:
    return click.option(
        name, *declarations, metavar="V", multiple=True, help=f"{help} It may be repeated, or be @FILE."
    )


def output(suffix: str = "compression or a typed table", **more: Any) -> Callable[[Any], Any]:
    return click.option(
        "-o",
        "--output",
        metavar="FILE",
        type=FILE,
        help=f"Write to FILE, which appears when complete. Its suffix may ask for {suffix}.",
        **more,
    )


def unknown(help: str) -> Callable[[Any], Any]:
    return _choice("--unknown", known.Unknown.words(), help, "error")


graph_argument = click.argument("graph", type=FILE)
quiet = click.option(
    "-q",
    "--quiet",
    is_flag=True,
    expose_value=False,
    callback=lambda context, parameter, value: set_quiet(value),
    help="Show no progress, notes or warnings.",
)
workers = _number(
    "--workers",
    "C",
    0,
    known.MAX_WORKERS,
    "Workers; 0 works in one process. [default: the usable CPUs]",
    callback=lambda context, parameter, value: usable_cpus() if value is None else value,
)
max_hops = _number("--max-hops", "K", 0, None, "Follow no more than K edges.")
seed = _number("--seed", "N", 0, known.MAX_SEED, "Seed of the random choices. [default: 0]")
start_method = _choice(
    "--start-method", known.START_METHODS, "How processes are started. [default: fork where that is safe]"
)
plain = click.option(
    "--plain", is_flag=True, default=None, help="Textbook GRAIL: intervals and depth-first search alone."
)
search = _choice("--search", known.Search.words(), "The search for pairs that the labels leave open.", "auto")
traversal = _choice(
    "--traversal", known.Traversal.words(), f"How the labels are drawn. [default: {known.IndexOptions.traversal}]"
)
structure = _choice(
    "--structure",
    known.StructureChoice.words(),
    "GRAIL's D intervals with a pruned search, or whichever index is fastest. [default: grail if D is given]",
)
index_memory = click.option(
    "--index-memory",
    metavar="SIZE",
    callback=_size,
    help="The most that the index may take. [default: 512M, or more on a large graph]",
)

reading = bundled(
    "reading",
    _graph_options,
    click.option(
        "--graph-format",
        type=click.Choice(FORMAT_NAMES),
        metavar="NAME",
        help=f"GRAPH's format: {', '.join(FORMAT_NAMES)}. A CSV file is edges. [default: recognised]",
    ),
    click.option("--header/--no-header", default=None, help="Whether an edge list has a header. [default: recognised]"),
    click.option(
        "--columns",
        metavar="A,B,...",
        callback=_split_columns,
        help="Read an edge from column A to each other one. Give names, or numbers from 1.",
    ),
    click.option("--split", metavar="TEXT", help="A target cell lists several vertices, with TEXT between them."),
    click.option(
        "--where", metavar="COL=VALUE", multiple=True, help="Keep only such rows; != also works. It may be repeated."
    ),
    click.option("--names", metavar="ATTRIBUTE", help="Take the vertices' names from this attribute, such as label."),
    click.option(
        "--separator", metavar="TEXT", help="What separates its columns, such as tab or |. [default: recognised]"
    ),
    click.option("--edge-types", metavar="A,B", help="Follow only edges of these types. [default: all; is_a in OBO]"),
    click.option("--missing", metavar="A,B", help="The words that stand for no vertex. [default: recognised]"),
    click.option(
        "--comments/--no-comments", default=None, help="Whether #word starts a comment. [default: recognised]"
    ),
    click.option("--directed", is_flag=True, help="Let edges go one way, unless the file marks some otherwise."),
    click.option("--undirected", is_flag=True, help="Let every edge go both ways."),
    click.option("--reverse", is_flag=True, help="Turn every edge round."),
    vertices("--without", "Answer as if V had no edges."),
    click.option("--no-verify", is_flag=True, help="Trust a saved index without checking it."),
)
indexing = bundled("indexing", _index_choices, structure, index_memory, seed, traversal, plain)
_statistics = together(
    click.option("--stats", is_flag=True, help="Print counts, times and memory to standard error."),
    click.option("--stats-json", metavar="FILE", type=FILE, help="Save them as JSON."),
)
_timeline = click.option(
    "--timeline",
    metavar="FILE",
    type=FILE,
    help="Save what each thread and process did when: .json, .png, .svg or .pdf.",
)
statistics = bundled("reporting", Reporting, _statistics)
statistics_and_timeline = bundled("reporting", Reporting, _statistics, _timeline)
query_layout = together(
    click.option("--query-header/--no-query-header", default=None, help="As --header, for the queries."),
    click.option("--query-separator", metavar="TEXT", help="As --separator, for the queries."),
)
_querying = bundled(
    "querying",
    _query_options,
    _choice("--only", known.Only.words(), "Write only the queries that have this answer."),
    click.option("--check", is_flag=True, help="Compare with the third column, and exit with 3 on a mismatch."),
    unknown("What a vertex that is not in the graph gets: an error, the answer no, or the mark -1."),
    query_layout,
    click.option("--query-columns", metavar="A,B", callback=_split_columns, help="As --columns, for the queries."),
)
_engine = bundled(
    "engine",
    known.EngineOptions,
    _choice("--mode", known.Mode.words(), "How blocks get to the workers.", "ring"),
    _number("--queue-size", "SLOTS", 1, known.MAX_SLOTS, "Slots in the ring. [default: 2 per worker plus 8]"),
    _number("--block-size", "BYTES", 1, known.MAX_BLOCK, "Queries in a slot. [default: 25 ms of work]"),
    start_method,
)
engine = together(
    _engine,
    click.option("--cluster", metavar="ADDRESS", help='Use the workers of a Dask scheduler; "local" starts one.'),
)
running = together(
    output(default="-"),
    workers,
    click.option("--resume", is_flag=True, help="Go on from FILE.partial."),
    statistics_and_timeline,
    quiet,
)
answering = together(running, reading, _querying, indexing, search, engine)


def label_count(text: str | None) -> int | None:
    """The argument D."""
    if text is None:
        return None
    is_small_number = text.isdecimal() and len(text) < 9
    if not is_small_number or not 1 <= int(text) <= known.MAX_LABELS:
        raise click.UsageError(f'D, the number of labels, must be from 1 to {known.MAX_LABELS}, not "{text}".')
    return int(text)
