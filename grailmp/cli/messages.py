"""All that goes to standard error: errors, warnings, progress and statistics."""

import os
import sys
from typing import Any

from grailmp.support.errors import counted, printable

_PHASES = {"read": "reading the graph", "index": "building the index", "share": "starting", "query": "answering"}
_PROGRESS_AFTER = 0.5  # seconds


class _Terminal:
    quiet = False
    shows_progress = False


def set_quiet(quiet: bool) -> None:
    _Terminal.quiet = quiet


def is_quiet() -> bool:
    return _Terminal.quiet


def say(text: str) -> None:
    clear_progress()
    if sys.stderr:
        print(printable(text, keeps_lines=True), file=sys.stderr, flush=True)


def complain(error: BaseException, text: str) -> None:
    say("\n".join([f"grailmp: error: {text}", *getattr(error, "__notes__", ())]))


def show_warning(message: Any, *_: Any, **__: Any) -> None:
    if not _Terminal.quiet:
        say(f"grailmp: warning: {message}")


def show_note(text: str) -> None:
    if not _Terminal.quiet:
        say(f"grailmp: {text}")


def show_status(text: str) -> None:
    """A line that the next one replaces, on a terminal only."""
    if not _Terminal.quiet and sys.stderr and sys.stderr.isatty():
        _Terminal.shows_progress = True
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80  # A line that wraps could not be replaced.
        while len(text) >= width and ", " in text:
            text = text.rpartition(", ")[0]
        print(f"\r{text[: width - 1]}\x1b[K", end="", file=sys.stderr, flush=True)


def show_progress(phase: str, seconds: float, queries: int, share: float | None, seconds_left: float | None) -> None:
    if seconds > _PROGRESS_AFTER:
        parts = [f"{seconds:.1f} s"]
        if share is not None:
            parts.append(f"{int(100 * share)}% done")
        if seconds_left is not None:
            parts.append(describe_time_left(seconds_left))
        if queries:
            parts += [f"{queries:,} queries", f"{queries / seconds:,.0f} a second"]
        show_status(f"{_PHASES.get(phase, phase)}: {', '.join(parts)}")


def describe_time_left(seconds: float) -> str:
    if seconds < 100:
        return f"about {max(round(seconds), 1)} s left"
    if seconds < 6000:
        return f"about {round(seconds / 60)} min left"
    return f"about {round(seconds / 3600)} h left"


def clear_progress() -> None:
    if _Terminal.shows_progress:
        _Terminal.shows_progress = False
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def describe_check(check: dict[str, Any]) -> str:
    checked = check["checked"]
    wrong = check["mismatches"]
    if not checked:
        return "check: no query has an expected answer in a third column, so nothing was checked."
    rate = 10_000 * (checked - wrong) // checked / 100  # It is rounded down, so that only a clean run shows 100.
    summary = f"check: {checked - wrong:,} of {checked:,} answers match ({rate:.2f}% success), {wrong:,} mismatches."
    return "\n  ".join([summary, *check["first"]])


def describe_limit(limit: dict[str, Any], started: int) -> str:
    stage = limit["stage"]
    cores = counted(limit["cores"], "usable core")
    workers = f"about {counted(limit['workers'], 'worker')}"
    if stage == "cores":
        return f"the {cores}, so more than {counted(limit['cores'], 'worker')} cannot help"
    if stage == "workers":
        return f"the workers; the {limit['serial_stage']} could feed {workers} (an estimate), on {cores}"
    if stage == "start-up":
        cause = "starting the processes, since the run is so short (an estimate)"
    elif stage == "input":
        cause = "the input, which gave the queries too slowly"
    elif stage == "output":
        cause = "the output, which took the answers too slowly"
    else:
        cause = f"the {stage}, from {workers} (an estimate)"
    if started <= limit["cores"]:
        return cause
    verb = "is" if limit["cores"] == 1 else "are"
    return f"{cause}; there {verb} only {cores}"


def describe_waiting(waits: dict[str, float], started: int) -> str:
    parts = [f"a worker {waits['work_s'] / max(started, 1):.3f} s for work"]
    if waits["slot_s"]:
        parts.append(f"the reader {waits['slot_s']:.3f} s for slots to be freed")
    parts.append(f"the collector {waits['answers_s']:.3f} s for answers and {waits['output_s']:.3f} s for the output")
    return f",\n{'':<19}".join(parts)


def _describe_worker(number: int, worker: dict[str, Any], queries: int) -> str:
    noun = "query" if worker["queries"] == 1 else "queries"
    share = f"{worker['queries']:,} {noun} ({worker['queries'] / queries:.1%}) in {counted(worker['blocks'], 'block')}"
    waiting = f", {worker['wait_s']:.3f} s waiting" if worker["wait_s"] else ""
    return f"{f'worker {number}':<19}{share}, {worker['busy_s']:.3f} s busy{waiting}"


def _describe_index(index: dict[str, Any]) -> str:
    labels = f"D = {index['labels']}, " if index["uses_labels"] else ""
    sizes = f"{index['vertices']:,} vertices, {index['components']:,} components"
    return f"{index['bytes'] / 2**20:,.2f} MiB, {labels}{sizes}"


def _describe_phases(phases: dict[str, dict[str, float]]) -> list[str]:
    lines = [f"{'phase':<10}{'wall s':>10}{'CPU s':>10}{'peak MiB':>10}"]
    for name, phase in phases.items():
        lines.append(f"{name:<10}{phase['wall_s']:>10.3f}{phase['cpu_s']:>10.3f}{phase['peak_mib']:>10.1f}")
    return lines


def describe_statistics(statistics: dict[str, Any], workers_asked: int) -> str:
    total = max(statistics.get("queries", 0), 1)
    started = statistics.get("workers_started", 0)
    has_unstarted_workers = 0 < started < workers_asked and statistics["mode"] != "cluster"
    lines = []
    for name, value in statistics.items():
        title = f"{name.replace('_', ' '):<19}"
        if name == "workers_started" and has_unstarted_workers:
            lines.append(f"{title}{value:,} of {workers_asked:,}, since the run was over before the others started")
        elif isinstance(value, int):
            share = f" ({value / total:.2%})" if name in ("reachable", "searched", "settled_by_labels") else ""
            lines.append(f"{title}{value:,}{share}")
        elif name == "levels":
            lines.append(title + " ".join(map(str, value)))
        elif name == "index":
            lines.append(title + _describe_index(value))
            lines.append(f"{'structure':<19}{value['structure']}")
        elif name == "limit":
            lines.append(title + describe_limit(value, started))
        elif name == "waiting":
            lines.append(title + describe_waiting(value, started))
        elif name == "workers":
            shown = value[: started or 1]  # A sequential run starts no worker, but has the totals of one.
            lines += [_describe_worker(number, worker, total) for number, worker in enumerate(shown, 1)]
    return "\n".join(lines + _describe_phases(statistics["phases"]))
