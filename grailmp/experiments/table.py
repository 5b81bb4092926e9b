"""An experiment's summary as a table."""

from grailmp.experiments.sweep import PHASES, TOO_SHORT, Configuration, Row, best
from grailmp.support.machine import usable_cpus


def cells(summary: list[Row]) -> list[list[str]]:
    """The heading, then a row for each configuration."""
    counts = summary[0]["job"] == "count"
    phases = ["read s", "start s" if counts else "index s", "search s" if counts else "query s"]
    heading = ["graph", "D", "mode", "workers", *phases, "CPU s", "peak MiB", "vertices/s" if counts else "queries/s"]
    return [[*heading, "searched", "speed-up", "scalability", "efficiency", ""], *map(_cells, summary)]


def notes(summary: list[Row], repeat: int) -> list[str]:
    lines = [
        f"Times are medians of {repeat} ± half their range. Speed-up is over sequential and scalability over one "
        "worker, both in the query phase; efficiency is speed-up a worker."
    ]
    if any(row["oversubscribed"] for row in summary):
        lines.append("* More workers than cores.")
    if any(row["too_short"] for row in summary):
        lines.append(f"! Too short to measure: the query phase took under {TOO_SHORT} s. Give it more work.")
    for graph, row in best(summary).items():
        name = Configuration(row["labels"], row["mode"], row["workers"])
        lines.append(f"Best for {graph}: {name}, with a query phase of {row['query_s']:.3f} s.")
    for row in summary:
        if row["most_workers"] and row["workers"] == 1 and not row["too_short"]:
            name, most = Configuration(row["labels"], row["mode"], 0), row["most_workers"]
            stage = f"the {row['serial_stage']} would limit the run from about {most:,} worker{'s' * (most > 1)}"
            cores = f"; here the {usable_cpus()} usable cores do so first" * (usable_cpus() < most)
            lines.append(f"Estimate for {row['graph']} ({name}): {stage}{cores}.")
    return lines


def as_text(summary: list[Row], repeat: int) -> str:
    rows = cells(summary)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(width) if i in (0, 2) else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
    return "\n".join([*lines, "", *notes(summary, repeat)])


def _cells(row: Row) -> list[str]:
    def shown(name: str, style: str) -> str:
        return "-" if row[name] is None else format(row[name], style)

    return [
        *(shown(name, "") for name in ("graph", "labels", "mode", "workers")),
        *(f"{row[f'{phase}_s']:.3f} ±{row[f'{phase}_s_spread']:.3f}" for phase in PHASES),
        shown("cpu_s", ".2f"),
        shown("peak_mib", ".0f"),
        shown("queries_per_s", ",.0f"),
        shown("searched_share", ".1%"),
        shown("speedup", ".2f"),
        shown("scalability", ".2f"),
        shown("efficiency", ".0%"),
        "*" * row["oversubscribed"] + "!" * row["too_short"],
    ]
