"""The start of a file of pairs. Plain pairs of whole numbers go by without the sniffer being loaded."""

import os

from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import Dialect, Role, separator_of_plain_pairs
from grailmp.graph.vertices import Kind, Vertices
from grailmp.support.memory import MIB
from grailmp.support.options import QueryOptions

_LOOKED_AT = 4096  # The number of bytes in which the pairs must be plain.


def most_pairs(source: Source) -> int | None:
    """About how many lines a file has, from its size and its start. None for a pipe or a compressed file."""
    start = source.stored.first_bytes(1 << 16)
    if not start:
        return None if start is None else 0
    lines = max(start.count(b"\n"), start.count(b"\r")) + 1
    return lines * os.fstat(source.file.fileno()).st_size // len(start)


def open_pairs(source: Source, vertices: Vertices, options: QueryOptions, role: Role) -> Dialect:
    """Take what stands above the first query. On a pipe, no more is waited for than that query."""
    source.fill(MIB // 4, wait=False)
    if not source.pending:
        source.fill_line(_LOOKED_AT)
    has_options = (options.header, options.separator, options.columns) != (None, None, None)
    if not has_options and options.format != "rows":
        separator = separator_of_plain_pairs(_first_lines(source))
        if separator:
            return Dialect(role, separator, expected=2, width=3, has_ids=vertices.kind != Kind.NAMES)
    from grailmp.formats.queries.workloads import open_workload

    return open_workload(source, vertices, options, may_change=False, is_dynamic=False, role=role)


def _first_lines(source: Source) -> bytes:
    start = bytes(source.pending[:_LOOKED_AT])
    is_all = source.ended and len(start) == len(source.pending)
    if is_all:
        return start.rstrip(b"\r\n") + b"\n"
    return start[: start.rfind(b"\n") + 1]
