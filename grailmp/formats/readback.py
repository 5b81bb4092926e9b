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
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Kind, Vertices
from grailmp.support.advice import Option
from grailmp.support.errors import GrailError, GrailWarning, InputError, ReadingNote, warn
from grailmp.support.files import STANDARD_STREAM, PathLike
from grailmp.support.memory import Array, Bytes

Writer = Callable[[int], Iterable[Bytes]]  # It gets the separator of a declared table, or 0 for a plain one.

_LOOKED_AT = 1 << 18  # bytes
_DISARMED_FORMULA = re.compile(rb"""[,\n]"?'[-=+@\0-\x1f]""")  # The writer of CSV has put an apostrophe before it.
_PADDED = re.compile(rb"^(%s|\xef\xbb\xbf)|(%s)$" % (WIDE_BLANK, WIDE_BLANK))  # by a wide blank or a byte-order mark
_FIRST_BYTES_OF_PADDING = b"\xc2\xe1\xe2\xe3\xef"


def edges_text(
    vertices: Vertices, sources: Array, targets: Array, path: str, threads: int, *, is_csv: bool = False
) -> Iterable[Bytes]:
    """A list of edges. Its plain text is tried by reading it."""

    def write(exact: int) -> Iterable[Bytes]:
        return table_text(vertices, sources, targets, exact=exact)

    if exact := exact_separator(path):
        return write(exact)
    header = b"source,target\n" if is_csv else b""
    chunks = itertools.chain([header], table_text(vertices, sources, targets, is_csv=is_csv))
    if vertices.kind != Kind.NAMES or not len(sources):
        return chunks
    plain = b"".join(chunks)
    if is_csv and _DISARMED_FORMULA.search(plain):  # To keep a formula from running matters more than to read back.
        warn(
            "a name that a spreadsheet would run as a formula gets a leading ' in CSV. "
            f"{Option('format', 'edges')} keeps it exact."
        )
        return [plain]

    def reads_back(options: GraphOptions) -> bool:
        graph = read_graph(Source.of_text(path, plain), options, threads)
        return _has_just_these_edges(graph, vertices, sources, targets)

    with _strictly():
        try:
            is_plain = reads_back(GraphOptions())
        except InputError:  # On standard output, a first row that is merely unclear stays plain.
            is_plain = path == STANDARD_STREAM and not is_csv and reads_back(GraphOptions(header=False))
        if is_plain:
            return [plain]
    return _declared(vertices, write, is_csv)


def _has_just_these_edges(graph: Digraph, vertices: Vertices, sources: Array, targets: Array) -> bool:
    """The graph may number the `vertices` in another way."""
    numbers = vertices.find_vertices(graph.vertices)
    found = _sorted_edges(numbers[graph.forward.sources()], numbers[graph.forward.indices])
    return np.array_equal(found, _sorted_edges(sources, targets))


def _sorted_edges(sources: Array, targets: Array) -> Array:
    """Each edge as one number."""
    return np.sort(sources.astype(np.uint64) << np.uint64(32) | targets)


def rows_text(vertices: Vertices, write: Writer, path: PathLike) -> Iterable[Bytes]:
    """For queries, operations or values, which may be too many to try. Their start and the names are enough."""
    exact = exact_separator(path)
    chunks = iter(write(exact))
    if exact or vertices.kind != Kind.NAMES:
        return chunks
    first = next(chunks, b"")
    with _strictly():
        if _starts_plainly(bytes(first[:_LOOKED_AT])) and not _has_names_that_change(vertices):
            return itertools.chain([first], chunks)
    return _declared(vertices, write)


def _starts_plainly(text: bytes) -> bool:
    """Whether it would be read as rows between blanks, with no header."""
    source = Source.of_text("", text)
    if guess_syntax(head_of(source), None) != TableSyntax(BLANKS):
        return False
    lines = first_rows(source)
    if not lines:
        return True
    first = lines[0].fields(BLANKS)
    return not roles.is_familiar(first) and first[0].lower() not in roles.VERTICES


def _declared(vertices: Vertices, write: Writer, is_csv: bool = False) -> Iterator[Bytes]:
    """The table below a line that declares its form. Only between commas can a quoted name span lines."""
    needs_commas = is_csv or any(len(vertices.holding(byte)) for byte in b"\n\r")
    separator = ord(",") if needs_commas else BLANKS
    yield DECLARATIONS[separator] + b"\n"
    yield from write(separator)


def _has_names_that_change(vertices: Vertices) -> bool:
    """Whether the parser would refuse or trim one."""
    text = vertices.text[: int(vertices.keys[vertices.count])]
    has_control_character = text.min(initial=0x20) < 0x20
    if has_control_character or vertices.has(b""):
        return True
    suspects = np.concatenate([vertices.holding(byte) for byte in _FIRST_BYTES_OF_PADDING])
    return any(_PADDED.search(name.encode()) for name in vertices.names(suspects))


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
