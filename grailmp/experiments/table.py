"""An experiment's summary as a table."""

from grailmp.experiments.sweep import PARTS, TOO_SHORT, Configuration, Row, by_graph, fastest, shown_labels
from grailmp.support.machine import usable_cpus

_TEXTS = ("graph", "structure", "mode")  # These columns are aligned to the left.
_MOST_NAMED = 3


def cells(summary: list[Row]) -> list[list[str]]:
    """The heading, then a row for each configuration."""
    counts = summary[0]["job"] == "count"
    parts = ["whole run", "read", "start" if counts else "index", "search" if counts else "query"]
    heading = ["graph", "structure", "D", "mode", "workers", *(x for part in parts for x in (f"{part} s", "speed-up"))]
    heading += ["scalability", "efficiency", "CPU s", "peak MiB", "vertices/s" if counts else "queries/s", "searched"]
    return [[*heading, ""], *map(_cells, summary)]


def trade_cells(summary: list[Row]) -> list[list[str]]:
    """What D trades, in the sequential runs of each graph that was tried with several. Empty if there is none."""
    tried = [[row for row in rows if row["uses_labels"] and not row["workers"]] for rows in by_graph(summary).values()]
    rows = [
        [
            row["graph"],
            str(row["labels"]),
            _seconds(row, "index"),
            f"{row['index_mib']:,.2f}",
            f"{row['searched_share']:.2%}",
            _seconds(row, "query"),
            _seconds(row, "total"),
        ]
        for rows in tried
        for row in rows * (len(rows) > 1)
    ]
    return rows and [["graph", "D", "index s", "index MiB", "searched", "query s", "whole run s"], *rows]


def notes(summary: list[Row], repeat: int) -> list[str]:
    lines = [
        f"Each time is the median of {repeat} trial{'s' * (repeat > 1)}, ± half their range.",
        "The whole run includes starting Python and ending it.",
        "Each speed-up is that of the time before it, over the sequential run.",
        "Scalability is the last phase's speed-up over one worker, and efficiency is its speed-up per worker.",
    ]
    if any(row["oversubscribed"] for row in summary):
        lines.append("* More workers than cores.")
    if any(row["too_short"] for row in summary):
        lines.append(f"! Too short to measure: the query phase took under {TOO_SHORT} s. Give it more work.")
    if len({row["labels"] for row in summary if not row["uses_labels"]}) > 1:
        lines.append("A row without D has a structure that does not use it, so it repeats for each D that was given.")
    lines += [_verdict(graph, fastest(rows)) for graph, rows in by_graph(summary).items()]
    for row in summary:
        if row["most_workers"] and row["workers"] == 1 and not row["too_short"]:
            name, most = Configuration(shown_labels(row), row["mode"], 0), row["most_workers"]
            stage = f"the {row['serial_stage']} would limit the run from about {most:,} worker{'s' * (most > 1)}"
            cores = f", but this machine has cores for only {usable_cpus()}" * (usable_cpus() < most)
            lines.append(f"Estimate for {row['graph']} ({name}): {stage}{cores}.")
    return lines


def as_text(summary: list[Row], repeat: int) -> str:
    trades = ["", "What D trades, in the sequential runs:", *_aligned(rows)] if (rows := trade_cells(summary)) else []
    return "\n".join([*_aligned(cells(summary)), *trades, "", *notes(summary, repeat)])


def _verdict(graph: str, leaders: list[Row]) -> str:
    names = [f"({Configuration(shown_labels(row), row['mode'], row['workers'])})" for row in leaders]
    if len(leaders) == 1:
        return f"Best for {graph}: {names[0][1:-1]}, with a whole run of {leaders[0]['total_s']:.3f} s."
    if leaders[0]["trials"] < 2:
        return f"No row is named best for {graph}, since one trial shows no spread. Use --repeat."
    named = names if len(names) <= _MOST_NAMED else [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"]
    return f"No row is named best for {graph}: {', '.join(named[:-1])} and {named[-1]} are within each other's spread."


def _aligned(rows: list[list[str]]) -> list[str]:
    columns = [(max(map(len, column)), column[0] in _TEXTS) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if is_text else cell.rjust(width)
            for cell, (width, is_text) in zip(row, columns, strict=True)
        ).rstrip()
        for row in rows
    ]


def _seconds(row: Row, part: str) -> str:
    return f"{row[f'{part}_s']:.3f} ±{row[f'{part}_s_spread']:.3f}"


def _cells(row: Row) -> list[str]:
    def shown(name: str, style: str) -> str:
        return "-" if row[name] is None else format(row[name], style)

    return [
        *(row["graph"], shown("structure", ""), str(shown_labels(row) or "-"), row["mode"], str(row["workers"])),
        *(cell for part in PARTS for cell in (_seconds(row, part), shown(f"{part}_speedup", ".2f"))),
        shown("scalability", ".2f"),
        shown("efficiency", ".0%"),
        shown("cpu_s", ".2f"),
        shown("peak_mib", ".0f"),
        shown("queries_per_s", ",.0f"),
        shown("searched_share", ".1%"),
        "*" * row["oversubscribed"] + "!" * row["too_short"],
    ]
