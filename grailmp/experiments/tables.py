"""The tables of a report, as cells of plain text. `markup.py` writes them for a terminal, Markdown, LaTeX and HTML."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from grailmp.experiments.summary import (
    RowNamer,
    distinct,
    grouped,
    has_unstarted_workers,
    in_order,
    most_parallel,
    ours,
    part_name,
    series_of,
)
from grailmp.experiments.trials import PARTS, PHASES, Row

Columns = dict[str, Callable[[Row], str]]  # The cell of each row, by the column's heading.

_MOST_WITH_SPREADS = 5  # With more columns of times than this, their spreads would not fit a page.


class ReportTable(NamedTuple):
    name: str  # The stem of its files.
    caption: str
    heading: list[str]
    rows: list[list[str]]
    keys: int  # The number of columns that name a row. They come first, and are aligned to the left.


def overview(rows: list[Row]) -> Iterator[ReportTable]:
    """The tables that the terminal shows for the rows of one graph."""
    namer = RowNamer(rows)
    yield _times_table(rows, namer)
    parallel = [row for row in ours(rows) if row["workers"]]
    if parallel:
        yield _speedup_table(parallel, namer)
    sequential = [row for row in ours(rows) if row["uses_labels"] and not row["workers"]]
    if len(distinct(sequential, "labels_given")) > 1:
        yield _labels_table(sequential, namer)


def _times_table(rows: list[Row], namer: RowNamer) -> ReportTable:
    values: Columns = {}
    for part in PARTS:
        heading = f"{part_name(part, rows[0]['job'])} s"
        values[heading] = partial(_seconds, part=part, with_spread=part in ("total", "query"))
    values |= _cpu_column(rows)
    values["peak MiB"] = _number("peak_mib", ",.0f")
    keys = _key_columns(rows, namer, namer.varying)
    return _table("overview", f"Time and memory on {subject_of(rows)}", rows, keys, values)


def _speedup_table(rows: list[Row], namer: RowNamer) -> ReportTable:
    job = rows[0]["job"]
    values: Columns = {"whole ×": _number("total_speedup", ".2f")}
    phases = ("read", "query") if job == "count" else PHASES  # A sequential count has no workers to start.
    for phase in phases:
        values[f"{part_name(phase, job)} ×"] = _number(f"{phase}_speedup", ".2f")
    values["scalability"] = _number("scalability", ".2f")
    values["efficiency"] = _number("efficiency", ".0%")
    values["serial"] = _serial_share
    keys = _key_columns(rows, namer, namer.varying)
    return _table("speedup", f"Speed-up on {rows[0]['graph']}", rows, keys, values)


def _labels_table(rows: list[Row], namer: RowNamer) -> ReportTable:
    values: Columns = {
        "index s": partial(_seconds, part="index"),
        "index MiB": _number("index_mib", ",.2f"),
        "searched": _number("searched_share", ".2%"),
        "query s": partial(_seconds, part="query"),
        "whole run s": partial(_seconds, part="total"),
    }
    keys: Columns = {name: partial(namer.value, name=name) for name in namer.varying if name != "mode"}
    return _table("labels", f"What D trades on {rows[0]['graph']}, in the sequential runs", rows, keys, values)


def workers_by_labels(rows: list[Row]) -> Iterator[ReportTable]:
    """The time and the memory of each phase on one graph. The values of D, and several folders, stand side by side."""
    namer = RowNamer(rows)
    subject = subject_of(rows)
    for part in PARTS:
        name = part_name(part, rows[0]["job"])
        stem = name.replace(" ", "-")
        what = "the whole run" if part == "total" else f"the {name} phase"

        keys, columns = _keys_and_columns(rows, f"{part}_s", namer)
        if columns:
            seconds = partial(_seconds, part=part, with_spread=len(columns) <= _MOST_WITH_SPREADS)
            yield _pivot(f"{stem}-time", f"Seconds of {what} on {subject}", keys, columns, seconds, "s")

        memory = "peak_mib" if part == "total" else f"{part}_peak_mib"
        keys, columns = _keys_and_columns(rows, memory, namer)
        if columns:
            mib = _number(memory, ",.1f")
            yield _pivot(f"{stem}-memory", f"Peak MiB of {what} on {subject}", keys, columns, mib, "MiB")


def _keys_and_columns(rows: list[Row], measure: str, namer: RowNamer) -> tuple[Columns, dict[str, list[Row]]]:
    """For the rows that have the measure: the keys of a table's lines, and the rows under each of its headings."""
    known = [row for row in rows if row[measure] is not None]
    across = [name for name in ("folder", "D") if name in namer.varying]
    down = [name for name in namer.varying if name not in across]
    columns = grouped(known, lambda row: namer.label(row | {"baseline": None}, across))
    return _key_columns(known, namer, down, are_pooled=True), columns


def representatives(rows: list[Row]) -> list[Row]:
    """What stands for each graph: for one D and one schedule, no workers and those that fill the cores."""
    chosen = []
    for its in grouped(rows, lambda row: (row["graph"], row["folder"], row["variant"], row["baseline"])).values():
        most = most_parallel(its)
        chosen += [row for row in series_of(its, most) if not row["workers"] and row is not most]
        chosen.append(most)
    return chosen


def across_graphs(rows: list[Row]) -> Iterator[ReportTable]:
    if len(distinct(rows, "graph")) < 2:
        return
    chosen = in_order(representatives(rows))
    namer = RowNamer(chosen)
    job = rows[0]["job"]
    keys: Columns = {"graph": lambda row: row["graph"], **_key_columns(chosen, namer, namer.varying)}
    values: Columns = {f"{part_name(part, job)} s": partial(_seconds, part=part, with_spread=False) for part in PARTS}
    values[f"{part_name('query', job)} ×"] = _number("speedup", ".2f")
    values["peak MiB"] = _number("peak_mib", ",.0f")
    yield _table("across-graphs", f"Time and memory across the graphs{_common_labels(chosen)}", chosen, keys, values)


def subject_of(rows: list[Row]) -> str:
    """A graph with whatever all its rows have in common, as in "xmark (1,000 queries, D = 4, filters)"."""
    facts = []
    counts = distinct(ours(rows), "queries")
    if len(counts) == 1:
        unit = "vertices found" if rows[0]["job"] == "count" else "queries"
        facts.append(f"{counts[0]:,} {unit}")
    structures = distinct(ours(rows), "structure")
    if len(structures) == 1 and structures[0]:
        facts.append(structures[0] + _common_labels(rows))
    variants = distinct(ours(rows), "variant")
    if len(variants) == 1 and variants[0]:
        facts.append(variants[0])
    return f"{rows[0]['graph']} ({', '.join(facts)})" if facts else str(rows[0]["graph"])


def _common_labels(rows: list[Row]) -> str:
    labels = distinct(ours(rows), "labels_given")
    return f", D = {labels[0]}" if len(labels) == 1 and labels[0] else ""


def _table(name: str, caption: str, rows: list[Row], keys: Columns, values: Columns) -> ReportTable:
    columns = keys | values
    return ReportTable(
        name, caption, list(columns), [[cell(row) for cell in columns.values()] for row in rows], len(keys)
    )


def _pivot(
    name: str, caption: str, keys: Columns, columns: dict[str, list[Row]], cell: Callable[[Row], str], unit: str
) -> ReportTable:
    """A table of one measure. Rows with the same keys share a line, and each has its cell under its own heading."""
    # D is left out, so that it does not decide the order of the lines.
    placed = [row | {"labels_given": None, "heading": heading} for heading, rows in columns.items() for row in rows]
    lines: dict[tuple[str, ...], dict[str, str]] = {}
    for row in in_order(placed):
        line = lines.setdefault(tuple(key(row) for key in keys.values()), {})
        line[row["heading"]] = cell(row)
    default_heading = "any D" if len(columns) > 1 else unit
    headings = [heading or default_heading for heading in columns]
    cells = [[*key, *(line.get(heading, "-") for heading in columns)] for key, line in lines.items()]
    return ReportTable(name, caption, [*keys, *headings], cells, len(keys))


def _key_columns(rows: list[Row], namer: RowNamer, names: list[str], are_pooled: bool = False) -> Columns:
    """If several rows are pooled in one line, its keys leave out what is true of only some of them."""
    keys: Columns = {}
    if len(distinct(rows, "baseline")) > 1:
        keys["program"] = lambda row: row["baseline"] or "grailmp"
    keys |= {name: partial(namer.value, name=name) for name in names}
    keys["workers"] = _workers if are_pooled else _workers_with_marks
    return keys


def _workers(row: Row) -> str:
    if row["workers"]:
        return str(row["workers"])
    return "-" if row["baseline"] else "sequential"


def _workers_with_marks(row: Row) -> str:
    text = _workers(row)
    if has_unstarted_workers(row):
        text += f" ({row['workers_started']} started)"
    marks = [mark for mark, name in (("*", "oversubscribed"), ("!", "too_short")) if row[name]]
    return f"{text} {''.join(marks)}".rstrip()


def _seconds(row: Row, part: str, with_spread: bool = True) -> str:
    seconds = row[f"{part}_s"]
    if seconds is None:
        return "-"
    digits = _decimals(seconds)
    text = f"{seconds:.{digits}f}"
    if with_spread and row["trials"] > 1:
        # It is rounded up, so that it never claims that the trials were all alike.
        spread = max(row[f"{part}_s_spread"], 10**-digits)
        text += f" ±{spread:.{digits}f}"
    return text


def _decimals(seconds: float) -> int:
    if seconds < 10:
        return 3
    if seconds < 100:
        return 2
    return 1


def _serial_share(row: Row) -> str:
    """A run that is slower than the sequential one has no share that could explain it."""
    return ">100%" if (row["serial_share"] or 0) > 1 else _number("serial_share", ".1%")(row)


def _cpu_column(rows: list[Row]) -> Columns:
    """The whole process can be compared with another program. An earlier release knew only the sum over the phases."""
    if None in distinct(rows, "total_cpu_s"):
        return {"CPU s": _number("cpu_s", ".2f")}
    return {"whole CPU s": _number("total_cpu_s", ".2f")}


def _number(name: str, style: str) -> Callable[[Row], str]:
    return lambda row: "-" if row[name] is None else format(row[name], style)
