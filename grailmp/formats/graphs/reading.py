"""Reading a graph in whichever format it has."""

from grailmp.formats.graphs.registry import FORMAT_NAMES, FORMATS, GraphFormat, GraphOptions
from grailmp.formats.graphs.start import FileStart, extension_of
from grailmp.formats.source import Source
from grailmp.formats.tables.sample import first_text
from grailmp.graph.digraph import Digraph
from grailmp.support.bundle import MAGIC
from grailmp.support.errors import IndexFileError, InputError, OptionError
from grailmp.support.memory import MIB


def read_graph(source: Source, options: GraphOptions, threads: int = 1) -> Digraph:
    source.fill(MIB)
    if source.failure:
        raise source.failure
    if source.pending[: len(MAGIC)] == MAGIC:
        raise IndexFileError(source.name, None, "a saved index is mapped, so it must be a regular, uncompressed file.")
    if b"\0" in bytes(source.pending[:4096]):
        raise InputError(source.name, None, "this is neither a text file nor a saved index.")
    format = FORMATS[FORMAT_NAMES.index(options.format)] if options.format else _recognise(source)
    if format.name != "edges" and options.columns is not None:
        raise OptionError(f"--columns is for edge lists, but {source.name} has the format {format.name}.")
    graph: Digraph = format.module.read(source, options, threads)
    graph.format = format.name
    return oriented(graph, options, threads)


def oriented(graph: Digraph, options: GraphOptions, threads: int) -> Digraph:
    if options.undirected:
        graph.forward, graph.undirected = graph.forward.mirrored(threads), True
    elif options.reverse:
        graph.forward, graph.reverse = graph.forward.transposed(threads), True
    return graph


def _recognise(source: Source) -> GraphFormat:
    extension, banner = extension_of(source.name), first_text(source)
    return next(
        format
        for format in FORMATS
        if format.module.recognise(FileStart(source, banner, extension if extension in format.extensions else ""))
    )
