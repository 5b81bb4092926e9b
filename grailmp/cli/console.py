"""What the commands share at run time. It loads numpy, so commands import it only when they run."""

import contextlib
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Protocol

import click

from grailmp import __version__
from grailmp.cli import messages
from grailmp.cli.options import Reporting
from grailmp.engine.meter import Meter, Progress
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.saving import saving, warn_of_suffix
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Kind, Vertices
from grailmp.index.indexed import IndexedGraph
from grailmp.index.storage.loading import load_path
from grailmp.support.files import STANDARD_STREAM, PathLike, refuse_overwriting
from grailmp.support.machine import usable_cpus
from grailmp.support.memory import Bytes


class NoOutput(Exception):
    """Raised within `Console.writer`, it leaves the output file unwritten."""


class Write(Protocol):
    def __call__(self, chunks: Iterable[Bytes], vertices: Vertices | None = None) -> None:
        """`vertices` are those that the text names, which tell a typed table whether they are ids."""


class Console:
    """Measures a command, shows its progress, and writes its output and its statistics."""

    def __init__(self, reporting: Reporting | None = None) -> None:
        self._reporting = reporting or Reporting()
        context = click.get_current_context()
        wants_statistics = bool(self._reporting.stats or self._reporting.stats_json)
        self.meter = Meter(memory=wants_statistics, progress=self._show_progress, began=context.obj)
        self._writes_to_terminal = False
        refuse_overwriting(context.params.get("output", STANDARD_STREAM), _vertex_files(context))
        context.call_on_close(messages.clear_progress)

    def load(self, path: str, reading: GraphOptions, threads: int) -> Digraph | IndexedGraph:
        return self.meter.run("read", lambda: load_path(path, reading, threads))

    def will_write_to(self, path: PathLike) -> None:
        """Progress and answers must not share a terminal."""
        if path == STANDARD_STREAM and os.isatty(1):
            self._writes_to_terminal = True
            messages.clear_progress()

    @contextlib.contextmanager
    def writer(
        self, path: str, inputs: Sequence[str], headings: Sequence[str] = (), *, minds_suffix: bool = False
    ) -> Iterator[Write]:
        """Opens the file now, so that a bad path is found before the work. `headings` are those of a typed table.

        A suffix that suggests another format gets a warning, unless the command `minds_suffix` itself.
        """
        refuse_overwriting(path, inputs)
        if headings and not minds_suffix:
            advice = "No option gives that here, but a name that ends in .parquet gets a typed table."
            warn_of_suffix(path, "plain text with blanks between its words", ("csv", "tsv", "xlsx"), advice)
        with saving(path, headings) as save:

            def write(chunks: Iterable[Bytes], vertices: Vertices | None = None) -> None:
                self.will_write_to(path)
                has_names = vertices is not None and vertices.kind == Kind.NAMES
                self.meter.run("writing", lambda: save(chunks, has_names))

            yield write

    @contextlib.contextmanager
    def statistics(self, others: Sequence[PathLike]) -> Iterator[dict[str, Any]]:
        """What is put in the dictionary gets reported as the options ask. The first of the other files is the graph."""
        path = self._reporting.stats_json
        statistics: dict[str, Any] = {}
        options = click.get_current_context().params
        _refuse_reusing("--stats-json", path, others)
        _refuse_reusing("--timeline", self._reporting.timeline, [*others, *filter(None, [path])])
        with self._recording_timeline(), saving(path) if path else contextlib.nullcontext() as save:
            yield statistics
            if save:
                setting = {"version": __version__, "usable_cpus": usable_cpus(), "options": options}
                everything = statistics | self.meter.totals(others[0]) | setting
                save([json.dumps(everything, indent=2).encode() + b"\n"], False)
        if self._reporting.stats:
            messages.say(messages.describe_statistics(statistics, options["workers"]))

    def _recording_timeline(self) -> contextlib.AbstractContextManager[None]:
        if self._reporting.timeline is None:
            return contextlib.nullcontext()
        from grailmp.experiments.trace import recording

        return recording(self._reporting.timeline, self.meter.began)

    def _show_progress(self, progress: Progress) -> None:
        if not self._writes_to_terminal:
            messages.show_progress(*progress)


def _vertex_files(context: click.Context) -> list[str]:
    """The files that the command's repeated options name as @FILE."""
    files = []
    for value in context.params.values():
        if isinstance(value, tuple):
            files += [word[1:] for word in value if word[:1] == "@"]
    return files


def _refuse_reusing(option: str, path: str | None, others: Sequence[PathLike]) -> None:
    if path is None or path == STANDARD_STREAM:
        return
    if os.path.abspath(path) in map(os.path.abspath, others):
        raise click.UsageError(f"{option} names {path}, which this command also reads or writes.")
    refuse_overwriting(path, others)


def refuse_two_from_stdin(*paths: str) -> None:
    if paths.count(STANDARD_STREAM) > 1:
        raise click.UsageError("only one file can be standard input.")
