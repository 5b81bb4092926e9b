"""Figures that compare phases, values of D, and graphs."""

from collections.abc import Iterator
from typing import Any

from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from grailmp.experiments.figures.series import Drawn, add_legend, errors, looks, plot, scale_values
from grailmp.experiments.figures.style import COLOURS, COLUMN, PAGE, new_figure
from grailmp.experiments.markup import shortened
from grailmp.experiments.summary import RowNamer, distinct, grouped, most_parallel, ours, part_name, series_of
from grailmp.experiments.tables import representatives, subject_of
from grailmp.experiments.trials import PHASES, Row
from grailmp.support.errors import counted

_PHASE_COLOURS = {"read": COLOURS[4], "index": COLOURS[2], "query": COLOURS[0]}
_REST_COLOUR = "#c8c8c8"
_MOST_BARS_NAMED = 12
_BAR_WIDTH = 0.7


def phases(rows: list[Row]) -> Iterator[Drawn]:
    """A figure for each folder."""
    folders = grouped(ours(rows), lambda row: row["folder"])
    for number, its in enumerate(folders.values(), 1):
        name = f"phases-{number}" if len(folders) > 1 else "phases"
        yield _stacked_phases(name, rows, most_parallel(its))


def _stacked_phases(name: str, rows: list[Row], first: Row) -> Drawn:
    """A bar for each row in the series of the row `first`."""
    series = series_of(rows, first)
    figure = new_figure(COLUMN, 2.3)
    axes = figure.subplots()
    places = range(len(series))
    totals = [row["total_s"] for row in series]
    # The phases' medians need not add up to the whole run's, so the rest is whatever shows above them.
    axes.bar(places, totals, _BAR_WIDTH, color=_REST_COLOUR)
    bottoms = [0.0] * len(series)
    legend = {}
    for phase in PHASES:
        heights = [row[f"{phase}_s"] for row in series]
        axes.bar(places, heights, _BAR_WIDTH, bottoms, color=_PHASE_COLOURS[phase])
        bottoms = [bottom + height for bottom, height in zip(bottoms, heights, strict=True)]
        legend[part_name(phase, first["job"])] = Patch(color=_PHASE_COLOURS[phase])
    legend["the rest"] = Patch(color=_REST_COLOUR)
    if bars := errors(series, "total_s"):
        axes.errorbar(places, totals, bars, fmt="none", color="black", linewidth=0.6, capsize=1.5)
    every = len(series) // _MOST_BARS_NAMED + 1
    axes.set_xticks(places[::every], [str(row["workers"] or "seq.") for row in series[::every]])
    axes.set(xlabel="workers", ylabel="time (s)")
    axes.grid(axis="y")
    add_legend(figure, legend)
    label = RowNamer(rows).label(first)
    caption = f"Time by phase on {subject_of(rows)}"
    if label:
        caption += f", with {label}"
    return name, f"{caption}. The rest is mostly starting and ending Python", figure


def effect_of_labels(rows: list[Row]) -> Iterator[Drawn]:
    """Without workers and with those that fill the cores, since a line for every count could not be read."""
    labelled = [row for row in ours(rows) if row["labels_given"] and row["uses_labels"]]
    if len(distinct(labelled, "labels_given")) < 2:
        return
    chosen = []
    for its in grouped(labelled, lambda row: row["labels_given"]).values():
        chosen += representatives(its)
    namer = RowNamer(chosen)
    others = [name for name in namer.varying if name != "D"]
    lines = grouped(chosen, lambda row: _with_workers(namer.label(row, others), row))
    legend = looks(lines)
    measures = {
        "index_s": "index time (s)",
        "index_mib": "index size (MiB)",
        "searched_share": "pairs searched",
        "query_s": "query time (s)",
    }
    measures = {name: title for name, title in measures.items() if None not in distinct(chosen, name)}
    figure = new_figure(PAGE, 1.8)
    for axes, (measure, title) in zip(figure.subplots(1, len(measures)), measures.items(), strict=True):
        for label, line in lines.items():
            line.sort(key=lambda row: row["labels_given"])
            plot(axes, distinct(line, "labels_given"), line, measure, legend[label])
        scale_values(axes, "y", chosen, measure)
        if measure == "searched_share":
            axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.6g}%")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.set(xlabel="D", ylabel=title)
    add_legend(figure, legend)
    yield "labels", f"The effect of D, the labels per vertex, on {subject_of(rows)}", figure


def across_graphs(rows: list[Row]) -> Drawn:
    chosen = representatives(rows)
    namer = RowNamer(chosen)
    graphs = distinct(chosen, "graph")
    lines = grouped(chosen, lambda row: _with_workers(namer.label(row), row))
    legend = {label: look | {"linestyle": "none"} for label, look in looks(lines).items()}
    last = part_name("query", rows[0]["job"])
    measures = {"total_s": "whole run (s)", "query_s": f"{last} time (s)", "peak_mib": "peak memory (MiB)"}
    figure = new_figure(PAGE, 0.7 + len(graphs) * min(0.14 + 0.05 * len(lines), 0.5))
    panels = figure.subplots(1, len(measures), sharey=True)
    for axes, (measure, title) in zip(panels, measures.items(), strict=True):
        for number, (label, line) in enumerate(lines.items()):
            shift = 0.7 * ((number + 0.5) / len(lines) - 0.5)
            known = [row for row in line if row[measure] is not None]
            if known:
                places = [graphs.index(row["graph"]) + shift for row in known]
                plot(axes, places, known, measure, legend[label], is_across=True)
        known = [row for row in chosen if row[measure] is not None]
        if known:
            scale_values(axes, "x", known, measure)
        _shade_every_other(axes, len(graphs))
        axes.set_xlabel(title)
        axes.tick_params(axis="y", length=0)
    panels[0].set_yticks(range(len(graphs)), [shortened(graph, 28) for graph in graphs])
    panels[0].set_ylim(len(graphs) - 0.5, -0.5)
    add_legend(figure, legend)
    return "across-graphs", "Time and memory on each graph, for the D nearest to 4 and the first schedule", figure


def _shade_every_other(axes: Any, graphs: int) -> None:
    for stripe in range(0, graphs, 2):
        axes.axhspan(stripe - 0.5, stripe + 0.5, color="#f6f6f6", linewidth=0, zorder=0)


def _with_workers(label: str, row: Row) -> str:
    parts = [label] if label else []
    if row["workers"]:
        parts.append(counted(row["workers"], "worker"))
    elif not row["baseline"]:
        parts.append("sequential")
    return ", ".join(parts)
