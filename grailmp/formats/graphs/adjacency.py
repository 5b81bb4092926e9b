"""Adjacency lists: each row has a vertex and then its successors, perhaps after a colon. `edge_list` finds most."""

import re
from dataclasses import replace

from grailmp.formats.edges.guess import ADJACENCY
from grailmp.formats.graphs.edge_list import ListFormat, read_table
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.rewriting import rewrite
from grailmp.formats.source import Source
from grailmp.formats.tables.sample import first_rows
from grailmp.graph.digraph import Digraph

_NETWORKX_COMMENT = re.compile(rb"# GMT \w{3} \w{3} ")  # NetworkX writes the time above its adjacency lists.
_FIRST_WORD_AND_COLON = re.compile(rb"(?m)^([ \t]*\S+):(?=\s)")


def recognise(start: FileStart) -> bool:
    source = start.source
    rows = first_rows(source)
    if any(_NETWORKX_COMMENT.match(text) for _, text in source.comments):
        if any(row.text.endswith(b"}") for row in rows):
            raise source.error(
                "this is NetworkX's multi-line adjacency list, which is not supported. Use write_adjlist."
            )
        return True
    return bool(start.suggesting_extension) or (_has_colons(source) and not start.options.columns)


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    return read_table(source, options, threads, ListFormat(ADJACENCY, _without_colons))


def _without_colons(source: Source, options: GraphOptions) -> GraphOptions:
    if not _has_colons(source):
        return options
    rewrite(source, lambda text, _: _FIRST_WORD_AND_COLON.sub(rb"\1", text).replace(b", ", b" "))
    return replace(options, separator=" ")


def _has_colons(source: Source) -> bool:
    rows = first_rows(source)
    return len(rows) > 1 and all(_has_one_colon(row.text) for row in rows)


def _has_one_colon(row: bytes) -> bool:
    """Whether it is like "a: b c". A row that ends in # belongs to a .gra file."""
    first, *others = row.split()
    return first.endswith(b":") and not any(word.endswith((b":", b"#")) for word in others)
