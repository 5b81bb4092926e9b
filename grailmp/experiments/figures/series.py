"""Drawing series of summary rows: a colour and a marker for each, error bars, and axes that suit their numbers."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from grailmp.experiments.figures.style import COLOURS
from grailmp.experiments.markup import shortened
from grailmp.experiments.trials import Row

Look = dict[str, Any]
Drawn = tuple[str, str, Any]  # A figure's name, its caption and the figure.

_MARKERS = "osD^vP<X>*h"
_LINES = ("-", "--", "-.", ":")
_WIDE_RANGE = 20  # Values that differ by more than this factor get a logarithmic axis.
_WIDE_RANGE_IF_LOGARITHMIC = 5  # That factor, if the other axis is logarithmic already.
_LONGEST_LABEL = 48


def looks(labels: Iterable[str]) -> dict[str, Look]:
    """A look for each label. The colours and the markers differ in number, so no two series get the same pair."""
    found = {}
    for number, label in enumerate(dict.fromkeys(labels)):
        found[label] = {
            "color": COLOURS[number % len(COLOURS)],
            "marker": _MARKERS[number % len(_MARKERS)],
            "linestyle": _LINES[number // len(COLOURS) % len(_LINES)],
            "markersize": 3.5,
            "linewidth": 1,
        }
    return found


def errors(rows: list[Row], measure: str) -> list[list[float]] | None:
    """How far the bars reach below and above. One trial has none."""
    if f"{measure}_low" not in rows[0] or all(row["trials"] < 2 for row in rows):
        return None
    below = [row[measure] - row[f"{measure}_low"] for row in rows]
    above = [row[f"{measure}_high"] - row[measure] for row in rows]
    return [below, above]


def plot(axes: Any, places: list[float], rows: list[Row], measure: str, look: Look, is_across: bool = False) -> None:
    """The measure goes up the page, or else across it."""
    values = [row[measure] for row in rows]
    bars = {"capsize": 1.5, "elinewidth": 0.6, "markeredgewidth": 0.6}
    if is_across:
        axes.errorbar(values, places, xerr=errors(rows, measure), **bars, **look)
    else:
        axes.errorbar(places, values, yerr=errors(rows, measure), **bars, **look)


def scale_values(axes: Any, name: str, rows: list[Row], measure: str, is_logarithmic: bool = False) -> None:
    """Scale the axis "x" or "y": from zero, or logarithmically if the values lie far apart."""
    least: float = min(row.get(f"{measure}_low") or row[measure] for row in rows)
    most: float = max(row.get(f"{measure}_high") or row[measure] for row in rows)
    axis = getattr(axes, f"{name}axis")
    wide_range = _WIDE_RANGE_IF_LOGARITHMIC if is_logarithmic else _WIDE_RANGE
    if least > 0 and most > wide_range * least:
        axes.set(**{f"{name}scale": "log", f"{name}lim": (least / 1.3, most * 1.3)})
        axis.set_major_locator(LogLocator(subs=(1,) if most > 100 * least else (1, 2, 5)))
        axis.set_minor_formatter(NullFormatter())
    else:
        axes.set(**{f"{name}lim": (0, 1.08 * most or 1)})
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axes.grid(axis=name)


def are_doubling(counts: list[int]) -> bool:
    """Whether they grow by factors more than by steps, as 1, 2, 4 and 1, 2, 4, 8, 12 do."""
    if len(counts) <= 2:
        return False
    steps = [after - before for before, after in itertools.pairwise(counts)]
    do_steps_grow = max(steps) >= 2 * steps[0]
    is_range_wide = counts[-1] >= 2 ** math.ceil(len(counts) / 2)
    return do_steps_grow and is_range_wide


def add_legend(figure: Any, entries: dict[str, Any]) -> None:
    """Below the axes, which keep their height. An entry is a look or an artist."""
    entries = {shortened(label, _LONGEST_LABEL): entry for label, entry in entries.items() if label}
    if not entries:
        return
    handles = [Line2D([], [], **entry) if isinstance(entry, dict) else entry for entry in entries.values()]
    columns = len(entries)
    while columns > 1 and _legend_inches(list(entries), columns) > figure.get_figwidth():
        columns -= 1
    lines = math.ceil(len(entries) / columns)
    figure.set_figheight(figure.get_figheight() + 0.1 + 0.15 * lines)
    legend = figure.legend(handles, ["."] * len(handles), loc="outside lower center", ncols=columns)
    for text, label in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)  # Given directly, a label that starts with _ would be left out.


def _legend_inches(labels: list[str], columns: int) -> float:
    """An estimate of its width."""
    lengths = np.array_split([len(label) for label in labels], columns)
    return sum(0.36 + 0.056 * int(column.max()) for column in lengths)
