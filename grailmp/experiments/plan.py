"""What a sweep measures: its configurations, and the command of each."""

import itertools
import re
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from grailmp.support.errors import counted
from grailmp.support.options import IndexOptions

SEQUENTIAL = "sequential"
BASELINE = "baseline"  # The mode of another program's trials.

# Whatever values these options take, the output must be the same.
_SAME_ANSWERS = (
    "plain search structure traversal seed index-memory queue-size block-size start-method rebuild-threshold cluster "
    "no-verify"
).split()


class Configuration(NamedTuple):
    labels: int | None  # None if no D is given.
    mode: str
    workers: int
    variant: str = ""  # The values of the varied options, as in "block-size=16384 plain=yes".
    baseline: str = ""  # The name of another program, if the mode is BASELINE.

    def __str__(self) -> str:
        parts = [f"D = {self.labels}" if self.labels else "", self.variant, self.baseline or self.mode]
        if self.workers:
            parts.append(counted(self.workers, "worker"))
        return ", ".join(filter(None, parts))

    def sequential(self) -> "Configuration":
        """The one that its speed-up is measured against."""
        return self._replace(mode=SEQUENTIAL, workers=0)

    def question(self) -> dict[str, str]:
        """The varied options that may change the output. Trials that agree in these must agree in their answers."""
        return {name: value for name, value in varied(self.variant).items() if name not in _SAME_ANSWERS}


class SweepPlan(NamedTuple):
    job: str
    labels: Sequence[int]
    modes: Sequence[str]
    workers: Sequence[int]
    options: Sequence[str]  # These words go to every trial.
    variations: Mapping[str, Mapping[str, Sequence[str]]]  # For each varied option, the words for each of its values.
    baselines: Mapping[str, str]  # The command of each other program.
    repeat: int
    timeout: float | None = None

    def configurations(self) -> list[Configuration]:
        """The sequential run and one worker are always there, as the others are measured against them."""
        counts = sorted({1, *self.workers} - {0}) if any(self.workers) else []
        return [*self._own_configurations(counts), *self._baseline_configurations(counts)]

    def _own_configurations(self, counts: list[int]) -> list[Configuration]:
        modes = ["farm"] if self.job == "count" else [mode for mode in self.modes if mode != SEQUENTIAL]
        schedules = [(SEQUENTIAL, 0), *itertools.product(modes, counts)]
        choices = [[f"{name}={value}" for value in values] for name, values in sorted(self.variations.items())]
        label_counts: Sequence[int | None] = self.labels or (None,)
        found = []
        for variant in itertools.product(*choices):
            for labels in label_counts:
                found += [Configuration(labels, mode, workers, shlex.join(variant)) for mode, workers in schedules]
        return found

    def _baseline_configurations(self, counts: list[int]) -> list[Configuration]:
        """Another program runs with each D and each number of workers only if its command has a place for them."""
        found = []
        for name, command in self.baselines.items():
            its_labels = (self.labels or [IndexOptions.labels]) if "{labels}" in command else [None]
            its_counts = (counts or [1]) if "{workers}" in command else [0]
            for labels, workers in itertools.product(its_labels, its_counts):
                found.append(Configuration(labels, BASELINE, workers, baseline=name))
        return found

    def arguments(self, configuration: Configuration, graph: Path, companion: Path, source: str | None) -> list[object]:
        """grailmp's arguments for a trial. `companion` holds the queries, or the values of a count from `source`."""
        words: list[object] = [self.job, graph.absolute()]
        if configuration.labels:
            words.append(configuration.labels)
        words += [companion.absolute(), "--workers", configuration.workers]
        words += [f"--source={source}"] if self.job == "count" else ["--mode", configuration.mode]
        words += self.options
        for name, value in varied(configuration.variant).items():
            words += self.variations[name][value]
        return words

    def baseline_command(self, configuration: Configuration, graph: Path, companion: Path) -> list[str]:
        """It is split into words before the names are put in, so a name stays one argument."""
        values = {
            "{graph}": str(graph.absolute()),
            "{queries}": str(companion.absolute()),
            "{labels}": str(configuration.labels),
            "{workers}": str(configuration.workers),
        }
        words = shlex.split(self.baselines[configuration.baseline])
        return [re.sub(r"\{\w+\}", lambda found: values.get(found[0], found[0]), word) for word in words]


def varied(variant: str) -> dict[str, str]:
    """The value of each option in a configuration's variant."""
    values = {}
    for word in shlex.split(variant):
        name, _, value = word.partition("=")
        values[name] = value
    return values
