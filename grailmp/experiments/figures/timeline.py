"""A timeline as a picture, with a row of bars for each lane."""

import itertools
from typing import Any

from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from grailmp.experiments.figures.style import PAGE, new_figure
from grailmp.experiments.lanes import lanes_of
from grailmp.support import timeline
from grailmp.support.timeline import Span

_NAMES = {"read": "reading the graph", "index": "building the index", "share": "sharing memory", "query": "searching"}
_COLOURS = {
    "read": "#E69F00",
    "index": "#009E73",
    "share": "#CC79A7",
    timeline.STARTING: "#882255",
    timeline.READING: "#56B4E9",
    timeline.BLOCK: "#0072B2",
    timeline.WRITING: "#D55E00",
}
_OTHER_COLOURS = ("#999933", "#117733", "#332288", "#44AA99", "#AA4499", "#661100")
_WAIT_COLOURS = {timeline.FOR_A_SLOT: "#c9b98f", timeline.FOR_THE_OUTPUT: "#222222"}
_WAIT_COLOUR = "#b4b4b4"
_BAR = 0.8  # The height of a bar of work, in lanes.
_WAIT_BAR = 0.25  # The height of a bar of waiting, in lanes.
_PALE = 0.25  # The opacity of the part of a bar that had no CPU.
_LEAST_VISIBLE = 0.0005  # A step with a smaller share of the time would show in the legend alone.
_MOST_NAMED_LANES = 40
_LEGEND_COLUMNS = 4


def draw_timeline(spans: list[Span]) -> Any:
    lanes = lanes_of(spans)
    rows = {lane: row for row, lane in enumerate(lanes)}
    end = max(span.start + span.seconds for span in spans)
    figure = new_figure(PAGE, 1.3 + min(0.2 * len(lanes), 7))
    axes = figure.subplots()
    legend = _draw_steps(axes, spans, rows, end)
    _draw_phases(axes, [span for span in spans if span.lane == timeline.PHASES], end)
    named = _named_lanes(lanes)
    axes.set_yticks([rows[lane] for lane in named], named)
    axes.set(xlim=(0, end), ylim=(len(lanes) - 0.4, 0.4), xlabel="time since the command began (s)")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=_LEGEND_COLUMNS)
    return figure


def _draw_steps(axes: Any, spans: list[Span], rows: dict[str, int], end: float) -> dict[str, Any]:
    """Draw the work and then the waits, and return the entries of the legend."""
    steps: dict[str, list[Span]] = {}
    for span in sorted(spans, key=lambda span: (_is_wait(span.step), span.start)):
        if span.lane != timeline.PHASES:
            steps.setdefault(span.step, []).append(span)
    other_colours = itertools.cycle(_OTHER_COLOURS)
    legend = {}
    for step, its_spans in steps.items():
        if sum(span.seconds for span in its_spans) < _LEAST_VISIBLE * end:
            continue
        if _is_wait(step):
            colour = _WAIT_COLOURS.get(step, _WAIT_COLOUR)
            _add_bars(axes, [_bar(span, rows[span.lane] + _WAIT_BAR / 2, _WAIT_BAR) for span in its_spans], colour)
            legend[step if step in _WAIT_COLOURS else "waiting for others"] = Patch(color=colour)
        else:
            colour = _COLOURS.get(step) or next(other_colours)
            _draw_work(axes, its_spans, rows, colour, end)
            legend[_NAMES.get(step, step)] = Patch(color=colour)
    legend["pale: without a CPU"] = Patch(color=_COLOURS[timeline.BLOCK], alpha=_PALE, linewidth=0)
    return legend


def _named_lanes(lanes: list[str]) -> list[str]:
    """The lanes that have their name on the axis. The first lane is that of the phases, which has no bars."""
    named = lanes[1:]
    if len(named) > _MOST_NAMED_LANES:
        named = [lane for lane in named if _is_named_among_many(lane, len(lanes))]
        if not named[0].startswith("thread"):
            named.insert(0, lanes[1])
    return named


def _is_wait(step: str) -> bool:
    return step.startswith("waiting")


def _is_named_among_many(lane: str, lanes: int) -> bool:
    """The first and the last of a kind are left out, as their names would touch the reader's or the collector's."""
    every = 4 * (lanes // (3 * _MOST_NAMED_LANES) + 1)
    number = lane.rpartition(" ")[2]
    return not number.isdecimal() or int(number) % (2 * every) == every


def _draw_work(axes: Any, spans: list[Span], rows: dict[str, int], colour: str, end: float) -> None:
    """A bar is filled from below, as high as the share of its time in which it had a CPU."""
    whole = []
    on_cpu = []
    borders = []
    for span in spans:
        bottom = rows[span.lane] + _BAR / 2
        whole.append(_bar(span, bottom, _BAR))
        cpu_share = min(span.cpu / max(span.seconds, 1e-9), 1)
        on_cpu.append(_bar(span, bottom, _BAR * cpu_share))
        if span.step == timeline.BLOCK and span.seconds > end / 250:
            borders.append((span.start, bottom, bottom - _BAR))
    _add_bars(axes, whole, colour, _PALE)
    _add_bars(axes, on_cpu, colour)
    if borders:
        axes.vlines(*zip(*borders, strict=True), color="white", linewidth=0.3)


def _draw_phases(axes: Any, phases: list[Span], end: float) -> None:
    """They are named above the lanes. A phase that comes again at once is one."""
    starts = {"imports": 0.0}
    for span in phases:
        starts.setdefault(span.step, span.start)
    for name, (start, stop) in zip(starts, itertools.pairwise([*starts.values(), end]), strict=True):
        if start:
            axes.axvline(start, color="#777777", linewidth=0.5, linestyle=":")
        has_room_for_name = stop - start > 0.009 * len(name) * end
        if has_room_for_name:
            axes.text((start + stop) / 2, 1.01, name, transform=axes.get_xaxis_transform(), ha="center", va="bottom")


def _bar(span: Span, bottom: float, height: float) -> list[tuple[float, float]]:
    stop = span.start + span.seconds
    return [(span.start, bottom), (stop, bottom), (stop, bottom - height), (span.start, bottom - height)]


def _add_bars(axes: Any, bars: list[list[tuple[float, float]]], colour: str, alpha: float = 1) -> None:
    """Thousands of bars are stored as pixels, or an SVG or a PDF would be huge."""
    axes.add_collection(
        PolyCollection(bars, facecolors=colour, alpha=alpha, linewidths=0, snap=False, rasterized=len(bars) > 2000)
    )
