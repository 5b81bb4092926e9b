"""All that goes to standard error: errors, warnings, progress and statistics."""

import os
import sys
from typing import Any

from grailmp.support.errors import printable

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
        parts += [] if share is None else [f"{int(100 * share)}% done"]
        parts += [] if seconds_left is None else [describe_time_left(seconds_left)]
        parts += [f"{queries:,} queries", f"{queries / seconds:,.0f} a second"] * bool(queries)
        show_status(f"{_PHASES.get(phase, phase)}: {', '.join(parts)}")


def describe_time_left(seconds: float) -> str:
    unit, size = ("s", 1) if seconds < 100 else ("min", 60) if seconds < 6000 else ("h", 3600)
    return f"about {max(round(seconds / size), 1)} {unit} left"


def clear_progress() -> None:
    if _Terminal.shows_progress:
        _Terminal.shows_progress = False
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def describe_check(check: dict[str, Any]) -> str:
    checked, wrong = check["checked"], check["mismatches"]
    if not checked:
        return "check: no query has an expected answer in a third column, so nothing was checked."
    rate = 10_000 * (checked - wrong) // checked / 100  # rounded down, so that only a clean run shows 100
    summary = f"check: {checked - wrong:,} of {checked:,} answers match ({rate:.2f}% success), {wrong:,} mismatches."
    return "\n  ".join([summary, *check["first"]])


def describe_limit(limit: dict[str, Any]) -> str:
    workers = f"about {limit['workers']:,} worker{'s' * (limit['workers'] > 1)}"
    if limit["stage"] == "start-up":
        return "starting the processes, since the run is so short (an estimate)"
    if limit["stage"] == "workers":
        return f"the workers; the {limit['serial_stage']} could keep up with {workers} (an estimate)"
    return f"the {limit['stage']}, from {workers} (an estimate)"


def describe_statistics(statistics: dict[str, Any]) -> str:
    total = max(statistics.get("queries", 0), 1)
    lines = []
    for name, value in statistics.items():
        title = f"{name.replace('_', ' '):<19}"
        if isinstance(value, int):
            share = f" ({value / total:.2%})" if name in ("reachable", "searched", "settled_by_labels") else ""
            lines.append(f"{title}{value:,}{share}")
        elif name == "levels":
            lines.append(title + " ".join(map(str, value)))
        elif name == "index":
            labels = f"D = {value['labels']}, " * value["uses_labels"]
            sizes = f"{value['vertices']:,} vertices, {value['components']:,} components"
            lines.append(f"{title}{value['bytes'] / 2**20:,.2f} MiB, {labels}{sizes}")
            lines.append(f"{'structure':<19}{value['structure']}")
        elif name == "limit":
            lines.append(title + describe_limit(value))
        elif name == "workers":
            lines += [
                f"{f'worker {number}':<19}{worker['queries']:,} queries ({worker['queries'] / total:.1%}) "
                f"in {worker['blocks']:,} blocks, {worker['busy_s']:.3f} s busy"
                for number, worker in enumerate(value, 1)
            ]
    lines.append(f"{'phase':<10}{'wall s':>10}{'CPU s':>10}{'peak MiB':>10}")
    for name, phase in statistics["phases"].items():
        lines.append(f"{name:<10}{phase['wall_s']:>10.3f}{phase['cpu_s']:>10.3f}{phase['peak_mib']:>10.1f}")
    return "\n".join(lines)
