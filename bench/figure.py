"""Draws the real graphs of the latest `bench.race` as docs/race.png."""

import json

from matplotlib.figure import Figure

from bench.common import REAL, ROOT, WORK

MARKS = {"random": ("o", "#0072b2"), "near": ("s", "#e69f00"), "far": ("^", "#009e73")}
PANELS = {
    "Queries": ("no D", "peer_ns", "ours_ns"),
    "Build and a million queries": ("no D", "peer_total_s", "ours_total_s"),
    "Queries with D = 4": ("D = 4", "peer_ns", "ours_ns"),
}
TICKS = (0.5, 1, 2, 5, 10, 30)


def main() -> None:
    rows = [row for row in json.loads((WORK / "race.json").read_text()) if row["graph"] in REAL]
    figure = Figure(figsize=(12, 5), layout="constrained")
    panels = figure.subplots(1, len(PANELS), sharey=True)
    for axes, (title, (entry, theirs, ours)) in zip(panels, PANELS.items(), strict=True):
        for shift, (kind, (marker, colour)) in enumerate(MARKS.items(), -1):
            own = [row for row in rows if (row["entry"], row["pairs"]) == (entry, kind)]
            heights = [REAL.index(row["graph"]) + 0.2 * shift for row in own]
            ratios = [row[theirs] / row[ours] for row in own]
            axes.scatter(ratios, heights, s=24, color=colour, marker=marker, label=f"{kind} pairs")
        axes.axvline(1, color="black", linewidth=1)
        axes.set(title=title, xscale="log", xlabel="times as fast as the best C++ index")
        axes.set_xticks(TICKS, map(str, TICKS))
        axes.minorticks_off()
        axes.grid(alpha=0.25)
    panels[0].set_yticks(range(len(REAL)), REAL)
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(MARKS))
    figure.savefig(ROOT / "docs" / "race.png", dpi=100)


if __name__ == "__main__":
    main()
