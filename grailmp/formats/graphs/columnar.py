"""Parquet and Arrow files, and whatever else has been made into a frame."""

from collections.abc import Sequence
from functools import partial

from grailmp.formats.frames.frame import Frame
from grailmp.formats.frames.frame_edges import Origin, frame_edges
from grailmp.formats.frames.typed_file import TypedFile
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.source import Source
from grailmp.graph.digraph import Digraph
from grailmp.support.errors import InputError, OptionError


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    if not source.packaging.typed_file:
        raise source.error("this is neither a Parquet nor an Arrow file.")
    return read_frame(source, TypedFile(source).frame, options, threads)


def read_frame(
    source: Source, frame: Frame, options: GraphOptions, threads: int, left_out: Sequence[str] = ()
) -> Digraph:
    """`left_out` describes the parts of the file that the frame lacks."""
    origin = Origin(source.name, partial(InputError, source.name, None))
    try:
        settled = frame_edges(frame, options.table_options(), origin, threads)
    except OptionError as error:
        raise origin.error(str(error)) from None
    if not settled.edges.vertices.count:
        raise origin.error("there are no edges in it.")
    for part in left_out:
        settled.account.leave_out(part)
    return settled.graph(threads)
