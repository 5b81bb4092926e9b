"""The values of bench's --vary and --baseline."""

import csv
import shlex
from collections.abc import Sequence

import click

from grailmp.cli.group import group

_OWN_LISTS = ("workers", "labels", "mode")
_NOT_VARIED = ("output", "resume", "stats", "stats-json", "timeline", "quiet", "stdio")


def variations(job: str, texts: Sequence[str]) -> dict[str, dict[str, list[str]]]:
    """For each option of the job's command that is varied, the words that give it each of its values."""
    context = click.get_current_context()
    command = group.get_command(context, job)
    assert command
    known: dict[str, click.Parameter] = {}
    for option in command.params:
        known |= {flag.removeprefix("--"): option for flag in option.opts if flag.startswith("--")}
    found: dict[str, dict[str, list[str]]] = {}
    for text in texts:
        name, _, listed = text.partition("=")
        name = name.strip().removeprefix("--").replace("_", "-")
        values = [value.strip() for value in next(csv.reader([listed]))] if text.isprintable() else []
        if not values or not all(values):
            raise _bad("--vary", f'"{text}" is not OPTION=A,B, as in plain=no,yes.')
        if name in _OWN_LISTS:
            raise _bad("--vary", f"give the list to --{name} itself.")
        if name not in known or name in _NOT_VARIED:
            choices = ", ".join(sorted(set(known) - {*_OWN_LISTS, *_NOT_VARIED}))
            raise _bad("--vary", f'"{name}" is not among the options of {job} that can be varied: {choices}.')
        option = known[name]
        assert isinstance(option, click.Option)
        is_given = context.get_parameter_source(option.name or "") == click.core.ParameterSource.COMMANDLINE
        if name in found or is_given:
            raise _bad("--vary", f"{name} is given twice.")
        try:
            found[name] = dict(_choice(name, option, value) for value in values)
        except click.BadParameter as error:
            raise _bad("--vary", f"{name}: {error.message}") from None
    return found


def _choice(name: str, option: click.Option, value: str) -> tuple[str, list[str]]:
    """The value as the results name it, and its words."""
    context = click.get_current_context()
    if not option.is_flag:
        option.process_value(context, [value] if option.multiple else value)
        return value, [f"--{name}={value}"]
    if click.BOOL.convert(value, option, context):
        return "yes", [f"--{name}"]
    return "no", option.secondary_opts[:1]


def baselines(texts: Sequence[str]) -> dict[str, str]:
    """The command of each, by its name."""
    found: dict[str, str] = {}
    for text in texts:
        name, _, command = (part.strip() for part in text.partition("="))
        try:
            words = shlex.split(command)
        except ValueError as error:
            raise _bad("--baseline", f"{name}: {str(error).lower()}.") from None
        if not (name and name.isprintable() and words):
            raise _bad("--baseline", f'"{text}" is not NAME=COMMAND.')
        if name in found or name == "grailmp":
            raise _bad("--baseline", f"the name {name} is taken.")
        found[name] = command
    return found


def _bad(option: str, message: str) -> click.BadParameter:
    return click.BadParameter(message, param_hint=f"'{option}'")
