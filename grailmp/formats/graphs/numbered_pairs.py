"""The plainest edge list: a file that has two short whole numbers on each line, and nothing else."""

import os

from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.plain_pairs import doubt_first_pair, read_plain_pairs
from grailmp.formats.lookahead import probed
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import describe_separator, separator_of_plain_pairs
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import number_ids

_LOOKED_AT = 4096  # bytes at each end of the file
_PLAIN_SUFFIXES = ("", ".txt", ".csv", ".tsv", ".edges", ".el", ".edgelist")  # Any other may suggest a format.


def read_if_plain(source: Source, threads: int) -> Digraph | None:
    """For any other file it gives None, and leaves the source at its start."""
    separator = _separator_at_both_ends(source)
    if not separator:
        return None
    with probed(source) as probe:
        ends = read_plain_pairs(probe, separator, threads)
        probe.fill(1)
        if probe.pending or probe.failure:
            return None
    edges = Edges(number_ids(ends, threads), *ends)
    doubt_first_pair(source.name, edges, separator)
    graph = edges.graph(
        threads,
        separator=describe_separator(separator),
        header=None,
        columns=[1, 2],
        unread=[],
        reasons={"header": "the first row holds vertices", "columns": "they come first"},
        passed={},
    )
    graph.format = "edges"
    return graph


def _separator_at_both_ends(source: Source) -> int | None:
    is_whole_file = source.is_plain_file and source.start_in_file() == 0
    if not is_whole_file or os.path.splitext(source.name)[1].lower() not in _PLAIN_SUFFIXES:
        return None
    size = os.fstat(source.file.fileno()).st_size
    start = bytes(source.pending[:_LOOKED_AT])
    end = os.pread(source.file.fileno(), _LOOKED_AT, max(size - _LOOKED_AT, 0))
    if not end.endswith(b"\n"):
        return None
    first_lines = start[: start.rfind(b"\n") + 1]
    last_lines = end[end.find(b"\n") + 1 :]
    return separator_of_plain_pairs(first_lines + last_lines)
