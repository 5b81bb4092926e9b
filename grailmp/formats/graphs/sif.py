"""SIF: a source, a type of interaction and any number of targets, or a vertex alone, between tabs or blanks."""

from dataclasses import replace

from grailmp.formats.edges.guess import SIF
from grailmp.formats.graphs.edge_list import ListFormat, read_table
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.rewriting import rewrite
from grailmp.formats.source import Source
from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import column
from grailmp.formats.tables.sample import first_rows
from grailmp.formats.tables.separators import with_plain_blanks
from grailmp.graph.digraph import Digraph


def recognise(start: FileStart) -> bool:
    if not start.suggesting_extension or start.options.columns:
        return False
    return any(len(row.text.split()) > 2 for row in first_rows(start.source))


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    return read_table(source, options, threads, ListFormat(SIF, _with_separator_and_header))


def _with_separator_and_header(source: Source, options: GraphOptions) -> GraphOptions:
    separator = options.separator
    if not separator:
        separator = "\t" if b"\t" in bytes(source.pending) else " "
    if separator == " ":
        rewrite(source, lambda text, _: with_plain_blanks(text))
    header = options.header
    if header is None:
        header = _has_header(source, ord(separator[0]))
    return replace(options, separator=separator, header=header)


def _has_header(source: Source, separator: int) -> bool:
    """The first row is one if it has familiar headings, and no later row has its second cell for a type."""
    rows = [row.fields(separator) for row in first_rows(source)]
    if len(rows) < 2:
        return False
    first, *others = rows
    has_headings = roles.is_familiar(first) or roles.type_column(first) == 1
    return has_headings and first[1] not in column(others, 1)
