"""Reading a graph in whichever format it has."""

import re
from pathlib import PurePath

from grailmp.formats import konect, matrix_market
from grailmp.formats.edge_list import read_edge_list
from grailmp.formats.gra import looks_like_gra, read_gra
from grailmp.formats.header import has_turned_legend
from grailmp.formats.metis import looks_like_metis, read_metis
from grailmp.formats.sample import first_rows, first_text
from grailmp.formats.source import Source
from grailmp.graph.digraph import Digraph
from grailmp.support.bundle import MAGIC
from grailmp.support.errors import IndexFileError, InputError, OptionError, warn
from grailmp.support.memory import MIB
from grailmp.support.options import GraphOptions

_READERS = {
    "gra": read_gra,
    "edges": read_edge_list,
    "konect": konect.read_konect,
    "mtx": matrix_market.read_matrix_market,
    "metis": read_metis,
}
_FOREIGN = {
    "XML, such as GraphML or GEXF": rb"<(\?xml|graphml|gexf|!doctype|html)",
    "JSON": rb'[\[{]\s*($|["\[{])',
    "in the DOT or GML language": rb"(strict\s+)?(di)?graph\b[^,;\t]*[{\[]",
    "a Pajek network": rb"\*(vertices|network)\b",
    "a DIMACS file": rb"p (sp|edge|max|col) \d+ \d+$",
}


def read_graph(source: Source, options: GraphOptions, threads: int = 1) -> Digraph:
    source.fill(MIB)
    if source.failure:
        raise source.failure
    if source.pending[: len(MAGIC)] == MAGIC:
        raise IndexFileError(source.name, None, "a saved index is mapped, so it must be a regular, uncompressed file.")
    if b"\0" in bytes(source.pending[:4096]):
        raise InputError(source.name, None, "this is neither a text file nor a saved index.")
    turned = has_turned_legend(source)
    format = options.format or _recognise(source)
    if turned and format == "edges" and options.columns is None and not (options.reverse or options.undirected):
        warn(f"a comment in {source.name} names the target first, but comments are ignored. Use --columns to choose.")
    if format != "edges" and options.columns is not None:
        raise OptionError(f"--columns is for edge lists, but {source.name} has the format {format}.")
    graph = _READERS[format](source, options, threads)
    if not graph.vertices.count and format == "edges":
        raise InputError(source.name, None, "there are no edges in it.")
    return oriented(graph, options, threads)


def oriented(graph: Digraph, options: GraphOptions, threads: int) -> Digraph:
    if options.undirected:
        graph.forward, graph.undirected = graph.forward.mirrored(threads), True
    elif options.reverse:
        graph.forward, graph.reverse = graph.forward.transposed(threads), True
    return graph


def _recognise(source: Source) -> str:
    suffix = PurePath(re.sub(r"\.(gz|bz2|xz)$", "", source.name.lower())).suffix
    banner = first_text(source)
    if matrix_market.BANNER.match(banner) or suffix == ".mtx":
        return "mtx"
    if konect.BANNER.match(banner):
        return "konect"
    rows = first_rows(source, 2)
    for kind, pattern in _FOREIGN.items():
        if any(re.match(pattern, row.text, re.IGNORECASE) for row in rows[:1]):
            raise source.error(f"this is {kind}, which is not supported. Export an edge list.")
    if looks_like_gra(rows, suffix):
        return "gra"
    return "metis" if looks_like_metis(source, rows, suffix) else "edges"
