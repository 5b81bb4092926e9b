"""From trials to a row of medians and ratios for each configuration."""

import statistics
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

from grailmp.experiments.plan import varied
from grailmp.experiments.trials import OK, PARTS, PHASES, Row, configuration_of, latest, ratio
from grailmp.support.options import IndexOptions

Key = TypeVar("Key", bound=Hashable)

TOO_SHORT = 0.1  # In a query phase of fewer seconds, starting the processes outweighs the work.

# The columns in which all trials of one configuration agree.
_SHARED = (
    "graph job labels labels_given mode workers variant baseline queries searched_share structure uses_labels index_mib"
)
# The columns of which the summary has the median.
_MEASURES = (
    *(f"{part}_s" for part in PARTS),
    *(f"{part}_cpu_s" for part in PARTS),
    *(f"{phase}_peak_mib" for phase in PHASES),
    "cpu_s",
    "peak_mib",
    "queries_per_s",
)


def summarize(trials: list[Row], cores: int | None) -> list[Row]:
    """Each measure comes with its `_low` and `_high` among the trials, and `_spread`, which is half that range.

    Whatever cannot be known, such as a speed-up without a sequential trial, is None.
    """
    good = [trial for trial in latest(trials).values() if trial["status"] == OK]
    groups = grouped(good, lambda trial: (trial["graph"], configuration_of(trial)))
    summary = []
    for (graph, configuration), group in groups.items():
        sequential = groups.get((graph, configuration.sequential()), [])
        one_worker = groups.get((graph, configuration._replace(workers=1)), []) if configuration.workers else []
        summary.append(_summary_row(group, sequential, one_worker, cores))
    return in_order(summary)


def _summary_row(group: list[Row], sequential: list[Row], one_worker: list[Row], cores: int | None) -> Row:
    """From the trials of one configuration, and those of the two that it is measured against."""
    row = _medians(group)
    workers = row["workers"]
    for part in PARTS:
        row |= _speedup(f"{part}_speedup", f"{part}_s", sequential, group)
    row |= _speedup("speedup", "query_s", sequential, group)
    row |= _speedup("scalability", "query_s", one_worker, group)
    has_efficiency = workers and row["speedup"] is not None
    for end in ("", "_low", "_high"):
        row[f"efficiency{end}"] = row[f"speedup{end}"] / workers if has_efficiency else None
    row["cores"] = cores
    row["oversubscribed"] = cores is not None and workers > cores
    row["too_short"] = row["query_s"] is not None and row["query_s"] < TOO_SHORT
    row["serial_share"] = _serial_share(row, "query_speedup")
    row["total_serial_share"] = _serial_share(row, "total_speedup")
    return row


def grouped(rows: Iterable[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    groups: dict[Key, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def distinct(rows: Iterable[Row], name: str) -> list[Any]:
    return list(dict.fromkeys(row[name] for row in rows))


def in_order(rows: list[Row]) -> list[Row]:
    """Trials that were added later take their place among the others."""
    first_seen = {name: distinct(rows, name) for name in ("graph", "baseline", "variant", "mode")}

    def place(row: Row) -> tuple[int, ...]:
        rank = {name: values.index(row[name]) for name, values in first_seen.items()}
        is_baseline = bool(row["baseline"])
        is_parallel = row["workers"] > 0
        return (
            rank["graph"],
            is_baseline,
            rank["baseline"],
            rank["variant"],
            row["labels_given"] or 0,
            is_parallel,
            rank["mode"],
            row["workers"],
        )

    return sorted(rows, key=place)


def ours(rows: list[Row]) -> list[Row]:
    """The rows of grailmp, without those of other programs."""
    return [row for row in rows if not row["baseline"]]


def has_unstarted_workers(row: Row) -> bool:
    return bool(row["workers_started"] and row["workers_started"] < row["workers"])


def series_of(rows: list[Row], chosen: Row) -> list[Row]:
    """The rows that differ from the chosen one only in their workers, with their sequential row."""
    alike = [row for row in rows if all(row[name] == chosen[name] for name in ("folder", "variant", "labels_given"))]
    return [row for row in ours(alike) if row["mode"] == chosen["mode"] or not row["workers"]]


def most_parallel(rows: list[Row]) -> Row:
    """The row that fills most cores with fewest workers. Among those, its D is nearest to the default."""

    def rank(row: Row) -> tuple[int, int, int]:
        filled = row["cores"] if row["oversubscribed"] else row["workers"]
        return -filled, row["workers"], abs((row["labels_given"] or 0) - IndexOptions.labels)

    return min(rows, key=rank)


class RowNamer:
    """Names rows by what differs among them: the folder, each varied option, D and the schedule."""

    def __init__(self, rows: list[Row]) -> None:
        facts = [self._facts(row) for row in rows]
        our_facts = [self._facts(row) for row in ours(rows)]
        options = dict.fromkeys(name for row in rows for name in varied(row["variant"] or ""))
        self.varying: list[str] = []
        for name in ("folder", *options, "D", "mode"):
            values = {its[name] for its in facts if name in its}
            is_sometimes_absent = name not in ("D", "mode") and any(name not in its for its in our_facts)
            if len(values) > 1 or is_sometimes_absent:
                self.varying.append(name)

    def value(self, row: Row, name: str) -> str:
        return self._facts(row).get(name, "-")

    def label(self, row: Row, names: Iterable[str] | None = None) -> str:
        """Such as "plain = yes, D = 4, ring". It may be empty."""
        facts = self._facts(row)
        parts = [row["baseline"]] if row["baseline"] else []
        if names is None:
            names = self.varying
        for name in names:
            if name in facts:
                parts.append(facts[name] if name in ("folder", "mode") else f"{name} = {facts[name]}")
        return ", ".join(parts)

    @staticmethod
    def _facts(row: Row) -> dict[str, str]:
        facts = {"folder": row["folder"]} | varied(row["variant"] or "")
        if row["labels_given"] or not row["baseline"]:
            facts["D"] = str(row["labels_given"] or "auto")
        if row["workers"] and not row["baseline"]:
            facts["mode"] = row["mode"]
        return facts


def part_name(part: str, job: str) -> str:
    """A count starts its workers where the other jobs build an index."""
    if part == "total":
        return "whole run"
    if job == "count":
        return {"index": "start", "query": "search"}.get(part, part)
    return part


def _medians(group: list[Row]) -> Row:
    row = {name: group[0][name] for name in _SHARED.split()}
    row["trials"] = len(group)
    for name in _MEASURES:
        values = [trial[name] for trial in group if trial[name] is not None]
        row |= _with_range(name, statistics.median(values) if values else None, values)
    # These three belong together, so all come from one trial.
    middle = sorted(group, key=lambda trial: trial["most_workers"] or 0)[len(group) // 2]
    row |= {name: middle[name] for name in ("serial_stage", "most_workers", "limit")}
    row["workers_started"] = statistics.median_low(trial["workers_started"] or 0 for trial in group) or None
    return row


def _speedup(name: str, measure: str, base: list[Row], group: list[Row]) -> Row:
    """The ratio of the medians. Its range is that of the ratios within each round."""
    if not base or group[0]["baseline"]:
        return _with_range(name, None, [])
    before = {trial["repeat"]: trial[measure] for trial in base}
    value = ratio(statistics.median(before.values()), statistics.median(trial[measure] for trial in group))
    rounds = [ratio(before[trial["repeat"]], trial[measure]) for trial in group if trial["repeat"] in before]
    return _with_range(name, value, [value, *rounds])


def _with_range(name: str, value: float | None, values: list[float]) -> Row:
    return {
        name: value,
        f"{name}_low": min(values, default=None),
        f"{name}_high": max(values, default=None),
        f"{name}_spread": (max(values) - min(values)) / 2 if values else None,
    }


def _serial_share(row: Row, measure: str) -> float | None:
    """Karp and Flatt's metric: the serial share with which Amdahl's law would give this speed-up.

    It means nothing for more workers than cores.
    """
    workers = row["workers"]
    if workers < 2 or row["oversubscribed"] or not row[measure]:
        return None
    return float((1 / row[measure] - 1 / workers) / (1 - 1 / workers))
