"""Saving a command's text in the form that the file's name says: plain, compressed, or as a typed table."""

import contextlib
import itertools
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from grailmp.formats.output.packing import compression_of, packer, plain_suffix, table_kind
from grailmp.support.advice import Option
from grailmp.support.errors import OptionError, warn
from grailmp.support.files import Descriptor, PathLike, atomic_file, temporary_file_beside
from grailmp.support.machine import usable_cpus
from grailmp.support.memory import MIB, Bytes
from grailmp.support.threads import map_in_order

Save = Callable[[Iterable[Bytes], bool], None]  # It gets the text, and whether the graph has names.
_PIECE_BYTES = 4 * MIB
_NUMBER_HEADINGS = ("count", "value", "lost", "component")  # Any other column holds vertices.
# As a suffix, each of these leads a reader to expect that format.
_FORMATS = "csv tsv jsonl json xlsx gra dot graphml gexf gml mtx net svg png pdf".split()
_FORMAT_OF_SUFFIX = {f".{name}": name for name in _FORMATS} | {".gv": "dot", ".ndjson": "jsonl"}
GRAPH_FORMATS = ("edges", "csv", "gra", "dot", "graphml")  # as `subgraph` writes them


def suffix_format(path: PathLike) -> str:
    """The format that the file's name suggests, or an empty text."""
    return _FORMAT_OF_SUFFIX.get(plain_suffix(path), "")


def warn_of_suffix(path: PathLike, written: str, formats: Collection[str], advice: str | None = None) -> None:
    """Say that a file gets what is `written`, if its name suggests something else.

    If that is one of the `formats`, the `advice` tells how to get it. By default it is to ask for that format.
    """
    wanted = suffix_format(path)
    if not wanted:
        return
    message = f"{os.fspath(path)} gets {written}, and not the {wanted} that its suffix says."
    if advice is None:
        advice = f"Use {Option('format', wanted)}."
    warn(f"{message} {advice}" if wanted in formats else message)


def warn_of_graph_suffix(path: PathLike, format: str) -> None:
    """For a command that writes a graph in that format, and leaves the others to `subgraph`."""
    wanted = suffix_format(path)
    if wanted != format:
        written = "an edge list with blanks between its columns" if format == "edges" else f"the format {format}"
        command = f"grailmp subgraph - {Option('format', wanted).as_flag()}"
        warn_of_suffix(path, written, GRAPH_FORMATS, f"Pipe the graph to `{command}` instead.")


@contextlib.contextmanager
def saving(path: PathLike, headings: Sequence[str] = ()) -> Iterator[Save]:
    """Opens the file, and gives the function that fills it. `headings` are those of the output, if it is a table.

    For a typed table, the text must have exact names between commas, under no header.
    """
    kind = table_kind(path)
    compression = compression_of(path)
    if kind and not headings:
        raise OptionError(
            f"this output is no table, so it cannot be a {kind.title()} file. Give {path} another suffix."
        )

    def save(chunks: Iterable[Bytes], has_names: bool) -> None:
        if kind:
            _write_typed_table(file, path, chunks, headings, has_names)
        elif compression:
            _write_compressed(file, chunks, compression)
        else:
            for chunk in chunks:
                file.write(chunk)

    with atomic_file(path) as file:
        yield save


def _write_typed_table(
    file: Descriptor, path: PathLike, chunks: Iterable[Bytes], headings: Sequence[str], has_names: bool
) -> None:
    from grailmp.formats.frames.typed_output import TextTable, write_batches

    name_columns = [i for i, heading in enumerate(headings) if has_names and heading not in _NUMBER_HEADINGS]
    with temporary_file_beside(path) as text:
        text.writelines(chunks)
        write_batches(file, path, TextTable(text).batches(headings, name_columns))


def _write_compressed(file: Descriptor, chunks: Iterable[Bytes], compression: str) -> None:
    """Threads compress the pieces. The first is empty, so that even no text gives a valid file."""
    pieces = (chunk[start : start + _PIECE_BYTES] for chunk in chunks for start in range(0, len(chunk), _PIECE_BYTES))
    map_in_order(packer(compression), file.write, itertools.chain([b""], pieces), usable_cpus())
