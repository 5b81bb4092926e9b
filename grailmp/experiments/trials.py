"""A trial as a row of results.csv."""

import contextlib
import csv
import io
import math
import re
from pathlib import Path
from typing import Any

from grailmp.experiments.measure import Trial
from grailmp.experiments.plan import Configuration
from grailmp.support.errors import InputError
from grailmp.support.memory import MIB

Row = dict[str, Any]

PHASES = ("read", "index", "query")
PARTS = ("total", *PHASES)

# The values of a trial's status.
OK = "ok"
FAILED = "failed"
TIMED_OUT = "timeout"
WRONG = "wrong"

# Scripts may count on this order, so a new column goes at the end.
COLUMNS = (
    "graph job labels mode workers repeat queries read_s index_s query_s total_s cpu_s peak_mib queries_per_s "
    "searched_share answers_sha1 serial_stage most_workers structure uses_labels index_mib "
    "total_speedup read_speedup index_speedup query_speedup "
    "read_cpu_s read_peak_mib index_cpu_s index_peak_mib query_cpu_s query_peak_mib total_cpu_s "
    "workers_started limit other_cpus labels_given variant baseline date host timeout_s status error"
).split()
_WHOLE_NUMBERS = "labels workers repeat queries queries_per_s most_workers workers_started labels_given".split()
_NUMBER_ENDINGS = ("_s", "_mib", "_share", "_speedup", "_cpus")
HEADER = ",".join(COLUMNS) + "\n"
_NEEDED = ("graph", "job", "mode", "workers", "repeat")
_FORMULA = re.compile(r"'*[=+@-]")  # A spreadsheet would run such a text, unless a quote comes before it.


def new_row(graph: str, job: str, configuration: Configuration, repeat: int) -> Row:
    row: Row = dict.fromkeys(COLUMNS)
    row.update(configuration._asdict(), graph=graph, job=job, repeat=repeat, labels_given=configuration.labels)
    return row


def configuration_of(row: Row) -> Configuration:
    return Configuration(row["labels_given"], row["mode"], row["workers"], row["variant"] or "", row["baseline"] or "")


def measurements(job: str, trial: Trial) -> Row:
    """Another program has no statistics, so only its whole process is known."""
    row: Row = {"total_s": round(trial.wall_s, 6), "total_cpu_s": round(trial.cpu_s, 6)}
    facts = trial.statistics
    if not facts:
        return row | {"cpu_s": row["total_cpu_s"], "peak_mib": round(trial.watched_mib, 1) or None}
    for name in PHASES:
        is_sharing = job == "count" and name == "index"  # A count shares the graph where other jobs index it.
        phase = facts["phases"]["share" if is_sharing else name]
        row[f"{name}_s"] = phase["wall_s"]
        row[f"{name}_cpu_s"] = phase["cpu_s"]
        row[f"{name}_peak_mib"] = phase["peak_mib"]
    index = facts.get("index", {})
    limit = facts.get("limit", {})
    queries = facts["reached" if job == "count" else "queries"]
    return row | {
        "labels": index.get("labels"),
        "queries": queries,
        "cpu_s": round(sum(phase["cpu_s"] for phase in facts["phases"].values()), 6),
        "peak_mib": trial.peak_mib,
        "queries_per_s": round(ratio(queries, row["query_s"])),
        "searched_share": None if job == "count" else round(facts["searched"] / max(queries, 1), 6),
        "answers_sha1": trial.digest,
        "serial_stage": limit.get("serial_stage"),
        "most_workers": limit.get("workers"),
        "limit": limit.get("stage"),
        "structure": index.get("structure"),
        "uses_labels": index.get("uses_labels", False),
        "index_mib": round(index["bytes"] / MIB, 3) if index else None,
        "workers_started": facts["workers_started"],
    }


def ratio(amount: float, seconds: float) -> float:
    """A phase may be too short for the clock."""
    return amount / max(seconds, 1e-6)


def latest(rows: list[Row]) -> dict[tuple[str, Configuration, int], Row]:
    """By graph, configuration and round. A trial that failed and was made again has a later row, which counts."""
    return {(row["graph"], configuration_of(row), row["repeat"]): row for row in rows}


def as_line(row: Row) -> str:
    line = io.StringIO()
    writer = csv.writer(line, lineterminator="\n")
    writer.writerow(_guarded(row[name]) for name in COLUMNS)
    return line.getvalue()


def _guarded(cell: Any) -> Any:
    """With a quote before a text that looks like a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def read_rows(path: Path) -> list[Row]:
    """The trials that any release has written. A last line without its end was cut short, and is left out."""
    data = path.read_bytes()
    text = data[: data.rfind(b"\n") + 1].decode("utf-8-sig", "replace")
    reader = csv.DictReader(io.StringIO(text, newline=""))
    try:
        rows = [_parsed(cells) for cells in reader]
    except (ValueError, csv.Error) as error:
        raise InputError(str(path), reader.line_num, f"this is no trial of grailmp bench: {error}.") from None
    if rows and "labels_given" not in (reader.fieldnames or ()):
        _complete_earlier_rows(rows)
    return rows


def _parsed(cells: dict[str, Any]) -> Row:
    if None in cells or None in cells.values():
        raise ValueError("it has not as many cells as the header")
    row = {name: _value(name, cells.get(name, "")) for name in COLUMNS}
    row["status"] = row["status"] or OK
    needed = list(_NEEDED)
    if row["status"] == OK:
        needed += ["total_s"] if row["baseline"] else ["queries", *(f"{part}_s" for part in PARTS)]
    for name in needed:
        if row[name] is None:
            raise ValueError(f"it has no {name}")
    configuration_of(row).question()  # This refuses a damaged variant.
    return row


def _value(name: str, cell: str) -> Any:
    if not cell:
        return None
    if name == "uses_labels":
        return cell.lower() == "true"
    if name not in _WHOLE_NUMBERS and not name.endswith(_NUMBER_ENDINGS):
        return cell.removeprefix("'") if _FORMULA.match(cell) else cell
    with contextlib.suppress(ValueError):
        number = int(cell) if name in _WHOLE_NUMBERS else float(cell)
        if 0 <= number < math.inf:
            return number
    raise ValueError(f'its {name} is "{cell}"')


def _complete_earlier_rows(rows: list[Row]) -> None:
    """Earlier releases did not say whether D was given, and the first did not say whether it was used."""
    has_several = len({row["labels"] for row in rows}) > 1
    for row in rows:
        if row["uses_labels"] is None:
            row["uses_labels"] = row["labels"] is not None
        if row["uses_labels"] or has_several:
            row["labels_given"] = row["labels"]
