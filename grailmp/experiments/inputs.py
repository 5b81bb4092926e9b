"""The graphs of an experiment, and the queries or values that go with each."""

import re
import shutil
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from grailmp.experiments.measure import digest_of
from grailmp.formats.graphs.registry import FORMATS, GraphOptions
from grailmp.formats.output.writers import pairs_text, table_text, values_text
from grailmp.formats.readback import rows_text
from grailmp.graph.digraph import Digraph
from grailmp.index.storage.loading import as_graph, load_path
from grailmp.support.errors import InputError, printable
from grailmp.support.files import atomic_file
from grailmp.support.machine import usable_cpus
from grailmp.support.memory import Bytes

_GRAPH_SUFFIXES = {".idx", *(extension for format in FORMATS for extension in format.extensions)}
_TABLE_SUFFIXES = {".txt", ".csv", ".tsv"}  # Such a file may hold edges, but it may as well hold queries.
# For each job, the suffixes of a graph's companion, which is its file of queries or of values.
_COMPANIONS = {"run": (".que", ".test"), "distance": (".que", ".test"), "count": (".values",)}
_FIRST_PILOT = 5000  # The number of pairs that a pilot starts with.
_MOST_PAIRS = 200_000_000
_LEAST_SECONDS = 2  # The shortest sequential query phase that a pilot aims at.
_SECONDS_PER_WORKER = 0.5
_VALUES = 20  # The number of distinct values that are generated for a count.
GENERATED = "generated"


class Request(NamedTuple):
    """What the user has said about the inputs."""

    job: str
    reading: GraphOptions
    companion: Path | None  # The queries, or the values of a count.
    source: str | None
    pairs: int | None  # The number of pairs to generate. None leaves it to a pilot.
    seed: int

    def companion_of(self, graph: Path) -> Path | None:
        """None if it is to be generated."""
        if self.companion or self.pairs:
            return self.companion
        for suffix in _COMPANIONS[self.job]:
            for beside in (_unpacked(graph).with_suffix(suffix), Path(f"{graph}{suffix}")):
                if beside.is_file():
                    return beside
        return None


class Subject(NamedTuple):
    """A graph with all that its trials read."""

    name: str
    graph: Path
    companion: Path
    source: str | None  # The vertex that a count starts from.


def graphs_in(paths: list[Path]) -> dict[str, Path]:
    """By a name for the tables. A folder stands for its graph files, or if it has none, for its edge lists."""
    graphs: list[Path] = []
    for path in paths:
        graphs += _graphs_in_folder(path) if path.is_dir() else [path]
    stems = [_unpacked(graph).stem for graph in graphs]
    names = [stem if stems.count(stem) == 1 else str(graph) for stem, graph in zip(stems, graphs, strict=True)]
    return dict(zip(map(printable, names), graphs, strict=True))


def _graphs_in_folder(folder: Path) -> list[Path]:
    files = sorted(file for file in folder.iterdir() if file.is_file())
    for suffixes in (_GRAPH_SUFFIXES, _TABLE_SUFFIXES):
        found = [file for file in files if _unpacked(file).suffix in suffixes]
        if found:
            return found
    known = ", ".join(sorted(_GRAPH_SUFFIXES | _TABLE_SUFFIXES))
    raise InputError(str(folder), None, f"holds no graph: no name ends in {known}.")


def checksum(path: Path) -> str:
    if path.exists() and not path.is_file():
        raise InputError(str(path), None, "is not a regular file, which an experiment needs to read many times.")
    try:
        with path.open("rb") as file:
            return digest_of(file)
    except OSError as error:
        raise InputError(str(path), None, f"{error.strerror}.") from None


def pilot_seconds(most_workers: int) -> float:
    """How long the sequential query phase should take, so that it can still be timed with this many workers."""
    return max(_LEAST_SECONDS, _SECONDS_PER_WORKER * most_workers)


def load(path: Path, request: Request) -> Digraph:
    return as_graph(load_path(path, request.reading, usable_cpus()))


def busiest_vertex(graph: Digraph) -> str | None:
    """The one with most successors."""
    if not graph.vertices.count:
        return None
    busiest = np.array([graph.forward.degrees().argmax()], np.uint32)
    return b"".join(table_text(graph.vertices, busiest)).decode().removesuffix("\n")


def write_values(graph: Digraph, seed: int, path: Path) -> None:
    _write(path, rows_text(graph.vertices, partial(values_text, graph.vertices, _VALUES, seed), path))


def write_pairs(graph: Digraph, count: int, seed: int, path: Path) -> None:
    _write(path, rows_text(graph.vertices, partial(pairs_text, graph, count, "random", seed), path))


def pilot(graph: Digraph, seed: int, path: Path, aim: float, timers: list[Callable[[], float]]) -> int:
    """Write as many pairs as take `aim` seconds with the fastest of the `timers`, and return their number."""
    count = _FIRST_PILOT
    seconds = 0.0
    while True:
        write_pairs(graph, count, seed, path)
        most = _most_pairs(path, count)
        if count >= most or seconds > aim / 10:
            return count
        times = [timer() for timer in timers]
        seconds = min(times)
        # A timer that is far behind will not be the fastest on more pairs either.
        timers = [timer for timer, taken in zip(timers, times, strict=True) if taken <= 2 * seconds + 0.05]
        # A short time says too little, so it leads only to another measurement.
        next_aim = aim if seconds > aim / 10 else aim / 4
        wanted = count * next_aim / max(seconds, 1e-3)
        rounded = int(float(f"{wanted:.2g}"))
        count = max(min(rounded, most), 10)


def _most_pairs(path: Path, count: int) -> int:
    """The most pairs that the disks have room for, given that the file holds `count`."""
    # The answers go to the temporary folder, and are a little larger.
    room = min(shutil.disk_usage(folder).free for folder in (path, tempfile.gettempdir()))
    return min(_MOST_PAIRS, room * count // (4 * path.stat().st_size))


def _write(path: Path, chunks: Iterable[Bytes]) -> None:
    with atomic_file(path) as output:
        for chunk in chunks:
            output.write(chunk)


def _unpacked(path: Path) -> Path:
    return path.with_name(re.sub(r"\.(gz|bz2|xz|zst|zip)$", "", path.name))
