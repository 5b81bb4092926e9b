"""Looking at the text of a source without taking any of it."""

import contextlib
import os
from collections.abc import Iterator

from grailmp.formats._kernels import whole_rows
from grailmp.formats.input_file import InputFile
from grailmp.formats.signatures import TYPED_TABLES, wrapper_of
from grailmp.formats.source import Source
from grailmp.support.memory import MIB


@contextlib.contextmanager
def probed(source: Source) -> Iterator[Source]:
    """A second source that has read the start of a regular file. The first stays where it is."""
    fd = source.file.fileno()
    position = os.lseek(fd, 0, os.SEEK_CUR)
    os.lseek(fd, source.stored.start or 0, os.SEEK_SET)
    try:
        probe = Source(InputFile(source.name, source.file))
        probe.fill(1)
        yield probe
    finally:
        os.lseek(fd, position, os.SEEK_SET)


def typed_table(source: Source) -> Source | None:
    """A second source, if this is a Parquet or Arrow file. For that a pipe is copied to a temporary file."""
    if not source.file.is_regular():
        if wrapper_of(source.stored.signature_of_pipe()) not in TYPED_TABLES:
            return None
        source.spool()
    with probed(source) as probe:
        return probe if probe.packaging.typed_file else None


def upcoming_rows(source: Source, separator: int) -> Iterator[bytes]:
    """The whole rows that are still to come in a plain file. Any other input gives none."""
    if not source.is_plain_file:
        return
    position = source.start_in_file() + source.offset
    while True:
        text = os.pread(source.file.fileno(), MIB, position)
        size = whole_rows(text, MIB, separator)
        if not size:
            return
        yield text[:size]
        position += size
