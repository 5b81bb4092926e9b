"""Running every configuration of an experiment, and summing its trials up."""

from __future__ import annotations

import contextlib
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from grailmp.experiments.inputs import Subject
from grailmp.experiments.measure import Trial, interleaved, run_trial, spread
from grailmp.support.errors import RunError
from grailmp.support.machine import usable_cpus
from grailmp.support.memory import MIB

Row = dict[str, Any]

PHASES = ("read", "index", "query")
PARTS = ("total", *PHASES)
TOO_SHORT = 0.1  # seconds; below this, starting the processes outweighs the work


class Configuration(NamedTuple):
    labels: int | None  # None if no D is given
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


class TrialCounter:
    """Tells which trial is running, and estimates the time left from those of the same graph."""

    def __init__(self, total: int, tell: Callable[[str, float | None, str], None]) -> None:
        self._total, self._tell, self._done = total, tell, 0
        self._graph, self._seconds = "", dict[Configuration, list[float]]()

    @contextlib.contextmanager
    def trial(self, graph: str, configuration: Configuration) -> Iterator[None]:
        self._seconds = self._seconds if graph == self._graph else {}
        means = [statistics.mean(seconds) for seconds in self._seconds.values()]
        left = statistics.mean(means) * (self._total - self._done) if means else None
        self._graph, self._done, began = graph, self._done + 1, time.perf_counter()
        self._tell(f"trial {self._done} of {self._total}", left, f"{graph}: {configuration}")
        yield
        self._seconds.setdefault(configuration, []).append(time.perf_counter() - began)


def run_configuration(job: str, subject: Subject, passed: Sequence[str], configuration: Configuration) -> Trial:
    labels, mode, workers = configuration
    own = ["--source", subject.source] if job == "count" else ["--mode", mode]
    files = [subject.graph.absolute(), *([labels] if labels else []), subject.companion.absolute()]
    return run_trial(job, *files, "--workers", workers, *own, *passed)


def sweep(
    job: str, subject: Subject, plan: list[Configuration], passed: Sequence[str], repeat: int, counter: TrialCounter
) -> Iterator[Row]:
    """A row for each trial, after one to warm up. `passed` holds options for every one of them."""

    def trial(configuration: Configuration) -> Trial:
        with counter.trial(subject.name, configuration):
            return run_configuration(job, subject, passed, configuration)

    warm_up, sequential = trial(plan[0]), dict[str, Any]()
    for number, configuration, result in interleaved({c: partial(trial, c) for c in plan}, repeat):
        if result.digest != warm_up.digest:
            raise RunError(f"{subject.name}: the answers of ({configuration}) differ from those of ({plan[0]}).")
        row = _row(job, subject, configuration, number, result)
        sequential = sequential if configuration.workers else row  # It comes first in each round, for each D.
        yield row | _speedups(sequential, row)


def _speedups(sequential: Row, row: Row) -> Row:
    return {f"{part}_speedup": round(sequential[f"{part}_s"] / max(row[f"{part}_s"], 1e-6), 4) for part in PARTS}


def _row(job: str, subject: Subject, configuration: Configuration, number: int, trial: Trial) -> Row:
    facts, phases = trial.statistics, trial.statistics["phases"]
    index, queries = facts.get("index", {}), facts["reached" if job == "count" else "queries"]
    return {
        "graph": subject.name,
        "job": job,
        "labels": index.get("labels"),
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
        "structure": index.get("structure"),
        "uses_labels": index.get("uses_labels", False),
        "index_mib": round(index["bytes"] / MIB, 3) if index else None,
    }


def summarize(trials: list[Row]) -> list[Row]:
    """A row of medians for each configuration. The ratios are taken at the same graph and D."""
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for trial in trials:
        groups.setdefault((trial["graph"], trial["labels"], trial["mode"], trial["workers"]), []).append(trial)
    summary = {key: _medians(group) for key, group in groups.items()}
    for (graph, labels, mode, workers), row in summary.items():
        seconds = max(row["query_s"], 1e-6)
        row |= _speedups(summary[graph, labels, "sequential", 0], row)
        row["speedup"] = summary[graph, labels, "sequential", 0]["query_s"] / seconds
        row["scalability"] = summary[graph, labels, mode, 1]["query_s"] / seconds if workers else None
        row["efficiency"] = row["speedup"] / workers if workers else None
        row["oversubscribed"], row["too_short"] = workers > usable_cpus(), seconds < TOO_SHORT
    return list(summary.values())


def by_graph(summary: list[Row]) -> dict[str, list[Row]]:
    return {row["graph"]: [other for other in summary if other["graph"] == row["graph"]] for row in summary}


def fastest(rows: list[Row]) -> list[Row]:
    """The row with the shortest whole run, and after it any that it leads by no more than their two spreads."""
    distinct = [row for row in rows if row["uses_labels"] or row["labels"] == rows[0]["labels"]]
    first, *others = sorted(distinct, key=lambda row: row["total_s"])
    margin = first["total_s"] + first["total_s_spread"]
    return [first, *(row for row in others if row["trials"] < 2 or row["total_s"] - row["total_s_spread"] <= margin)]


def best(summary: list[Row]) -> list[Row]:
    """Of each graph that has a clear one."""
    return [rows[0] for rows in map(fastest, by_graph(summary).values()) if len(rows) == 1]


def shown_labels(row: Row) -> int | None:
    """D, if the structure uses it."""
    return row["labels"] if row["uses_labels"] else None


def _medians(group: list[Row]) -> Row:
    row = {name: group[0][name] for name in ("graph", "job", "labels", "mode", "workers", "queries", "searched_share")}
    row |= {name: group[0][name] for name in ("structure", "uses_labels", "index_mib")} | {"trials": len(group)}
    for name in (*(f"{phase}_s" for phase in PHASES), "total_s", "cpu_s", "peak_mib", "queries_per_s"):
        values = [trial[name] for trial in group]
        row[name], row[f"{name}_spread"] = statistics.median(values), spread(values)
    middle = sorted(group, key=lambda trial: trial.get("most_workers") or 0)[len(group) // 2]
    row |= {name: middle.get(name) for name in ("serial_stage", "most_workers")}
    return row
