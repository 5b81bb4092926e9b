"""Adjacency lists: each row has a vertex and then its successors, perhaps after a colon. `edge_list` finds most."""

import re
from dataclasses import replace

from grailmp.formats.edges.settling import other_columns
from grailmp.formats.graphs.edge_list import finish, parse
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables import sniffer
from grailmp.formats.tables.sample import first_rows
from grailmp.formats.tables.separators import find_layout
from grailmp.graph.digraph import Digraph
from grailmp.support.errors import InputError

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
        options = replace(options, separator=" ")
        source.rewrite(lambda text, _: re.sub(rb"(?m)^([ \t]*\S+):(?=\s)", rb"\1", text).replace(b", ", b" "))
    return read_lists(source, options, 1, threads)


def read_lists(source: Source, options: GraphOptions, first_target: int, threads: int) -> Digraph:
    sample = sniffer.take_sample(source, find_layout(source, options.separator))
    told = options.told()._replace(header=bool(options.header), columns=(1, first_target + 1))
    reading = sniffer.decide(sample, told, sniffer.judge_first_row(sample, told, None, is_graph=True))
    parsed = parse(source, reading, sample.rows[reading.skipped :], first_target + 1, threads)
    edges = parsed.evidence.edges.plus(parsed.odd.further_edges(threads))
    if edges.vertices.has(b"\\"):
        raise InputError(source.name, None, "a backslash continues a line, as in Make rules. Use --graph-format make.")
    return finish(
        source, options, parsed, edges, other_columns(source.name, parsed.evidence), threads, is_adjacency=True
    )


def _has_colons(source: Source) -> bool:
    rows = first_rows(source)
    return len(rows) > 1 and all(
        words[0].endswith(b":") and not any(word.endswith((b":", b"#")) for word in words[1:])
        for words in (row.text.split() for row in rows)
    )
