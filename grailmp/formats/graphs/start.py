"""The start of a graph file, as a format's recogniser sees it."""

import re
from pathlib import PurePath
from typing import NamedTuple

from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.source import Source
from grailmp.formats.tables.sample import Line, first_rows


class FileStart(NamedTuple):
    source: Source
    banner: bytes  # the first line that is not blank, even if it is a comment
    extension: str  # the file's, if the registry lists it for the format that is being asked; else empty
    format: str  # that is being asked
    options: GraphOptions

    @property
    def rows(self) -> list[Line]:
        """The first two. Asking passes the comments above them, so formats that a comment tells are asked first."""
        return first_rows(self.source, 2, 2)


def extension_of(name: str) -> str:
    """In lower case, and without that of a compression."""
    return PurePath(re.sub(r"\.(gz|bz2|xz|zst|zip)$", "", name.lower())).suffix
