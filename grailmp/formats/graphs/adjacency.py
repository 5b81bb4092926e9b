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

_NETWORKX = re.compile(rb"# GMT \w{3} \w{3} ")


def recognise(start: FileStart) -> bool:
    rows, source = first_rows(start.source), start.source
    if any(_NETWORKX.match(text) for _, text in source.comments):
        if any(row.text.endswith(b"}") for row in rows):
            raise source.error(
                "this is NetworkX's multi-line adjacency list, which is not supported. Use write_adjlist."
            )
        return True
    return bool(start.extension) or (_has_colons(source) and not start.options.columns)


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    return read_table(source, options, threads, ListFormat(ADJACENCY, _without_colons))


def _without_colons(source: Source, options: GraphOptions) -> GraphOptions:
    if not _has_colons(source):
        return options
    rewrite(source, lambda text, _: re.sub(rb"(?m)^([ \t]*\S+):(?=\s)", rb"\1", text).replace(b", ", b" "))
    return replace(options, separator=" ")


def _has_colons(source: Source) -> bool:
    rows = first_rows(source)
    return len(rows) > 1 and all(
        words[0].endswith(b":") and not any(word.endswith((b":", b"#")) for word in words[1:])
        for words in (row.text.split() for row in rows)
    )
