"""Saving a command's text in the form that the file's name says: plain, compressed, or as a typed table."""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence

from grailmp.formats.output.packing import compression_of, packer, table_kind
from grailmp.support.errors import OptionError
from grailmp.support.files import PathLike, atomic_file, temporary_file_beside
from grailmp.support.machine import usable_cpus
from grailmp.support.memory import MIB, Bytes
from grailmp.support.threads import map_in_order

Save = Callable[[Iterable[Bytes], bool], None]  # It gets the text, and whether the graph has names.
_COUNTS = ("count", "value", "lost", "component")


@contextlib.contextmanager
def saving(path: PathLike, headings: Sequence[str] = ()) -> Iterator[Save]:
    """For a typed table the text has exact names between commas, under no header. Without `headings` there is none."""
    kind, compression = table_kind(path), compression_of(path)
    if kind and not headings:
        raise OptionError(
            f"this output is no table, so it cannot be a {kind.title()} file. Give {path} another suffix."
        )

    def save(chunks: Iterable[Bytes], has_names: bool) -> None:
        if kind:
            from grailmp.formats.frames.typed_output import TextTable, write_batches

            with temporary_file_beside(path) as text:
                text.writelines(chunks)
                names = [i for i, heading in enumerate(headings) if has_names and heading not in _COUNTS]
                write_batches(file, path, TextTable(text).batches(headings, names))
        elif compression:
            pieces = (chunk[start : start + 4 * MIB] for chunk in chunks for start in range(0, len(chunk), 4 * MIB))
            map_in_order(packer(compression), file.write, itertools.chain([b""], pieces), usable_cpus())
        else:
            for chunk in chunks:
                file.write(chunk)

    with atomic_file(path) as file:
        yield save
