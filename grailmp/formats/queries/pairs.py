"""The start of a file of pairs: a count, titles and a header."""

import os
import re
from collections.abc import Callable
from functools import cache, partial

from grailmp.formats.source import Source
from grailmp.formats.tables._rows import Rows
from grailmp.formats.tables.dialect import DECLARATIONS, Dialect, Layout, Role
from grailmp.graph.vertices import Kind, Vertices
from grailmp.support.memory import MIB
from grailmp.support.options import QueryOptions

_PLAIN_PAIRS = re.compile(rb"\d+([ \t,])\d+\n(?:\d+\1\d+\n){199}")  # Such a start needs no closer look.


def most_pairs(source: Source) -> int | None:
    """About how many lines a file has, from its size and its start. None for a pipe or a compressed file."""
    start = source.first_bytes(1 << 16)
    if not start:
        return None if start is None else 0
    lines = max(start.count(b"\n"), start.count(b"\r")) + 1
    return lines * os.fstat(source.file.fileno()).st_size // len(start)


def row_test(vertices: Vertices, role: Role) -> Callable[[bytes], bool]:
    """The test of whether the parser, whatever the separator, would read a line that starts like a comment."""
    parser = cache(partial(Rows, vertices))

    def is_row(text: bytes) -> bool:
        for separator in set(re.findall(rb"[\t,;| ]", text)):
            parser().begin(text, Dialect(role, separator[0], width=3))
            if parser().advance():
                return text not in DECLARATIONS.values()
        return False

    return is_row


def open_pairs(
    source: Source, vertices: Vertices, options: QueryOptions, role: Role, layout: Layout | None = None
) -> Dialect:
    """Take what stands above the first query. On a pipe, no more is waited for than that query."""
    source.is_row = row_test(vertices, role)
    source.fill(MIB // 4, wait=False)
    is_open = {options.header, options.separator} == {None} and options.columns is None
    if is_open and options.format != "rows" and not layout and (plain := _PLAIN_PAIRS.match(source.pending)):
        return Dialect(role, plain[1][0], 0, 1, 2, 3, has_ids=vertices.kind != Kind.NAMES)
    from grailmp.formats.queries.heading import read_heading

    return read_heading(source, vertices, options, role, layout)
