"""The start of a graph file, as a format's recogniser sees it."""

import re
from pathlib import PurePath
from typing import NamedTuple

from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.rewriting import rewrite
from grailmp.formats.source import Source
from grailmp.formats.tables.cells import starts_with_an_error
from grailmp.formats.tables.sample import Line, first_rows, skip_empty_lines
from grailmp.support.memory import MIB

_LOG_LEVEL = rb"\[(?:INFO|WARN|WARNING|DEBUG)\][ \t]*"


class FileStart(NamedTuple):
    source: Source
    banner: bytes  # The first line that is not blank, even if it is a comment.
    # The file's extension, if the registry lists it for the format that is being asked, or else empty.
    suggesting_extension: str
    options: GraphOptions

    @property
    def rows(self) -> list[Line]:
        """The first two rows. Asking skips the comments above them, so formats known by a comment are asked first."""
        return first_rows(self.source, 2, 2)


def open_text(source: Source) -> Source:
    """Bring the start of the text in, without the level that a build log puts before each line."""
    source.is_row = starts_with_an_error
    offset = -1
    while offset < source.offset:  # There may be more empty lines than one filling holds.
        offset = source.offset
        source.fill(MIB)
        skip_empty_lines(source)
    if source.failure:
        raise source.failure
    if re.match(rb"(?:\xef\xbb\xbf)?(?:%s[^\r\n]*[\r\n]+){2}" % _LOG_LEVEL, source.pending):
        rewrite(source, lambda text, _: re.sub(rb"(?m)^%s" % _LOG_LEVEL, b"", text))
    return source


def extension_of(name: str) -> str:
    """In lower case, and without that of a compression."""
    return PurePath(re.sub(r"\.(gz|bz2|xz|zst|zip)$", "", name.lower())).suffix
