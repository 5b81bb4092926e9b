"""The `grailmp` command. A subcommand's module is imported only when it is needed."""

import signal
from importlib import import_module
from typing import Any

import click

from grailmp import __version__

_SECTIONS = {  # Each has its commands, with their modules.
    "Answer many questions": {"run": "run", "distance": "distance", "filter": "filter"},
    "Ask about a few vertices": {
        "path": "path",
        "descendants": "relatives",
        "ancestors": "relatives",
        "count": "count",
    },
    "Explain a graph": {
        "info": "info",
        "subgraph": "structure",
        "dominators": "structure",
        "components": "structure",
        "reduce": "reduce",
    },
    "Prepare and measure": {
        "index": "index",
        "generate": "generate",
        "bench": "bench",
        "report": "report",
        "download": "download",
    },
}
_MODULES = {name: module for commands in _SECTIONS.values() for name, module in commands.items()}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        module = import_module(f"grailmp.cli.{_MODULES[cmd_name]}")
        for member in vars(module).values():
            if isinstance(member, click.Command) and member.name == cmd_name:
                return member
        return None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in _SECTIONS.items():
            commands = filter(None, (self.get_command(ctx, name) for name in names))
            with formatter.section(title):
                formatter.write_dl([(f"{command.name:<11}", command.get_short_help_str(80)) for command in commands])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # as in `| head`
            return 128 + signal.SIGPIPE


def show_help_if_bare(context: click.Context) -> int | None:
    if context.invoked_subcommand is not None:
        return None
    click.echo(context.get_help(), err=True)
    return 2


@click.group(
    cls=_LazyGroup,
    invoke_without_command=True,
    subcommand_metavar="COMMAND [ARGS]...",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, message="grailmp %(version)s")
@click.pass_context
def group(context: click.Context) -> int | None:
    """Answer "can u reach v?" for millions of pairs on large directed graphs.

    \b
    Example:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp generate queries graph.gra --count 1000 -o q.txt
      grailmp run --workers 6 graph.gra 4 q.txt
    """
    return show_help_if_bare(context)
