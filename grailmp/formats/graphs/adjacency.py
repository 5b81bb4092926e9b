"""Adjacency lists: each row has a vertex and then its successors, perhaps after a colon. `edge_list` finds most."""

import re

from grailmp.formats.graphs.edge_list import finish, read_table
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import BLANKS
from grailmp.formats.tables.header import look_at, open_table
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
    if _has_colons(source):
        source.separator = BLANKS
        source.rewrite(lambda text, _: re.sub(rb"(?m)^(\s*\S+):(?=\s)", rb"\1", text).replace(b", ", b" "))
    return read_lists(source, options, 1, threads)


def read_lists(source: Source, options: GraphOptions, first_target: int, threads: int) -> Digraph:
    start = look_at(source, options.separator)
    table = open_table(start, bool(options.header), (1, first_target + 1), int, "--columns")
    edges, odd, passed = read_table(source, table, options, first_target + 1, threads)
    return finish(source, table, options, edges.plus(odd.further_edges(threads)), odd, passed, threads)


def _has_colons(source: Source) -> bool:
    rows = first_rows(source)
    return len(rows) > 1 and all(
        words[0].endswith(b":") and not any(word.endswith((b":", b"#")) for word in words[1:])
        for words in (row.text.split() for row in rows)
    )
