"""A timeline as a file: in the Trace Event format, which Perfetto opens, or as a picture."""

import contextlib
import json
import os
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

from grailmp.engine.processes.segments import temporary_file
from grailmp.experiments.lanes import lanes_of
from grailmp.support import timeline
from grailmp.support.advice import Option
from grailmp.support.errors import OptionError
from grailmp.support.extras import install_advice
from grailmp.support.files import Descriptor, atomic_file, writing
from grailmp.support.timeline import Span

PICTURES = ("png", "svg", "pdf")


@contextlib.contextmanager
def recording(path: str, began: float) -> Iterator[None]:
    """Record what happens within it, and save that. Whatever is wrong with `path` is found before the work."""
    kind = os.path.splitext(path)[1].lower().removeprefix(".")
    if kind not in ("json", *PICTURES):
        raise OptionError(f"{Option('timeline')} needs a name that ends in .json, .png, .svg or .pdf, not {path}.")
    if kind in PICTURES and not find_spec("matplotlib"):
        raise OptionError(f"a timeline as a picture needs matplotlib; .json does not. {install_advice('plot')}")
    with writing("a temporary file"):
        timeline.start(_nameless_file(), began)
    with atomic_file(path) as file:
        yield
        spans = _with_last_waits(timeline.spans())
        if kind in PICTURES:
            from grailmp.experiments.figures.style import rendered
            from grailmp.experiments.figures.timeline import draw_timeline

            file.write(rendered(draw_timeline(spans), kind))
        else:
            file.write(as_trace(spans).encode())


def _nameless_file() -> Descriptor:
    """Importing tempfile would cost a short run more than all the recording does."""
    with contextlib.suppress(AttributeError, OSError):
        return Descriptor(os.memfd_create("grailmp-timeline"))
    return temporary_file()


def as_trace(spans: list[Span]) -> str:
    """All lanes are threads of one process, so that Perfetto shows them together. Times are in microseconds."""
    lanes = {lane: number for number, lane in enumerate(lanes_of(spans), 1)}
    events: list[dict[str, Any]] = [{"ph": "M", "name": "process_name", "pid": 1, "args": {"name": "grailmp"}}]
    for lane, number in lanes.items():
        events.append({"ph": "M", "name": "thread_name", "pid": 1, "tid": number, "args": {"name": lane}})
        events.append({"ph": "M", "name": "thread_sort_index", "pid": 1, "tid": number, "args": {"sort_index": number}})
    for span in spans:
        start = round(span.start * 1e6)
        end = round((span.start + span.seconds) * 1e6)
        place = {"pid": 1, "tid": lanes[span.lane], "ts": start, "dur": end - start}
        events.append({"ph": "X", "name": span.step, **place, "args": _arguments(span)})
    return json.dumps({"traceEvents": events, "displayTimeUnit": "ms"}, separators=(",", ":")) + "\n"


def from_trace(text: str) -> list[Span]:
    """The spans that `as_trace` was given, as far as a picture needs them."""
    events = json.loads(text)["traceEvents"]
    lanes = {event["tid"]: event["args"]["name"] for event in events if event["name"] == "thread_name"}
    spans = []
    for event in events:
        if event["ph"] == "X":
            cpu = event["args"].get("cpu_ms", 0) / 1e3
            spans.append(Span(lanes[event["tid"]], event["name"], "", event["ts"] / 1e6, event["dur"] / 1e6, cpu))
    return spans


def _arguments(span: Span) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    if span.lane != timeline.PHASES:
        arguments["cpu_ms"] = round(span.cpu * 1e3, 3)
    if span.merged:
        arguments["merged"] = span.merged
    if span.detail != "":
        arguments["block" if span.step == timeline.BLOCK else "function"] = span.detail
    return arguments


def _with_last_waits(recorded: list[Span]) -> list[Span]:
    """A worker cannot record its last wait, since it is ended in it."""
    spans = list(recorded)
    ends = [span.start + span.seconds for span in spans if span.lane == timeline.PHASES and span.step == "query"]
    last_spans = {span.lane: span for span in spans if span.lane.startswith("worker")}
    for lane, last in last_spans.items():
        start = last.start + last.seconds
        if last.merged:  # Nothing is known of its last window.
            start *= 1 + timeline.WINDOW_SHARE
        if start < ends[-1]:
            spans.append(Span(lane, timeline.FOR_WORK, "", start, ends[-1] - start, 0))
    return spans
