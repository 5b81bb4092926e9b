"""The graphs of an experiment, and the queries or values that go with each."""

import re
import shutil
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from grailmp.formats.graphs.registry import FORMATS, GraphOptions
from grailmp.formats.output.writers import pairs_text, table_text, values_text
from grailmp.formats.readback import rows_text
from grailmp.index.storage.loading import as_graph, load_path
from grailmp.support.errors import InputError
from grailmp.support.files import atomic_file
from grailmp.support.machine import usable_cpus
from grailmp.support.memory import Bytes

_SURE = {".idx", *(extension for format in FORMATS for extension in format.extensions)}
_POSSIBLE = {".txt", ".csv", ".tsv"}  # these may as well be queries
PILOT_SECONDS = 2  # that the sequential query phase should take
_FIRST_PILOT, _MOST_PAIRS = 5000, 200_000_000
_COMPANIONS = {"run": (".que", ".test"), "distance": (".que", ".test"), "count": (".values",)}


class Request(NamedTuple):
    job: str
    companion: Path | None
    source: str | None
    pairs: int | None  # to generate; None leaves it to a pilot
    seed: int


class Subject(NamedTuple):
    name: str
    graph: Path
    companion: Path  # queries or values
    generated: bool
    source: str | None  # for a count
    piloted: int = 0  # pairs, if a pilot chose their number


def graphs_in(paths: list[Path]) -> dict[str, Path]:
    """By a name for the tables. A folder stands for its graph files, or if it has none, for its edge lists."""
    graphs: list[Path] = []
    for path in paths:
        if not path.is_dir():
            if not path.is_file():
                raise InputError(
                    str(path), None, "is not a regular file, which an experiment needs to read many times."
                )
            graphs.append(path)
            continue
        files = sorted(file for file in path.iterdir() if file.is_file())
        sure, possible = ([file for file in files if _unpacked(file).suffix in kind] for kind in (_SURE, _POSSIBLE))
        if not (sure or possible):
            raise InputError(
                str(path), None, f"holds no graph: no name ends in {', '.join(sorted(_SURE | _POSSIBLE))}."
            )
        graphs += sure or possible
    stems = [_unpacked(graph).stem for graph in graphs]
    return {stem if stems.count(stem) == 1 else str(graph): graph for stem, graph in zip(stems, graphs, strict=True)}


def prepare(
    name: str, path: Path, options: GraphOptions, request: Request, scratch: Path, time_run: Callable[[Subject], float]
) -> Subject:
    """`scratch` is where a generated companion goes. A count starts by default at the vertex with most successors.

    `time_run` gives the seconds of a sequential query phase.
    """
    job, given, source, count, seed = request
    suffixes = _COMPANIONS[job]
    beside = (own for suffix in suffixes for own in (_unpacked(path).with_suffix(suffix), Path(f"{path}{suffix}")))
    companion = given or next((own for own in beside if own.is_file()), None)
    if companion and (source or job != "count"):
        return Subject(name, path, companion, False, source)
    graph = as_graph(load_path(path, options, usable_cpus()))
    if job == "count" and not source and graph.vertices.count:
        busiest = np.array([graph.forward.degrees().argmax()], np.uint32)
        source = b"".join(table_text(graph.vertices, busiest)).decode().removesuffix("\n")
    subject = Subject(name, path, companion or scratch, not companion, source)
    if companion:
        return subject
    if job == "count" or count:
        rows = (
            partial(values_text, graph.vertices, 20)
            if job == "count"
            else partial(pairs_text, graph, count or 0, "random")
        )
        _write(scratch, rows_text(graph.vertices, partial(rows, seed), scratch))
        return subject
    count, seconds = _FIRST_PILOT, 0.0
    while True:
        _write(scratch, rows_text(graph.vertices, partial(pairs_text, graph, count, "random", seed), scratch))
        # The answers go to the same disk, and are a little larger.
        most = min(_MOST_PAIRS, shutil.disk_usage(scratch).free * count // (4 * scratch.stat().st_size))
        if count >= most or seconds > PILOT_SECONDS / 10:
            return subject._replace(piloted=count)
        seconds = time_run(subject)
        aim = PILOT_SECONDS if seconds > PILOT_SECONDS / 10 else PILOT_SECONDS / 4
        count = max(min(int(float(f"{count * aim / max(seconds, 1e-3):.2g}")), most), 10)


def _write(path: Path, chunks: Iterable[Bytes]) -> None:
    with atomic_file(path) as output:
        for chunk in chunks:
            output.write(chunk)


def _unpacked(path: Path) -> Path:
    return path.with_name(re.sub(r"\.(gz|bz2|xz|zst|zip)$", "", path.name))
