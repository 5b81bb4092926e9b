"""An experiment's figures. Only this module needs matplotlib."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from grailmp.experiments.sweep import PHASES, Row

_LINES = ("-", "--", "-.", ":")
_MARKERS = "osD^v<>p"


def draw(summary: list[Row], cores: int, folder: Path) -> Iterator[Path]:
    """Save the figures of each graph as PNG files."""
    for graph in dict.fromkeys(row["graph"] for row in summary):
        rows = [row for row in summary if row["graph"] == graph]
        for name, plot in (("time", _time), ("speedup", _speedup), ("labels", _labels), ("phases", _phases)):
            if name == "labels" and rows[0]["labels"] is None:
                continue
            figure = Figure(figsize=(8, 4.5), layout="constrained")
            axes = figure.subplots()
            title = plot(axes, rows, cores)
            work = f"{rows[0]['queries']:,} {'vertices found' if rows[0]['job'] == 'count' else 'queries'}"
            axes.set_title(f"{title}\n{graph}, {work}", parse_math=False)
            axes.set_axisbelow(True)
            axes.grid(alpha=0.3)
            figure.legend(loc="outside right center", fontsize="small", frameon=False)
            path = folder / (re.sub(r"[^\w.-]+", "_", graph).strip("_.") + f"-{name}.png")
            figure.savefig(path, dpi=150)
            yield path


def _time(axes: Any, rows: list[Row], cores: int) -> str:
    _against_workers(axes, rows, cores, "query_s")
    for row in rows:
        if not row["workers"]:
            color = _color(_distinct(rows, "labels").index(row["labels"]))
            axes.axhline(row["query_s"], color=color, linewidth=0.8, alpha=0.6, label=_series(row))
    axes.set_ylabel("query phase (s)")
    axes.set_ylim(bottom=0)
    return "Time against workers"


def _speedup(axes: Any, rows: list[Row], cores: int) -> str:
    _against_workers(axes, rows, cores, "speedup")
    most = max(*_distinct(rows, "workers"), 2)
    axes.plot([1, most], [1, most], color="black", linewidth=0.8, label="ideal")
    axes.set_ylabel("speed-up over sequential")
    axes.set_ylim(0, 1.1 * max(min(most, 1.5 * cores), *(row["speedup"] for row in rows)))
    return "Speed-up against workers"


def _against_workers(axes: Any, rows: list[Row], cores: int, measure: str) -> None:
    parallel = [row for row in rows if row["workers"]]
    for i, labels in enumerate(_distinct(parallel, "labels")):
        for j, mode in enumerate(_distinct(parallel, "mode")):
            line = [row for row in parallel if (row["labels"], row["mode"]) == (labels, mode)]
            _plot(axes, line, "workers", measure, _series(line[0]), i, j)
    most = max(_distinct(rows, "workers"))
    if most > cores:
        axes.axvspan(cores, most + 0.3, color="gray", alpha=0.12, linewidth=0, label=f"more than {cores} cores")
    axes.set_xlabel("workers")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _labels(axes: Any, rows: list[Row], cores: int) -> str:
    """Each mode at the worker count nearest to the cores, since a line for every count could not be read."""
    counts = [count for count in _distinct(rows, "workers") if count] or [0]
    shown = (0, min(counts, key=lambda count: abs(count - cores)))
    for i, mode in enumerate(_distinct(rows, "mode")):
        line = [row for row in rows if row["mode"] == mode and row["workers"] in shown]
        name = f"{mode}, C = {line[0]['workers']}" if line[0]["workers"] else mode
        _plot(axes, line, "labels", "query_s", f"query: {name}", i, 0)
        if i < 2:
            _plot(axes, line, "labels", "index_s", f"index: {name}", i, 1)
    axes.set(xlabel="D, interval labels a vertex", ylabel="time (s)", xticks=_distinct(rows, "labels"))
    axes.set_ylim(bottom=0)
    return "Time against D"


def _phases(axes: Any, rows: list[Row], cores: int) -> str:
    names = [f"{_series(row)}, C = {row['workers']}" if row["workers"] else _series(row) for row in rows]
    starts = [0.0] * len(rows)
    for phase in PHASES:
        widths = [row[f"{phase}_s"] for row in rows]
        axes.barh(names, widths, left=starts, label="start" if (phase, rows[0]["job"]) == ("index", "count") else phase)
        starts = [start + width for start, width in zip(starts, widths, strict=True)]
    axes.figure.set_figheight(max(3.0, 1.5 + 0.22 * len(rows)))
    axes.set(xlabel="wall time (s)", ylabel="configuration (C workers)", xlim=(0, 1.03 * max(starts)))
    axes.set_ylim(len(rows) - 0.4, -0.6)
    return "Time in each phase"


def _plot(axes: Any, line: list[Row], x: str, y: str, label: str, color: int, style: int) -> None:
    spreads = [row[f"{y}_spread"] for row in line] if f"{y}_spread" in line[0] else None
    look = {"color": _color(color), "linestyle": _LINES[style % 4], "marker": _MARKERS[style % 8], "markersize": 4}
    axes.errorbar([row[x] for row in line], [row[y] for row in line], spreads, label=label, capsize=2, **look)


def _series(row: Row) -> str:
    return f"D = {row['labels']}, {row['mode']}" if row["labels"] else str(row["mode"])


def _distinct(rows: list[Row], name: str) -> list[Any]:
    return list(dict.fromkeys(row[name] for row in rows))


def _color(number: int) -> Any:
    return colormaps["tab10"](number % 10)
