"""Figures of one graph against the number of workers."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator, PercentFormatter

from grailmp.experiments.figures.series import Drawn, Look, add_legend, are_doubling, looks, plot, scale_values
from grailmp.experiments.figures.style import COLUMN, PAGE, new_figure
from grailmp.experiments.summary import RowNamer, distinct, grouped, ours, part_name, series_of
from grailmp.experiments.tables import subject_of
from grailmp.experiments.trials import Row
from grailmp.support.errors import counted

_MOST_LINES = 6  # More series than this are shared out among panels.
_MOST_ACROSS = 3  # The most panels that stand side by side.
_IDEAL: Look = {"color": "#777777", "linewidth": 0.7, "linestyle": "--"}
_SHADE = "#f0f0f0"


class _Chart(NamedTuple):
    """What one figure shows."""

    name: str
    measure: str
    axis: str
    caption: str

    @property
    def is_speedup(self) -> bool:
        return self.measure in ("speedup", "total_speedup", "scalability")

    @property
    def is_ratio(self) -> bool:
        return self.is_speedup or self.measure == "efficiency"


def against_workers(rows: list[Row]) -> Iterator[Drawn]:
    last = part_name("query", rows[0]["job"])
    charts = (
        _Chart("time", "query_s", f"{last} time (s)", f"Time of the {last} phase"),
        _Chart("speedup", "speedup", f"{last} speed-up", f"Speed-up of the {last} phase over the sequential run"),
        _Chart("whole-run-time", "total_s", "time of the whole run (s)", "Time of the whole run"),
        _Chart("whole-run-speedup", "total_speedup", "whole-run speed-up", "Speed-up of the whole run"),
        _Chart("scalability", "scalability", "scalability", f"Speed-up of the {last} phase over one worker"),
        _Chart("efficiency", "efficiency", "efficiency", f"Speed-up of the {last} phase per worker"),
        _Chart("memory", "peak_mib", "peak memory (MiB)", "Peak memory of all processes together"),
    )
    for chart in charts:
        known = [row for row in rows if row[chart.measure] is not None]
        if chart.is_ratio:
            known = [row for row in known if row["workers"]]
        if len(_counts(ours(known))) > 1:
            yield chart.name, f"{chart.caption}, on {subject_of(rows)}", _draw(known, chart, RowNamer(rows))


def _draw(rows: list[Row], chart: _Chart, namer: RowNamer) -> Any:
    parallel = [row for row in ours(rows) if row["workers"]]
    of_panels, of_lines = _share_out(parallel, namer)
    panels = grouped(parallel, lambda row: namer.label(row, of_panels))
    baselines = grouped((row for row in rows if row["baseline"]), namer.label)

    default_name = "grailmp" if baselines else ""

    def line_name(row: Row) -> str:
        return namer.label(row, of_lines) or default_name

    legend: dict[str, Any] = looks([*map(line_name, parallel), *baselines])
    across = 2 if len(panels) == 4 else min(len(panels), _MOST_ACROSS)
    figure, grid = _grid(len(panels), across)
    scale = _WorkerAxis(_counts(rows), has_sequential=not chart.is_ratio)
    shown = [[row for row in rows if row["baseline"]] for _ in grid[::across]]  # Each row of panels has one scale.
    for number, (axes, its_rows) in enumerate(zip(grid, panels.values(), strict=True)):
        for label, line in grouped(its_rows, line_name).items():
            plot(axes, distinct(line, "workers"), line, chart.measure, legend[label])
            if sequential := [row for row in series_of(rows, line[0]) if not row["workers"]]:
                plot(axes, [scale.sequential], sequential, chart.measure, legend[label])
            shown[number // across] += line + sequential
        for label, line in baselines.items():
            _draw_baseline(axes, line, chart.measure, legend[label], scale)
    for number, (axes, title) in enumerate(zip(grid, panels, strict=True)):
        scale.apply(axes, is_narrow=across > 2)
        _scale_values(axes, shown[number // across], chart, scale)
        _label_panel(axes, title, chart.axis, is_leftmost=number % across == 0, is_lowest=number + across >= len(grid))
    if chart.is_ratio:
        legend["ideal"] = _IDEAL
    add_legend(figure, legend | _shade_beyond_cores(grid, rows))
    return figure


def _label_panel(axes: Any, title: str, value_label: str, *, is_leftmost: bool, is_lowest: bool) -> None:
    """Only the outer panels label their axes."""
    if title:
        axes.annotate(title, (0, 1), (0, 3), "axes fraction", "offset points", fontsize=7)
    axes.set(xlabel="workers", ylabel=value_label)
    if not is_leftmost:
        axes.set(ylabel="", yticklabels=[])
    if not is_lowest:
        axes.set(xlabel="", xticklabels=[])


def _counts(rows: list[Row]) -> list[int]:
    return sorted(count for count in distinct(rows, "workers") if count)


def _share_out(rows: list[Row], namer: RowNamer) -> tuple[list[str], list[str]]:
    """The facts that tell the panels apart, and those that tell their lines apart. Folders and D are split last."""
    of_lines = sorted(namer.varying, key=lambda name: {"mode": 1, "D": 2, "folder": 3}.get(name, 0))
    of_panels = []
    while len(of_lines) > 1 and len({namer.label(row, of_lines) for row in rows}) > _MOST_LINES:
        of_panels.append(of_lines.pop(0))
    return of_panels, [name for name in namer.varying if name in of_lines]


def _grid(panels: int, across: int) -> tuple[Any, list[Any]]:
    down = math.ceil(panels / across)
    figure = new_figure(COLUMN, 2.3) if panels == 1 else new_figure(PAGE, 0.4 + 1.7 * down)
    return figure, [figure.add_subplot(down, across, number + 1) for number in range(panels)]


class _WorkerAxis:
    """It is logarithmic if the counts double. The sequential run stands to the left of one worker."""

    def __init__(self, counts: list[int], has_sequential: bool) -> None:
        self.counts = counts
        self.is_logarithmic = are_doubling(counts)
        self._has_sequential = has_sequential
        if self.is_logarithmic:
            self.sequential = counts[0] / max(2, counts[-1] ** 0.17)
        else:
            self.sequential = counts[0] - max(1, counts[-1] / 8)

    def apply(self, axes: Any, is_narrow: bool) -> None:
        left = self.sequential if self._has_sequential else self.counts[0]
        right = self.counts[-1]
        if self.is_logarithmic:
            axes.set_xscale("log", base=2)
            axes.set_xlim(left / 1.2, right * 1.2)
        else:
            margin = 0.05 * (right - left)
            axes.set_xlim(left - margin, right + margin)
        ticks: dict[float, str] = {self.sequential: "seq."} if self._has_sequential else {}
        ticks |= {count: str(count) for count in self._ticks(0.11 if is_narrow else 0.075)}
        axes.set_xticks(list(ticks), list(ticks.values()))
        axes.xaxis.set_minor_locator(NullLocator())

    def _ticks(self, least_share: float) -> list[int]:
        """The measured counts that are at least this share of the axis apart. Powers of two come first."""
        place = math.log2 if self.is_logarithmic else float
        room = least_share * (place(self.counts[-1]) - place(self.counts[0]))
        ticks: list[int] = []
        for count in sorted(self.counts, key=lambda count: self.is_logarithmic and count.bit_count() > 1):
            if all(abs(place(count) - place(other)) >= room for other in ticks):
                ticks.append(count)
        return sorted(ticks)


def _draw_baseline(axes: Any, line: list[Row], measure: str, look: Look, scale: _WorkerAxis) -> None:
    """A program that takes no worker count is a level line."""
    plot(axes, [row["workers"] or scale.sequential for row in line], line, measure, look)
    if not line[0]["workers"]:
        axes.axhline(line[0][measure], color=look["color"], linewidth=0.7, linestyle=":")


def _scale_values(axes: Any, rows: list[Row], chart: _Chart, scale: _WorkerAxis) -> None:
    if chart.measure == "efficiency":
        axes.axhline(1, **_IDEAL)
        axes.set_ylim(0, 1.08 * max(1, *distinct(rows, "efficiency_high")))
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.grid(axis="y")
        return
    scale_values(axes, "y", rows, chart.measure, scale.is_logarithmic and chart.measure != "peak_mib")
    if chart.is_speedup:
        top = max(axes.get_ylim()[1], 2.1)
        ideal = [1 + step * (scale.counts[-1] - 1) / 400 for step in range(401)]
        axes.plot(ideal, ideal, **_IDEAL, zorder=1)
        axes.set_ylim(top=top)


def _shade_beyond_cores(grid: list[Any], rows: list[Row]) -> dict[str, Any]:
    """Only if all the machines have the same number. Returns its entry in the legend."""
    cores = distinct(rows, "cores")
    if len(cores) > 1 or not any(row["oversubscribed"] for row in rows):
        return {}
    for axes in grid:
        axes.axvspan(cores[0], axes.get_xlim()[1], color=_SHADE, linewidth=0, zorder=0)
    return {f"beyond {counted(cores[0], 'core')}": Patch(color=_SHADE)}
