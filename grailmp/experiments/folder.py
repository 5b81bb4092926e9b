"""The folder of an experiment. Its trials are only ever added to, and only by the same experiment.

results.csv has a row for each trial. results.json says on what and with what they were made, and is written before
the first of them.
"""

import contextlib
import datetime
import fcntl
import json
import os
import re
import shlex
import sys
import zlib
from pathlib import Path
from typing import Any

from grailmp.experiments.measure import describe_machine, describe_versions
from grailmp.experiments.plan import SweepPlan
from grailmp.experiments.summary import summarize
from grailmp.experiments.trials import HEADER, OK, Row, as_line, read_rows
from grailmp.support.advice import Option
from grailmp.support.errors import InputError, RunError, warn
from grailmp.support.files import Descriptor, atomic_file, writing

_SAME_MACHINE = ("cpu", "sockets", "numa_nodes", "physical_cores", "cpus", "usable_cpus", "system")


class Results:
    """What a folder holds. An earlier release's may lack any of the facts."""

    def __init__(self, path: Path) -> None:
        if not (path / "results.csv").is_file():
            advice = f"Give a folder that grailmp bench {Option('out')} has written."
            raise InputError(str(path), None, f"has no results.csv. {advice}")
        self.path = path
        self.trials = read_rows(path / "results.csv")
        facts = _read_facts(path / "results.json")
        self.machine: dict[str, Any] = facts.get("machine", {})
        self.versions: dict[str, Any] = facts.get("versions", {})
        self.settings: dict[str, Any] = facts.get("settings", {})
        self.runs: list[dict[str, Any]] = facts.get("runs", [])  # One for each command that has added trials.

    @property
    def inputs(self) -> dict[str, dict[str, Any]]:
        """What is known of each graph and its queries."""
        inputs: dict[str, dict[str, Any]] = self.settings.setdefault("inputs", {})
        return inputs

    def summary(self) -> list[Row]:
        return summarize(self.trials, self.machine.get("usable_cpus"))

    def has_measured(self, column: str, value: str) -> bool:
        return any(trial["status"] == OK and trial[column] == value for trial in self.trials)


class Folder(Results):
    """Results that this process alone may add to. Nothing in them changes before `begin`."""

    def __init__(self, path: Path) -> None:
        with writing(path):
            path.mkdir(parents=True, exist_ok=True)
            self._file = Descriptor(os.open(path / "results.csv", os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o666))
        _lock(self._file, path)
        super().__init__(path)

    def admit(self, plan: SweepPlan, seed: int) -> None:
        """Refuse a plan, a machine or a version whose trials could not be compared with those that are here."""
        machine = describe_machine()
        versions = describe_versions()
        settings = {"job": plan.job, "seed": seed, "options": shlex.join(plan.options)}
        baselines = self.settings.get("baselines", {})
        if self.trials and not (self._has_our_columns() and self.runs):
            raise self.refusal("another version of grailmp wrote it, or its results.json is lost")
        if any(trial["status"] == OK for trial in self.trials):
            self._require_same("the version of", self.versions, versions)
            self._require_same("the machine's", self.machine, {name: machine[name] for name in _SAME_MACHINE})
            self._require_same("the", self.settings, settings)
            self._require_same("the command of the baseline", baselines, self._measured_baselines(plan))
            self._warn_of_another_host(machine["host"])
        else:
            self.machine = machine
            self.versions = versions
        repeat = max(plan.repeat, self.settings.get("repeat", 0))
        self.settings |= settings | {"repeat": repeat, "baselines": baselines | dict(plan.baselines)}

    def _has_our_columns(self) -> bool:
        with open(self.path / "results.csv", encoding="utf-8", errors="replace") as file:
            return file.readline() == HEADER

    def _measured_baselines(self, plan: SweepPlan) -> dict[str, str]:
        return {name: command for name, command in plan.baselines.items() if self.has_measured("baseline", name)}

    def _warn_of_another_host(self, host: str) -> None:
        if self.machine.get("host") != host:
            warn(
                f"{self.path} was begun on {self.machine.get('host')}, and this is {host}. Their "
                "CPUs are alike, so the sweep goes on. Each trial has its host in results.csv."
            )

    def _require_same(self, kind: str, stored: dict[str, Any], present: dict[str, Any]) -> None:
        for name, value in present.items():
            if stored.get(name) != value:
                raise self.refusal(f'{kind} {name} was "{stored.get(name)}", and is now "{value}"')

    def refusal(self, reason: str) -> RunError:
        return RunError(
            f"cannot add to the trials in {self.path}: {reason}.\n"
            f"Give another {Option('out')}. grailmp report shows several folders side by side."
        )

    def begin(self) -> None:
        """Record this command, and drop a last line that was cut short."""
        command = shlex.join(["grailmp", *sys.argv[1:]])
        job = os.environ.get("SLURM_JOB_ID")
        self.runs.append({"date": now(), "host": os.uname().nodename, "slurm_job": job, "command": command})
        self.save()
        path = self.path / "results.csv"
        with writing(path):
            if self.trials:
                whole_lines = path.read_bytes().rfind(b"\n") + 1
                os.ftruncate(self._file.fileno(), whole_lines)
            else:
                os.ftruncate(self._file.fileno(), 0)
                self._file.write(HEADER.encode())

    def add(self, trial: Row) -> None:
        with writing(self.path / "results.csv"):
            self._file.write(as_line(trial).encode(errors="backslashreplace"))
            os.fsync(self._file.fileno())
        self.trials.append(trial)

    def finish(self) -> None:
        self.runs[-1]["ended"] = now()
        self.save()

    def save(self) -> None:
        facts = {"machine": self.machine, "versions": self.versions, "settings": self.settings, "runs": self.runs}
        everything = facts | {"summary": self.summary(), "trials": self.trials}
        with atomic_file(self.path / "results.json") as file:
            file.write(json.dumps(everything, indent=2).encode() + b"\n")

    def own_file(self, kind: str, graph: str, suffix: str) -> Path:
        """Where a graph's generated queries or its timeline go. No two graphs get the same file."""
        with writing(self.path / kind):
            (self.path / kind).mkdir(exist_ok=True)
        return self.path / kind / f"{unique_stem(graph)}{suffix}"

    def close(self) -> None:
        self._file.close()


def file_stem(graph: str) -> str:
    return re.sub(r"[^\w.-]+", "_", graph)[-60:].strip("_.") or "graph"


def unique_stem(name: str) -> str:
    """It ends in a checksum if the name had to be changed."""
    stem = file_stem(name)
    return stem if stem == name else f"{stem}-{zlib.crc32(name.encode()):08x}"


def now() -> str:
    return datetime.datetime.now().astimezone().isoformat(timespec="seconds")


def _lock(file: Descriptor, folder: Path) -> None:
    with contextlib.suppress(OSError):  # Some network file systems have no locks.
        try:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise RunError(f"another grailmp bench is writing to {folder}.") from None


def _read_facts(path: Path) -> dict[str, Any]:
    """An earlier release wrote none until its sweep had ended."""
    try:
        facts = json.loads(path.read_bytes())
    except FileNotFoundError:
        return {}
    except ValueError as error:
        raise InputError(str(path), getattr(error, "lineno", None), "this is not valid JSON.") from None
    parts = ("machine", "versions", "settings")
    if not isinstance(facts, dict) or not all(isinstance(facts.get(part), dict) for part in parts):
        raise InputError(str(path), None, "was not written by grailmp bench.")
    return facts
