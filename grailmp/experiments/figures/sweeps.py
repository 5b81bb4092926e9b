"""An experiment's figures. Only this module needs matplotlib."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from grailmp.experiments.sweep import PARTS, PHASES, Row, by_graph

_LINES = ("-", "--", "-.", ":")
_MARKERS = "osD^v<>p"


def draw(summary: list[Row], cores: int, folder: Path) -> Iterator[Path]:
    """Save the figures of each graph as PNG files."""
    for graph, rows in by_graph(summary).items():
        for name, plot in (("speedup", _speedup), ("time", _time), ("labels", _labels), ("phases", _phases)):
            if name == "labels" and not rows[0]["uses_labels"]:
                continue
            figure = Figure(figsize=(8, 4.5), layout="constrained")
            title = plot(figure, rows, cores)
            work = f"{rows[0]['queries']:,} {'vertices found' if rows[0]['job'] == 'count' else 'queries'}"
            figure.suptitle(
                f"{title}\n{', '.join(filter(None, [graph, rows[0]['structure'], work]))}", parse_math=False
            )
            for axes in figure.axes:
                axes.set_axisbelow(True)
                axes.grid(alpha=0.3)
            figure.legend(
                *figure.axes[0].get_legend_handles_labels(), loc="outside right center", fontsize="small", frameon=False
            )
            path = folder / (re.sub(r"[^\w.-]+", "_", graph).strip("_.") + f"-{name}.png")
            figure.savefig(path, dpi=150)
            yield path


def _time(figure: Any, rows: list[Row], cores: int) -> str:
    figure.set_figwidth(10)
    for axes, part in zip(figure.subplots(1, 2), ("total", "query"), strict=True):
        _against_workers(axes, rows, cores, f"{part}_s")
        for row in rows:
            if not row["workers"]:
                color = _color(_distinct(rows, "labels").index(row["labels"]))
                axes.axhline(row[f"{part}_s"], color=color, linewidth=0.8, alpha=0.6, label=_series(row))
        axes.set(title=_name(part, rows), ylabel="time (s)", ylim=(0, 1.1 * axes.get_ylim()[1]))
    return "Time against workers"


def _speedup(figure: Any, rows: list[Row], cores: int) -> str:
    figure.set_size_inches(12, 4)
    most, panels = max(*_distinct(rows, "workers"), 2), figure.subplots(1, 4, sharey=True, width_ratios=[2, 1, 1, 1])
    for axes, part in zip(panels, PARTS, strict=True):
        _against_workers(axes, rows, cores, f"{part}_speedup")
        axes.plot([1, most], [1, most], color="black", linewidth=0.8, label="ideal")
        axes.set_title(_name(part, rows))
    top = max(min(most, 1.5 * cores), *(row[f"{part}_speedup"] for row in rows for part in PARTS))
    panels[0].set(ylabel="speed-up over sequential", ylim=(0, 1.1 * top))
    return "Speed-up against workers"


def _name(part: str, rows: list[Row]) -> str:
    names = {"total": "whole run"} | ({"index": "start", "query": "search"} if rows[0]["job"] == "count" else {})
    return names.get(part, part)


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


def _labels(figure: Any, rows: list[Row], cores: int) -> str:
    """Each mode at the worker count nearest to the cores, since a line for every count could not be read."""
    figure.set_size_inches(9, 6)
    counts = [count for count in _distinct(rows, "workers") if count] or [0]
    shown = (0, min(counts, key=lambda count: abs(count - cores)))
    measures = {
        "index_s": "index time (s)",
        "index_mib": "index size (MiB)",
        "searched_share": "share searched",
        "query_s": "query time (s)",
    }
    for axes, (measure, title) in zip(figure.subplots(2, 2).flat, measures.items(), strict=True):
        for i, mode in enumerate(_distinct(rows, "mode")):
            line = [row for row in rows if row["mode"] == mode and row["workers"] in shown]
            _plot(
                axes, line, "labels", measure, f"{mode}, C = {line[0]['workers']}" if line[0]["workers"] else mode, i, i
            )
        axes.set(xlabel="D, interval labels per vertex", ylabel=title, xticks=_distinct(rows, "labels"))
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    return "What D trades"


def _phases(figure: Any, rows: list[Row], cores: int) -> str:
    axes = figure.subplots()
    names = [f"{_series(row)}, C = {row['workers']}" if row["workers"] else _series(row) for row in rows]
    starts = [0.0] * len(rows)
    for phase in PHASES:
        widths = [row[f"{phase}_s"] for row in rows]
        axes.barh(names, widths, left=starts, label=_name(phase, rows))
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
    return f"D = {row['labels']}, {row['mode']}" if row["uses_labels"] else str(row["mode"])


def _distinct(rows: list[Row], name: str) -> list[Any]:
    return list(dict.fromkeys(row[name] for row in rows))


def _color(number: int) -> Any:
    return colormaps["tab10"](number % 10)
