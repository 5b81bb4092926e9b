"""Writing tables that read back as they were meant.

Names such as `from`, `NA` or `2,6-DCP` can mislead the sniffer. Text that would do so gets a first line that declares
its form. All other text is left plain, since other programs read it too.
"""

import contextlib
import itertools
import re
import warnings
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from grailmp.formats.graphs.reading import read_graph
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.output.packing import exact_separator
from grailmp.formats.output.writers import table_text
from grailmp.formats.source import Source
from grailmp.formats.tables import roles
from grailmp.formats.tables.dialect import BLANKS
from grailmp.formats.tables.sample import WIDE_BLANK, first_rows, head_of
from grailmp.formats.tables.separators import guess_syntax
from grailmp.formats.tables.syntax import DECLARATIONS, TableSyntax
from grailmp.graph.vertices import Kind, Vertices
from grailmp.support.advice import Option
from grailmp.support.errors import GrailError, GrailWarning, InputError, ReadingNote, warn
from grailmp.support.files import STANDARD_STREAM, PathLike
from grailmp.support.memory import Array, Bytes

Writer = Callable[[int], Iterable[Bytes]]  # It gets the separator of a declared table, or 0 for a plain one.


def edges_text(
    vertices: Vertices, sources: Array, targets: Array, path: str, threads: int, *, is_csv: bool = False
) -> Iterable[Bytes]:
    """The plain text is tried by reading it. On standard output, a first row that is merely unclear stays plain."""

    def reads_back(options: GraphOptions) -> bool:
        graph = read_graph(Source.of_text(path, plain), options, threads)
        known = vertices.find_vertices(graph.vertices).astype(np.uint64)
        found = known[graph.forward.sources()] << np.uint64(32) | known[graph.forward.indices]
        return np.array_equal(np.sort(found), np.sort(sources.astype(np.uint64) << np.uint64(32) | targets))

    if exact := exact_separator(path):
        return table_text(vertices, sources, targets, exact=exact)
    chunks = itertools.chain([b"source,target\n" * is_csv], table_text(vertices, sources, targets, is_csv=is_csv))
    if vertices.kind != Kind.NAMES or not len(sources):
        return chunks
    plain = b"".join(chunks)
    if is_csv and re.search(rb"""[,\n]"?'[-=+@\0-\x1f]""", plain):  # To keep a formula from running matters more.
        warn(
            "a name that a spreadsheet would run as a formula gets a leading ' in CSV. "
            f"{Option('format', 'edges')} keeps it exact."
        )
        return [plain]
    with _strictly():
        try:
            is_plain = reads_back(GraphOptions())
        except InputError:
            is_plain = path == STANDARD_STREAM and not is_csv and reads_back(GraphOptions(header=False))
        if is_plain:
            return [plain]
    return _declared(vertices, lambda exact: table_text(vertices, sources, targets, exact=exact), is_csv)


def rows_text(vertices: Vertices, write: Writer, path: PathLike) -> Iterable[Bytes]:
    """For queries, operations or values, which may be too many to try. Their start and the names are enough."""
    chunks = iter(write(exact := exact_separator(path)))
    if exact or vertices.kind != Kind.NAMES:
        return chunks
    first = next(chunks, b"")
    with _strictly():
        source = Source.of_text("", bytes(first[: 1 << 18]))
        is_plain = guess_syntax(head_of(source), None) == TableSyntax(BLANKS) and not _has_names_that_change(vertices)
        rows = [line.fields(BLANKS) for line in first_rows(source)[:1]]
        if is_plain and not any(roles.is_familiar(row) or row[0].lower() in roles.VERTICES for row in rows):
            return itertools.chain([first], chunks)
    return _declared(vertices, write)


def _declared(vertices: Vertices, write: Writer, is_csv: bool = False) -> Iterator[Bytes]:
    """Only between commas can a quoted name span lines."""
    separator = ord(",") if is_csv or len(vertices.holding(ord("\n"))) or len(vertices.holding(ord("\r"))) else BLANKS
    yield DECLARATIONS[separator] + b"\n"
    yield from write(separator)


def _has_names_that_change(vertices: Vertices) -> bool:
    """Whether the parser would refuse or trim one."""
    text = vertices.text[: int(vertices.keys[vertices.count])]
    if vertices.has(b"") or text.min(initial=0x20) < 0x20:
        return True
    padded = re.compile(rb"^(%s|\xef\xbb\xbf)|(%s)$" % (WIDE_BLANK, WIDE_BLANK))
    wide = np.concatenate([vertices.holding(byte) for byte in b"\xc2\xe1\xe2\xe3\xef"])
    return any(padded.search(name.encode()) for name in vertices.names(wide))


@contextlib.contextmanager
def _strictly() -> Iterator[None]:
    """A warning or an error ends the block, and nothing is said."""
    listener = ReadingNote.listener
    ReadingNote.listener = None
    try:
        with warnings.catch_warnings(), contextlib.suppress(GrailError, GrailWarning):
            warnings.simplefilter("error", GrailWarning)
            yield
    finally:
        ReadingNote.listener = listener
