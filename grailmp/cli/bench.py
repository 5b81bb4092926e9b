"""grailmp bench."""

import re
import tempfile
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import click

from grailmp.cli import options
from grailmp.cli.help import Command
from grailmp.cli.messages import clear_progress, describe_time_left, show_status
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.support.machine import usable_cpus
from grailmp.support.options import MAX_LABELS, MAX_WORKERS, IndexChoices, Mode

_PATH = click.Path(path_type=Path, readable=False)


def _numbers(least: int, most: int, context: click.Context, parameter: click.Parameter, text: str | None) -> list[int]:
    numbers: list[int] = []
    for part in text.split(",") if text is not None else ():
        found = re.fullmatch(r"\s*(\d{1,9})(?:-(\d{1,9}))?\s*", part)
        if not found or not least <= int(found[1]) <= int(found[2] or found[1]) <= most:
            raise click.BadParameter(f'"{part}" is not a number or a range, such as 1-9, within {least} to {most}.')
        numbers += range(int(found[1]), int(found[2] or found[1]) + 1)
    return sorted(set(numbers))


def _modes(context: click.Context, parameter: click.Parameter, text: str) -> list[str]:
    modes = [mode for name in text.split(",") for mode in (Mode.words() if name == "all" else [name.strip()])]
    if not set(modes) <= set(Mode.words()):
        raise click.BadParameter(f"choose among {', '.join(Mode.words())}, or all.")
    return list(dict.fromkeys(modes))


@click.command(cls=Command, short_help="Compare worker counts, label counts and schedules.")
@click.argument("graphs", nargs=-1, required=True, type=_PATH, metavar="GRAPH...")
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
    type=_PATH,
    help="The pairs or the workload. [default: GRAPH's .que or .test file, else random pairs]",
)
@click.option(
    "--count", metavar="Q", type=click.IntRange(1), help="How many random pairs. [default: 2 s of sequential work]"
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
@click.option("--repeat", metavar="N", type=click.IntRange(1), default=5, show_default=True, help="Trials of each.")
@click.option("--out", metavar="DIR", type=_PATH, help="Save results.csv, results.json, figures and report.html.")
@click.option("--values", metavar="FILE", type=_PATH, help="For a count. [default: GRAPH's .values file, else random]")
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
    values: Path | None,
    source: str | None,
    value: str,
    search: str,
    start_method: str | None,
    reading: GraphOptions,
    indexing: IndexChoices,
) -> None:
    """Measure every combination of workers, D and schedule, each in a fresh process, and print a table.

    A folder stands for the graphs in it. The sequential run and one worker are always measured, as baselines. The
    experiment fails if any two trials give different answers.

    \b
    Example:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp bench graph.gra --workers 1-2 --labels 2,4 --count 100000 --repeat 1 --out results
    """
    from grailmp.experiments import inputs, sweep, table
    from grailmp.experiments.results import Results

    plan = sweep.configurations(job, labels, mode, workers or [usable_cpus()])
    named, seed = inputs.graphs_in(list(graphs)), indexing.seed or 0
    passed = _flags(**_reading_values(reading), start_method=start_method)
    if job == "count":
        _refuse(
            job,
            queries=queries,
            labels=labels,
            plain=indexing.plain,
            traversal=indexing.traversal,
            index_memory=indexing.memory,
            structure=indexing.structure,
        )
        passed += _flags(value=value)
    else:
        _refuse(job, values=values, source=source)
        passed += _flags(
            plain=indexing.plain,
            search=search,
            structure=indexing.structure,
            traversal=indexing.traversal,
            seed=indexing.seed,
            index_memory=indexing.memory,
        )
    results, trials, used = Results(out) if out else None, [], {}
    request = inputs.Request(job, values if job == "count" else queries, source, count, seed)
    chosen, counter = list[str](), sweep.TrialCounter(len(named) * (1 + repeat * len(plan)), _show_trial)

    def time_run(subject: inputs.Subject) -> float:
        show_status(f"choosing the number of pairs for {subject.name}")
        return sweep.run_configuration(job, subject, passed, plan[0]).seconds("query")

    with tempfile.TemporaryDirectory(prefix="grailmp-") as scratch:
        for name, path in named.items():
            subject = inputs.prepare(name, path, reading, request, Path(scratch, "generated"), time_run)
            if subject.piloted:
                chosen.append(
                    f"A pilot chose {subject.piloted:,} random pairs for {name}, aiming at {inputs.PILOT_SECONDS} "
                    "s of sequential work."
                )
            used[name] = {"graph": path, "with": "generated" if subject.generated else subject.companion}
            for trial in sweep.sweep(job, subject, plan, passed, repeat, counter):
                trials.append(trial)
                if results:
                    results.add(trial)
    clear_progress()
    summary = sweep.summarize(trials)
    click.echo("\n".join([table.as_text(summary, repeat), *chosen]))
    if results:
        settings = {"job": job, "repeat": repeat, "seed": seed, "options": " ".join(passed), "inputs": used}
        results.finish(settings, trials, summary)


def _show_trial(number: str, seconds_left: float | None, name: str) -> None:
    show_status(", ".join([number, *([] if seconds_left is None else [describe_time_left(seconds_left)]), name]))


def _refuse(job: str, **values: object) -> None:
    for name, value in values.items():
        if value:
            raise click.UsageError(f"--{name.replace('_', '-')} does not go with --job {job}.")


def _reading_values(reading: GraphOptions) -> dict[str, Any]:
    """By the names of their options."""
    values = asdict(reading)
    graph_format, verify = values.pop("format"), values.pop("verify")
    values["where"] = [f"{column}{'!' * (not is_equal)}={value}" for column, value, is_equal in reading.where or ()]
    values["without"] = [name.decode() for name in reading.without or ()]
    return {"graph_format": graph_format, **values, "no_verify": not verify}


def _flags(**values: Any) -> list[str]:
    """The words that give these values to a trial."""
    words = []
    for name, value in values.items():
        flag = f"--{name.replace('_', '-')}"
        if isinstance(value, bool):
            words += [flag] if value else [f"--no-{name}"] * (name in ("header", "comments"))
        elif isinstance(value, list):
            words += [f"{flag}={item}" for item in value]
        elif value is not None:
            words += [flag, ",".join(value) if isinstance(value, tuple) else str(value)]
    return words
