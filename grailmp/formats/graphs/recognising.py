"""Finding out which format a graph file has, and handing the file to that format's reader."""

from grailmp.formats.edges.spellings import warn_of_lookalikes
from grailmp.formats.graphs import foreign
from grailmp.formats.graphs.registry import FORMATS, KNOWN_BY_COMMENT, READING_OPTIONS, GraphFormat, GraphOptions
from grailmp.formats.graphs.start import FileStart, extension_of, open_text
from grailmp.formats.source import Source, decoded
from grailmp.formats.tables.sample import first_text
from grailmp.formats.tables.syntax import DECLARATIONS
from grailmp.graph.digraph import Digraph
from grailmp.support.bundle import MAGIC
from grailmp.support.errors import IndexFileError, InputError, OptionError

_BY_NAME = {format.name: format for format in FORMATS}


def read_recognised(source: Source, options: GraphOptions, threads: int) -> Digraph:
    format = _format_of(open_text(source), options)
    if refused := options.given(name for name in READING_OPTIONS if name not in format.options):
        raise OptionError(f"{refused[0]} does not go with {source.name}, which has the format {format.name}.")
    graph: Digraph = format.module.read(source, options, threads)
    graph.format = graph.format or format.name
    warn_of_lookalikes(source.name, graph.vertices)
    return graph


def _format_of(source: Source, options: GraphOptions) -> GraphFormat:
    if source.packaging.typed_file:
        return _BY_NAME[source.packaging.typed_format]
    if refusal := foreign.by_signature(source):
        raise refusal
    if source.pending[: len(MAGIC)] == MAGIC:
        raise IndexFileError(source.name, None, "a saved index is mapped, so it must be a regular file.")
    if first_text(source) in DECLARATIONS.values():
        return _BY_NAME[options.format or "edges"]
    _refuse_binary(source)
    return _BY_NAME[options.format] if options.format else _recognise(source, options)


def _refuse_binary(source: Source) -> None:
    before, nul, _ = bytes(source.pending[:4096]).partition(b"\0")
    if not nul:
        return
    lines = before.splitlines(keepends=True)
    whole_lines = [line for line in lines if line.endswith((b"\n", b"\r"))]
    is_text_so_far = all(decoded(word).isprintable() for word in before.split())
    if whole_lines and is_text_so_far:
        raise source.error("this line holds a NUL byte, which no text file has. Remove it.", len(whole_lines))
    raise InputError(source.name, None, "this is neither a text file nor a saved index.")


def _recognise(source: Source, options: GraphOptions) -> GraphFormat:
    """The format that the extension suggests is asked early, and one whose marks are missing is not asked at all.

    Both spare loading the modules of other formats.
    """
    extension = extension_of(source.packaging.inner_name)
    banner = first_text(source)
    start = bytes(source.pending)
    if refusal := foreign.by_text(source, extension):
        raise refusal
    *others, last_resort = FORMATS
    suggested = [format for format in others if extension in format.extensions]
    for format in (*others[:KNOWN_BY_COMMENT], *suggested, *others[KNOWN_BY_COMMENT:]):
        if options.separator is not None and "separator" not in format.options:
            continue
        is_suggested = format in suggested
        if not (is_suggested or _has_marks(format, source, start)):
            continue
        if format.module.recognise(FileStart(source, banner, extension if is_suggested else "", options)):
            return format
    return last_resort


def _has_marks(format: GraphFormat, source: Source, start: bytes) -> bool:
    if format.marks is None:
        return True
    is_far_in = source.offset > len(start) // 2  # Long comments have been skipped.
    texts = [start, bytes(source.pending)] if is_far_in else [start]
    return any(mark in text for mark in format.marks for text in texts)
