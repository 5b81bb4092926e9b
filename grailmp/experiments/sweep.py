"""Running every configuration of an experiment, and summing its trials up."""

from __future__ import annotations

import statistics
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from grailmp.experiments.inputs import Subject
from grailmp.experiments.measure import Trial, interleaved, run_trial, spread
from grailmp.support.errors import RunError
from grailmp.support.machine import usable_cpus

Row = dict[str, Any]

PHASES = ("read", "index", "query")
TOO_SHORT = 0.1  # seconds; below this, starting the processes outweighs the work


class Configuration(NamedTuple):
    labels: int | None  # None for a count, or for the D of a saved index
    mode: str
    workers: int

    def __str__(self) -> str:
        schedule = f"{self.mode}, {self.workers} worker{'s' * (self.workers > 1)}" if self.workers else self.mode
        return f"D = {self.labels}, {schedule}" if self.labels else schedule


def configurations(
    job: str, labels: Sequence[int], modes: Sequence[str], workers: Sequence[int]
) -> list[Configuration]:
    """The sequential run and one worker are always there, as the others are measured against them."""
    parallel = ["farm"] if job == "count" else [mode for mode in modes if mode != "sequential"]
    counts = sorted({1, *workers} - {0}) if any(workers) else []
    schedules = [("sequential", 0), *((mode, count) for mode in parallel for count in counts)]
    return [
        Configuration(d, *schedule) for d in (labels if job != "count" and labels else [None]) for schedule in schedules
    ]


def run_configuration(
    job: str, subject: Subject, passed: Sequence[str], tell: Callable[[str], None], configuration: Configuration
) -> Trial:
    tell(f"{subject.name}: {configuration}")
    labels, mode, workers = configuration
    own = ["--source", subject.source] if job == "count" else ["--mode", mode]
    files = [subject.graph.absolute(), *([labels] if labels else []), subject.companion.absolute()]
    return run_trial(job, *files, "--workers", workers, *own, *passed)


def sweep(
    job: str,
    subject: Subject,
    plan: list[Configuration],
    passed: Sequence[str],
    repeat: int,
    tell: Callable[[str], None],
) -> Iterator[Row]:
    """A row for each trial. `passed` holds options for every one of them."""

    trial = partial(run_configuration, job, subject, passed, tell)
    warm_up = trial(plan[0])
    for number, configuration, result in interleaved({c: partial(trial, c) for c in plan}, repeat):
        if result.digest != warm_up.digest:
            raise RunError(f"{subject.name}: the answers of ({configuration}) differ from those of ({plan[0]}).")
        yield _row(job, subject, configuration, number, result)


def _row(job: str, subject: Subject, configuration: Configuration, number: int, trial: Trial) -> Row:
    facts, phases = trial.statistics, trial.statistics["phases"]
    queries = facts["reached" if job == "count" else "queries"]
    return {
        "graph": subject.name,
        "job": job,
        "labels": facts.get("index", {}).get("labels"),
        "mode": configuration.mode,
        "workers": configuration.workers,
        "repeat": number,
        "queries": queries,
        "read_s": trial.seconds("read"),
        "index_s": trial.seconds("share" if job == "count" else "index"),
        "query_s": trial.seconds("query"),
        "total_s": round(trial.wall_s, 6),
        "cpu_s": round(sum(phase["cpu_s"] for phase in phases.values()), 6),
        "peak_mib": trial.peak_mib,
        "queries_per_s": round(queries / max(trial.seconds("query"), 1e-6)),
        "searched_share": None if job == "count" else round(facts["searched"] / max(queries, 1), 6),
        "answers_sha1": trial.digest,
        "serial_stage": facts.get("limit", {}).get("serial_stage"),
        "most_workers": facts.get("limit", {}).get("workers"),
    }


def summarize(trials: list[Row]) -> list[Row]:
    """A row of medians for each configuration. The ratios compare query phases, at the same graph and D."""
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for trial in trials:
        groups.setdefault((trial["graph"], trial["labels"], trial["mode"], trial["workers"]), []).append(trial)
    summary = {key: _medians(group) for key, group in groups.items()}
    for (graph, labels, mode, workers), row in summary.items():
        seconds = max(row["query_s"], 1e-6)
        row["speedup"] = summary[graph, labels, "sequential", 0]["query_s"] / seconds
        row["scalability"] = summary[graph, labels, mode, 1]["query_s"] / seconds if workers else None
        row["efficiency"] = row["speedup"] / workers if workers else None
        row["oversubscribed"], row["too_short"] = workers > usable_cpus(), seconds < TOO_SHORT
    return list(summary.values())


def best(summary: list[Row]) -> dict[str, Row]:
    """For each graph, the configuration with the shortest query phase."""
    return {
        row["graph"]: min((r for r in summary if r["graph"] == row["graph"]), key=lambda r: r["query_s"])
        for row in summary
    }


def _medians(group: list[Row]) -> Row:
    row = {name: group[0][name] for name in ("graph", "job", "labels", "mode", "workers", "queries", "searched_share")}
    for name in (*(f"{phase}_s" for phase in PHASES), "total_s", "cpu_s", "peak_mib", "queries_per_s"):
        values = [trial[name] for trial in group]
        row[name], row[f"{name}_spread"] = statistics.median(values), spread(values)
    middle = sorted(group, key=lambda trial: trial.get("most_workers") or 0)[len(group) // 2]
    row |= {name: middle.get(name) for name in ("serial_stage", "most_workers")}
    return row
