"""Making the trials of a plan that a folder lacks. A failure is recorded, and the sweep goes on."""

import contextlib
import copy
import os
import statistics
import time
from pathlib import Path
from typing import Protocol

from grailmp.experiments import subjects
from grailmp.experiments.findings import is_disturbed
from grailmp.experiments.folder import Folder, now
from grailmp.experiments.inputs import Request, Subject
from grailmp.experiments.measure import Trial, TrialError, run_process, run_trial
from grailmp.experiments.plan import Configuration, SweepPlan
from grailmp.experiments.trials import (
    FAILED,
    OK,
    PARTS,
    TIMED_OUT,
    WRONG,
    Row,
    configuration_of,
    latest,
    measurements,
    new_row,
    ratio,
)
from grailmp.experiments.watching import OtherWork
from grailmp.support.errors import GrailError, InputError, printable, warn
from grailmp.support.machine import usable_cpus


class SweepProgress(Protocol):
    def doing(self, what: str, seconds_left: float | None = None) -> None:
        """Something has begun."""

    def done(self, what: str) -> None:
        """A trial has ended."""


class Sweep:
    def __init__(
        self, plan: SweepPlan, request: Request, folder: Folder, progress: SweepProgress, keeps_timelines: bool
    ) -> None:
        self._plan = plan
        self._request = request
        self._folder = folder
        self._progress = progress
        self._keeps_timelines = keeps_timelines
        self._rounds = [(one, number) for number in range(1, plan.repeat + 1) for one in plan.configurations()]
        self._latest = latest(folder.trials)
        self._settings_before = copy.deepcopy(folder.settings)
        self._left = 0  # The number of trials that are still to be made.
        self._total = 0  # The number of trials in the plan, over all graphs.
        self._warned: set[str] = set()

    def run(self, graphs: dict[str, Path]) -> int:
        """Returns how many of the plan's trials have failed, now or before."""
        unreadable = self._admit(graphs)
        missing = {name: [trial for trial in self._rounds if self._is_due(name, *trial)] for name in graphs}
        self._total = len(graphs) * len(self._rounds)
        self._left = sum(map(len, missing.values()))
        stored = self._total - self._left
        if stored:
            self._progress.done(f"{self._folder.path} has {stored} of the {self._total} trials already")
        self._folder.begin()
        for name, trials in missing.items():
            if name in unreadable:
                self._give_up(name, trials, unreadable[name])
            elif trials:
                self._measure_graph(name, trials)
        self._folder.finish()
        rows = [self._latest[name, configuration, number] for name in graphs for configuration, number in self._rounds]
        return sum(row["status"] != OK for row in rows)

    def _admit(self, graphs: dict[str, Path]) -> dict[str, GrailError]:
        """Other inputs are refused before any trial. Returns the graphs that cannot be read."""
        self._folder.admit(self._plan, self._request.seed)
        unreadable: dict[str, GrailError] = {}
        for name, path in graphs.items():
            try:
                self._folder.inputs[name] = subjects.describe(self._folder, self._request, name, path)
            except InputError as error:
                unreadable[name] = error
                self._warn_of_failure(name, _one_line(error))
        return unreadable

    def _is_due(self, graph: str, configuration: Configuration, number: int) -> bool:
        """A failed trial is made again, unless its answers were wrong or it would pass the same time limit."""
        row = self._latest.get((graph, configuration, number))
        if row is None:
            return True
        if row["status"] == TIMED_OUT:
            has_more_time = self._plan.timeout is None or self._plan.timeout > (row["timeout_s"] or 0)
            return has_more_time or self._has_changed(graph, configuration.baseline)
        return bool(row["status"] == FAILED)

    def _has_changed(self, graph: str, baseline: str) -> bool:
        """Inputs, options and commands may change as long as no trial has succeeded with them."""
        before = self._settings_before
        stored = before.get("inputs", {}).get(graph, {})
        inputs = self._folder.inputs.get(graph, {})
        has_other_inputs = any(stored.get(name) != value for name, value in inputs.items())
        has_other_settings = any(before.get(name) != self._folder.settings[name] for name in ("job", "options"))
        has_other_command = before.get("baselines", {}).get(baseline) != self._plan.baselines.get(baseline)
        return has_other_inputs or has_other_settings or has_other_command

    def _measure_graph(self, name: str, trials: list[tuple[Configuration, int]]) -> None:
        try:
            subject = subjects.prepare(self._folder, self._plan, self._request, name, self._progress.doing)
        except GrailError as error:
            self._give_up(name, trials, error)
            return
        self._folder.save()
        self._progress.doing(f"warming up on {name}")
        first_configuration, _ = trials[0]
        with contextlib.suppress(TrialError):  # The trial itself will record it.
            self._run(subject, first_configuration)
        if self._keeps_timelines:
            self._record_timeline(subject)
        durations: list[float] = []
        for configuration, number in trials:
            seconds_left = statistics.mean(durations) * self._left if durations else None
            self._progress.doing(self._title(name, configuration), seconds_left)
            began = time.perf_counter()
            row = self._measure(subject, configuration, number)
            durations.append(time.perf_counter() - began)
            self._record(row)

    def _give_up(self, name: str, trials: list[tuple[Configuration, int]], error: GrailError) -> None:
        for configuration, number in trials:
            self._record(new_row(name, self._plan.job, configuration, number) | _failure(error))

    def _run(self, subject: Subject, configuration: Configuration, *more: object) -> Trial:
        plan = self._plan
        if configuration.baseline:
            command = plan.baseline_command(configuration, subject.graph, subject.companion)
            return run_process(command, timeout=plan.timeout, watch_memory=True)
        arguments = plan.arguments(configuration, subject.graph, subject.companion, subject.source)
        return run_trial(*arguments, *more, timeout=plan.timeout)

    def _record_timeline(self, subject: Subject) -> None:
        """It takes a run of its own, so that no trial pays for it."""
        facts = self._folder.inputs[subject.name]
        candidates = [one for one in self._plan.configurations() if not one.baseline]
        largest = max(candidates, key=lambda one: one.workers)
        if "timeline" in facts and facts["timeline"]["workers"] >= largest.workers:
            return
        self._progress.doing(f"recording a timeline of {subject.name}")
        file = self._folder.own_file("timelines", subject.name, f"-{largest.workers}.json")
        with contextlib.suppress(TrialError):
            self._run(subject, largest, "--timeline", file.absolute())
            saved_as = str(file.relative_to(self._folder.path))
            facts["timeline"] = {"saved_as": saved_as, "workers": largest.workers, "configuration": str(largest)}
            self._folder.save()

    def _measure(self, subject: Subject, configuration: Configuration, number: int) -> Row:
        row = new_row(subject.name, self._plan.job, configuration, number)
        other_work = OtherWork()
        try:
            trial = self._run(subject, configuration)
        except TrialError as error:
            return row | _failure(error)
        row |= measurements(self._plan.job, trial) | {"status": OK, "other_cpus": round(other_work.cpus(), 2)}
        if configuration.baseline:
            return row
        if other := self._contradicted(row):
            return row | {"status": WRONG, "error": f"its answers differ from those of ({other})."}
        sequential = self._latest.get((subject.name, configuration.sequential(), number)) if row["workers"] else row
        if sequential and sequential["status"] == OK:
            row |= _speedups(row, sequential)
        return row

    def _contradicted(self, row: Row) -> Configuration | None:
        """The first trial that was asked the same, if its answers were others."""
        question = configuration_of(row).question()
        for other in self._folder.trials:
            is_comparable = other["graph"] == row["graph"] and other["status"] == OK and not other["baseline"]
            if is_comparable and configuration_of(other).question() == question:
                return configuration_of(other) if other["answers_sha1"] != row["answers_sha1"] else None
        return None

    def _record(self, row: Row) -> None:
        row |= {"date": now(), "host": os.uname().nodename, "timeout_s": self._plan.timeout}
        configuration = configuration_of(row)
        key = (row["graph"], configuration, row["repeat"])
        earlier = self._latest.get(key)
        if not earlier or earlier["error"] != row["error"]:  # The same failure again is no news.
            self._folder.add(row)
            self._latest[key] = row
        outcome = f"{row['total_s']:.3f} s" if row["status"] == OK else row["status"]
        self._progress.done(f"{self._title(row['graph'], configuration)}: {outcome}")
        self._left -= 1
        if row["status"] != OK:
            self._warn_of_failure(row["graph"], row["error"], configuration)
        elif is_disturbed(row, usable_cpus()):
            self._warn_once("other work is using the CPUs, so the times may be too long.", topic="other work")

    def _title(self, graph: str, configuration: Configuration) -> str:
        return f"trial {self._total - self._left + 1} of {self._total}, {graph}, {configuration}"

    def _warn_of_failure(self, graph: str, cause: str, configuration: Configuration | None = None) -> None:
        """A terminal has no line for each trial, so the warning names the first that had this cause."""
        place = f"{graph}, {configuration}" if configuration else graph
        self._warn_once(f"{place}: {cause}", topic=f"{graph}: {cause}")

    def _warn_once(self, message: str, topic: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            warn(message)


def _speedups(row: Row, sequential: Row) -> Row:
    return {f"{part}_speedup": round(ratio(sequential[f"{part}_s"], row[f"{part}_s"]), 4) for part in PARTS}


def _failure(error: GrailError) -> Row:
    is_late = isinstance(error, TrialError) and error.timed_out
    return {"status": TIMED_OUT if is_late else FAILED, "error": _one_line(error)}


def _one_line(error: GrailError) -> str:
    cause = error.cause if isinstance(error, TrialError) else str(error)
    return printable(" ".join(cause.split()))
