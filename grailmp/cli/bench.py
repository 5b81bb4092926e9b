"""grailmp bench."""

import math
import os
import re
import tempfile
from contextlib import closing
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import click

from grailmp.cli import options
from grailmp.cli.help import Command
from grailmp.cli.main import Interrupted
from grailmp.cli.messages import describe_time_left, is_quiet, say, show_status
from grailmp.cli.report import PATH, show_report
from grailmp.cli.variations import baselines, variations
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.support.errors import RunError, counted, warn
from grailmp.support.machine import usable_cpus
from grailmp.support.options import MAX_LABELS, MAX_WORKERS, IndexChoices, Mode


def _numbers(least: int, most: int, context: click.Context, parameter: click.Parameter, text: str | None) -> list[int]:
    """The numbers of a list such as 1,2,4-6, in ascending order."""
    if text is None:
        return []
    numbers: set[int] = set()
    for part in text.split(","):
        found = re.fullmatch(r"\s*(\d{1,9})(?:-(\d{1,9}))?\s*", part)
        span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not span or span[0] < least or span[-1] > most:
            raise click.BadParameter(f'"{part}" is not a number or a range, such as 1-9, within {least} to {most}.')
        numbers.update(span)
    return sorted(numbers)


def _modes(context: click.Context, parameter: click.Parameter, text: str) -> list[str]:
    modes: list[str] = []
    for name in text.split(","):
        modes += Mode.words() if name == "all" else [name.strip()]
    if not set(modes) <= set(Mode.words()):
        raise click.BadParameter(f"choose among {', '.join(Mode.words())}, or all.")
    return list(dict.fromkeys(modes))


@click.command(cls=Command, short_help="Compare worker counts, label counts and schedules.")
@click.argument("graphs", nargs=-1, required=True, type=PATH, metavar="GRAPH...")
@click.option(
    "--job",
    type=click.Choice(["run", "distance", "count"]),
    default="run",
    show_default=True,
    help="The command to measure.",
)
@click.option(
    "--queries",
    metavar="FILE",
    type=PATH,
    help="The pairs or the workload. [default: GRAPH's .que or .test file, else random pairs]",
)
@click.option(
    "--count",
    metavar="Q",
    type=click.IntRange(1),
    help="Generate Q random pairs. [default: enough to time the most workers]",
)
@click.option(
    "--workers",
    metavar="LIST",
    callback=partial(_numbers, 0, MAX_WORKERS),
    help="Such as 1,2,4 or 1-9. [default: 1 and the usable CPUs]",
)
@click.option(
    "--labels",
    metavar="LIST",
    callback=partial(_numbers, 1, MAX_LABELS),
    help="Values of D, which ask for GRAIL's index. [default: the fastest index]",
)
@click.option("--mode", metavar="LIST", default="ring", show_default=True, callback=_modes, help="Schedules, or all.")
@click.option(
    "--vary",
    metavar="OPTION=A,B",
    multiple=True,
    help="Sweep another option of the job's command, such as plain=no,yes. It may be repeated.",
)
@click.option(
    "--baseline",
    metavar="NAME=COMMAND",
    multiple=True,
    help="Race another program. COMMAND may have {graph}, {labels}, {queries} and {workers}. It may be repeated.",
)
@click.option(
    "--timeout", metavar="SECONDS", type=click.FloatRange(0, min_open=True), help="Stop a trial that takes longer."
)
@click.option("--repeat", metavar="N", type=click.IntRange(1), default=5, show_default=True, help="Trials of each.")
@click.option(
    "--out",
    metavar="DIR",
    type=PATH,
    help="Save the trials, tables, figures and report.html, or go on from those in DIR.",
)
@click.option("--values", metavar="FILE", type=PATH, help="For a count. [default: GRAPH's .values file, else random]")
@click.option("--source", metavar="S", help="For a count. [default: the vertex with most successors]")
@click.option("--value", metavar="X", default="0", show_default=True, help="For a count.")
@options.together(options.indexing, options.search, options.start_method, options.quiet, options.reading)
def bench(
    graphs: tuple[Path, ...],
    job: str,
    repeat: int,
    out: Path | None,
    queries: Path | None,
    count: int | None,
    workers: list[int],
    labels: list[int],
    mode: list[str],
    vary: tuple[str, ...],
    baseline: tuple[str, ...],
    timeout: float | None,
    values: Path | None,
    source: str | None,
    value: str,
    search: str,
    start_method: str | None,
    reading: GraphOptions,
    indexing: IndexChoices,
) -> None:
    """Measure every combination of workers, D and schedule, each in a fresh process, and print a table.

    A folder stands for the graphs in it. The sequential run and one worker are always measured, for the speed-ups. A
    trial that fails or gives other answers is recorded, the sweep goes on, and the exit code is 1. With --out, a second
    run makes only the trials that are missing.

    \b
    Example:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp bench graph.gra --workers 1,2 --labels 4 --count 100000 --repeat 1
    """
    from grailmp.experiments import inputs
    from grailmp.experiments.folder import Folder
    from grailmp.experiments.plan import SweepPlan
    from grailmp.experiments.sweep import Sweep

    trial_flags = _flags(**_reading_values(reading), start_method=start_method)
    index_values = {
        "plain": indexing.plain,
        "structure": indexing.structure,
        "traversal": indexing.traversal,
        "index_memory": indexing.memory,
    }
    if job == "count":
        _refuse(job, queries=queries, labels=labels, **index_values)
        trial_flags += _flags(value=value)
    else:
        _refuse(job, values=values, source=source)
        trial_flags += _flags(**index_values, search=search, seed=indexing.seed)
    if count and (queries or job == "count"):
        warn(f"--count has no effect with {'--queries' if queries else '--job count'}.")
        count = None
    if timeout is not None and not math.isfinite(timeout):
        raise click.BadParameter("give a number of seconds.", param_hint="'--timeout'")
    counts = workers or [usable_cpus()]
    plan = SweepPlan(
        job, labels, mode, counts, trial_flags, variations(job, vary), baselines(baseline), repeat, timeout
    )
    request = inputs.Request(job, reading, queries or values, source, count, indexing.seed or 0)
    named = inputs.graphs_in(list(graphs))

    with tempfile.TemporaryDirectory(prefix="grailmp-") as scratch, closing(Folder(out or Path(scratch))) as folder:
        try:
            failures = Sweep(plan, request, folder, _Progress(), keeps_timelines=bool(out)).run(named)
        except Interrupted as interruption:
            if out:
                vars(interruption)["__notes__"] = [f"The same command goes on from the trials in {out}."]
            raise
        show_report([folder.path], out)
    if failures:
        raise RunError(f"{counted(failures, 'trial')} failed.")


class _Progress:
    """A terminal has one line that changes, and a batch log gets a line for each trial."""

    def doing(self, what: str, seconds_left: float | None = None) -> None:
        show_status(what if seconds_left is None else f"{describe_time_left(seconds_left)}, {what}")

    def done(self, what: str) -> None:
        if not is_quiet() and not os.isatty(2):
            say(what)


def _refuse(job: str, **values: object) -> None:
    for name, value in values.items():
        if value:
            raise click.UsageError(f"--{name.replace('_', '-')} does not go with --job {job}.")


def _reading_values(reading: GraphOptions) -> dict[str, Any]:
    """By the names of their options."""
    values = asdict(reading)
    graph_format = values.pop("format")
    verify = values.pop("verify")
    values["where"] = []
    for column, value, is_equal in reading.where or ():
        values["where"].append(f"{column}={value}" if is_equal else f"{column}!={value}")
    values["without"] = [name.decode() for name in reading.without or ()]
    return {"graph_format": graph_format, **values, "no_verify": not verify}


def _flags(**values: Any) -> list[str]:
    """The words that give these values to a trial."""
    words = []
    for name, value in values.items():
        flag = f"--{name.replace('_', '-')}"
        if isinstance(value, bool):
            if value:
                words.append(flag)
            elif name in ("header", "comments"):  # Only these have an opposite.
                words.append(f"--no-{name}")
        elif isinstance(value, list):
            words += [f"{flag}={item}" for item in value]
        elif value is not None:
            words += [flag, ",".join(value) if isinstance(value, tuple) else str(value)]
    return words
